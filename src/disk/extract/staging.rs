//! A destination directory that is removed again if it proves unnecessary.
//!
//! An archive with a single top-level name needs no directory of its own, but a compressed tar reveals that
//! only at its end. To avoid decompressing it twice, arc extracts it into a new *staging directory*. If that
//! ends up with a single item, arc *flattens* it: the item moves up into the current directory, and the empty
//! staging directory is removed.

use std::io;
use std::os::fd::OwnedFd;

use rustix::fs::{CWD, Mode};

use crate::disk::signals::{Cleanup, CriticalSection};
use crate::disk::system::{self, Symlinks};
use crate::disk::temporary::{self, IfExists};

/// A directory that arc has created in the current directory, and may flatten. It is also flattened if this
/// value is dropped or a signal ends arc.
pub struct StagingDirectory {
    name: Vec<u8>,
    cleanup: Cleanup,
}

impl StagingDirectory {
    /// Takes charge of the directory `name`, which was created in this critical section.
    pub fn new(section: &CriticalSection, name: &[u8]) -> Self {
        let cleanup = Cleanup::register(section, {
            let name = name.to_vec();
            move || _ = flatten(&name)
        });
        Self { name: name.to_vec(), cleanup }
    }

    /// Leaves the directory as it is, whatever it holds.
    pub fn keep(self) {
        self.cleanup.cancel(&CriticalSection::enter());
    }

    /// Flattens the directory unless it holds several items. If it was flattened, returns a handle on the
    /// current directory, which has taken over its content.
    pub fn flatten(self) -> io::Result<Option<OwnedFd>> {
        let section = CriticalSection::enter();
        self.cleanup.cancel(&section);
        let current_directory = system::open_directory(CWD, b".", Symlinks::Follow)?;
        Ok(flatten(&self.name)?.then_some(current_directory))
    }
}

/// Whether a staging directory in the current directory could be flattened. That needs a file system that
/// can rename directories, which this finds out by creating and renaming one.
pub fn can_use_staging_directory() -> io::Result<bool> {
    let _section = CriticalSection::enter();
    let created = temporary::with_temporary_name(|name| rustix::fs::mkdirat(CWD, name, Mode::RWXU));
    let Ok(((), first_name)) = created else { return Ok(false) };
    let renamed = rename_to_temporary(&first_name);
    temporary::remove_directory(CWD, renamed.as_ref().unwrap_or(&first_name))?;
    Ok(renamed.is_ok())
}

/// Flattens the directory `name`, or returns false if it holds several items. If the item cannot be moved,
/// it is left complete in the directory, under the directory's original name.
fn flatten(name: &[u8]) -> rustix::io::Result<bool> {
    let directory = system::open_directory(CWD, name, Symlinks::NoFollow)?;
    match &system::list_directory(&directory, b".", 2)?[..] {
        [] => temporary::remove_directory(CWD, name)?,
        [item] => {
            // The item often has the same name as the directory, so the directory is renamed first.
            let temporary_name = rename_to_temporary(name)?;
            if let Err(error) = temporary::rename(&directory, item, CWD, item, IfExists::Fail) {
                temporary::rename(CWD, &temporary_name, CWD, name, IfExists::Fail)?;
                return Err(error);
            }
            temporary::remove_directory(CWD, &temporary_name)?;
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Renames `name` in the current directory to a temporary name, and returns that name.
fn rename_to_temporary(name: &[u8]) -> rustix::io::Result<Vec<u8>> {
    let ((), new_name) = temporary::with_temporary_name(|new_name| {
        temporary::rename(CWD, name, CWD, new_name, IfExists::Fail)
    })?;
    Ok(new_name)
}
