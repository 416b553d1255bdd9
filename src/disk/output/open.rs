//! Creates an [`OutputWriter`]. What an archive's path leads to decides how the archive is written.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, AtFlags, CWD, FileType, Stat};
use rustix::io::Errno;

use super::OutputWriter;
use super::metadata::OutputMetadata;
use super::options::ArchiveFileOptions;
use super::pending_file::PendingFile;
use crate::disk::input::is_standard_stream;
use crate::disk::system::{self, FileId, Symlinks};
use crate::disk::temporary::IfExists;
use crate::entry::Timestamp;

/// What an archive's path leads to. The paths in the variants are those after following symlinks.
enum ResolvedPath {
    /// A device or a pipe.
    Stream,
    /// A regular file that is already open, and is named through its descriptor: `/dev/fd/3`, `/dev/stdout`.
    Descriptor(PathBuf, Stat),
    File(PathBuf, Stat),
    Missing(PathBuf),
}

impl ResolvedPath {
    fn of(path: &Path) -> io::Result<Self> {
        // The kernel follows the symlinks first, so that its rules about whose symlinks may be followed
        // apply.
        let target = system::stat_if_exists(CWD, system::path_to_bytes(path), Symlinks::Follow)?;
        match target.as_ref().map(system::file_type) {
            None | Some(FileType::RegularFile) => {}
            Some(FileType::Directory) => return Err(io::ErrorKind::IsADirectory.into()),
            Some(_) => return Ok(Self::Stream),
        }
        // They are followed again here, to find the name that a rename must replace.
        let mut path = path.to_owned();
        for _ in 0..system::MAX_SYMLINKS {
            if system::is_descriptor_path(&path) {
                return Ok(Self::Descriptor(path, target.ok_or(Errno::NOENT)?));
            }
            let found = system::stat_if_exists(CWD, system::path_to_bytes(&path), Symlinks::NoFollow)?;
            if !found.is_some_and(|stat| system::file_type(&stat).is_symlink()) {
                return Ok(match target {
                    Some(stat) => Self::File(path, stat),
                    None => Self::Missing(path),
                });
            }
            path = path.with_file_name(std::fs::read_link(&path)?);
        }
        Err(Errno::LOOP.into())
    }
}

/// Whether writing an archive to `path` would replace a file. Devices, pipes and descriptors do not count,
/// since they are written into.
pub fn would_replace_file(path: &Path) -> io::Result<bool> {
    Ok(!is_standard_stream(path) && matches!(ResolvedPath::of(path)?, ResolvedPath::File(..)))
}

/// Whether archives that are written to the two paths would get the same name, so that one replaces the
/// other.
pub fn have_same_target(one: &Path, other: &Path) -> io::Result<bool> {
    let target = |path: &Path| -> io::Result<_> {
        if is_standard_stream(path) {
            return Ok(None);
        }
        Ok(match ResolvedPath::of(path)? {
            ResolvedPath::Stream => None,
            ResolvedPath::Descriptor(_, stat) => Some((FileId::of(&stat), None)),
            ResolvedPath::File(path, _) | ResolvedPath::Missing(path) => {
                let parent = rustix::fs::stat(path.with_file_name("."))?;
                Some((FileId::of(&parent), path.file_name().map(ToOwned::to_owned)))
            }
        })
    };
    let one = target(one)?;
    Ok(one.is_some() && one == target(other)?)
}

impl OutputWriter {
    pub fn standard_output() -> io::Result<Self> {
        let file = io::stdout().as_fd().try_clone_to_owned()?.into();
        Ok(Self::new(Path::new("standard output"), file, None))
    }

    /// Starts an output in `directory`, or else in a temporary directory, whose draft is only to be read
    /// back.
    pub fn scratch(directory: Option<&Path>) -> io::Result<Self> {
        let (file, pending) = PendingFile::scratch(directory)?;
        Ok(Self::new(directory.unwrap_or(Path::new("the temporary directory")), file, Some(pending)))
    }

    /// Starts a file at `path` that will get the mode, owner and times of `source`. `modified` overrides the
    /// modification time.
    pub(in crate::disk) fn derived_from(
        source: Stat,
        path: &Path,
        if_exists: IfExists,
        modified: Option<Timestamp>,
    ) -> io::Result<Self> {
        let metadata = OutputMetadata::FromSource { source, modified };
        let (file, pending) = PendingFile::with_metadata(path, if_exists, metadata)?;
        Ok(Self::new(path, file, Some(pending)))
    }

    /// Starts an archive at `path`, or on standard output if `path` is `-`. A symlink at `path` is kept, and
    /// the archive goes where the symlink points.
    pub fn create_archive(path: &Path, options: ArchiveFileOptions) -> io::Result<Self> {
        let (mut output, replaced) = Self::open_path(path, options)?;
        // A full disk may be that of the temporary directory, so messages name that directory too.
        if let Some(directory) = output.pending.as_ref().and_then(PendingFile::temporary_directory) {
            output.name.0.extend(format!(" (by way of {}; TMPDIR chooses)", directory.display()).bytes());
        }
        let own = rustix::fs::fstat(&output.file)?;
        let regular_files = replaced.iter().chain([&own]).filter(|stat| system::file_type(stat).is_file());
        output.own_file_ids = regular_files.map(FileId::of).collect();
        output.replaces_content = replaced.is_some_and(|stat| stat.st_size > 0);
        // Without a sync, a power cut could lose both the old content and the new.
        output.is_durable = output.replaces_content;
        Ok(output)
    }

    /// Returns the output, and the metadata of the file that it will replace, if there is one.
    fn open_path(path: &Path, options: ArchiveFileOptions) -> io::Result<(Self, Option<Stat>)> {
        if is_standard_stream(path) {
            return Ok((Self::standard_output()?, None));
        }
        let open_as_stream = || Ok((Self::new(path, File::options().write(true).open(path)?, None), None));
        let ((file, mut pending), replaced) = match ResolvedPath::of(path)? {
            ResolvedPath::Stream => return open_as_stream(),
            ResolvedPath::Descriptor(_, old) if old.st_size == 0 => return open_as_stream(),
            ResolvedPath::Descriptor(resolved, old) => (PendingFile::for_descriptor(&resolved)?, Some(old)),
            ResolvedPath::Missing(resolved) => (PendingFile::new_archive(&resolved, options)?, None),
            ResolvedPath::File(..) if !options.replace => return Err(Errno::EXIST.into()),
            ResolvedPath::File(resolved, old) if options.backup.is_some() => {
                let (file, mut pending) = PendingFile::new_archive(&resolved, options)?;
                pending.backup = options.backup.cloned();
                ((file, pending), Some(old))
            }
            ResolvedPath::File(resolved, old) => {
                // A rename needs only the directory to be writable, and would ignore the write protection
                // that the user has put on the file.
                rustix::fs::accessat(CWD, &resolved, Access::WRITE_OK, AtFlags::EACCESS)?;
                (PendingFile::replacement_archive(&resolved, old, options)?, Some(old))
            }
        };
        pending.may_replace_parts = options.replace_parts;
        Ok((Self::new(path, file, Some(pending)), replaced))
    }
}
