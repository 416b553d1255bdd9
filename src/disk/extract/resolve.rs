//! Finds the folder that an entry belongs in, without ever leaving the destination.

use std::io;

use rustix::io::Errno;

use super::folders::{FolderId, ROOT};
use super::{Extractor, Place, Refusal};
use crate::entry::components;

/// As many symlinks as Linux follows for one path.
const MAX_LINKS: u32 = 40;

/// Whether the error says that something other than a usable folder has the name.
pub fn is_in_the_way(error: &io::Error) -> bool {
    let refusal = error.get_ref().and_then(|cause| cause.downcast_ref());
    matches!(refusal, Some(Refusal::FileInTheWay | Refusal::Escape))
}

impl Extractor<'_> {
    /// The place that `name` means, or `None` if it means the destination itself.
    pub(super) fn resolve<'n>(
        &mut self,
        name: &'n [u8],
        make_folders: bool,
    ) -> io::Result<Option<Place<'n>>> {
        let is_contained = !self.settings.is_uncontained;
        if memchr::memchr(0, name).is_some() {
            return Err(Refusal::Nul.into());
        }
        // No folder that has been met is called `..`, unless that is allowed.
        let (above, last) = name.split_at(memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1));
        if !matches!(last, b"" | b"." | b"..")
            && !name.starts_with(b"/")
            && let Some(folder) = self.folders.find(above)
        {
            return Ok(Some(Place { folder, name: last }));
        }
        let mut steps = components(name);
        if is_contained && steps.clone().any(|step| step == b"..") {
            return Err(Refusal::Parent.into());
        }
        let Some(last) = steps.next_back() else { return Ok(None) };
        let system_root = (!is_contained && name.starts_with(b"/")).then_some(&b"/"[..]);
        let mut folder = ROOT;
        for step in system_root.into_iter().chain(steps) {
            folder = match self.folders.child(folder, step) {
                Some(known) => known,
                None => self.enter(Place { folder, name: step }, make_folders.then_some(0o777), true)?,
            };
        }
        Ok(Some(Place { folder, name: last }))
    }

    /// The folder at `place`, made with `mode` if that is given and nothing is there.
    pub(super) fn enter(&mut self, place: Place, mode: Option<u32>, follow: bool) -> io::Result<FolderId> {
        self.step(place, mode, &mut if follow { MAX_LINKS } else { 0 })
    }

    fn step(&mut self, place: Place, mode: Option<u32>, links_left: &mut u32) -> io::Result<FolderId> {
        if let Some(known) = self.folders.child(place.folder, place.name) {
            return Ok(known);
        }
        let is_written = self.is_written(place);
        if is_written {
            self.drain();
        }
        // In a folder that we made there is nothing but what we put there.
        let opened = match mode {
            Some(_) if self.folders.is_new(place.folder) && !is_written => Err(Errno::NOENT),
            _ => self.folders.open(place.folder, place.name)?,
        };
        match (opened, mode) {
            (Err(Errno::NOENT), Some(mode)) => self.make_folder(place, mode),
            (Err(Errno::NOTDIR | Errno::LOOP), _) => self.follow(place, links_left),
            (other, _) => Ok(other?),
        }
    }

    /// Follows the symlink at `place` by its text, one step at a time.
    fn follow(&mut self, place: Place, links_left: &mut u32) -> io::Result<FolderId> {
        let target = rustix::fs::readlinkat(self.handle_of(place)?, place.name, Vec::new());
        let (Ok(target), Some(left)) = (target, links_left.checked_sub(1)) else {
            return Err(Refusal::FileInTheWay.into());
        };
        *links_left = left;
        if target.as_bytes().starts_with(b"/") {
            return Err(Refusal::Escape.into());
        }
        components(target.as_bytes()).try_fold(place.folder, |folder, step| match step {
            b".." => self.folders.parent(folder).ok_or_else(|| Refusal::Escape.into()),
            _ => self.step(Place { folder, name: step }, None, links_left).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::NotFound => Refusal::FileInTheWay.into(),
                    _ => error,
                }
            }),
        })
    }
}
