//! The errors that all codecs share, and functions that classify and copy an `io::Error`.

use std::io;

/// The error for a file that ends before the size that it had when it was opened.
#[derive(Debug, thiserror::Error)]
#[error("the file shrank while it was being read")]
pub(super) struct InputShrank;

/// The error that refuses to edit an archive, because the archive holds bytes for which the edited archive
/// would have no valid place.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("an edit cannot keep {what}, at byte {offset}")]
pub struct CannotPreserve {
    /// A description of the bytes for the message, such as "the data after the gzip stream".
    pub what: &'static str,
    pub offset: u64,
}

impl From<CannotPreserve> for io::Error {
    fn from(error: CannotPreserve) -> Self {
        Self::new(io::ErrorKind::Unsupported, error)
    }
}

/// Whether `error` means that the input could not be read, as opposed to being read and found invalid. After
/// a read failure the archive may well be intact, so it must not be reported as damaged.
pub fn is_read_failure(error: &io::Error) -> bool {
    error.raw_os_error().is_some() || error.get_ref().is_some_and(|cause| cause.is::<InputShrank>())
}

/// Returns an error with the same kind and message as `error`, for which [`is_read_failure`] gives the same
/// answer. `io::Error` is not `Clone`, but a stream that has failed must return its error on every later
/// read, or it would seem to have ended cleanly.
pub fn copy_error(error: &io::Error) -> io::Error {
    if let Some(code) = error.raw_os_error() {
        io::Error::from_raw_os_error(code)
    } else if is_read_failure(error) {
        io::Error::other(InputShrank)
    } else {
        io::Error::new(error.kind(), error.to_string())
    }
}
