//! The directories met so far, as a tree, with handles on the few that were used last.
//!
//! A directory's own mode and time are set last of all: filling it would change the time, and the
//! mode may forbid filling it.

use std::collections::HashMap;
use std::io;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Weak};

use rustix::io::Errno;

use super::handle::{self, Handle, Order};
use super::metadata::Metadata;
use crate::disk::{MetadataErrors, system};
use crate::entry::{Kind, components};

pub type DirectoryId = usize;
pub const ROOT: DirectoryId = 0;

#[derive(Default)]
struct Directory {
    parent: DirectoryId,
    name: Box<[u8]>,
    children: HashMap<Box<[u8]>, DirectoryId>,
    /// The mode that we asked for, if we made it.
    made_with: Option<u32>,
    /// The order to make it, while a batch has that.
    ordered: Weak<Handle>,
    deferred: Option<Box<Metadata>>,
}

pub struct Directories {
    /// A directory always comes after its parent.
    all: Vec<Directory>,
    root: Arc<Handle>,
    /// The one used last is last.
    handles: Vec<(DirectoryId, Arc<Handle>)>,
    max_handles: usize,
    follows_links: bool,
    /// The last path that was looked up, and its directory. The next is usually the same.
    recent: (Vec<u8>, DirectoryId),
}

impl Directories {
    pub fn new(root: OwnedFd, is_new: bool, max_handles: usize, follows_links: bool) -> Self {
        let all = vec![Directory { made_with: is_new.then_some(0o777), ..Directory::default() }];
        Self {
            all,
            root: Handle::open(root),
            handles: Vec::new(),
            max_handles,
            follows_links,
            recent: (Vec::new(), ROOT),
        }
    }

    pub fn child(&self, directory: DirectoryId, name: &[u8]) -> Option<DirectoryId> {
        self.all[directory].children.get(name).copied()
    }

    /// The directory at a relative path, if every step of it has been met, and met as a directory.
    pub fn find(&mut self, path: &[u8]) -> Option<DirectoryId> {
        if self.recent.0 != path {
            self.recent.1 = components(path).try_fold(ROOT, |directory, step| self.child(directory, step))?;
            path.clone_into(&mut self.recent.0);
        }
        Some(self.recent.1)
    }

    pub fn parent(&self, directory: DirectoryId) -> Option<DirectoryId> {
        (directory != ROOT).then(|| self.all[directory].parent)
    }

    pub fn is_new(&self, directory: DirectoryId) -> bool {
        self.all[directory].made_with.is_some()
    }

    pub fn handle(&mut self, directory: DirectoryId) -> io::Result<Arc<OwnedFd>> {
        Ok(self.handle_for_later(directory)?.get()?)
    }

    /// The same for a worker, who will make the directory if that is still to do.
    pub fn handle_for_later(&mut self, directory: DirectoryId) -> io::Result<Arc<Handle>> {
        let (mut closed, mut above) = (Vec::new(), directory);
        let mut handle = loop {
            match self.handles.iter().rposition(|(open, _)| *open == above) {
                Some(index) => {
                    self.handles[index..].rotate_left(1);
                    break Arc::clone(&self.handles[self.handles.len() - 1].1);
                }
                None if above == ROOT => break Arc::clone(&self.root),
                None => match self.all[above].ordered.upgrade() {
                    Some(ordered) => break self.keep(above, ordered),
                    None => closed.push(above),
                },
            }
            above = self.all[above].parent;
        };
        for &below in closed.iter().rev() {
            let opened = system::open_directory(handle.get()?, &self.all[below].name, self.follows_links)?;
            handle = self.keep(below, Handle::open(opened));
        }
        Ok(handle)
    }

    fn insert(&mut self, parent: DirectoryId, name: &[u8]) -> DirectoryId {
        let id = self.all.len();
        self.all.push(Directory { parent, name: name.into(), ..Directory::default() });
        self.all[parent].children.insert(name.into(), id);
        id
    }

    fn keep(&mut self, directory: DirectoryId, handle: Arc<Handle>) -> Arc<Handle> {
        if self.handles.len() == self.max_handles {
            self.handles.remove(0);
        }
        Arc::clone(&self.handles.push_mut((directory, handle)).1)
    }

    /// Opens a directory that is on disk. The inner error is about `name`, the outer about its parent.
    pub fn open(&mut self, parent: DirectoryId, name: &[u8]) -> io::Result<Result<DirectoryId, Errno>> {
        Ok(system::open_directory(self.handle(parent)?, name, self.follows_links).map(|handle| {
            let id = self.insert(parent, name);
            self.keep(id, Handle::open(handle));
            id
        }))
    }

