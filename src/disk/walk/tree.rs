//! Lists the paths beneath some roots, each directory before its contents and those in sorted order.

use std::ffi::OsStr;
use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rustix::fs::{Dir, FileType};
use rustix::io::Errno;

use super::ignored::{Ancestors, Ignored};
use super::{Options, Reason, Skipped, load};
use crate::disk::partial;
use crate::disk::system::FileId;

#[derive(Clone)]
pub struct Root {
    pub path: PathBuf,
    /// Its name in the archive. If that is empty, only its contents are given.
    pub name: Vec<u8>,
    pub recurse: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Take,
    /// Leave it out, but look inside it.
    Pass,
    /// Leave it out with all that it holds.
    Prune,
}

/// Is asked about each path: its root's number, the path, and whether it is a directory.
pub type Judge = Box<dyn Fn(usize, &Found, bool) -> Verdict + Send>;

pub struct Found {
    pub path: PathBuf,
    pub name: Vec<u8>,
    pub is_root: bool,
    /// Whether its directory says that it is a regular file.
    pub seems_file: bool,
}

struct Level {
    path: PathBuf,
    name: Vec<u8>,
    id: FileId,
    /// What is left to give, last first.
    children: Vec<Child>,
    /// The rules for its children, under `--gitignore`.
    ignored: Option<Ignored>,
}

type Child = (Box<[u8]>, FileType);

pub struct Tree {
    roots: std::iter::Enumerate<std::vec::IntoIter<Root>>,
    root_number: usize,
    pub(super) options: Options,
    judge: Judge,
    levels: Vec<Level>,
    ancestors: Ancestors,
    /// A directory that could not be listed, to be told after its own entry.
    failure: Option<Skipped>,
}

impl Tree {
    pub fn new(roots: Vec<Root>, options: Options, judge: Judge) -> Self {
        let roots = roots.into_iter().enumerate();
        Self {
            roots,
            root_number: 0,
            options,
            judge,
            levels: Vec::new(),
            ancestors: Ancestors::default(),
            failure: None,
        }
    }

    /// The bytes in all the files: an estimate of the work, for a progress bar.
    pub fn total_size(self) -> u64 {
        let Options { follow_links, holes, .. } = self.options;
        let size = |found: Found| {
            let stat = load::stat(&found.path, follow_links).ok()?;
            let held = if holes { stat.st_blocks as u64 * 512 } else { u64::MAX };
            FileType::from_raw_mode(stat.st_mode).is_file().then_some(held.min(stat.st_size as u64))
        };
        self.flatten().filter_map(size).sum()
    }

    fn next_path(&mut self) -> Option<(Found, FileType, bool)> {
        while let Some(level) = self.levels.last_mut() {
            if let Some((child, file_type)) = level.children.pop() {
                let slash: &[u8] =
                    if level.name.is_empty() || level.name.ends_with(b"/") { b"" } else { b"/" };
                let (path, name) =
                    (level.path.join(OsStr::from_bytes(&child)), [&level.name, slash, &child].concat());
                return Some((Found { path, name, is_root: false, seems_file: false }, file_type, true));
            }
            self.levels.pop();
        }
        let (number, Root { path, name, recurse }) = self.roots.next()?;
        self.root_number = number;
        Some((Found { path, name, is_root: true, seems_file: false }, FileType::Unknown, recurse))
    }

