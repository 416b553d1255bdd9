//! The values of a header's `typeflag` field.
//!
//! POSIX defines the digits, `x` and `g`, and leaves the capital letters to vendors (POSIX.1-2017, pax,
//! "ustar Interchange Format" and "pax Header Block"; tar(5), "GNU Tar Archives" and "Solaris Tar"). An entry
//! whose typeflag is not listed here is read as a regular file, as POSIX requires.

/// A regular file in v7. Old writers also use it for a directory, whose name then ends in `/`.
pub const V7_FILE: u8 = 0;
pub const FILE: u8 = b'0';
pub const HARD_LINK: u8 = b'1';
pub const SYMLINK: u8 = b'2';
pub const CHAR_DEVICE: u8 = b'3';
pub const BLOCK_DEVICE: u8 = b'4';
pub const DIRECTORY: u8 = b'5';
pub const FIFO: u8 = b'6';
/// A regular file that some systems could store in one piece.
pub const CONTIGUOUS_FILE: u8 = b'7';

/// The data is pax records for the next entry.
pub const PAX_EXTENDED: u8 = b'x';
/// The data is pax records for all later entries.
pub const PAX_GLOBAL: u8 = b'g';

/// A directory in an incremental backup. The data lists the names that the directory contained.
pub const GNU_DUMPDIR: u8 = b'D';
/// The data is the link target of the next entry.
pub const GNU_LONG_LINK: u8 = b'K';
/// The data is the name of the next entry.
pub const GNU_LONG_NAME: u8 = b'L';
/// The data is the rest of a file that began in the previous volume. star uses this value too.
pub const GNU_MULTI_VOLUME: u8 = b'M';
/// The data lists files to rename after extraction, which is how early versions stored long names. arc never
/// carries out these renames.
pub const GNU_RENAMES: u8 = b'N';
/// A sparse file whose map is in the old GNU format. star uses this value too.
pub const GNU_SPARSE: u8 = b'S';
/// The `name` field is a label for the volume.
pub const GNU_VOLUME_LABEL: u8 = b'V';

/// The data is the access control list of the next entry.
pub const SOLARIS_ACL: u8 = b'A';
/// Solaris tar's equivalent of [`PAX_EXTENDED`].
pub const SOLARIS_EXTENDED: u8 = b'X';

/// Whether an entry can have this typeflag. Those of extended headers never reach an entry.
pub fn is_known(typeflag: u8) -> bool {
    matches!(typeflag, V7_FILE | FILE..=CONTIGUOUS_FILE | GNU_DUMPDIR | GNU_MULTI_VOLUME | GNU_SPARSE)
}
