//! Tells a failure to read bytes from a fault in the bytes, and repeats either.

use std::io;

#[derive(Debug, thiserror::Error)]
#[error("the file shrank while it was being read")]
pub(super) struct Shrank;

/// Whether the input could not be read, so that nothing is known about its soundness.
pub fn is_read_failure(error: &io::Error) -> bool {
    error.raw_os_error().is_some() || error.get_ref().is_some_and(|cause| cause.is::<Shrank>())
}

/// A copy of `error`, for a stream that is read again after it failed. It must not seem to have
/// ended cleanly.
pub fn copy_error(error: &io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        None if is_read_failure(error) => io::Error::other(Shrank),
        None => io::Error::new(error.kind(), error.to_string()),
    }
}
