//! A new file, or a set of parts, that gets its metadata and its name when it is whole.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, FileType, Stat};
use rustix::io::Errno;

use super::access::{self, Access};
use crate::disk::input::part_path;
use crate::disk::partial::{self, Overwrite, PRIVATE, Partial, SetAside};
use crate::disk::signals::{self, Hold};
use crate::disk::{MetadataErrors, system};

/// How the finished file gets its name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    /// By a rename, which fails if the name is taken.
    Create,
    /// By a rename.
    Replace,
    /// By a rename if it could be given the old file's owner and attributes, and otherwise as below.
    ReplaceIfAlike,
    /// By being copied into the old file, which so keeps its metadata and whoever has it open.
    CopyIn,
}

pub struct NewFile {
    path: PathBuf,
    folder: Arc<OwnedFd>,
    /// The parts so far. The last is the one that is open.
    pub parts: Vec<Partial>,
    naming: Naming,
    access: Access,
    /// The permission bits that it may have at most.
    pub mode_limit: u32,
    pub errors: MetadataErrors,
}

fn folder_of(path: &Path) -> io::Result<Arc<OwnedFd>> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    Ok(Arc::new(system::open_folder(CWD, parent.as_os_str().as_bytes(), true)?))
}

impl NewFile {
    fn new(path: &Path, folder: Arc<OwnedFd>, first: Partial, naming: Naming, access: Access) -> Self {
        let (path, errors) = (path.to_owned(), MetadataErrors::default());
        Self { path, folder, parts: vec![first], naming, access, mode_limit: 0o777, errors }
    }

    /// A file that is made from another, and gets that one's metadata.
    pub fn resembling(path: &Path, replace: bool, access: Access) -> io::Result<(File, Self)> {
        let folder = folder_of(path)?;
        let (file, partial) = Partial::create(&folder, PRIVATE)?;
        let naming = if replace { Naming::Replace } else { Naming::Create };
        Ok((file, Self::new(path, folder, partial, naming, access)))
    }

    /// An archive where there is no file yet.
    pub fn archive(path: &Path, replace: bool) -> io::Result<(File, Self)> {
        let folder = folder_of(path)?;
        // Only the file system knows what the umask or a default ACL leaves of a mode, so the file
        // is created as any other, and made private while it is still empty. If that is refused,
        // it has the mode that it is meant to end with.
        let (file, partial) = Partial::create(&folder, 0o666)?;
        let mode = system::mode_bits(&rustix::fs::fstat(&file)?);
        let _ = rustix::fs::fchmod(&file, system::mode(PRIVATE));
        let naming = if replace { Naming::Replace } else { Naming::Create };
        Ok((file, Self::new(path, folder, partial, naming, Access::New(mode))))
    }

    /// An archive in place of the file `old`.
    pub fn successor(path: &Path, old: Stat) -> io::Result<(File, Self)> {
        let folder = folder_of(path)?;
        let (file, partial) = Partial::create_successor(&folder, PRIVATE)?;
        let (naming, access) = match Access::inherited(path, old) {
            // Its other names keep their content.
            access if old.st_nlink > 1 => (Naming::Replace, access?),
            // An empty file is one that the caller made, and may read through a handle of its own.
            Ok(access) if old.st_size == 0 || partial.is_elsewhere() => (Naming::CopyIn, access),
            Ok(access) => (Naming::ReplaceIfAlike, access),
            Err(_) => (Naming::CopyIn, Access::New(PRIVATE)),
        };
        Ok((file, Self::new(path, folder, partial, naming, access)))
    }

    /// An archive in place of the content of an open file.
    pub fn for_descriptor(path: &Path) -> io::Result<(File, Self)> {
        let (file, partial) = Partial::create_elsewhere()?;
        Ok((file, Self::new(path, folder_of(path)?, partial, Naming::CopyIn, Access::New(PRIVATE))))
    }