    /// Lists a directory, so that its children come next.
    fn enter(&mut self, found: &Found) -> Result<(), Skipped> {
        let skipped = |reason| Skipped { path: found.path.clone(), is_root: found.is_root, reason };
        let unreadable = |error: Errno| skipped(Reason::Unreadable(error.into()));
        let directory = load::open(&found.path, self.options.follow_links).map_err(unreadable)?;
        let id = FileId::of(&rustix::fs::fstat(&directory).map_err(unreadable)?);
        if self.levels.iter().any(|level| level.id == id) {
            return Err(skipped(Reason::Loop));
        } else if self.options.one_file_system
            && self.levels.first().is_some_and(|root| root.id.device != id.device)
        {
            return Ok(());
        }
        let mut listing = Dir::new(directory).map_err(unreadable)?;
        let children = list(&mut listing).map_err(unreadable)?;
        let mut ignored = None;
        if self.options.gitignore {
            let rules = self.rules_in(found, listing.fd().map_err(unreadable)?, &children);
            ignored = Some(rules.map_err(|error| skipped(Reason::Unreadable(error)))?);
        }
        self.levels.push(Level { path: found.path.clone(), name: found.name.clone(), id, children, ignored });
        Ok(())
    }

    fn rules_in(&mut self, found: &Found, directory: BorrowedFd, children: &[Child]) -> io::Result<Ignored> {
        match self.levels.last().and_then(|level| level.ignored.as_ref()) {
            Some(outer) => {
                let has_child = |name: &[u8]| children.binary_search_by(|child| name.cmp(&child.0)).is_ok();
                outer.enter(base_name(found), directory, has_child)
            }
            None => self.ancestors.rules_in_root(&found.path),
        }
    }

    fn verdict(&self, found: &Found, is_directory: bool) -> Verdict {
        let ignored = self.levels.last().and_then(|level| level.ignored.as_ref());
        if ignored.is_some_and(|ignored| ignored.has(base_name(found), is_directory)) {
            Verdict::Prune
        } else if found.name.is_empty() && is_directory {
            Verdict::Pass
        } else {
            (self.judge)(self.root_number, found, is_directory)
        }
    }

    /// Whether a path that could not be looked at is left out anyway, whatever it is.
    fn is_unwanted(&self, found: &Found, error: Errno) -> bool {
        // A link that leads nowhere is no directory. A root that is missing may have been meant as one.
        let may_be_directory = found.is_root || !matches!(error, Errno::NOENT | Errno::NOTDIR | Errno::LOOP);
        self.verdict(found, false) != Verdict::Take
            && (!may_be_directory || self.verdict(found, true) == Verdict::Prune)
    }
}

fn base_name(found: &Found) -> &[u8] {
    found.path.file_name().unwrap_or_default().as_bytes()
}

/// A directory's children, last first.
fn list(directory: &mut Dir) -> rustix::io::Result<Vec<Child>> {
    let mut children: Vec<Child> = Vec::new();
    for child in directory {
        let child = child?;
        let name = child.file_name().to_bytes();
        if !matches!(name, b"." | b"..") && !partial::is_ours(name) {
            children.push((Box::from(name), child.file_type()));
        }
    }
    children.sort_unstable_by(|a, b| b.0.cmp(&a.0));
    Ok(children)
}

impl Iterator for Tree {
    type Item = Result<Found, Skipped>;

    fn next(&mut self) -> Option<Result<Found, Skipped>> {
        loop {
            if let Some(failure) = self.failure.take() {
                return Some(Err(failure));
            }
            let (mut found, mut file_type, recurse) = self.next_path()?;
            if file_type == FileType::Unknown || file_type == FileType::Symlink && self.options.follow_links {
                match load::stat(&found.path, self.options.follow_links) {
                    Ok(stat) => file_type = FileType::from_raw_mode(stat.st_mode),
                    Err(error) if self.is_unwanted(&found, error) => continue,
                    Err(error) => return Some(Err(load::skipped(&found.path, found.is_root, error))),
                }
            }
            found.seems_file = file_type.is_file();
            let verdict = self.verdict(&found, file_type.is_dir());
            if verdict != Verdict::Prune && file_type.is_dir() && recurse {
                match self.enter(&found) {
                    Ok(()) => {}
                    Err(skipped @ Skipped { reason: Reason::Loop, .. }) => return Some(Err(skipped)),
                    Err(skipped) => self.failure = Some(skipped),
                }
            }
            if verdict == Verdict::Take {
                return Some(Ok(found));
            }
        }
    }
}
