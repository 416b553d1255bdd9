//! Makes what is neither a file nor a directory: links of both kinds, FIFOs and devices.

use std::io::{self, BufReader};
use std::os::fd::OwnedFd;

use rustix::fs::{AtFlags, FileType};
use rustix::io::Errno;

use super::files::NewFile;
use super::metadata::Metadata;
use super::{Data, Extractor, Occupant, Place, Refusal};
use crate::disk::{partial, signals, system};
use crate::entry::{Device, Entry, Kind};

/// Has `make` create something under `name`. What is there goes only once `make` is known to work.
/// The inner error is from `make`.
fn put(
    directory: &OwnedFd,
    name: &[u8],
    replaces: Occupant,
    make: impl Fn(&[u8]) -> rustix::io::Result<()>,
) -> io::Result<rustix::io::Result<()>> {
    if replaces == Occupant::Nothing {
        return Ok(make(name));
    }
    let hold = signals::hold();
    let hidden = match partial::under_hidden_name(&make) {
        Ok(((), hidden)) => hidden,
        Err(error) => return Ok(Err(error)),
    };
    let result = if replaces == Occupant::EmptyDirectory {
        partial::replace_by(&hold, directory, name, AtFlags::REMOVEDIR, || Ok(make(name)?))
    } else {
        match partial::rename(directory, &hidden, directory, name, true) {
            Err(error) if partial::is_rename_refused(error) => {
                partial::replace_by(&hold, directory, name, AtFlags::empty(), || Ok(make(name)?))
            }
            renamed => renamed.map_err(io::Error::from),
        }
    };
    // Renaming one link to a file onto another succeeds and leaves both.
    partial::remove(directory, &hidden)?;
    result.map(Ok)
}

/// Whether the error says that this file system has no such things, or allows none.
fn is_unsupported(error: Errno) -> bool {
    [Errno::PERM, Errno::ACCESS, Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP].contains(&error)
}

#[cfg(not(target_vendor = "apple"))]
fn make_node(
    directory: &OwnedFd,
    name: &[u8],
    file_type: FileType,
    mode: u32,
    device: Device,
) -> rustix::io::Result<()> {
    rustix::fs::mknodat(
        directory,
        name,
        file_type,
        system::mode(mode),
        rustix::fs::makedev(device.major, device.minor),
    )
}

#[cfg(target_vendor = "apple")]
fn make_node(_: &OwnedFd, _: &[u8], _: FileType, _: u32, _: Device) -> rustix::io::Result<()> {
    Err(Errno::NOTSUP)
}

