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
use super::{ANY_MODE, ArchiveOptions};
use crate::disk::input::part_path;
use crate::disk::partial::{self, Finish, Overwrite, PRIVATE, Partial, SetAside};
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
    /// It is the old file, which was empty.
    Direct,
}

pub struct NewFile {
    path: PathBuf,
    directory: Arc<OwnedFd>,
    /// The parts so far. The last is the one that is open.
    pub parts: Vec<Partial>,
    naming: Naming,
    access: Access,
    /// The permission bits that it may have at most.
    mode_limit: u32,
    pub errors: MetadataErrors,
}

fn directory_of(path: &Path) -> io::Result<Arc<OwnedFd>> {
    // `Path` ignores a final `/` or `/.`, and would give the name of a file that the user did not name.
    if path.file_name().is_none_or(|name| !path.as_os_str().as_bytes().ends_with(name.as_bytes()))
        || path.as_os_str().as_bytes().ends_with(b"/.")
    {
        return Err(Errno::NOTDIR.into());
    }
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    Ok(Arc::new(system::open_directory(CWD, parent.as_os_str().as_bytes(), true)?))
}

fn name_of(path: &Path) -> Vec<u8> {
    path.file_name().unwrap_or_default().as_bytes().to_vec()
}

impl NewFile {
    fn new(path: &Path, directory: Arc<OwnedFd>, first: Partial, naming: Naming, access: Access) -> Self {
        let (path, errors) = (path.to_owned(), MetadataErrors::default());
        Self { path, directory, parts: vec![first], naming, access, mode_limit: ANY_MODE, errors }
    }

    /// A file that is made from another, and gets that one's metadata.
    pub fn resembling(path: &Path, replace: bool, access: Access) -> io::Result<(File, Self)> {
        let directory = directory_of(path)?;
        let (file, partial) = Partial::create(&directory, PRIVATE)?;
        let naming = if replace { Naming::Replace } else { Naming::Create };
        Ok((file, Self::new(path, directory, partial, naming, access)))
    }

    /// An archive where there is no file yet.
    pub fn archive(path: &Path, options: ArchiveOptions) -> io::Result<(File, Self)> {
        let directory = directory_of(path)?;
        // Only the file system knows what the umask or a default ACL leaves of a mode. The file that
        // shows it stays empty, since others may open it.
        let (probe, probe_name) = Partial::create(&directory, 0o666)?;
        let mode = system::mode_bits(&rustix::fs::fstat(&probe)?);
        // Where no mode can be changed, the archive needs its final one from the start.
        let takes_modes = rustix::fs::fchmod(&probe, system::mode(PRIVATE)).is_ok();
        drop((probe, probe_name));
        let (file, partial) =
            Partial::create(&directory, if takes_modes { PRIVATE } else { 0o666 & options.mode_limit })?;
        let naming = if options.replace { Naming::Replace } else { Naming::Create };
        Ok((
            file,
            Self {
                mode_limit: options.mode_limit,
                ..Self::new(path, directory, partial, naming, Access::New(mode))
            },
        ))
    }

    /// An archive in place of the file `old`.
    pub fn successor(path: &Path, old: Stat, options: ArchiveOptions) -> io::Result<(File, Self)> {
        let (directory, mode_limit) = (directory_of(path)?, options.mode_limit);
        // Its other names keep their content, and a stranger's file gets nothing private.
        let is_strangers = old.st_uid != rustix::process::geteuid().as_raw();
        let must_be_new = old.st_nlink > 1 || is_strangers && mode_limit != ANY_MODE;
        // An empty file is one that the caller made, and may read through a handle of its own. If it
        // cannot be opened for reading too, it is copied into below.
        if old.st_size == 0
            && options.is_direct
            && !must_be_new
            && let Ok((file, partial)) = Partial::in_empty_file(&directory, &name_of(path), &old, mode_limit)
        {
            return Ok((
                file,
                Self {
                    mode_limit,
                    ..Self::new(path, directory, partial, Naming::Direct, Access::New(PRIVATE))
                },
            ));
        }
        let (file, partial) = Partial::create_successor(&directory, PRIVATE)?;
        let (naming, access) = match Access::inherited(path, old) {
            access if must_be_new => (Naming::Replace, access?),
            Ok(access) if old.st_size == 0 || partial.is_elsewhere() => (Naming::CopyIn, access),
            Ok(access) => (Naming::ReplaceIfAlike, access),
            Err(_) => (Naming::CopyIn, Access::New(PRIVATE)),
        };
        Ok((file, Self { mode_limit, ..Self::new(path, directory, partial, naming, access) }))
    }

    /// Whether the bytes go straight into the file that has the name.
    pub fn is_direct(&self) -> bool {
        self.naming == Naming::Direct
    }

    /// An archive in place of the content of an open file.
    pub fn for_descriptor(path: &Path) -> io::Result<(File, Self)> {
        let (file, partial) = Partial::create_elsewhere()?;
        Ok((file, Self::new(path, directory_of(path)?, partial, Naming::CopyIn, Access::New(PRIVATE))))
    }

