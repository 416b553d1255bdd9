//! What git would ignore, by the rules of each directory from the repository's top down to here.
//!
//! A file of rules is read through its directory's handle, so the length of its path does not matter.
//! One that is there and cannot be read is an error: without it, secrets could be packed.

use std::collections::HashMap;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, FileType};
use rustix::io::Errno;

use super::gitignore::Rules;
use crate::disk::system;

/// The rules in force in one directory.
#[derive(Clone, Default)]
pub struct Ignored {
    /// The directory's path from the top, with a final slash unless it is the top.
    path: Vec<u8>,
    /// Outermost first, each with the length of its own directory's part of `path`.
    files: Vec<(usize, Arc<Rules>)>,
}

impl Ignored {
    /// Whether the child `name` of this directory is left out. A deeper file overrules the others.
    pub fn has(&self, name: &[u8], is_directory: bool) -> bool {
        let path = [&self.path, name].concat();
        let mut files = self.files.iter().rev();
        name == b".git"
            || files.find_map(|(start, rules)| rules.ignores(&path[*start..], is_directory)) == Some(true)
    }

    /// The rules in the child `name`, which is open as `directory`. `has_child` saves looking for
    /// files that its listing does not have.
    pub fn enter(
        &self,
        name: &[u8],
        directory: BorrowedFd,
        has_child: impl Fn(&[u8]) -> bool,
    ) -> io::Result<Self> {
        let repository = if has_child(b".git") { Self::of_repository(directory)? } else { None };
        let inner = repository.unwrap_or_else(|| self.child(name));
        if has_child(b".gitignore") { inner.with_gitignore(directory) } else { Ok(inner) }
    }

    fn child(&self, name: &[u8]) -> Self {
        Self { path: [&self.path, name, b"/"].concat(), files: self.files.clone() }
    }

    /// If `directory` is the top of a repository, the rules of its `info/exclude`. No rule from
    /// further up applies there.
    fn of_repository(directory: BorrowedFd) -> io::Result<Option<Self>> {
        // In a submodule or a linked worktree, `.git` is a file that says where git's directory is.
        let git = match read(directory, b".git", true)? {
            Some(text) => match text.trim_ascii_end().strip_prefix(b"gitdir: ") {
                Some(path) => path.to_vec(),
                None => return Ok(None),
            },
            None => b".git".to_vec(),
        };
        if file_type(directory, &join(&git, b"HEAD"), false)?.is_none() {
            return Ok(None);
        }
        // A linked worktree shares the main one's `info/exclude`.
        let common = match read(directory, &join(&git, b"commondir"), true)? {
            Some(path) => join(&git, path.trim_ascii_end()),
            None => git,
        };
        Self::default().with_file(directory, &join(&common, b"info/exclude"), true).map(Some)
    }

    /// Like git, this does not follow a `.gitignore` that is a symlink.
    fn with_gitignore(self, directory: BorrowedFd) -> io::Result<Self> {
        self.with_file(directory, b".gitignore", false)
    }

    fn with_file(mut self, directory: BorrowedFd, path: &[u8], follow: bool) -> io::Result<Self> {
        if let Some(text) = read(directory, path, follow)? {
            self.files.push((self.path.len(), Arc::new(Rules::parse(&text)?)));
        }
        Ok(self)
    }
}

/// The rules in the directories at and above a walk's roots, so that many roots read each file once.
#[derive(Default)]
pub struct Ancestors {
    /// By canonical path. `None` for a directory that is in no repository.
    known: HashMap<PathBuf, Option<Ignored>>,
}

impl Ancestors {
    /// Outside a repository, the rules begin at `root`.
    pub fn rules_in_root(&mut self, root: &Path) -> io::Result<Ignored> {
        let root = root.canonicalize()?;
        match self.rules_in(&root)? {
            Some(rules) => Ok(rules),
            None => Ignored::default().with_gitignore(open(&root)?.as_fd()),
        }
    }

    fn rules_in(&mut self, path: &Path) -> io::Result<Option<Ignored>> {
        if let Some(known) = self.known.get(path) {
            return Ok(known.clone());
        }
        let in_path =
            |error: io::Error| io::Error::new(error.kind(), format!("in {}: {error}", path.display()));
        let mut rules = Ignored::of_repository(open(path)?.as_fd()).map_err(in_path)?;
        if let (None, Some(parent), Some(name)) = (&rules, path.parent(), path.file_name()) {
            rules = self.rules_in(parent)?.map(|outer| outer.child(name.as_bytes()));
        }
        let directory = open(path)?;
        // A `.git` that is no whole repository still marks the top, if nothing above it does.
        if rules.is_none() && file_type(directory.as_fd(), b".git", true).map_err(in_path)?.is_some() {
            rules = Some(
                Ignored::default()
                    .with_file(directory.as_fd(), b".git/info/exclude", true)
                    .map_err(in_path)?,
            );
        }
        let rules =
            rules.map(|rules| rules.with_gitignore(directory.as_fd())).transpose().map_err(in_path)?;
        self.known.insert(path.to_owned(), rules.clone());
        Ok(rules)
    }
}

fn open(directory: &Path) -> io::Result<impl AsFd> {
    Ok(system::open_directory(CWD, directory.as_os_str().as_bytes(), true)?)
}

fn join(directory: &[u8], path: &[u8]) -> Vec<u8> {
    if path.starts_with(b"/") { path.to_vec() } else { [directory, b"/", path].concat() }
}

/// `None` if nothing is there.
fn file_type(directory: BorrowedFd, path: &[u8], follow: bool) -> io::Result<Option<FileType>> {
    let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
    match rustix::fs::statat(directory, path, flags) {
        Ok(stat) => Ok(Some(FileType::from_raw_mode(stat.st_mode))),
        Err(Errno::NOENT | Errno::NOTDIR) => Ok(None),
        Err(error) => Err(unreadable(path, error.into())),
    }
}

/// `None` if no regular file is there.
fn read(directory: BorrowedFd, path: &[u8], follow: bool) -> io::Result<Option<Vec<u8>>> {
    if file_type(directory, path, follow)? != Some(FileType::RegularFile) {
        return Ok(None);
    }
    let mut text = Vec::new();
    let file = system::open_to_read(directory, path, follow).map_err(io::Error::from);
    file.and_then(|mut file| file.read_to_end(&mut text)).map_err(|error| unreadable(path, error))?;
    Ok(Some(text))
}

fn unreadable(path: &[u8], error: io::Error) -> io::Error {
    let name = String::from_utf8_lossy(path);
    io::Error::other(format!("{name}: {error}; without git's rules, the folder's contents are left out"))
}
