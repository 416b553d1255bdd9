//! Works out what git would ignore, from the rules of each directory between a repository's top and a path.
//!
//! Each file of rules is read through its directory's handle, so that it can lie at any depth beneath the
//! path that the user named, even beyond `PATH_MAX`. A file of rules that exists but cannot be read is an
//! error, because carrying on without it could pack secrets.

use std::collections::HashMap;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, FileType};
use rustix::io::Errno;

use super::gitignore::IgnoreFile;
use super::traversal::Listing;
use crate::disk::system;

/// All the files of rules that apply to the children of one directory.
#[derive(Clone, Default)]
pub struct IgnoreStack {
    /// The directory's path from the top of the repository, with a final slash. It is empty at the top.
    prefix: Vec<u8>,
    /// The outermost file comes first.
    files: Vec<ScopedIgnoreFile>,
}

/// A file of rules, and the directory that its patterns are relative to.
#[derive(Clone)]
struct ScopedIgnoreFile {
    rules: Arc<IgnoreFile>,
    /// How many bytes at the start of [`IgnoreStack::prefix`] spell that directory's path.
    prefix_len: usize,
}

/// Whether a symlink in the last component of a path is followed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Symlink {
    Follow,
    NoFollow,
}

impl IgnoreStack {
    /// Whether this directory's child `name` is left out. The deepest file with a matching rule decides.
    pub fn ignores(&self, name: &[u8], is_directory: bool) -> bool {
        if name == b".git" {
            return true;
        }
        let path = [&self.prefix, name].concat();
        let mut deepest_first = self.files.iter().rev();
        deepest_first
            .find_map(|file| file.rules.ignores(&path[file.prefix_len..], is_directory))
            .unwrap_or(false)
    }

    /// Returns the rules inside the subdirectory `name`. Its `listing` saves looking for absent files.
    pub fn for_subdirectory(&self, name: &[u8], listing: &Listing) -> io::Result<Self> {
        let directory = listing.directory();
        let nested_repository =
            if listing.contains(".git") { Self::for_repository(directory)? } else { None };
        let stack = nested_repository.unwrap_or_else(|| self.inherited_by(name));
        if listing.contains(".gitignore") { stack.with_gitignore(directory) } else { Ok(stack) }
    }

    /// Returns the rules that the subdirectory `name` inherits, before its own are added.
    fn inherited_by(&self, name: &[u8]) -> Self {
        Self { prefix: [&self.prefix, name, b"/"].concat(), files: self.files.clone() }
    }

    /// If `directory` is the top of a repository, returns a new stack with the rules of its `info/exclude`.
    /// Rules from further up do not apply inside a repository.
    fn for_repository(directory: BorrowedFd) -> io::Result<Option<Self>> {
        // In a submodule or a linked worktree, `.git` is a file that says where git's directory is.
        let git_directory = match read_file(directory, b".git", Symlink::Follow)? {
            Some(text) => match text.trim_ascii_end().strip_prefix(b"gitdir: ") {
                Some(path) => path.to_vec(),
                None => return Ok(None),
            },
            None => b".git".to_vec(),
        };
        if file_type(directory, &join(&git_directory, b"HEAD"), Symlink::NoFollow)?.is_none() {
            return Ok(None);
        }
        // A linked worktree shares the main worktree's `info/exclude`, which its `commondir` file leads to.
        let common_directory =
            match read_file(directory, &join(&git_directory, b"commondir"), Symlink::Follow)? {
                Some(path) => join(&git_directory, path.trim_ascii_end()),
                None => git_directory,
            };
        let exclude_path = join(&common_directory, b"info/exclude");
        Self::default().with_file(directory, &exclude_path, Symlink::Follow).map(Some)
    }

    /// Adds the directory's `.gitignore`, if it has one. Like git, this passes over one that is a symlink.
    fn with_gitignore(self, directory: BorrowedFd) -> io::Result<Self> {
        self.with_file(directory, b".gitignore", Symlink::NoFollow)
    }

    fn with_file(mut self, directory: BorrowedFd, path: &[u8], symlink: Symlink) -> io::Result<Self> {
        if let Some(text) = read_file(directory, path, symlink)? {
            let rules = Arc::new(IgnoreFile::parse(&text)?);
            self.files.push(ScopedIgnoreFile { rules, prefix_len: self.prefix.len() });
        }
        Ok(self)
    }
}

