//! The folders met so far, as a tree, with handles on the few that were used last.
//!
//! A folder's own mode and time are set last of all: filling it would change the time, and the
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

pub type FolderId = usize;
pub const ROOT: FolderId = 0;

#[derive(Default)]
struct Folder {
    parent: FolderId,
    name: Box<[u8]>,
    children: HashMap<Box<[u8]>, FolderId>,
    /// The mode that we asked for, if we made it.
    made_with: Option<u32>,
    /// The order to make it, while a batch has that.
    ordered: Weak<Handle>,
    deferred: Option<Box<Metadata>>,
}

pub struct Folders {
    /// A folder always comes after its parent.
    all: Vec<Folder>,
    root: Arc<Handle>,
    /// The one used last is last.
    handles: Vec<(FolderId, Arc<Handle>)>,
    max_handles: usize,
    follows_links: bool,
    /// The last path that was looked up, and its folder. The next is usually the same.
    recent: (Vec<u8>, FolderId),
}

impl Folders {
    pub fn new(root: OwnedFd, is_new: bool, max_handles: usize, follows_links: bool) -> Self {
        let all = vec![Folder { made_with: is_new.then_some(0o777), ..Folder::default() }];
        Self {
            all,
            root: Handle::open(root),
            handles: Vec::new(),
            max_handles,
            follows_links,
            recent: (Vec::new(), ROOT),
        }
    }

    pub fn child(&self, folder: FolderId, name: &[u8]) -> Option<FolderId> {
        self.all[folder].children.get(name).copied()
    }

    /// The folder at a relative path, if every step of it has been met, and met as a folder.
    pub fn find(&mut self, path: &[u8]) -> Option<FolderId> {
        if self.recent.0 != path {
            self.recent.1 = components(path).try_fold(ROOT, |folder, step| self.child(folder, step))?;
            path.clone_into(&mut self.recent.0);
        }
        Some(self.recent.1)
    }

    pub fn parent(&self, folder: FolderId) -> Option<FolderId> {
        (folder != ROOT).then(|| self.all[folder].parent)
    }

    pub fn is_new(&self, folder: FolderId) -> bool {
        self.all[folder].made_with.is_some()
    }

    pub fn handle(&mut self, folder: FolderId) -> io::Result<Arc<OwnedFd>> {
        Ok(self.handle_for_later(folder)?.get()?)
    }

