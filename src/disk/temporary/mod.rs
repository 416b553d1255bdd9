//! Writes a file under a temporary name, and gives it its final name only when it is complete.
//!
//! A [`TempFile`] normally gets its final name by a rename. If the file system cannot rename, or the final
//! name is a mount point, [`in_place`] copies the content there instead. If a rename cannot replace what has
//! the name, as a file cannot replace a directory, [`set_aside`] first moves that out of the way. [`names`]
//! has the calls that create, rename and remove temporary names, on which the others are built.

mod in_place;
mod names;
mod set_aside;

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::CWD;

pub use self::in_place::{CopyMetadata, Overwrite, WrittenFile};
pub use self::names::{
    IfExists, create_new, is_rename_refused, is_temporary_name, remove_directory, remove_file, rename,
    unused_name, with_temporary_name,
};
pub use self::set_aside::{OldKind, SetAside, replace_with};
use super::permissions::PRIVATE;
use super::signals::{Cleanup, CriticalSection};
use super::system::{self, Symlinks};

/// A file under a hidden temporary name. The file is removed when this value is dropped or a signal ends arc,
/// unless [`TempFile::persist`] has given it its final name or [`TempFile::keep`] was called.
/// [`TempFile::adopt_empty_file`] makes the one kind that has its final name from the start.
pub struct TempFile {
    directory: Arc<OwnedFd>,
    name: Vec<u8>,
    /// The path of `directory`, if that is a temporary directory such as /tmp and not the directory in which
    /// the file will get its final name.
    temporary_directory: Option<PathBuf>,
    cleanup: Cleanup,
}

impl TempFile {
    /// Creates an empty file in `directory`. Returns an open handle on the file, and the `TempFile` that
    /// renames or removes it.
    pub fn create(directory: &Arc<OwnedFd>, mode: u32) -> io::Result<(File, Self)> {
        let section = CriticalSection::enter();
        let (file, name) = with_temporary_name(|name| create_new(directory, name, mode))?;
        let cleanup = Cleanup::register(&section, {
            let directory = Arc::clone(directory);
            let name = name.clone();
            // An error is ignored, because the job has already failed or is being stopped.
            move || _ = remove_file(&directory, &name)
        });
        Ok((file, Self { directory: Arc::clone(directory), name, temporary_directory: None, cleanup }))
    }

    /// Creates a file that will replace an existing file in `directory`. If the directory is read-only, the
    /// existing file may still be writable, so the replacement is then created in a temporary directory.
    pub fn create_replacement(directory: &Arc<OwnedFd>, mode: u32) -> io::Result<(File, Self)> {
        use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
        match Self::create(directory, mode) {
            Err(error) if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem) => {
                Self::create_in_temporary_directory().map_err(|_| error)
            }
            result => result,
        }
    }

    /// Creates a private file in a temporary directory. Persisting such a file always copies it.
    pub fn create_in_temporary_directory() -> io::Result<(File, Self)> {
        in_temporary_directory(|path| {
            let directory = system::open_directory(CWD, system::path_to_bytes(path), Symlinks::Follow)?;
            let (file, temp_file) = Self::create(&Arc::new(directory), PRIVATE)?;
            Ok((file, Self { temporary_directory: Some(path.to_owned()), ..temp_file }))
        })
    }

    pub fn is_in_temporary_directory(&self) -> bool {
        self.temporary_directory.is_some()
    }

    /// The temporary directory that holds the file, or `None` if the file is beside its final name.
    pub fn temporary_directory(&self) -> Option<&Path> {
        self.temporary_directory.as_deref()
    }

    /// The file's present path, given the path that it is to have in the end.
    pub fn path_beside(&self, final_path: &Path) -> PathBuf {
        let name = system::bytes_to_path(&self.name);
        self.temporary_directory().map_or_else(|| final_path.with_file_name(name), |path| path.join(name))
    }

    /// Leaves the file on disk under its present name. Returns its location, worded for an error message.
    pub fn keep(&self, section: &CriticalSection) -> String {
        self.cleanup.cancel(section);
        let name = String::from_utf8_lossy(&self.name);
        match &self.temporary_directory {
            Some(directory) => directory.join(&*name).display().to_string(),
            None => format!("{name}, beside it"),
        }
    }

    /// A function that opens the file for reading. It works for as long as the file has its temporary name.
    pub fn opener(&self) -> impl Fn() -> io::Result<File> + Send + Sync + use<> {
        let directory = Arc::clone(&self.directory);
        let name = self.name.clone();
        move || Ok(system::open_to_read(&directory, &name, Symlinks::NoFollow)?)
    }

    /// Gives the file, which must be complete and closed, its final `name` in `directory`. `metadata` is
    /// used only if the file cannot be renamed and has to be copied.
    pub fn persist(
        &self,
        section: &CriticalSection,
        directory: &OwnedFd,
        name: &[u8],
        if_exists: IfExists,
        metadata: CopyMetadata,
    ) -> io::Result<()> {
        if !self.is_in_temporary_directory() {
            match rename(&self.directory, &self.name, directory, name, if_exists) {
                Ok(()) => {
                    self.cleanup.cancel(section);
                    return Ok(());
                }
                Err(error) if is_rename_refused(error) => {}
                Err(error) => return Err(error.into()),
            }
        }
        let overwrite = match if_exists {
            IfExists::Fail => Overwrite::Never,
            IfExists::Replace => Overwrite::OnlyThisName,
        };
        self.persist_by_copy(section, directory, name, overwrite, metadata)
    }
}

/// Calls `create` with `$TMPDIR`, /var/tmp, /tmp and the current directory in turn, until it succeeds.
/// /var/tmp comes before /tmp because /tmp is often held in memory.
pub fn in_temporary_directory<T>(create: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    let users_choice = std::env::var_os("TMPDIR");
    for directory in users_choice.iter().map(Path::new).chain(["/var/tmp", "/tmp"].map(Path::new)) {
        if let Ok(created) = create(directory) {
            return Ok(created);
        }
    }
    create(Path::new("."))
}