impl Extractor<'_> {
    pub(super) fn add_special(
        &mut self,
        place: Place,
        entry: &Entry,
        metadata: &Metadata,
        replaces: Occupant,
    ) -> io::Result<()> {
        let (directory, mode) = (self.handle_of(place)?, metadata.creation_mode);
        let made = put(&directory, place.name, replaces, |name| match entry.kind {
            Kind::Symlink(ref target) => rustix::fs::symlinkat(&target[..], &directory, name),
            Kind::CharDevice(device) => make_node(&directory, name, FileType::CharacterDevice, mode, device),
            Kind::BlockDevice(device) => make_node(&directory, name, FileType::BlockDevice, mode, device),
            _ => make_node(&directory, name, FileType::Fifo, mode, Device { major: 0, minor: 0 }),
        })?;
        made.map_err(|error| match io::Error::from(error) {
            cause if is_unsupported(error) => Refusal::Unsupported { kind: entry.kind.noun(), cause }.into(),
            cause => cause,
        })?;
        self.warn_of(&entry.name, metadata.apply_by_name(&directory, place.name, &entry.kind), false);
        Ok(())
    }

    /// Finds a hard link's target by the same rules as any name. `None` if it is not there, but the
    /// link has the data itself.
    pub(super) fn find_link_target<'n>(
        &mut self,
        target: &'n [u8],
        entry: &Entry,
    ) -> io::Result<Option<Place<'n>>> {
        self.drain();
        let found = self.resolve(target, false).and_then(|place| {
            let place = place.ok_or(Refusal::NoName)?;
            rustix::fs::statat(self.handle_of(place)?, place.name, AtFlags::SYMLINK_NOFOLLOW)?;
            // What is there is older than the entry that could not be written.
            if self.has_failed(place) { Err(io::ErrorKind::NotFound.into()) } else { Ok(place) }
        });
        match found {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            Err(_) if entry.size == Some(0) => {
                Err(Refusal::NoLinkTarget(String::from_utf8_lossy(target).into()).into())
            }
            other => Ok(other.ok()),
        }
    }

    /// A link takes no metadata from its entry: the file may be one that was here before.
    pub(super) fn add_hard_link(
        &mut self,
        place: Place,
        target: Option<Place>,
        entry: &Entry,
        metadata: Metadata,
        data: Data,
        replaces: Occupant,
    ) -> io::Result<()> {
        let Some(target) = target.filter(|_| entry.size == Some(0)) else {
            // With data, it is written as a file, and our earlier name for it is linked to that.
            self.add_file(place, entry, metadata, data, replaces)?;
            self.drain();
            return match target {
                Some(earlier) if self.is_written(earlier) && !self.has_failed(place) => {
                    Ok(self.link(place, earlier, Occupant::File)??)
                }
                _ => Ok(()),
            };
        };
        let target = (target.directory, target.name.to_vec());
        let (directory, name) = self.stand_ins.get(&target).unwrap_or(&target).clone();
        let source = Place { directory, name: &name };
        match self.link(source, place, replaces)? {
            // The file has all the links it can have, or this file system has none.
            Err(error)
                if (is_unsupported(error) || matches!(error, Errno::MLINK | Errno::XDEV))
                    && self.is_written(source) =>
            {
                self.copy(source, place, entry, metadata, replaces)?;
                self.stand_ins.insert(target, (place.directory, place.name.to_vec()));
                Ok(())
            }
            other => Ok(other?),
        }
    }

    /// Makes a copy of `source` where a hard link to it was wanted.
    fn copy(
        &mut self,
        source: Place,
        place: Place,
        entry: &Entry,
        metadata: Metadata,
        replaces: Occupant,
    ) -> io::Result<()> {
        let directory = self.handle_of(source)?;
        let stat = rustix::fs::statat(&directory, source.name, AtFlags::SYMLINK_NOFOLLOW)?;
        let kind = match FileType::from_raw_mode(stat.st_mode) {
            FileType::RegularFile => {
                let mut original = BufReader::new(system::open_to_read(directory, source.name, false)?);
                let (directory, copy) =
                    (self.handle_of(place)?, NewFile::new(entry, place.name, metadata, replaces));
                let errors = self.own_writer.write_stream(&directory, &copy, None, &mut original)?;
                self.warn_of(&entry.name, errors, false);
                return Ok(());
            }
            FileType::Symlink => {
                Kind::Symlink(rustix::fs::readlinkat(directory, source.name, Vec::new())?.into_bytes())
            }
            FileType::Fifo => Kind::Fifo,
            _ => {
                return Err(
                    Refusal::Unsupported { kind: entry.kind.noun(), cause: Errno::PERM.into() }.into()
                );
            }
        };
        self.add_special(place, &Entry { kind, ..entry.clone() }, &metadata, replaces)
    }

    /// A symlink is linked to, never followed. The inner error is the link's own.
    fn link(&mut self, from: Place, to: Place, replaces: Occupant) -> io::Result<rustix::io::Result<()>> {
        let (from_directory, to_directory) = (self.handle_of(from)?, self.handle_of(to)?);
        put(&to_directory, to.name, replaces, |name| {
            rustix::fs::linkat(&from_directory, from.name, &to_directory, name, AtFlags::empty())
        })
    }
}
