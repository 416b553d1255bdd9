//! Decides about whatever has an entry's name already. It is never removed before its successor exists.

use std::io;

use rustix::fs::{AtFlags, FileType};
use rustix::io::Errno;

use super::directories::DirectoryId;
use super::{Extractor, Place, Refusal, Warning};
use crate::disk::{partial, signals, system};
use crate::entry::Entry;

/// What an entry is to take the place of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occupant {
    Nothing,
    /// Anything but a directory.
    File,
    EmptyDirectory,
}

impl Extractor<'_> {
    /// What the entry may replace at `place`, or `None` if that is to stay. `is_ours` says that an
    /// earlier entry was written there.
    pub(super) fn occupant(
        &mut self,
        place: Place,
        is_ours: bool,
        entry: &Entry,
    ) -> io::Result<Option<Occupant>> {
        let subdirectory = self.directories.child(place.directory, place.name);
        if is_ours || subdirectory.is_some() {
            self.drain();
        } else if self.directories.is_new(place.directory) {
            return Ok(Some(Occupant::Nothing));
        }
        let handle = self.handle_of(place)?;
        let Some(stat) = system::look_at(&handle, place.name, false)? else {
            return Ok((!self.settings.only_existing).then_some(Occupant::Nothing));
        };
        let is_ours = !self.settings.asks_about_own
            && (is_ours || subdirectory.is_some_and(|directory| self.directories.is_new(directory)));
        if is_ours && !self.settings.later_wins {
            return Err(Refusal::Collision.into());
        } else if !is_ours && !self.observer.may_replace(entry, system::modified(&stat)) {
            return Ok(None);
        }
        self.stand_ins.clear();
        if !FileType::from_raw_mode(stat.st_mode).is_dir() {
            Ok(Some(Occupant::File))
        } else if system::first_names(&handle, place.name, 1)?.is_empty() {
            Ok(Some(Occupant::EmptyDirectory))
        } else {
            Err(Refusal::DirectoryInTheWay.into())
        }
    }

    /// Call this after adding an entry in place of an empty directory.
    pub(super) fn forget_replaced_directory(&mut self, place: Place) {
        self.drain();
        if let Some(directory) = self.directories.child(place.directory, place.name)
            && !self.has_failed(place)
        {
            self.directories.forget(directory);
        }
    }

    /// Makes a directory where something else is. `None` if that is to stay.
    pub(super) fn replace_with_directory(
        &mut self,
        place: Place,
        entry: &Entry,
        mode: u32,
    ) -> io::Result<Option<DirectoryId>> {
        let is_ours = self.is_written(place);
        if !is_ours && !self.settings.replaces_directory_links && self.may_lead_to_directory(place)? {
            self.observer.warned(&entry.name, Warning::OutsideLink);
            return Ok(None);
        } else if self.settings.directories_replace_nothing {
            return Err(Refusal::FileInTheWay.into());
        } else if self.occupant(place, is_ours, entry)?.is_none() {
            return Ok(None);
        }
        self.limits.count_entry()?;
        let parent = self.handle_of(place)?;
        let make = |name: &[u8]| rustix::fs::mkdirat(&parent, name, system::mode(mode));
        let hold = signals::hold();
        // Without a rename the old one cannot be put back, so a trial shows that a directory can be made.
        partial::remove_directory(&parent, &partial::under_hidden_name(make)?.1)?;
        partial::replace_by(&hold, &parent, place.name, AtFlags::empty(), || Ok(make(place.name)?))?;
        drop(hold);
        self.directories.adopt(place.directory, place.name, Some(mode)).map(Some)
    }

    fn may_lead_to_directory(&mut self, place: Place) -> io::Result<bool> {
        match system::look_at(self.handle_of(place)?, place.name, true) {
            Ok(found) => Ok(found.is_some_and(|stat| FileType::from_raw_mode(stat.st_mode).is_dir())),
            Err(Errno::LOOP) => Ok(false),
            Err(Errno::ACCESS) => Ok(true),
            Err(error) => Err(error.into()),
        }
    }
}
