//! Moves a file or directory to a temporary name, from which it can be restored if its replacement fails.

use std::io;
use std::os::fd::OwnedFd;

use rustix::fs::AtFlags;

use super::names::{IfExists, is_rename_refused, rename, unlink_if_exists, with_temporary_name};
use crate::disk::signals::CriticalSection;

/// The type of the thing that is being replaced, which decides how it is removed.
#[derive(Clone, Copy)]
pub enum OldKind {
    NonDirectory,
    EmptyDirectory,
}

impl OldKind {
    fn unlink_flags(self) -> AtFlags {
        match self {
            Self::NonDirectory => AtFlags::empty(),
            Self::EmptyDirectory => AtFlags::REMOVEDIR,
        }
    }
}

/// A file or directory that has been moved to a temporary name. Dropping this value moves it back.
pub struct SetAside<'a> {
    directory: &'a OwnedFd,
    original_name: &'a [u8],
    /// `None` once the file has been discarded.
    temporary_name: Option<Vec<u8>>,
}

impl<'a> SetAside<'a> {
    /// Moves `name` aside, or returns `None` if renaming is not possible here. The result borrows the
    /// critical section, so that no signal can leave the file under its temporary name.
    pub fn new(_: &'a CriticalSection, directory: &'a OwnedFd, name: &'a [u8]) -> io::Result<Option<Self>> {
        match with_temporary_name(|new_name| rename(directory, name, directory, new_name, IfExists::Fail)) {
            Ok(((), new_name)) => {
                Ok(Some(Self { directory, original_name: name, temporary_name: Some(new_name) }))
            }
            Err(error) if is_rename_refused(error) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Removes the file permanently. Call this once its replacement exists.
    pub fn discard(mut self, kind: OldKind) -> io::Result<()> {
        let Some(name) = self.temporary_name.take() else { return Ok(()) };
        unlink_if_exists(self.directory, &name, kind.unlink_flags()).map_err(|errno| {
            let error = io::Error::from(errno);
            let name = String::from_utf8_lossy(&name);
            io::Error::new(error.kind(), format!("what it replaced is left beside it, as {name}: {error}"))
        })
    }
}

impl Drop for SetAside<'_> {
    fn drop(&mut self) {
        if let Some(name) = &self.temporary_name {
            // The caller is already reporting the failure that led here. If this rename fails too, the old
            // content is still on disk under the temporary name.
            let _ = rename(self.directory, name, self.directory, self.original_name, IfExists::Replace);
        }
    }
}

/// Replaces `name` with what `create` makes under that name, for the cases that a single rename cannot
/// handle, such as replacing a directory with a file.
///
/// The old file is restored if `create` fails. Where renaming is not possible at all, the old file has to be
/// removed first and cannot be restored, so callers first check that the creation is likely to succeed.
pub fn replace_with(
    section: &CriticalSection,
    directory: &OwnedFd,
    name: &[u8],
    old_kind: OldKind,
    create: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    let Some(old) = SetAside::new(section, directory, name)? else {
        rustix::fs::unlinkat(directory, name, old_kind.unlink_flags())?;
        return create();
    };
    create()?;
    old.discard(old_kind)
}
