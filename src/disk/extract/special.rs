//! Creates the entries that have no content and take a single system call: symlinks, FIFOs and devices. Hard
//! links also use this file's [`create_or_replace`].

use std::io;
use std::os::fd::OwnedFd;

use rustix::fs::FileType;
use rustix::io::Errno;

use super::Extractor;
use super::location::{Location, Replaces};
use super::metadata::MetadataPlan;
use super::refusal::Refusal;
use crate::disk::signals::CriticalSection;
use crate::disk::system;
use crate::disk::temporary::{self, IfExists, OldKind};
use crate::entry::{Device, Entry, Kind};

impl Extractor<'_> {
    /// Creates a symlink, a FIFO or a device. A symlink gets its target as it is, wherever that leads.
    pub(super) fn add_special(
        &mut self,
        location: Location,
        entry: &Entry,
        metadata: &MetadataPlan,
        replaces: Replaces,
    ) -> io::Result<()> {
        let directory = self.parent_handle(location)?;
        let create = |name: &[u8]| {
            let (file_type, device) = match entry.kind {
                Kind::Symlink(ref target) => return rustix::fs::symlinkat(&target[..], &directory, name),
                Kind::CharDevice(device) => (FileType::CharacterDevice, device),
                Kind::BlockDevice(device) => (FileType::BlockDevice, device),
                _ => (FileType::Fifo, Device { major: 0, minor: 0 }),
            };
            system::make_node(&directory, name, file_type, metadata.creation_mode, device)
        };
        match create_or_replace(&directory, location.name, replaces, create)? {
            Ok(()) => {}
            Err(error) if is_unsupported(error) => {
                return Err(Refusal::Unsupported { kind: entry.kind.noun(), cause: error.into() }.into());
            }
            Err(error) => return Err(error.into()),
        }
        let errors = metadata.apply_by_name(&directory, location.name, &entry.kind);
        self.report_metadata_errors(&entry.name, errors);
        Ok(())
    }
}

/// Makes `name` a link or a special file, by calling `create` with the name to use.
///
/// If something is to be replaced, `create` is first called with a temporary name, so that the old file is
/// touched only once `create` is known to work. The inner error is from that first call, and means that
/// nothing has changed. The outer error is from replacing the old file.
pub fn create_or_replace(
    directory: &OwnedFd,
    name: &[u8],
    replaces: Replaces,
    create: impl Fn(&[u8]) -> rustix::io::Result<()>,
) -> io::Result<rustix::io::Result<()>> {
    if replaces == Replaces::Nothing {
        return Ok(create(name));
    }
    let section = CriticalSection::enter();
    let temporary_name = match temporary::with_temporary_name(&create) {
        Ok(((), temporary_name)) => temporary_name,
        Err(error) => return Ok(Err(error)),
    };
    let replace_by_creating_again =
        |old_kind| temporary::replace_with(&section, directory, name, old_kind, || Ok(create(name)?));
    let result = if replaces == Replaces::EmptyDirectory {
        replace_by_creating_again(OldKind::EmptyDirectory)
    } else {
        match temporary::rename(directory, &temporary_name, directory, name, IfExists::Replace) {
            Ok(()) => Ok(()),
            Err(error) if temporary::is_rename_refused(error) => {
                replace_by_creating_again(OldKind::NonDirectory)
            }
            Err(error) => Err(error.into()),
        }
    };
    // The temporary name can remain even after a successful rename: if both names are hard links to the same
    // file, rename(2) does nothing.
    temporary::remove_file(directory, &temporary_name)?;
    result.map(Ok)
}

/// Whether an error from creating a link or a special file means that the file system lacks or forbids that
/// type of file.
pub fn is_unsupported(error: Errno) -> bool {
    [Errno::PERM, Errno::ACCESS, Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP].contains(&error)
}
