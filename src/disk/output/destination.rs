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

/// A limit on permission bits that allows them all.
pub const ANY_MODE: u32 = 0o777;

/// How an archive is to be written.
#[derive(Clone, Copy)]
pub struct ArchiveOptions {
    pub replace: bool,
    /// The permission bits that it may have at most.
    pub mode_limit: u32,
    /// It is one file, and arc writes it itself.
    pub is_direct: bool,
}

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
    path.parent().is_some_and(|directory| {
        directory == "/dev/fd" || directory.starts_with("/proc") && directory.ends_with("fd")
    })
}

/// Whether writing to `path` would replace a file. Devices, pipes and descriptors are written into.
pub fn is_taken(path: &Path) -> io::Result<bool> {
    Ok(!is_standard_stream(path) && matches!(Destination::of(path)?, Destination::File(..)))
}

impl Target {
    /// An archive at `path`. A symlink there stays, and the archive goes where it points.
    pub fn archive(path: &Path, options: ArchiveOptions) -> io::Result<Self> {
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
                Destination::Nothing(path) => created(NewFile::archive(&path, options)?),
                Destination::File(..) if !options.replace => return Err(Errno::EXIST.into()),
                Destination::File(path, stat) => {
                    // A rename asks only the directory's permission, and the user has protected the file.
                    rustix::fs::accessat(CWD, &path, rustix::fs::Access::WRITE_OK, AtFlags::EACCESS)?;
                    old = Some(stat);
                    created(NewFile::successor(&path, stat, options)?)
                }
            }
        };
        if let Some(directory) = target.new.as_ref().and_then(|new| new.parts[0].temporary_directory()) {
            target.label.0.extend(format!(" (by way of {}; TMPDIR chooses)", directory.display()).bytes());
        }
        let own = rustix::fs::fstat(&target.file)?;
        let files = old.iter().chain([&own]).filter(|stat| FileType::from_raw_mode(stat.st_mode).is_file());
        target.ids = files.map(FileId::of).collect();
        target.replaces_content = old.is_some_and(|old| old.st_size > 0);
        target.is_durable = target.replaces_content;
        Ok(target)
    }
}
