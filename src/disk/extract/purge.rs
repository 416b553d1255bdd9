//! Removes and renames what is in the destination, as an incremental restore and `tar --recursive-unlink` do.
//!
//! Names are resolved like those of entries, and no symlink is followed while a tree is removed, so both stay
//! inside the destination.

use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::io::Errno;

use super::Extractor;
use super::location::{Location, ROOT, WriteLog};
use super::refusal::Refusal;
use crate::disk::FileId;
use crate::disk::signals::{self, CriticalSection};
use crate::disk::system::{self, Symlinks};
use crate::disk::temporary::{self, IfExists};
use crate::entry::dumpdir::{ChildState, Dumpdir};

impl Extractor<'_> {
    /// The children of the directory `name` that `dumpdir` does not have, or has as the other of file and
    /// directory, in sorted order. There are none if `name` is missing or is not itself a directory.
    pub fn stale_children(&mut self, name: &[u8], dumpdir: &Dumpdir) -> io::Result<Vec<Vec<u8>>> {
        let Some(directory) = self.open_existing_directory(name)? else { return Ok(Vec::new()) };
        let states: HashMap<&[u8], ChildState> =
            dumpdir.children.iter().map(|(state, name)| (&name[..], *state)).collect();
        let mut stale = Vec::new();
        for child in system::list_directory(&directory, b".", usize::MAX)? {
            let is_stale = match states.get(&child[..]) {
                None => true,
                Some(ChildState::NotStored) => false,
                Some(&state) => {
                    system::stat_if_exists(&directory, &child, Symlinks::NoFollow)?.is_some_and(|stat| {
                        system::file_type(&stat).is_dir() != (state == ChildState::Directory)
                    })
                }
            };
            if is_stale {
                stale.push(child);
            }
        }
        stale.sort_unstable();
        Ok(stale)
    }

    /// Whether `name` is known to be a directory, and not a symlink to one.
    pub fn has_directory(&mut self, name: &[u8]) -> bool {
        matches!(self.open_existing_directory(name), Ok(Some(_)))
    }

    fn open_existing_directory(&mut self, name: &[u8]) -> io::Result<Option<OwnedFd>> {
        self.wait_for_pool();
        let location = match self.resolve_existing(name) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            result => result?.unwrap_or(Location { directory: ROOT, name: b"." }),
        };
        match system::open_directory(self.parent_handle(location)?, location.name, Symlinks::NoFollow) {
            Err(Errno::NOENT | Errno::NOTDIR | Errno::LOOP) => Ok(None),
            result => Ok(Some(result?)),
        }
    }

    /// Removes `name` with everything in it. The destination itself is never removed or emptied.
    pub fn remove_tree(&mut self, name: &[u8]) -> io::Result<()> {
        self.remove(name, |_| true)
    }

    /// Like [`Self::remove_tree`], but only if `name` is a directory that this extraction has not entered.
    pub fn remove_old_directory(&mut self, name: &[u8]) -> io::Result<()> {
        self.remove(name, |found| found == Found::OldDirectory)
    }

    fn remove(&mut self, name: &[u8], should_remove: impl Fn(Found) -> bool) -> io::Result<()> {
        self.wait_for_pool();
        let location = match self.resolve_existing(name) {
            Ok(Some(location)) if location.name != b".." => location,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => return Ok(()),
        };
        let parent = self.parent_handle(location)?;
        let Some(stat) = system::stat_if_exists(&parent, location.name, Symlinks::NoFollow)? else {
            return Ok(());
        };
        let found = match self.directories.child(location) {
            Some(_) => Found::VisitedDirectory,
            None if system::file_type(&stat).is_dir() => Found::OldDirectory,
            None => Found::Other,
        };
        if !should_remove(found) {
            return Ok(());
        }
        if found == Found::VisitedDirectory {
            self.start_afresh();
        }
        self.link_substitutes.clear();
        remove_recursively(&parent, location.name)
    }

    /// Renames the directory `from` to `to`, which must be free or an empty directory.
    pub fn rename_directory(&mut self, from: &[u8], to: &[u8]) -> io::Result<()> {
        self.start_afresh();
        let source = self.resolve_existing(from)?.ok_or(Refusal::NoName)?;
        let source_parent = self.parent_handle(source)?;
        let stat = system::stat_if_exists(&source_parent, source.name, Symlinks::NoFollow)?;
        if !system::file_type(&stat.ok_or(Errno::NOENT)?).is_dir() {
            return Err(Errno::NOTDIR.into());
        }
        let target = self.resolve_creating_parents(to)?.ok_or(Refusal::NoName)?;
        let target_parent = self.parent_handle(target)?;
        let section = CriticalSection::enter();
        let result =
            temporary::rename(source_parent, source.name, target_parent, target.name, IfExists::Replace);
        drop(section);
        self.start_afresh();
        Ok(result?)
    }

    /// A name in the directory `parent` that nothing has, for a directory to wait under during a rename.
    pub fn unused_name_in(&mut self, parent: &[u8]) -> io::Result<Vec<u8>> {
        let inside = [parent, b"/x"].concat();
        let location = self.resolve_existing(&inside)?.ok_or(Refusal::NoName)?;
        let directory = self.parent_handle(location)?;
        let name = temporary::unused_name(&directory)?;
        Ok([parent, b"/", &name].concat())
    }

    /// Finishes what has been extracted so far and forgets it, because directories are about to move or go.
    fn start_afresh(&mut self) {
        self.wait_for_pool();
        self.apply_directory_metadata();
        self.directories.forget_all();
        self.log = WriteLog::default();
        self.link_substitutes.clear();
    }
}

/// What is at a name that may be removed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    Other,
    OldDirectory,
    VisitedDirectory,
}

/// A directory that is being emptied.
struct Level {
    name: Vec<u8>,
    parent_id: FileId,
    children: Vec<Vec<u8>>,
}

/// Removes `name` in `parent`, and everything in it. A tree can be deeper than the stack or the limit on file
/// descriptors allows, so this is a loop that holds one directory open, and goes back up through `..`.
fn remove_recursively(parent: &OwnedFd, name: &[u8]) -> io::Result<()> {
    let id_of = |directory: BorrowedFd| rustix::fs::fstat(directory).map(|stat| FileId::of(&stat));
    let mut levels: Vec<Level> = Vec::new();
    let mut innermost: Option<OwnedFd> = None;
    let mut next = Some(name.to_vec());
    loop {
        signals::exit_if_signalled();
        let directory = innermost.as_ref().unwrap_or(parent).as_fd();
        if let Some(name) = next {
            match system::open_directory(directory, &name, Symlinks::NoFollow) {
                Ok(handle) => {
                    let parent_id = id_of(directory)?;
                    let children = system::list_directory(&*innermost.insert(handle), b".", usize::MAX)?;
                    levels.push(Level { name, parent_id, children });
                }
                Err(Errno::NOTDIR | Errno::LOOP | Errno::NOENT) => temporary::remove_file(directory, &name)?,
                Err(error) => return Err(error.into()),
            }
        } else if let Some(emptied) = levels.pop() {
            let above = system::open_directory(directory, b"..", Symlinks::NoFollow)?;
            if id_of(above.as_fd())? != emptied.parent_id {
                return Err(io::Error::other("a directory was moved while it was being removed"));
            }
            temporary::remove_directory(&*innermost.insert(above), &emptied.name)?;
        }
        let Some(level) = levels.last_mut() else { return Ok(()) };
        next = level.children.pop();
    }
}