    pub fn make(&mut self, parent: DirectoryId, name: &[u8], mode: u32) -> io::Result<DirectoryId> {
        let made_with = handle::make(&*self.handle(parent)?, name, mode)?.then_some(mode);
        self.adopt(parent, name, made_with)
    }

    /// Opens a directory that is on disk, and that we have just made if `made_with` gives its mode.
    pub fn adopt(
        &mut self,
        parent: DirectoryId,
        name: &[u8],
        made_with: Option<u32>,
    ) -> io::Result<DirectoryId> {
        let id = self.open(parent, name)??;
        self.all[id].made_with = made_with;
        Ok(id)
    }

    /// Counts a directory as made. The handle must go to a worker.
    pub fn order(
        &mut self,
        parent: DirectoryId,
        name: &[u8],
        mode: u32,
    ) -> io::Result<(DirectoryId, Arc<Handle>)> {
        let handle =
            Handle::ordered(Order { parent: self.handle_for_later(parent)?, name: name.into(), mode });
        let id = self.insert(parent, name);
        (self.all[id].made_with, self.all[id].ordered) = (Some(mode), Arc::downgrade(&handle));
        Ok((id, self.keep(id, handle)))
    }

    /// Says that a directory has been removed, or could not be made.
    pub fn forget(&mut self, directory: DirectoryId) {
        let (parent, name) = (self.all[directory].parent, self.all[directory].name.clone());
        if self.child(parent, &name) == Some(directory) {
            self.all[parent].children.remove(&name);
        }
        (self.all[directory].deferred, self.recent) = (None, (Vec::new(), ROOT));
    }

    /// Says that the root's contents have moved to another directory, which is not ours to change.
    pub fn move_root(&mut self, root: OwnedFd) {
        (self.root, self.all[ROOT].deferred) = (Handle::open(root), None);
    }

    /// Keeps `metadata` for the end. Until then the directory is open to us, and to nobody else who
    /// is not meant to see it.
    pub fn defer(&mut self, directory: DirectoryId, mut metadata: Metadata) -> io::Result<()> {
        if !self.is_new(directory) {
            // Its lists are the user's, and most archives could not have held any.
            metadata.absent_acls = &[];
        }
        let interim = metadata.creation_mode | 0o700;
        if self.all[directory].made_with != Some(interim) {
            let handle = self.handle(directory)?;
            let now = system::mode_bits(&rustix::fs::fstat(&handle)?);
            let wanted = if self.is_new(directory) { now & (interim | 0o7000) } else { now | 0o700 };
            if wanted != now {
                // If this fails, so will what needed it, and that is told.
                let _ = rustix::fs::chmodat(&handle, ".", system::mode(wanted), rustix::fs::AtFlags::empty());
            }
        }
        self.all[directory].deferred = Some(Box::new(metadata));
        Ok(())
    }

    /// Applies what was deferred, inner directories first. Returns what went wrong, by path.
    pub fn apply_deferred(&mut self) -> Vec<(Vec<u8>, io::Result<MetadataErrors>)> {
        let mut problems = Vec::new();
        for id in (0..self.all.len()).rev() {
            let Some(metadata) = self.all[id].deferred.take() else { continue };
            let is_right = self.all[id].made_with == Some(metadata.creation_mode);
            let result = if is_right && metadata.is_plain && id != ROOT {
                // Only its time is left to set, which needs no handle on it.
                let parent = self.handle(self.all[id].parent);
                parent.map(|parent| metadata.apply_by_name(&parent, &self.all[id].name, &Kind::Directory))
            } else {
                self.reopen(id).map(|directory| metadata.apply(&directory, is_right))
            };
            if !result.as_ref().is_ok_and(MetadataErrors::is_empty) {
                problems.push((self.path(id), result));
            }
        }
        problems
    }

    /// A handle through which the directory itself can be changed.
    fn reopen(&mut self, directory: DirectoryId) -> io::Result<std::fs::File> {
        let parent = self.handle(self.all[directory].parent)?;
        let name = if directory == ROOT { b"." } else { &*self.all[directory].name };
        Ok(system::open_to_read(parent, name, self.follows_links)?)
    }

    pub fn path(&self, directory: DirectoryId) -> Vec<u8> {
        let line = std::iter::successors(Some(directory), |&id| self.parent(id)).take_while(|&id| id != ROOT);
        let mut steps: Vec<&[u8]> = line.map(|id| &*self.all[id].name).collect();
        steps.reverse();
        if steps.is_empty() { b".".to_vec() } else { steps.join(&b'/') }
    }
}
