//! Lists the paths beneath some roots, each folder before its contents and those in sorted order.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rustix::fs::{Dir, FileType};

use super::ignored::Ignored;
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

/// Is asked about each path: its root's number, its name, and whether it is a folder.
pub type Judge = Box<dyn Fn(usize, &[u8], bool) -> Verdict + Send>;

pub struct Found {
    pub path: PathBuf,
    pub name: Vec<u8>,
    pub is_root: bool,
    /// Whether its folder says that it is a regular file.
    pub seems_file: bool,
}

struct Level {
    path: PathBuf,
    name: Vec<u8>,
    id: FileId,
    /// What is left to give, last first.
    children: Vec<(Box<[u8]>, FileType)>,
}

pub struct Tree {
    roots: std::iter::Enumerate<std::vec::IntoIter<Root>>,
    root_number: usize,
    pub(super) options: Options,
    judge: Judge,
    levels: Vec<Level>,
    ignored: Ignored,
    /// A folder that could not be listed, to be told after its own entry.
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
            ignored: Ignored::default(),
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
            self.ignored.leave();
        }
        let (number, Root { path, name, recurse }) = self.roots.next()?;
        self.root_number = number;
        if self.options.gitignore {
            self.ignored = Ignored::above(&path);
        }
        Some((Found { path, name, is_root: true, seems_file: false }, FileType::Unknown, recurse))
    }

    /// Lists a folder. False if the walk is inside it already.
    fn enter(&mut self, found: &Found) -> io::Result<bool> {
        let folder = load::open(&found.path, self.options.follow_links)?;
        let id = FileId::of(&rustix::fs::fstat(&folder)?);
        if self.levels.iter().any(|level| level.id == id) {
            return Ok(false);
        } else if self.options.one_file_system
            && self.levels.first().is_some_and(|root| root.id.device != id.device)
        {
            return Ok(true);
        }
        let mut children = Vec::new();
        for child in Dir::new(folder)? {
            let child = child?;
            let name = child.file_name().to_bytes();
            if !matches!(name, b"." | b"..") && !partial::is_ours(name) {
                children.push((Box::from(name), child.file_type()));
            }
        }
        children.sort_unstable_by(|a: &(Box<[u8]>, _), b| b.0.cmp(&a.0));
        if self.options.gitignore {
            self.ignored.enter(&found.path);
        }
        self.levels.push(Level { path: found.path.clone(), name: found.name.clone(), id, children });
        Ok(true)
    }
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
                // If this fails it will fail again when the path is loaded, and be told then.
                let stat = load::stat(&found.path, self.options.follow_links);
                file_type = stat.map_or(FileType::Unknown, |stat| FileType::from_raw_mode(stat.st_mode));
            }
            found.seems_file = file_type.is_file();
            if self.options.gitignore && !found.is_root && self.ignored.has(&found.path, file_type.is_dir()) {
                continue;
            }
            let verdict = match found.name.is_empty() && file_type.is_dir() {
                true => Verdict::Pass,
                false => (self.judge)(self.root_number, &found.name, file_type.is_dir()),
            };
            if verdict != Verdict::Prune && file_type.is_dir() && recurse {
                let skipped = |reason| Skipped { path: found.path.clone(), is_root: found.is_root, reason };
                match self.enter(&found) {
                    Ok(true) => {}
                    Ok(false) => return Some(Err(skipped(Reason::Loop))),
                    Err(error) => self.failure = Some(skipped(Reason::Unreadable(error))),
                }
            }
            if verdict == Verdict::Take {
                return Some(Ok(found));
            }
        }
    }
}