/// A cache of the rules at and above a walk's roots, so that roots with common ancestors read each file once.
#[derive(Default)]
pub struct AncestorRules {
    /// The value is `None` for a directory that is in no repository.
    by_canonical_path: HashMap<PathBuf, Option<IgnoreStack>>,
}

impl AncestorRules {
    /// Returns the rules for the children of `root`. Outside a repository, only its own `.gitignore` counts.
    pub fn for_root(&mut self, root: &Path) -> io::Result<IgnoreStack> {
        let root = root.canonicalize()?;
        match self.for_directory(&root)? {
            Some(stack) => Ok(stack),
            None => IgnoreStack::default().with_gitignore(open_directory(&root)?.as_fd()),
        }
    }

    /// Returns the rules inside the directory at the canonical `path`, or `None` if it is in no repository.
    fn for_directory(&mut self, path: &Path) -> io::Result<Option<IgnoreStack>> {
        if let Some(cached) = self.by_canonical_path.get(path) {
            return Ok(cached.clone());
        }
        let with_path =
            |error: io::Error| io::Error::new(error.kind(), format!("in {}: {error}", path.display()));

        // The directory is closed before the recursion and opened again after it, to spare descriptors.
        let mut stack = IgnoreStack::for_repository(open_directory(path)?.as_fd()).map_err(with_path)?;
        if stack.is_none()
            && let Some(parent) = path.parent()
            && let Some(name) = path.file_name()
        {
            stack = self.for_directory(parent)?.map(|outer| outer.inherited_by(name.as_bytes()));
        }
        let handle = open_directory(path)?;
        let directory = handle.as_fd();

        // A `.git` that is not a valid repository still marks the top, if no directory above it does.
        if stack.is_none() && file_type(directory, b".git", Symlink::Follow).map_err(with_path)?.is_some() {
            let top = IgnoreStack::default().with_file(directory, b".git/info/exclude", Symlink::Follow);
            stack = Some(top.map_err(with_path)?);
        }
        if let Some(inherited) = stack {
            stack = Some(inherited.with_gitignore(directory).map_err(with_path)?);
        }
        self.by_canonical_path.insert(path.to_owned(), stack.clone());
        Ok(stack)
    }
}

/// Opens the directory at `path`, following a symlink there.
fn open_directory(path: &Path) -> io::Result<OwnedFd> {
    Ok(system::open_directory(CWD, path.as_os_str().as_bytes(), true)?)
}

/// Appends `path` to `directory`, unless `path` is absolute.
fn join(directory: &[u8], path: &[u8]) -> Vec<u8> {
    if path.starts_with(b"/") { path.to_vec() } else { [directory, b"/", path].concat() }
}

/// Returns the type of the file at `path`, or `None` if there is no such file.
fn file_type(directory: BorrowedFd, path: &[u8], symlink: Symlink) -> io::Result<Option<FileType>> {
    let flags = match symlink {
        Symlink::Follow => AtFlags::empty(),
        Symlink::NoFollow => AtFlags::SYMLINK_NOFOLLOW,
    };
    match rustix::fs::statat(directory, path, flags) {
        Ok(stat) => Ok(Some(FileType::from_raw_mode(stat.st_mode))),
        Err(Errno::NOENT | Errno::NOTDIR) => Ok(None),
        Err(error) => Err(unreadable_rules(path, error.into())),
    }
}

/// Returns the content of the file at `path`, or `None` if no regular file is there.
fn read_file(directory: BorrowedFd, path: &[u8], symlink: Symlink) -> io::Result<Option<Vec<u8>>> {
    if file_type(directory, path, symlink)? != Some(FileType::RegularFile) {
        return Ok(None);
    }
    let mut file = system::open_to_read(directory, path, symlink == Symlink::Follow)
        .map_err(|error| unreadable_rules(path, error.into()))?;
    let mut text = Vec::new();
    file.read_to_end(&mut text).map_err(|error| unreadable_rules(path, error))?;
    Ok(Some(text))
}

/// Adds to `error` the name of git's file, and what the failure means for the archive.
fn unreadable_rules(path: &[u8], error: io::Error) -> io::Error {
    let name = String::from_utf8_lossy(path);
    io::Error::other(format!("{name}: {error}; without git's rules, the folder's contents are left out"))
}
