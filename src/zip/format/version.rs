//! Values of the "version needed to extract" field (APPNOTE 4.4.3): the oldest version of the APPNOTE that
//! has all the features that an entry uses, times ten. So 45 means version 4.5.

/// An entry that is stored and not encrypted.
pub const DEFAULT: u16 = 10;
pub const DEFLATE: u16 = 20;
pub const ZIP_CRYPTO: u16 = 20;
pub const ZIP64: u16 = 45;
pub const BZIP2: u16 = 46;
pub const AES: u16 = 51;
