//! Makes what is neither a file nor a folder: links of both kinds, FIFOs and devices.

use std::io::{self, BufReader};
use std::os::fd::OwnedFd;

use rustix::fs::{AtFlags, FileType};
use rustix::io::Errno;

use super::batch::Outcome;
use super::files::NewFile;
use super::metadata::Metadata;
use super::{Data, Extractor, Place, Refusal, tell};
use crate::disk::{partial, signals, system};
use crate::entry::{Device, Entry, Kind};

/// Has `make` create something under `name`, in one step even if that replaces what is there.
fn put(
    folder: &OwnedFd,
    name: &[u8],
    replace: bool,
    make: impl Fn(&[u8]) -> rustix::io::Result<()>,
) -> rustix::io::Result<()> {
    if !replace {
        return make(name);
    }
    let _hold = signals::hold();
    let ((), hidden) = partial::under_hidden_name(make)?;
    let result = partial::rename(folder, &hidden, folder, name, true);
    // Renaming one link to a file onto another succeeds and leaves both.
    partial::remove(folder, &hidden);
    result
}

#[cfg(not(target_vendor = "apple"))]
fn make_node(
    folder: &OwnedFd,
    name: &[u8],
    file_type: FileType,
    mode: u32,
    device: Device,
) -> rustix::io::Result<()> {
    rustix::fs::mknodat(
        folder,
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
        replace: bool,
    ) -> io::Result<()> {
        let (folder, mode) = (self.handle_of(place)?, metadata.creation_mode);
        put(&folder, place.name, replace, |name| match entry.kind {
            Kind::Symlink(ref target) => rustix::fs::symlinkat(&target[..], &folder, name),
            Kind::CharDevice(device) => make_node(&folder, name, FileType::CharacterDevice, mode, device),
            Kind::BlockDevice(device) => make_node(&folder, name, FileType::BlockDevice, mode, device),
            _ => make_node(&folder, name, FileType::Fifo, mode, Device { major: 0, minor: 0 }),
        })?;
        let warnings = metadata.apply_by_name(&folder, place.name, &entry.kind);
        tell(self.observer, Outcome { name: entry.name.clone(), result: Ok(warnings) });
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
            Ok(place)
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
        replace: bool,
    ) -> io::Result<()> {
        let Some(target) = target.filter(|_| entry.size == Some(0)) else {
            // With data, it is written as a file, and our earlier name for it is linked to that.
            self.add_file(place, entry, metadata, data, replace)?;
            self.drain();
            let earlier = target.filter(|&target| self.is_written(target));
            return earlier.map_or(Ok(()), |earlier| Ok(self.link(place, earlier, true)??));
        };
        let target = (target.folder, target.name.to_vec());
        let (folder, name) = self.stand_ins.get(&target).unwrap_or(&target).clone();
        let source = Place { folder, name: &name };
        match self.link(source, place, replace)? {
            // The file has all the links it can have, or this file system has none.
            Err(Errno::MLINK | Errno::PERM | Errno::XDEV | Errno::OPNOTSUPP) if self.is_written(source) => {
                let original = system::open_to_read(self.handle_of(source)?, source.name, false)?;
                if !original.metadata()?.is_file() {
                    return Err(Errno::PERM.into());
                }
                let (folder, copy) =
                    (self.handle_of(place)?, NewFile::new(entry, place.name, metadata, replace));
                self.own_writer.write_stream(&folder, &copy, None, &mut BufReader::new(original))?;
                self.stand_ins.insert(target, (place.folder, place.name.to_vec()));
                Ok(())
            }
            other => Ok(other?),
        }
    }

    /// A symlink is linked to, never followed. The inner error is the link's own.
    fn link(&mut self, from: Place, to: Place, replace: bool) -> io::Result<rustix::io::Result<()>> {
        let (from_folder, to_folder) = (self.handle_of(from)?, self.handle_of(to)?);
        Ok(put(&to_folder, to.name, replace, |name| {
            rustix::fs::linkat(&from_folder, from.name, &to_folder, name, AtFlags::empty())
        }))
    }
}
