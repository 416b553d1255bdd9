//! The four bytes that begin each kind of record. All start with "PK", the initials of Phil Katz, who
//! designed the format. The APPNOTE writes them as little-endian numbers, such as 0x04034b50.

/// The length of every signature.
pub const BYTES: usize = 4;
/// The two bytes that all signatures start with.
pub const PREFIX: &[u8] = b"PK";

pub const LOCAL_FILE_HEADER: &[u8] = b"PK\x03\x04";
pub const DATA_DESCRIPTOR: &[u8] = b"PK\x07\x08";
pub const CENTRAL_DIRECTORY_HEADER: &[u8] = b"PK\x01\x02";
/// Begins an optional record after the last central directory header (APPNOTE 4.3.13). A 2-byte length and
/// that many bytes of a cryptographic signature follow.
pub const DIGITAL_SIGNATURE: &[u8] = b"PK\x05\x05";
pub const ZIP64_END_OF_CENTRAL_DIRECTORY: &[u8] = b"PK\x06\x06";
pub const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
pub const END_OF_CENTRAL_DIRECTORY: &[u8] = b"PK\x05\x06";

/// Begins the first part of a split zip (APPNOTE 8.5.3).
pub const SPLIT_MARKER: &[u8] = DATA_DESCRIPTOR;
/// Replaces [`SPLIT_MARKER`] when a zip that was to be split fits in one part (APPNOTE 8.5.4).
pub const SINGLE_PART_MARKER: &[u8] = b"PK00";

/// Whether `bytes`, the start of a file, hold a local file header, with or without a marker before it.
pub fn begins_zip(bytes: &[u8]) -> bool {
    let after_marker = bytes.strip_prefix(SPLIT_MARKER).or_else(|| bytes.strip_prefix(SINGLE_PART_MARKER));
    after_marker.unwrap_or(bytes).starts_with(LOCAL_FILE_HEADER)
}
