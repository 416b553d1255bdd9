//! The tree of directories that an extraction has visited, with a cache of handles on the most recent ones.
//!
//! A directory's own metadata is deferred to the end of the extraction, because filling the directory would
//! change its modification time, and its final mode may forbid filling it.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Weak};

use rustix::fs::AtFlags;
use rustix::io::Errno;

use super::directory_handle::{DirectoryHandle, PendingDirectory, create_directory};
use super::location::{DirectoryId, Location, ROOT};
use super::metadata::{CurrentMode, MetadataPlan};
use crate::disk::MetadataErrors;
use crate::disk::permissions::{DEFAULT_DIRECTORY_MODE, OWNER_BITS, SPECIAL_BITS};
use crate::disk::system::{self, Symlinks};
use crate::entry::{Kind, components};

/// One visited directory.
#[derive(Default)]
struct Directory {
    /// The root is its own parent.
    parent: DirectoryId,
    name: Box<[u8]>,
    /// The subdirectories that have been visited.
    children: HashMap<Box<[u8]>, DirectoryId>,
    /// The mode that was passed to `mkdir`, or `None` if the directory existed before the extraction.
    created_with_mode: Option<u32>,
    /// The lazy handle, while any batch still holds it. The directory may not exist until that handle is
    /// used, so it must be found here even after it has left the cache.
    lazy_handle: Weak<DirectoryHandle>,
    deferred_metadata: Option<Box<MetadataPlan>>,
}

/// All the directories that have been opened or created, by [`DirectoryId`].
pub struct Directories {
    /// A directory always comes after its parent.
    table: Vec<Directory>,
    root_handle: Arc<DirectoryHandle>,
    /// Handles in order of use, with the most recent last.
    handle_cache: Vec<(DirectoryId, Arc<DirectoryHandle>)>,
    cache_capacity: usize,
    /// Whether the system may follow a symlink when it opens a directory. Only `tar -P` allows that.
    symlinks: Symlinks,
    /// The path that `find` resolved last, and its result. The next entry is usually in the same directory.
    last_found_path: Vec<u8>,
    last_found: DirectoryId,
}

impl Directories {
    /// `is_new` says whether arc has just created `root`.
    pub fn new(root: OwnedFd, is_new: bool, cache_capacity: usize, symlinks: Symlinks) -> Self {
        let created_with_mode = is_new.then_some(DEFAULT_DIRECTORY_MODE);
        Self {
            table: vec![Directory { created_with_mode, ..Directory::default() }],
            root_handle: DirectoryHandle::from_open(root),
            handle_cache: Vec::new(),
            cache_capacity,
            symlinks,
            last_found_path: Vec::new(),
            last_found: ROOT,
        }
    }

    /// The directory at `location`, if it has been visited.
    pub fn child(&self, location: Location) -> Option<DirectoryId> {
        self.table[location.directory].children.get(location.name).copied()
    }

    /// The directory at `path` from the root, if every component is a visited directory. This makes no
    /// system call and follows no symlink.
    pub fn find(&mut self, path: &[u8]) -> Option<DirectoryId> {
        if self.last_found_path != path {
            self.last_found = components(path)
                .try_fold(ROOT, |directory, name| self.child(Location { directory, name }))?;
            path.clone_into(&mut self.last_found_path);
        }
        Some(self.last_found)
    }

    /// The parent of `directory`, or `None` for the root, whose parent is outside the destination.
    pub fn parent(&self, directory: DirectoryId) -> Option<DirectoryId> {
        if directory == ROOT { None } else { Some(self.table[directory].parent) }
    }

    /// Whether this extraction created `directory`, which therefore holds only what arc has put there.
    pub fn is_new(&self, directory: DirectoryId) -> bool {
        self.table[directory].created_with_mode.is_some()
    }

    /// The path of `directory` from the root.
    pub fn path(&self, directory: DirectoryId) -> Vec<u8> {
        if directory == ROOT {
            return b".".to_vec();
        }
        let mut names = Vec::new();
        let mut ancestor = directory;
        while ancestor != ROOT {
            names.push(&*self.table[ancestor].name);
            ancestor = self.table[ancestor].parent;
        }
        names.reverse();
        names.join(&b'/')
    }

    /// A descriptor for `directory`. If the directory's creation is still pending, this creates it.
    pub fn handle(&mut self, directory: DirectoryId) -> io::Result<Arc<OwnedFd>> {
        Ok(self.shared_handle(directory)?.get()?)
    }

