//! The bits of the "general purpose bit flag" field of both headers (APPNOTE 4.4.4).
//!
//! ```text
//! bit   meaning
//! 0     the data is encrypted
//! 1, 2  options of the compression method
//! 3     a data descriptor follows the data
//! 5     the data is a patch
//! 6     the encryption is PKWARE's "strong encryption"
//! 11    the name and the comment are UTF-8
//! ```
//!
//! arc ignores the other bits. They are unused or reserved, except for bit 13, which belongs to PKWARE's
//! encryption of the central directory.

pub const ENCRYPTED: u16 = 1 << 0;

/// For Implode: the window is 8 KiB rather than 4 KiB.
pub const IMPLODE_8K_WINDOW: u16 = 1 << 1;
/// For Implode: literals have a Shannon-Fano tree, rather than being plain bytes.
pub const IMPLODE_LITERAL_TREE: u16 = 1 << 2;

/// For Deflate: a slow, thorough level was used. Only listings look at this bit.
pub const DEFLATE_MAXIMUM: u16 = 1 << 1;
/// For Deflate: a fast level was used. Only listings look at this bit.
pub const DEFLATE_FAST: u16 = 1 << 2;

/// The CRC-32 and the sizes in the local header may be zero, and a data descriptor has the real values.
pub const DATA_DESCRIPTOR: u16 = 1 << 3;
/// The data is a patch to be applied to another file (APPNOTE 4.5.8). arc refuses to decode it.
pub const PATCHED_DATA: u16 = 1 << 5;
/// The data is encrypted by PKWARE's proprietary scheme (APPNOTE 7). arc refuses to decode it.
pub const STRONG_ENCRYPTION: u16 = 1 << 6;
/// The name and the comment are UTF-8 (APPNOTE appendix D).
pub const UTF8: u16 = 1 << 11;
