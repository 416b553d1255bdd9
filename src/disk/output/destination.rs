//! Finds out what an archive's path names, and so how it is to be written.

use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, FileType, Stat};
use rustix::io::Errno;

use super::Target;
use super::new_file::NewFile;
use crate::disk::input::is_standard_stream;
use crate::disk::system::{self, FileId};

/// What an archive's path names, once its symlinks are followed.
enum Destination {
    /// A device or a pipe.
    Stream,
    /// A regular file that is open already, named as `/dev/fd/3` or `/dev/stdout`.
    Descriptor(PathBuf, Stat),
    File(PathBuf, Stat),
    Nothing(PathBuf),
}

impl Destination {
    fn of(path: &Path) -> io::Result<Self> {
        // The kernel follows the links first, so that its rules on whose may be followed apply.
        let found = system::look_at(CWD, path.as_os_str().as_bytes(), true)?;
        match found.map(|stat| FileType::from_raw_mode(stat.st_mode)) {
            None | Some(FileType::RegularFile) => {}
            Some(FileType::Directory) => return Err(io::ErrorKind::IsADirectory.into()),
            Some(_) => return Ok(Self::Stream),
        }
        let mut path = path.to_owned();
        for _ in 0..system::MAX_SYMLINKS {
            if is_descriptor(&path) {
                return Ok(Self::Descriptor(path, found.ok_or(Errno::NOENT)?));
            }
            let link = system::look_at(CWD, path.as_os_str().as_bytes(), false)?;
            if !link.is_some_and(|link| FileType::from_raw_mode(link.st_mode).is_symlink()) {
                return Ok(match found {
                    Some(stat) => Self::File(path, stat),
                    None => Self::Nothing(path),
                });
            }
            path = path.with_file_name(std::fs::read_link(&path)?);
        }
        Err(Errno::LOOP.into())
    }
}

fn is_descriptor(path: &Path) -> bool {
    path.parent()
        .is_some_and(|folder| folder == "/dev/fd" || folder.starts_with("/proc") && folder.ends_with("fd"))
}

/// Whether writing to `path` would replace a file. Devices, pipes and descriptors are written into.
pub fn is_taken(path: &Path) -> io::Result<bool> {
    Ok(!is_standard_stream(path) && matches!(Destination::of(path)?, Destination::File(..)))
}

impl Target {
    /// An archive at `path`. A symlink there stays, and the archive goes where it points.
    pub fn archive(path: &Path, replace: bool) -> io::Result<Self> {
        let stream = || Ok::<_, io::Error>(Self::new(path, File::options().write(true).open(path)?, None));
        let created = |(file, new)| Self::new(path, file, Some(new));
        let mut old = None;
        let mut target = if is_standard_stream(path) {
            Self::standard_output()?
        } else {
            match Destination::of(path)? {
                Destination::Stream => stream()?,
                Destination::Descriptor(_, stat) if stat.st_size == 0 => stream()?,
                Destination::Descriptor(path, stat) => {
                    old = Some(stat);
                    created(NewFile::for_descriptor(&path)?)
                }
                Destination::Nothing(path) => created(NewFile::archive(&path, replace)?),
                Destination::File(..) if !replace => return Err(Errno::EXIST.into()),
                Destination::File(path, stat) => {
                    // A rename asks only the folder's permission, and the user has protected the file.
                    rustix::fs::accessat(CWD, &path, rustix::fs::Access::WRITE_OK, AtFlags::EACCESS)?;
                    old = Some(stat);
                    match NewFile::successor(&path, stat) {
                        // No folder takes a copy, but there is nothing to lose.
                        Err(error) if stat.st_size == 0 && system::is_read_only(&error) => stream()?,
                        successor => created(successor?),
                    }
                }
            }
        };
        let own = rustix::fs::fstat(&target.file)?;
        let files = old.iter().chain([&own]).filter(|stat| FileType::from_raw_mode(stat.st_mode).is_file());
        target.ids = files.map(FileId::of).collect();
        target.replaces_content = old.is_some_and(|old| old.st_size > 0);
        target.is_durable = target.replaces_content;
        Ok(target)
    }
}