    /// A handle on `directory` that can be given to a worker. If the directory's creation is still pending,
    /// that is left to the worker.
    pub fn shared_handle(&mut self, directory: DirectoryId) -> io::Result<Arc<DirectoryHandle>> {
        // Go up to the nearest directory that has a handle, and then reopen each one on the way back down.
        let mut to_reopen = Vec::new();
        let mut ancestor = directory;
        let mut handle = loop {
            if let Some(handle) = self.existing_handle(ancestor) {
                break handle;
            }
            to_reopen.push(ancestor);
            ancestor = self.table[ancestor].parent;
        };
        for &descendant in to_reopen.iter().rev() {
            let opened = system::open_directory(handle.get()?, &self.table[descendant].name, self.symlinks)?;
            handle = self.cache(descendant, DirectoryHandle::from_open(opened));
        }
        Ok(handle)
    }

    /// A handle on `directory` if one is available without a system call. The root always has one.
    fn existing_handle(&mut self, directory: DirectoryId) -> Option<Arc<DirectoryHandle>> {
        if let Some(index) = self.handle_cache.iter().rposition(|(cached, _)| *cached == directory) {
            let handle = Arc::clone(&self.handle_cache[index].1);
            // Move it to the end, as the most recently used.
            self.handle_cache[index..].rotate_left(1);
            return Some(handle);
        }
        if directory == ROOT {
            return Some(Arc::clone(&self.root_handle));
        }
        let handle = self.table[directory].lazy_handle.upgrade()?;
        Some(self.cache(directory, handle))
    }

    /// Adds `handle` to the cache, evicting the least recently used handle if the cache is full.
    fn cache(&mut self, directory: DirectoryId, handle: Arc<DirectoryHandle>) -> Arc<DirectoryHandle> {
        if self.handle_cache.len() == self.cache_capacity {
            self.handle_cache.remove(0);
        }
        self.handle_cache.push((directory, Arc::clone(&handle)));
        handle
    }

    fn insert(&mut self, location: Location) -> DirectoryId {
        let id = self.table.len();
        self.table.push(Directory {
            parent: location.directory,
            name: location.name.into(),
            ..Directory::default()
        });
        self.table[location.directory].children.insert(location.name.into(), id);
        id
    }

    /// Opens the directory at `location` and adds it to the tree. The outer error is a failure to reopen the
    /// parent. The inner error concerns `location` itself, and shows whether it is missing or not a
    /// directory.
    pub fn open(&mut self, location: Location) -> io::Result<Result<DirectoryId, Errno>> {
        let opened = system::open_directory(self.handle(location.directory)?, location.name, self.symlinks);
        Ok(opened.map(|handle| {
            let id = self.insert(location);
            self.cache(id, DirectoryHandle::from_open(handle));
            id
        }))
    }

    /// Creates a directory at `location` unless one has appeared there, and adds it to the tree.
    pub fn create(&mut self, location: Location, mode: u32) -> io::Result<DirectoryId> {
        if create_directory(&*self.handle(location.directory)?, location.name, mode)? {
            self.open_created(location, mode)
        } else {
            Ok(self.open(location)??)
        }
    }

    /// Adds to the tree a directory that arc has just created at `location` with `mode`.
    pub fn open_created(&mut self, location: Location, mode: u32) -> io::Result<DirectoryId> {
        let id = self.open(location)??;
        self.table[id].created_with_mode = Some(mode);
        Ok(id)
    }

    /// Adds a directory to the tree without creating it yet. The caller must give the handle to a worker,
    /// which creates the directory by using the handle.
    pub fn create_lazily(
        &mut self,
        location: Location,
        mode: u32,
    ) -> io::Result<(DirectoryId, Arc<DirectoryHandle>)> {
        let parent = self.shared_handle(location.directory)?;
        let handle = DirectoryHandle::lazy(PendingDirectory { parent, name: location.name.into(), mode });
        let id = self.insert(location);
        self.table[id].created_with_mode = Some(mode);
        self.table[id].lazy_handle = Arc::downgrade(&handle);
        Ok((id, self.cache(id, handle)))
    }

