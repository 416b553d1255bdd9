//! Finds the directory that an entry belongs in, without ever leaving the destination.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;

use rustix::io::Errno;

use super::directories::{DirectoryId, ROOT};
use super::{Extractor, Place, Refusal};
use crate::disk::system;
use crate::entry::components;

/// Whether the error says that something other than a usable directory has the name.
pub fn is_in_the_way(error: &io::Error) -> bool {
    matches!(Refusal::of(error), Some(Refusal::FileInTheWay | Refusal::Escape))
}

impl Extractor<'_> {
    /// The place that `name` means, or `None` if it means the destination itself.
    pub(super) fn resolve<'n>(
        &mut self,
        name: &'n [u8],
        make_directories: bool,
    ) -> io::Result<Option<Place<'n>>> {
        let is_contained = !self.settings.is_uncontained;
        if memchr::memchr(0, name).is_some() {
            return Err(Refusal::Nul.into());
        }
        // No directory that has been met is called `..`, unless that is allowed.
        let (above, last) = name.split_at(memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1));
        if !matches!(last, b"" | b"." | b"..")
            && !name.starts_with(b"/")
            && let Some(directory) = self.directories.find(above)
        {
            return Ok(Some(Place { directory, name: last }));
        }
        let mut steps = components(name);
        if is_contained && steps.clone().any(|step| step == b"..") {
            return Err(Refusal::Parent.into());
        }
        let Some(last) = steps.next_back() else { return Ok(None) };
        let system_root = (!is_contained && name.starts_with(b"/")).then_some(&b"/"[..]);
        let mut directory = ROOT;
        for step in system_root.into_iter().chain(steps) {
            directory = match self.directories.child(directory, step) {
                Some(known) => known,
                None => {
                    self.enter(Place { directory, name: step }, make_directories.then_some(0o777), true)?
                }
            };
        }
        Ok(Some(Place { directory, name: last }))
    }

    /// The directory at `place`, made with `mode` if that is given and nothing is there.
    pub(super) fn enter(&mut self, place: Place, mode: Option<u32>, follow: bool) -> io::Result<DirectoryId> {
        self.step(place, mode, &mut if follow { system::MAX_SYMLINKS } else { 0 })
    }

    fn step(&mut self, place: Place, mode: Option<u32>, links_left: &mut u32) -> io::Result<DirectoryId> {
        if let Some(known) = self.directories.child(place.directory, place.name) {
            return Ok(known);
        }
        let is_written = self.is_written(place);
        if is_written {
            self.drain();
        }
        // In a directory that we made there is nothing but what we put there.
        let opened = match mode {
            Some(_) if self.directories.is_new(place.directory) && !is_written => Err(Errno::NOENT),
            _ => self.directories.open(place.directory, place.name)?,
        };
        match (opened, mode) {
            (Err(Errno::NOENT), Some(mode)) => self.make_directory(place, mode),
            (Err(Errno::NOTDIR | Errno::LOOP), _) => self.follow(place, links_left),
            (other, _) => Ok(other?),
        }
    }

    /// Follows the symlink at `place` by its text, one step at a time.
    fn follow(&mut self, place: Place, links_left: &mut u32) -> io::Result<DirectoryId> {
        let target = match rustix::fs::readlinkat(self.handle_of(place)?, place.name, Vec::new()) {
            Err(Errno::INVAL) => return Err(Refusal::FileInTheWay.into()),
            target => target?,
        };
        *links_left = links_left.checked_sub(1).ok_or(Refusal::FileInTheWay)?;
        let found = if target.as_bytes().starts_with(b"/") {
            Err(Refusal::Escape.into())
        } else {
            self.descend(place.directory, target.as_bytes(), links_left)
        };
        match found {
            Err(error) if matches!(Refusal::of(&error), Some(Refusal::Escape)) && !self.is_written(place) => {
                let inside = self.path_inside(place)?.ok_or(error)?;
                self.descend(ROOT, &inside, links_left)
            }
            found => found,
        }
    }

    /// The directory at `path` from `start`. Nothing is made.
    fn descend(&mut self, start: DirectoryId, path: &[u8], links_left: &mut u32) -> io::Result<DirectoryId> {
        components(path).try_fold(start, |directory, step| match step {
            b".." => self.directories.parent(directory).ok_or_else(|| Refusal::Escape.into()),
            _ => match self.step(Place { directory, name: step }, None, links_left) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Err(Refusal::FileInTheWay.into()),
                found => found,
            },
        })
    }

    /// A user's symlink may be absolute, or lead out and back in. This asks the system where it ends,
    /// and gives that as a path from the destination if it is inside. The answer is only advice:
    /// the path is then taken by handles, as any other.
    fn path_inside(&mut self, link: Place) -> io::Result<Option<Vec<u8>>> {
        self.drain();
        let root = self.root_path.canonicalize()?;
        let path = root
            .join(OsStr::from_bytes(&self.directories.path(link.directory)))
            .join(OsStr::from_bytes(link.name));
        match path.canonicalize() {
            Ok(end) => Ok(end.strip_prefix(&root).ok().map(|inside| inside.as_os_str().as_bytes().to_vec())),
            Err(error) => match Errno::from_io_error(&error) {
                Some(Errno::NOENT | Errno::NOTDIR | Errno::LOOP | Errno::ACCESS) => Ok(None),
                _ => Err(error),
            },
        }
    }
}
