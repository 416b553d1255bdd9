//! Moves something out of the way, so that it can be put back if its successor cannot be made.

use std::io;
use std::os::fd::OwnedFd;

use rustix::fs::AtFlags;

use super::{is_rename_refused, rename, under_hidden_name, unlink};
use crate::disk::signals::Hold;

/// A file or a directory under a hidden name. Dropping this gives it its own name back.
pub struct SetAside<'a> {
    directory: &'a OwnedFd,
    name: &'a [u8],
    /// `None` once it has been removed.
    hidden: Option<Vec<u8>>,
}

impl<'a> SetAside<'a> {
    /// `None` if it cannot be renamed here. The hold keeps a signal from leaving it hidden.
    pub fn new(_: &'a Hold, directory: &'a OwnedFd, name: &'a [u8]) -> io::Result<Option<Self>> {
        match under_hidden_name(|hidden| rename(directory, name, directory, hidden, false)) {
            Ok(((), hidden)) => Ok(Some(Self { directory, name, hidden: Some(hidden) })),
            Err(error) if is_rename_refused(error) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Removes it for good. `flags` are those of `unlinkat`.
    pub fn discard(mut self, flags: AtFlags) -> io::Result<()> {
        let Some(hidden) = self.hidden.take() else { return Ok(()) };
        unlink(self.directory, &hidden, flags).map_err(|error| {
            let (error, hidden) = (io::Error::from(error), String::from_utf8_lossy(&hidden));
            io::Error::new(error.kind(), format!("what it replaced is left beside it, as {hidden}: {error}"))
        })
    }
}

impl Drop for SetAside<'_> {
    fn drop(&mut self) {
        if let Some(hidden) = &self.hidden {
            // The failure that led here is being told. After a second, the content is still on disk.
            let _ = rename(self.directory, hidden, self.directory, self.name, true);
        }
    }
}

/// Has `make` create something under `name`, in place of a thing that no rename could replace by it.
/// `flags` are those with which `unlinkat` removes the old one.
pub fn replace_by(
    hold: &Hold,
    directory: &OwnedFd,
    name: &[u8],
    flags: AtFlags,
    make: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    let Some(old) = SetAside::new(hold, directory, name)? else {
        rustix::fs::unlinkat(directory, name, flags)?;
        return make();
    };
    make()?;
    old.discard(flags)
}