    /// A second, empty file for the same name.
    pub fn another(&self) -> io::Result<(File, Self)> {
        let (file, partial) = if self.parts[0].is_elsewhere() {
            Partial::create_elsewhere()?
        } else {
            Partial::create(&self.folder, PRIVATE)?
        };
        let new = Self::new(&self.path, Arc::clone(&self.folder), partial, self.naming, self.access.clone());
        Ok((file, Self { mode_limit: self.mode_limit, ..new }))
    }

    pub fn begin_part(&mut self) -> io::Result<File> {
        let (file, partial) = Partial::create(&self.folder, PRIVATE)?;
        self.parts.push(partial);
        Ok(file)
    }

    pub fn close_part(&mut self, file: File, is_durable: bool) -> io::Result<()> {
        // What is only to be copied stays private, wherever it is.
        if !(self.parts.len() == 1 && (self.naming == Naming::CopyIn || self.parts[0].is_elsewhere())) {
            self.errors = self.access.apply(&file, self.mode_limit)?;
        }
        if is_durable {
            system::sync(&file)?;
        }
        system::close(file)
    }

    /// Names every part, or none. The last is named last: it is the one that says the set is there.
    pub fn name_parts(&mut self, is_durable: bool) -> io::Result<()> {
        let paths = (1..self.parts.len() as u32).map(|number| part_path(&self.path, number));
        let name = |path: &Path| path.file_name().unwrap_or_default().as_bytes().to_vec();
        let (earlier, last): (Vec<Vec<u8>>, _) = (paths.map(|path| name(&path)).collect(), name(&self.path));
        let (folder, hold) = (Arc::clone(&self.folder), signals::hold());

        let (mut displaced, mut created) = (Vec::new(), Vec::new());
        let mut name_all = || {
            for (index, name) in earlier.iter().enumerate() {
                let old = system::look_at(&folder, name, false)?;
                match old {
                    Some(_) if self.naming == Naming::Create => {
                        let message = format!("{} already exists", String::from_utf8_lossy(name));
                        return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
                    }
                    Some(old) if FileType::from_raw_mode(old.st_mode).is_dir() => {
                        return Err(Errno::ISDIR.into());
                    }
                    Some(_) => displaced.extend(SetAside::new(&hold, &folder, name)?),
                    None => created.push(name),
                }
                self.name_part(&hold, index, name, is_durable)?;
            }
            self.name_part(&hold, earlier.len(), &last, is_durable)
        };
        if let Err(error) = name_all() {
            created.into_iter().try_for_each(|name| partial::remove(&folder, name))?;
            return Err(error);
        }
        displaced.into_iter().try_for_each(|old| old.discard(AtFlags::empty()))?;
        drop(hold);
        if is_durable { sync_folder(&folder) } else { Ok(()) }
    }

    fn name_part(&mut self, hold: &Hold, index: usize, name: &[u8], is_durable: bool) -> io::Result<()> {
        let is_last = index + 1 == self.parts.len();
        let is_unlike = self.naming == Naming::ReplaceIfAlike && !self.errors.is_empty();
        let copies_in = is_last && (self.naming == Naming::CopyIn || is_unlike);
        let mut finish = |copy: &File, is_new: bool| {
            self.errors = if is_new || matches!(self.access, Access::Resembling { .. }) {
                self.access.apply(copy, self.mode_limit)?
            } else {
                access::restrict(copy, self.mode_limit)?
            };
            if is_durable { system::sync(copy) } else { Ok(()) }
        };
        if copies_in {
            self.parts[index].copy_to(hold, &self.folder, name, Overwrite::SameFile, &mut finish)
        } else {
            self.parts[index].give_name(hold, &self.folder, name, self.naming != Naming::Create, &mut finish)
        }
    }
}

/// Makes a new name durable.
fn sync_folder(folder: &OwnedFd) -> io::Result<()> {
    match system::open_to_read(folder, b".", false) {
        // A drop box cannot be opened, and so cannot be synced by anyone who writes there.
        Err(Errno::ACCESS) => Ok(()),
        opened => system::sync(&opened?),
    }
}
