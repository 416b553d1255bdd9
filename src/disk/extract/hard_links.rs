//! Creates hard links, or copies where the file system cannot make a link.
//!
//! A hard link entry normally has no content. A pax archive may store the content with the link too, which
//! shows as a size other than 0.

use std::io::{self, BufReader};

use rustix::fs::{AtFlags, FileType};
use rustix::io::Errno;

use super::files::FileToWrite;
use super::location::{Location, OwnedLocation, Replaces};
use super::metadata::MetadataPlan;
use super::refusal::Refusal;
use super::special::{create_or_replace, is_unsupported};
use super::{EntryContent, Extractor};
use crate::disk::system::{self, Symlinks};
use crate::entry::{Entry, Kind};

fn has_own_content(link: &Entry) -> bool {
    link.size != Some(0)
}

impl Extractor<'_> {
    /// Finds the `target` of the hard link `entry`, under the same containment rules as any name. Returns
    /// `None` if the target is missing but the entry has content of its own.
    pub(super) fn find_link_target<'n>(
        &mut self,
        target: &'n [u8],
        entry: &Entry,
    ) -> io::Result<Option<Location<'n>>> {
        self.wait_for_pool();
        match self.locate_existing_file(target) {
            Ok(location) => Ok(Some(location)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            Err(_) if has_own_content(entry) => Ok(None),
            Err(_) => Err(Refusal::NoLinkTarget(String::from_utf8_lossy(target).into()).into()),
        }
    }

    fn locate_existing_file<'n>(&mut self, name: &'n [u8]) -> io::Result<Location<'n>> {
        let location = self.resolve_existing(name)?.ok_or(Refusal::NoName)?;
        rustix::fs::statat(self.parent_handle(location)?, location.name, AtFlags::SYMLINK_NOFOLLOW)?;
        if self.log.has_failed(location) {
            // The entry of that name could not be written, so the file that is there has older content.
            return Err(io::ErrorKind::NotFound.into());
        }
        Ok(location)
    }

    /// Makes `location` a hard link to `target`. `metadata` is used only if a new file has to be written. A
    /// link never gets it, because the target may be one of the user's own files.
    pub(super) fn add_hard_link(
        &mut self,
        location: Location,
        target: Option<Location>,
        entry: &Entry,
        metadata: MetadataPlan,
        content: EntryContent,
        replaces: Replaces,
    ) -> io::Result<()> {
        if let Some(target) = target
            && !has_own_content(entry)
        {
            return self.link_or_copy(location, target, entry, metadata, replaces);
        }
        // The content is written as a new file. If the target came from this archive, the target's name then
        // becomes a link to the new file.
        self.add_file(location, entry, metadata, content, replaces)?;
        self.wait_for_pool();
        if let Some(target) = target
            && self.log.is_written(target)
            && !self.log.has_failed(location)
        {
            self.link(location, target, Replaces::NonDirectory)??;
        }
        Ok(())
    }

    fn link_or_copy(
        &mut self,
        location: Location,
        target: Location,
        entry: &Entry,
        metadata: MetadataPlan,
        replaces: Replaces,
    ) -> io::Result<()> {
        let target = OwnedLocation::from(target);
        let source = self.link_substitutes.get(&target).unwrap_or(&target).clone();
        let source = source.as_location();
        let Err(error) = self.link(source, location, replaces)? else { return Ok(()) };
        // A copy helps if the file system has no hard links, if the file has as many as it can have, or if a
        // mount point lies between the names. Only a file that came from this archive is copied.
        let copy_may_work = is_unsupported(error) || matches!(error, Errno::MLINK | Errno::XDEV);
        if !copy_may_work || !self.log.is_written(source) {
            return Err(error.into());
        }
        self.copy_instead_of_link(source, location, entry, metadata, replaces)?;
        self.link_substitutes.insert(target, location.into());
        Ok(())
    }

    /// Creates at `location` a copy of the regular file, symlink or FIFO at `source`.
    fn copy_instead_of_link(
        &mut self,
        source: Location,
        location: Location,
        entry: &Entry,
        metadata: MetadataPlan,
        replaces: Replaces,
    ) -> io::Result<()> {
        let source_directory = self.parent_handle(source)?;
        let stat = rustix::fs::statat(&source_directory, source.name, AtFlags::SYMLINK_NOFOLLOW)?;
        let kind = match system::file_type(&stat) {
            FileType::RegularFile => {
                let original = system::open_to_read(source_directory, source.name, Symlinks::NoFollow)?;
                let directory = self.parent_handle(location)?;
                let file = FileToWrite::new(entry, location.name, metadata, replaces);
                let errors =
                    self.own_writer.write_stream(&directory, &file, None, &mut BufReader::new(original))?;
                self.report_metadata_errors(&entry.name, errors);
                return Ok(());
            }
            FileType::Symlink => {
                Kind::Symlink(rustix::fs::readlinkat(source_directory, source.name, Vec::new())?.into_bytes())
            }
            FileType::Fifo => Kind::Fifo,
            _ => {
                let refusal = Refusal::Unsupported { kind: entry.kind.noun(), cause: Errno::PERM.into() };
                return Err(refusal.into());
            }
        };
        self.add_special(location, &Entry { kind, ..entry.clone() }, &metadata, replaces)
    }

    /// Makes `new` a hard link to `existing`. If `existing` is a symlink, the link is to the symlink itself.
    /// The inner error is from `linkat`, as described for [`create_or_replace`].
    fn link(
        &mut self,
        existing: Location,
        new: Location,
        replaces: Replaces,
    ) -> io::Result<rustix::io::Result<()>> {
        let existing_directory = self.parent_handle(existing)?;
        let new_directory = self.parent_handle(new)?;
        create_or_replace(&new_directory, new.name, replaces, |name| {
            rustix::fs::linkat(&existing_directory, existing.name, &new_directory, name, AtFlags::empty())
        })
    }
}
