//! How the reader obtains the other files of a split zip, given that it has no access to the file system.

use std::io;
use std::sync::Arc;

use crate::stream::ReadAt;

/// Opens the earlier parts of a split zip. The last part, `NAME.zip`, is the one that the user names, and
/// the others are called `NAME.z01`, `NAME.z02` and so on (APPNOTE 8.3.3).
pub trait PartOpener {
    /// Opens the part with this number, counted from 1. A missing part is [`io::ErrorKind::NotFound`].
    fn open(&self, number: u32) -> io::Result<Arc<dyn ReadAt>>;
}

/// The [`PartOpener`] for a zip that has no file name to derive the others from, such as one on a pipe.
pub struct NoOtherParts;

impl PartOpener for NoOtherParts {
    fn open(&self, _number: u32) -> io::Result<Arc<dyn ReadAt>> {
        Err(io::Error::new(
            io::ErrorKind::NotFound,
            "this is the last part of a split zip; name it as a file",
        ))
    }
}