    /// Takes a directory out of the tree, because it has been replaced or could not be created. Its deferred
    /// metadata is dropped, so that it cannot be applied to whatever has the name at the end.
    pub fn forget(&mut self, directory: DirectoryId) {
        let parent = self.table[directory].parent;
        let name = self.table[directory].name.clone();
        if self.child(Location { directory: parent, name: &name }) == Some(directory) {
            self.table[parent].children.remove(&name);
        }
        self.table[directory].deferred_metadata = None;
        self.last_found_path.clear();
        self.last_found = ROOT;
    }

    /// Forgets every directory but the root, and that the root was new. Deferred metadata is dropped.
    pub fn forget_all(&mut self) {
        self.table = vec![Directory::default()];
        self.handle_cache.clear();
        self.last_found_path.clear();
        self.last_found = ROOT;
    }

    /// Records that the root's content has been moved into `new_root`. That directory is the user's, so it
    /// does not get the metadata that was meant for the old root.
    pub fn move_root(&mut self, new_root: OwnedFd) {
        self.root_handle = DirectoryHandle::from_open(new_root);
        self.table[ROOT].deferred_metadata = None;
    }

    /// Keeps `metadata` for [`Directories::apply_deferred_metadata`], and sets an interim mode. An existing
    /// directory becomes accessible to its owner. A new one loses the permissions that `metadata` does not
    /// grant to its group and to others.
    pub fn defer_metadata(&mut self, directory: DirectoryId, mut metadata: MetadataPlan) -> io::Result<()> {
        let is_new = self.is_new(directory);
        if !is_new {
            // The ACLs of an existing directory are the user's. Most archives cannot hold ACLs, so their
            // absence from the entry is no reason to remove them.
            metadata.acls_to_remove = &[];
        }
        let interim_mode = metadata.creation_mode | OWNER_BITS;
        if self.table[directory].created_with_mode != Some(interim_mode) {
            let handle = self.handle(directory)?;
            let current = system::mode_bits(&rustix::fs::fstat(&handle)?);
            let wanted = if is_new { current & (interim_mode | SPECIAL_BITS) } else { current | OWNER_BITS };
            if wanted != current {
                // Looking up `.` needs the permission to search, which may be the one that is missing. If
                // both ways fail, the operation that needed the mode fails too, and that error is reported.
                let wanted = system::to_mode(wanted);
                let _ = rustix::fs::chmodat(&handle, ".", wanted, AtFlags::empty()).or_else(|_| {
                    rustix::fs::chmod(system::path_via_directory_handle(handle.as_fd(), b""), wanted)
                });
            }
        }
        self.table[directory].deferred_metadata = Some(Box::new(metadata));
        Ok(())
    }

    /// Applies all deferred metadata. Children come before their parents, whose final modes may forbid
    /// reaching them. Returns the path and the result of each directory that had a problem.
    pub fn apply_deferred_metadata(&mut self) -> Vec<(Vec<u8>, io::Result<MetadataErrors>)> {
        let mut problems = Vec::new();
        for directory in (0..self.table.len()).rev() {
            let Some(metadata) = self.table[directory].deferred_metadata.take() else { continue };
            let result = self.apply_metadata(directory, &metadata);
            if !result.as_ref().is_ok_and(MetadataErrors::is_empty) {
                problems.push((self.path(directory), result));
            }
        }
        problems
    }

    fn apply_metadata(
        &mut self,
        directory: DirectoryId,
        metadata: &MetadataPlan,
    ) -> io::Result<MetadataErrors> {
        let has_creation_mode = self.table[directory].created_with_mode == Some(metadata.creation_mode);
        if has_creation_mode && metadata.is_creation_mode_final && directory != ROOT {
            // Only the time remains to be set, which is possible without opening the directory.
            let parent = self.handle(self.table[directory].parent)?;
            return Ok(metadata.apply_by_name(&parent, &self.table[directory].name, &Kind::Directory));
        }
        let current_mode = if has_creation_mode { CurrentMode::AsCreated } else { CurrentMode::Unknown };
        Ok(metadata.apply(&self.open_for_metadata(directory)?, current_mode))
    }

    /// Opens `directory` for reading. A cached handle will not do: on Linux it is opened with `O_PATH`, which
    /// calls such as `fchmod` reject.
    fn open_for_metadata(&mut self, directory: DirectoryId) -> io::Result<File> {
        let parent = self.handle(self.table[directory].parent)?;
        let name = if directory == ROOT { b"." } else { &*self.table[directory].name };
        Ok(system::open_to_read(parent, name, self.symlinks)?)
    }
}
