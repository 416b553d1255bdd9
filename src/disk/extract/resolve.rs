//! Resolves an entry's name to a [`Location`], without leaving the destination. The option `is_uncontained`
//! (`tar -P`) lifts that rule and those below.
//!
//! The system opens only one component at a time, and is told not to follow symlinks. When a component turns
//! out to be a symlink, this module reads its target and walks that in the same way. A `..` in the target
//! moves up the extractor's own tree of directories, which ends at the destination.

use std::io;

use rustix::io::Errno;

use super::Extractor;
use super::location::{DirectoryId, Location, OwnedLocation, ROOT};
use super::refusal::Refusal;
use crate::disk::permissions::DEFAULT_DIRECTORY_MODE;
use crate::disk::system::{self, Symlinks};
use crate::entry::components;

impl Extractor<'_> {
    /// The location that `name` stands for, or `None` if it stands for the destination itself. Missing parent
    /// directories are created. The last component is not examined, so a symlink there is not followed.
    pub(super) fn resolve_creating_parents<'n>(
        &mut self,
        name: &'n [u8],
    ) -> io::Result<Option<Location<'n>>> {
        self.resolve(name, Some(DEFAULT_DIRECTORY_MODE))
    }

    /// Like [`Self::resolve_creating_parents`], but a missing parent directory is a `NotFound` error.
    pub(super) fn resolve_existing<'n>(&mut self, name: &'n [u8]) -> io::Result<Option<Location<'n>>> {
        self.resolve(name, None)
    }

    /// Whether the directory `name` is known not to exist, so that an entry beneath it would create it.
    pub fn is_missing(&mut self, name: &[u8]) -> bool {
        self.resolve_existing(&[name, b"/x"].concat())
            .is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    }

    fn resolve<'n>(&mut self, name: &'n [u8], create_mode: Option<u32>) -> io::Result<Option<Location<'n>>> {
        let is_contained = !self.options.is_uncontained;
        if memchr::memchr(0, name).is_some() {
            return Err(Refusal::NulInName.into());
        }
        // The fast path: the parent directory has been visited. Its path needs no check for `..`, because a
        // contained extraction never visits a directory of that name.
        let (parent_path, last) = name.split_at(memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1));
        if !matches!(last, b"" | b"." | b"..")
            && !name.starts_with(b"/")
            && let Some(directory) = self.directories.find(parent_path)
        {
            return Ok(Some(Location { directory, name: last }));
        }

        let mut parents = components(name);
        if is_contained && parents.clone().any(|component| component == b"..") {
            return Err(Refusal::ParentComponent.into());
        }
        let Some(last) = parents.next_back() else { return Ok(None) };
        let mut directory = ROOT;
        if !is_contained && name.starts_with(b"/") {
            // `openat` ignores its directory when the name is absolute, so this opens the system's root.
            directory =
                self.enter_directory(Location { directory, name: b"/" }, create_mode, Symlinks::Follow)?;
        }
        for name in parents {
            directory = self.enter_directory(Location { directory, name }, create_mode, Symlinks::Follow)?;
        }
        Ok(Some(Location { directory, name: last }))
    }

    /// The directory at `location`. If nothing is there and `create_mode` is given, the directory is created
    /// with that mode. A symlink is followed only if `symlinks` allows it and it stays inside the
    /// destination.
    pub(super) fn enter_directory(
        &mut self,
        location: Location,
        create_mode: Option<u32>,
        symlinks: Symlinks,
    ) -> io::Result<DirectoryId> {
        let mut symlinks_left = if symlinks == Symlinks::Follow { system::MAX_SYMLINKS } else { 0 };
        self.enter_component(location, create_mode, &mut symlinks_left)
    }

    /// `symlinks_left` is shared by all the symlinks that one component leads through, so that a loop ends.
    fn enter_component(
        &mut self,
        location: Location,
        create_mode: Option<u32>,
        symlinks_left: &mut u32,
    ) -> io::Result<DirectoryId> {
        if let Some(visited) = self.directories.child(location) {
            return Ok(visited);
        }
        let is_written = self.log.is_written(location);
        if is_written {
            // An earlier entry with this name may still be queued.
            self.wait_for_pool();
        }
        // A directory that arc created holds only what arc has put there, so the lookup can be skipped.
        let is_known_missing = self.directories.is_new(location.directory) && !is_written;
        if is_known_missing && let Some(mode) = create_mode {
            return self.create_directory(location, mode);
        }
        match self.directories.open(location)? {
            Ok(directory) => Ok(directory),
            Err(Errno::NOENT) if let Some(mode) = create_mode => self.create_directory(location, mode),
            Err(Errno::NOTDIR | Errno::LOOP) => self.follow_symlink(location, symlinks_left),
            Err(error) => Err(error.into()),
        }
    }

    /// The directory that the symlink at `location` leads to, if that is inside the destination.
    fn follow_symlink(&mut self, location: Location, symlinks_left: &mut u32) -> io::Result<DirectoryId> {
        let target = match rustix::fs::readlinkat(self.parent_handle(location)?, location.name, Vec::new()) {
            Ok(target) => target,
            // It is neither a directory nor a symlink.
            Err(Errno::INVAL) => return Err(Refusal::FileInTheWay.into()),
            Err(error) => return Err(error.into()),
        };
        *symlinks_left = symlinks_left.checked_sub(1).ok_or(Refusal::FileInTheWay)?;
        let result = if target.as_bytes().starts_with(b"/") {
            Err(Refusal::SymlinkEscape.into())
        } else {
            self.walk_symlink_target(location.directory, target.as_bytes(), symlinks_left)
        };
        // A symlink that the user made may be absolute, or lead out and back in, provided that it ends
        // inside. A symlink from the archive gets no such second chance.
        if let Err(error) = &result
            && matches!(Refusal::of(error), Some(Refusal::SymlinkEscape))
            && !self.log.is_written(location)
            && let Some(path) = self.canonical_path_inside(location)?
        {
            return self.walk_symlink_target(ROOT, &path, symlinks_left);
        }
        result
    }

    /// Where the symlinks at `location` end. If one leads outside the destination, or to no file's place, the
    /// result is that symlink itself.
    pub(super) fn end_of_symlink(&mut self, location: Location) -> io::Result<OwnedLocation> {
        self.wait_for_pool();
        let mut end = OwnedLocation::from(location);
        let mut symlinks_left = system::MAX_SYMLINKS;
        while symlinks_left > 0 {
            symlinks_left -= 1;
            let Location { directory, name } = end.as_location();
            let target = match rustix::fs::readlinkat(self.directories.handle(directory)?, name, Vec::new()) {
                Ok(target) => target.into_bytes(),
                Err(Errno::INVAL | Errno::NOENT) => break,
                Err(error) => return Err(error.into()),
            };
            let (parents, name) =
                target.split_at(memchr::memrchr(b'/', &target).map_or(0, |slash| slash + 1));
            if target.starts_with(b"/") || matches!(name, b"" | b"." | b"..") {
                break;
            }
            match self.walk_symlink_target(directory, parents, &mut symlinks_left) {
                Ok(directory) => end = Location { directory, name }.into(),
                Err(error) if Refusal::of(&error).is_some() => break,
                Err(error) => return Err(error),
            }
        }
        Ok(end)
    }

    /// The directory at the relative path `target` from `start`. No directory is created.
    fn walk_symlink_target(
        &mut self,
        start: DirectoryId,
        target: &[u8],
        symlinks_left: &mut u32,
    ) -> io::Result<DirectoryId> {
        let mut directory = start;
        for name in components(target) {
            if name == b".." {
                directory = self.directories.parent(directory).ok_or(Refusal::SymlinkEscape)?;
                continue;
            }
            directory = match self.enter_component(Location { directory, name }, None, symlinks_left) {
                // The symlink dangles, and so is in the way like any other file.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return Err(Refusal::FileInTheWay.into());
                }
                result => result?,
            };
        }
        Ok(directory)
    }

    /// Asks the system where `symlink` ends. If that is inside the destination, returns the path from the
    /// destination to there. Safety does not depend on the answer, because the caller walks that path one
    /// component at a time, like any other.
    fn canonical_path_inside(&mut self, symlink: Location) -> io::Result<Option<Vec<u8>>> {
        self.wait_for_pool();
        let root = self.destination_path.canonicalize()?;
        let parent_path = self.directories.path(symlink.directory);
        match root
            .join(system::bytes_to_path(&parent_path))
            .join(system::bytes_to_path(symlink.name))
            .canonicalize()
        {
            Ok(end) => Ok(end.strip_prefix(&root).ok().map(|inside| system::path_to_bytes(inside).to_vec())),
            Err(error) => match Errno::from_io_error(&error) {
                Some(Errno::NOENT | Errno::NOTDIR | Errno::LOOP | Errno::ACCESS) => Ok(None),
                _ => Err(error),
            },
        }
    }
}
