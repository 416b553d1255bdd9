//! Walks the operands of an incremental backup, and notes what each directory holds.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use crate::disk::original::Original;
use crate::disk::system::path_to_bytes;
use crate::disk::walk::{SkipReason, SkippedPath, TagScope, WalkedPath};
use crate::pipeline::adding::InputFiles;

/// A file or a directory that the scan found.
pub struct Found {
    /// The name as it was typed or walked.
    pub name: Vec<u8>,
    pub file: Original,
}

/// A directory and its children.
pub struct ScannedDirectory {
    pub found: Found,
    /// Its absolute path, which is the same however the directory was named. See [`key_of`].
    pub key: Vec<u8>,
    /// The index of the directory that it was found in, or `None` for an operand.
    pub parent: Option<usize>,
    /// Whether the user named it, even if it was also found inside another.
    pub is_operand: bool,
    /// Whether a walk has gone through it that also enters subdirectories.
    is_whole: bool,
    /// `None` if the directory was not listed, so that nothing is known of its contents.
    pub children: Option<Vec<(Vec<u8>, Child)>>,
}

/// What one name in a directory is.
pub enum Child {
    /// The directory at this index of the scan.
    Directory(usize),
    File(Box<Found>),
    /// It is excluded or cannot be examined. It still belongs in the dumpdir, or a restore would remove it.
    LeftOut,
}

/// Everything at and beneath the operands.
#[derive(Default)]
pub struct Scan {
    /// Each directory comes after its parent.
    pub directories: Vec<ScannedDirectory>,
    /// The operands that are not directories.
    pub files: Vec<Found>,
    index_by_key: HashMap<Vec<u8>, usize>,
    /// The directories from an operand down to the latest path. A repeat of an earlier one has no index.
    ancestors: Vec<(PathBuf, Option<usize>)>,
}

impl Scan {
    /// `current_directory` makes the keys absolute. `on_skipped` is told of each path that the walk leaves
    /// out.
    pub fn new(
        files: &InputFiles,
        current_directory: &Path,
        mut on_skipped: impl FnMut(SkippedPath),
    ) -> Self {
        let mut scan = Self::default();
        let mut options = files.options.clone();
        options.reports_exclusions = true;
        // As in GNU tar, `--no-recursion` keeps out only the subdirectories. A file that has moved here with
        // its directory has an old time, and can be told from an unchanged one only by the dumpdir.
        options.lists_every_root = true;
        let follows_links = options.follow_links;
        let mut tree = files.tree(options);
        while let Some(walked) = tree.next() {
            let examined = walked.and_then(|walked| match Original::at(&walked.path, follows_links) {
                Ok(file) => Ok((walked, file)),
                Err(error) => Err(SkippedPath::from_error(&walked, follows_links, error)),
            });
            match examined {
                Ok((walked, file)) if file.is_directory() && !walked.is_root && !tree.is_root_recursive() => {
                    scan.leave_out(&walked.path, false);
                }
                Ok((walked, file)) => scan.add(walked, file, tree.is_root_recursive(), current_directory),
                Err(skipped) => {
                    scan.add_skipped(&skipped);
                    on_skipped(skipped);
                }
            }
        }
        scan
    }

    /// Moves up to the directory that holds `path`. Returns its index, unless it has been scanned before.
    fn leave_for(&mut self, path: &Path, is_root: bool) -> Option<usize> {
        while self.ancestors.pop_if(|(ancestor, _)| is_root || Some(&**ancestor) != path.parent()).is_some() {
        }
        self.ancestors.last()?.1
    }

    fn add_child(&mut self, parent: usize, path: &Path, child: Child) {
        let name = path_to_bytes(Path::new(path.file_name().unwrap_or_default())).to_vec();
        self.directories[parent].children.get_or_insert_default().push((name, child));
    }

    fn add(&mut self, walked: WalkedPath, file: Original, is_recursive: bool, base: &Path) {
        let WalkedPath { path, name, is_root, .. } = walked;
        let parent = self.leave_for(&path, is_root);
        let found = Found { name, file };
        if !found.file.is_directory() {
            match parent {
                Some(parent) => self.add_child(parent, &path, Child::File(Box::new(found))),
                None if is_root => self.files.push(found),
                None => {}
            }
            return;
        }
        let key = key_of(&base.join(&path));
        let new_index = self.directories.len();
        let index = *self.index_by_key.entry(key.clone()).or_insert(new_index);
        if index == new_index {
            self.directories.push(ScannedDirectory {
                found,
                key,
                parent,
                is_operand: false,
                is_whole: false,
                children: None,
            });
        } else if is_root && !self.directories[index].is_operand {
            self.respell(index, found.name);
        }
        let directory = &mut self.directories[index];
        directory.is_operand |= is_root;
        // An operand that was not walked to its depth the first time may be now.
        let is_empty = directory.children.as_ref().is_none_or(Vec::is_empty);
        let is_listed_afresh = is_empty || (is_recursive && !directory.is_whole);
        if is_listed_afresh {
            (directory.children, directory.is_whole) = (Some(Vec::new()), is_recursive);
        }
        if let Some(parent) = parent {
            self.add_child(parent, &path, Child::Directory(index));
        }
        self.ancestors.push((path, is_listed_afresh.then_some(index)));
    }

    /// Gives the directory at `index`, and what it holds, the name by which the user has now asked for it.
    fn respell(&mut self, index: usize, name: Vec<u8>) {
        let mut pending = vec![(index, name)];
        while let Some((index, name)) = pending.pop() {
            let directory = &mut self.directories[index];
            if directory.is_operand {
                continue;
            }
            for (child_name, child) in directory.children.iter_mut().flatten() {
                let child_name = [&name[..], b"/", child_name].concat();
                match child {
                    Child::Directory(child) => pending.push((*child, child_name)),
                    Child::File(file) => file.name = child_name,
                    Child::LeftOut => {}
                }
            }
            directory.found.name = name;
        }
    }

    fn add_skipped(&mut self, SkippedPath { path, is_root, reason, .. }: &SkippedPath) {
        if let Some((latest, index)) = self.ancestors.last()
            && latest == path
        {
            // The directory has an entry, and this is about its contents.
            if let Some(index) = *index
                && !matches!(reason, SkipReason::Tagged { scope: TagScope::AllButTag, .. })
            {
                self.directories[index].children = None;
            }
        } else if matches!(reason, SkipReason::Vanished) {
            self.leave_for(path, *is_root);
        } else {
            self.leave_out(path, *is_root);
        }
    }

    fn leave_out(&mut self, path: &Path, is_root: bool) {
        if let Some(parent) = self.leave_for(path, is_root) {
            self.add_child(parent, path, Child::LeftOut);
        }
    }
}

/// An absolute `path` without `.` and `..`. Symlinks are not resolved, as in GNU tar.
pub fn key_of(path: &Path) -> Vec<u8> {
    let mut key = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            key.pop();
        } else {
            key.push(component);
        }
    }
    path_to_bytes(&key).to_vec()
}