    /// A second, empty file for the same name.
    pub fn another(&self) -> io::Result<(File, Self)> {
        let (file, partial) = if self.parts[0].is_elsewhere() {
            Partial::create_elsewhere()?
        } else {
            Partial::create_successor(&self.directory, PRIVATE)?
        };
        let naming = if self.is_direct() { Naming::CopyIn } else { self.naming };
        let new = Self::new(&self.path, Arc::clone(&self.directory), partial, naming, self.access.clone());
        Ok((file, Self { mode_limit: self.mode_limit, ..new }))
    }

    pub fn begin_part(&mut self) -> io::Result<File> {
        let (file, partial) = Partial::create(&self.directory, PRIVATE)?;
        self.parts.push(partial);
        Ok(file)
    }

    pub fn close_part(&mut self, file: File, is_durable: bool) -> io::Result<()> {
        // What is only to be copied stays private, wherever it is.
        if !(self.parts.len() == 1
            && (matches!(self.naming, Naming::CopyIn | Naming::Direct) || self.parts[0].is_elsewhere()))
        {
            self.errors = self.access.apply(&file, self.mode_limit)?;
        }
        if is_durable {
            system::sync(&file)?;
        }
        system::close(file)
    }

    /// Names every part, or none. The last is named last: it is the one that says the set is there.
    pub fn name_parts(&mut self, is_durable: bool) -> io::Result<()> {
        let earlier: Vec<Vec<u8>> =
            (1..self.parts.len() as u32).map(|number| name_of(&part_path(&self.path, number))).collect();
        let (directory, last, hold) = (Arc::clone(&self.directory), name_of(&self.path), signals::hold());
        let is_taken =
            earlier.iter().map(|name| self.has_old_part(name)).collect::<io::Result<Vec<bool>>>()?;

        // `named` counts the parts that have their names, and `is_mixed` says that an old one is gone.
        let (mut displaced, mut named, mut is_mixed) = (Vec::new(), 0, false);
        let mut name_all = || {
            for (name, &is_taken) in earlier.iter().zip(&is_taken) {
                if is_taken {
                    let old = SetAside::new(&hold, &directory, name)?;
                    is_mixed |= old.is_none();
                    displaced.extend(old);
                }
                self.name_part(&hold, named, name, is_durable)?;
                named += 1;
            }
            self.name_part(&hold, named, &last, is_durable)
        };
        match name_all() {
            Ok(()) => {}
            Err(error) if is_mixed => {
                let rest: Vec<String> = self.parts[named..].iter().map(|part| part.keep(&hold)).collect();
                let message =
                    format!("{error}; the new parts from number {} on are in {}", named + 1, rest.join("; "));
                return Err(io::Error::new(error.kind(), message));
            }
            Err(error) => {
                let created = earlier.iter().zip(is_taken).take(named).filter(|(_, is_taken)| !is_taken);
                created.into_iter().try_for_each(|(name, _)| partial::remove(&directory, name))?;
                return Err(error);
            }
        }
        displaced.into_iter().try_for_each(|old| old.discard(AtFlags::empty()))?;
        drop(hold);
        if is_durable { sync_directory(&directory) } else { Ok(()) }
    }

    /// Whether an older part has this name. It is an error if that may not be replaced.
    fn has_old_part(&self, name: &[u8]) -> io::Result<bool> {
        let Some(old) = system::look_at(&self.directory, name, false)? else { return Ok(false) };
        let allowed = match FileType::from_raw_mode(old.st_mode) {
            _ if self.naming == Naming::Create => Err(Errno::EXIST),
            FileType::Directory => Err(Errno::ISDIR),
            FileType::RegularFile => {
                rustix::fs::accessat(&self.directory, name, rustix::fs::Access::WRITE_OK, AtFlags::EACCESS)
            }
            _ => Ok(()),
        };
        allowed.map(|()| true).map_err(|error| {
            let error = io::Error::from(error);
            io::Error::new(error.kind(), format!("{}: {error}", String::from_utf8_lossy(name)))
        })
    }

    fn name_part(&mut self, hold: &Hold, index: usize, name: &[u8], is_durable: bool) -> io::Result<()> {
        if self.is_direct() {
            self.parts[index].keep(hold);
            return Ok(());
        }
        let mode_limit = match &self.access {
            Access::Resembling { source, .. } => system::mode_bits(source),
            _ => self.mode_limit,
        };
        let is_last = index + 1 == self.parts.len();
        let is_unlike = self.naming == Naming::ReplaceIfAlike && !self.errors.is_empty();
        let copies_in = is_last && (self.naming == Naming::CopyIn || is_unlike);
        let mut apply = |copy: &File, is_new: bool| {
            self.errors = if is_new || matches!(self.access, Access::Resembling { .. }) {
                self.access.apply(copy, self.mode_limit)?
            } else {
                access::restrict(copy, self.mode_limit)?
            };
            if is_durable { system::sync(copy) } else { Ok(()) }
        };
        let finish = Finish { mode_limit, apply: &mut apply };
        if copies_in {
            self.parts[index].copy_to(hold, &self.directory, name, Overwrite::SameFile, finish)
        } else {
            self.parts[index].give_name(hold, &self.directory, name, self.naming != Naming::Create, finish)
        }
    }
}

/// Makes a new name durable.
fn sync_directory(directory: &OwnedFd) -> io::Result<()> {
    match system::open_to_read(directory, b".", false) {
        // A drop box cannot be opened, and so cannot be synced by anyone who writes there.
        Err(Errno::ACCESS) => Ok(()),
        opened => system::sync(&opened?),
    }
}