    /// The same for a worker, who will make the folder if that is still to do.
    pub fn handle_for_later(&mut self, folder: FolderId) -> io::Result<Arc<Handle>> {
        let (mut closed, mut above) = (Vec::new(), folder);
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
            let opened = system::open_folder(handle.get()?, &self.all[below].name, self.follows_links)?;
            handle = self.keep(below, Handle::open(opened));
        }
        Ok(handle)
    }

    fn insert(&mut self, parent: FolderId, name: &[u8]) -> FolderId {
        let id = self.all.len();
        self.all.push(Folder { parent, name: name.into(), ..Folder::default() });
        self.all[parent].children.insert(name.into(), id);
        id
    }

    fn keep(&mut self, folder: FolderId, handle: Arc<Handle>) -> Arc<Handle> {
        if self.handles.len() == self.max_handles {
            self.handles.remove(0);
        }
        Arc::clone(&self.handles.push_mut((folder, handle)).1)
    }

    /// Opens a folder that is on disk. The inner error is about `name`, the outer about its parent.
    pub fn open(&mut self, parent: FolderId, name: &[u8]) -> io::Result<Result<FolderId, Errno>> {
        Ok(system::open_folder(self.handle(parent)?, name, self.follows_links).map(|handle| {
            let id = self.insert(parent, name);
            self.keep(id, Handle::open(handle));
            id
        }))
    }

    pub fn make(&mut self, parent: FolderId, name: &[u8], mode: u32) -> io::Result<FolderId> {
        let made_with = handle::make(&*self.handle(parent)?, name, mode)?.then_some(mode);
        self.adopt(parent, name, made_with)
    }

    /// Opens a folder that is on disk, and that we have just made if `made_with` gives its mode.
    pub fn adopt(&mut self, parent: FolderId, name: &[u8], made_with: Option<u32>) -> io::Result<FolderId> {
        let id = self.open(parent, name)??;
        self.all[id].made_with = made_with;
        Ok(id)
    }

    /// Counts a folder as made. The handle must go to a worker.
    pub fn order(&mut self, parent: FolderId, name: &[u8], mode: u32) -> io::Result<(FolderId, Arc<Handle>)> {
        let handle =
            Handle::ordered(Order { parent: self.handle_for_later(parent)?, name: name.into(), mode });
        let id = self.insert(parent, name);
        (self.all[id].made_with, self.all[id].ordered) = (Some(mode), Arc::downgrade(&handle));
        Ok((id, self.keep(id, handle)))
    }

    /// Says that a folder has been removed, or could not be made.
    pub fn forget(&mut self, folder: FolderId) {
        let (parent, name) = (self.all[folder].parent, self.all[folder].name.clone());
        if self.child(parent, &name) == Some(folder) {
            self.all[parent].children.remove(&name);
        }
        (self.all[folder].deferred, self.recent) = (None, (Vec::new(), ROOT));
    }

    /// Says that the root's contents have moved to another folder, which is not ours to change.
    pub fn move_root(&mut self, root: OwnedFd) {
        (self.root, self.all[ROOT].deferred) = (Handle::open(root), None);
    }

    /// Keeps `metadata` for the end. Until then the folder is open to us, and to nobody else who
    /// is not meant to see it.
    pub fn defer(&mut self, folder: FolderId, mut metadata: Metadata) -> io::Result<()> {
        if !self.is_new(folder) {
            // Its lists are the user's, and most archives could not have held any.
            metadata.absent_acls = &[];
        }
        let interim = metadata.creation_mode | 0o700;
        if self.all[folder].made_with != Some(interim) {
            let handle = self.handle(folder)?;
            let now = system::mode_bits(&rustix::fs::fstat(&handle)?);
            let wanted = if self.is_new(folder) { now & (interim | 0o7000) } else { now | 0o700 };
            if wanted != now {
                // If this fails, so will what needed it, and that is told.
                let _ = rustix::fs::chmodat(&handle, ".", system::mode(wanted), rustix::fs::AtFlags::empty());
            }
        }
        self.all[folder].deferred = Some(Box::new(metadata));
        Ok(())
    }

    /// Applies what was deferred, inner folders first. Returns what went wrong, by path.
    pub fn apply_deferred(&mut self) -> Vec<(Vec<u8>, io::Result<MetadataErrors>)> {
        let mut problems = Vec::new();
        for id in (0..self.all.len()).rev() {
            let Some(metadata) = self.all[id].deferred.take() else { continue };
            let is_right = self.all[id].made_with == Some(metadata.creation_mode);
            let result = if is_right && metadata.is_plain && id != ROOT {
                // Only its time is left to set, which needs no handle on it.
                let parent = self.handle(self.all[id].parent);
                parent.map(|parent| metadata.apply_by_name(&parent, &self.all[id].name, &Kind::Folder))
            } else {
                self.reopen(id).map(|folder| metadata.apply(&folder, is_right))
            };
            if !result.as_ref().is_ok_and(MetadataErrors::is_empty) {
                problems.push((self.path(id), result));
            }
        }
        problems
    }

    /// A handle through which the folder itself can be changed.
    fn reopen(&mut self, folder: FolderId) -> io::Result<std::fs::File> {
        let parent = self.handle(self.all[folder].parent)?;
        let name = if folder == ROOT { b"." } else { &*self.all[folder].name };
        Ok(system::open_to_read(parent, name, self.follows_links)?)
    }

    pub fn path(&self, folder: FolderId) -> Vec<u8> {
        let line = std::iter::successors(Some(folder), |&id| self.parent(id)).take_while(|&id| id != ROOT);
        let mut steps: Vec<&[u8]> = line.map(|id| &*self.all[id].name).collect();
        steps.reverse();
        if steps.is_empty() { b".".to_vec() } else { steps.join(&b'/') }
    }
}
