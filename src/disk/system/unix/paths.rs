//! Converts between paths and the bytes of entry names. A Unix path is a string of bytes, so the conversion
//! is free and loses nothing.

use std::ffi::OsStr;
pub use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

/// The bytes of a path, for use as an entry name, in a message or in a system call.
pub fn path_to_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// The path that has these bytes. The path is not checked or normalized.
pub fn bytes_to_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}
