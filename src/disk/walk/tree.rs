//! Chooses the paths that a walk yields, and gives each its name in the archive.
//!
//! Each directory comes before its contents, and siblings come in the byte order of their names. A path is
//! filtered before it is opened, so an excluded directory is never read.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rustix::fs::FileType;
use rustix::io::Errno;

use super::exclude_files::ExcludeRules;
use super::holes::STAT_BLOCK_BYTES;
use super::ignore_stack::{AncestorRules, IgnoreStack};
use super::long_path;
use super::options::WalkOptions;
use super::skipped::{SkipReason, SkippedPath};
use super::tags::{self, TagScope};
use super::traversal::{Child, Listing, Traversal};
use crate::disk::permissions::READ_BITS;
use crate::disk::system::{self, FileId};
use crate::disk::temporary;

/// A path that the user named, at which a walk starts.
#[derive(Clone)]
pub struct Root {
    pub path: PathBuf,
    /// The root's name in the archive. A directory with an empty name gets no entry, but its contents do.
    pub name: Vec<u8>,
    /// Whether to walk the root's contents, if it is a directory.
    pub recurse: bool,
}

/// A root, or a path beneath one, whose file has not been opened yet.
#[derive(Clone)]
pub struct WalkedPath {
    pub path: PathBuf,
    /// The name that its entry will have.
    pub name: Vec<u8>,
    pub is_root: bool,
    /// Whether it was a regular file when the walk found it. It may have been replaced since.
    pub was_regular_file: bool,
}

/// What a [`Filter`] decides about a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FilterDecision {
    /// Yield the path, and walk its contents if it is a directory.
    Include,
    /// Leave the path out, but walk its contents if it is a directory.
    DescendOnly,
    /// Leave the path out, with everything beneath it.
    Prune,
}

/// Decides about each path, given the index of its root, the path, and whether it is a directory.
pub type Filter = Box<dyn Fn(usize, &WalkedPath, bool) -> FilterDecision + Send>;

/// A directory whose contents are being walked.
struct Ancestor {
    walked: WalkedPath,
    id: FileId,
    /// Git's rules for the directory's children, under `--gitignore`.
    ignore_rules: Option<IgnoreStack>,
    /// The patterns of the exclude files that the directory holds.
    exclude_rules: Vec<ExcludeRules>,
    /// The directory's exclusion tag, if that is the only child to be yielded.
    only_child: Option<Vec<u8>>,
}

/// A path that has yet to be filtered.
struct Candidate {
    walked: WalkedPath,
    /// The type that the path's directory records, or `None` for a root.
    listed_type: Option<walkdir::FileType>,
    /// Whether to walk its contents, if it is a directory.
    recurse: bool,
}

/// An iterator over the paths at and beneath some roots that pass a filter.
pub struct Tree {
    roots: std::iter::Enumerate<std::vec::IntoIter<Root>>,
    /// The index of the root that is being walked.
    root_index: usize,
    is_root_recursive: bool,
    options: WalkOptions,
    filter: Filter,
    traversal: Traversal,
    /// The directories from the root down to the parent of the current path.
    ancestors: Vec<Ancestor>,
    rules_above_roots: AncestorRules,
    /// Why a directory's contents are left out, which is yielded after the directory itself.
    pending_failure: Option<SkippedPath>,
}

impl Tree {
    pub fn new(roots: Vec<Root>, options: WalkOptions, filter: Filter) -> Self {
        Self {
            roots: roots.into_iter().enumerate(),
            root_index: 0,
            is_root_recursive: true,
            options,
            filter,
            traversal: Traversal::default(),
            ancestors: Vec::new(),
            rules_above_roots: AncestorRules::default(),
            pending_failure: None,
        }
    }

    pub(super) fn options(&self) -> &WalkOptions {
        &self.options
    }

    /// Adds up the sizes of the regular files, as an estimate of the work for the progress bar.
    pub fn total_size(self) -> u64 {
        let WalkOptions { follow_links, detect_holes, .. } = self.options;
        let mut total = 0;
        for walked in self.flatten() {
            let Ok(stat) = long_path::stat(&walked.path, follow_links) else { continue };
            if FileType::from_raw_mode(stat.st_mode).is_file() {
                let size = stat.st_size as u64;
                // Holes are not read, so a sparse file counts for no more than its allocated blocks.
                total += if detect_holes { size.min(stat.st_blocks as u64 * STAT_BLOCK_BYTES) } else { size };
            }
        }
        total
    }

    /// Returns the next path beneath the current root, or else the next root.
    fn next_candidate(&mut self) -> Option<Result<Candidate, SkippedPath>> {
        while let Some(result) = self.traversal.next_child() {
            match result {
                // arc's own temporary files, such as the finished parts of a split zip, are never packed.
                Ok(child) if temporary::is_temporary_name(child.name.as_bytes()) => {}
                Ok(child) => return Some(Ok(self.child_candidate(child))),
                Err(error) => {
                    let directory = self.ancestors.pop().expect("only an entered directory can fail");
                    return Some(Err(SkippedPath::new(&directory.walked, SkipReason::Unreadable(error))));
                }
            }
        }
        self.ancestors.clear();
        let (index, Root { path, name, recurse }) = self.roots.next()?;
        self.root_index = index;
        self.is_root_recursive = recurse;
        let recurse = recurse || self.options.lists_every_root;
        let walked = WalkedPath { path, name, is_root: true, was_regular_file: false };
        Some(Ok(Candidate { walked, listed_type: None, recurse }))
    }

    /// Whether the root of the latest path is walked to its full depth.
    pub fn is_root_recursive(&self) -> bool {
        self.is_root_recursive
    }

    fn child_candidate(&mut self, child: Child) -> Candidate {
        self.ancestors.truncate(child.depth);
        let parent = &self.ancestors[child.depth - 1].walked;
        let separator: &[u8] = if parent.name.is_empty() || parent.name.ends_with(b"/") { b"" } else { b"/" };
        let walked = WalkedPath {
            path: parent.path.join(&*child.name),
            name: [&parent.name, separator, child.name.as_bytes()].concat(),
            is_root: false,
            was_regular_file: false,
        };
        Candidate { walked, listed_type: Some(child.file_type), recurse: self.is_root_recursive }
    }

    /// Filters a path, and enters it if it is a directory to be walked. Returns the path if it is included.
    fn visit(&mut self, candidate: Candidate) -> Result<Option<WalkedPath>, SkippedPath> {
        let Candidate { mut walked, listed_type, recurse } = candidate;
        let is_symlink = listed_type.is_some_and(|file_type| file_type.is_symlink());

        // The directory's record of the type saves a `stat`, except for a root or a symlink to be followed.
        let (is_directory, is_file) = match listed_type {
            Some(listed) if !(is_symlink && self.options.follow_links) => (listed.is_dir(), listed.is_file()),
            _ => match long_path::stat(&walked.path, self.options.follow_links) {
                Ok(stat) => {
                    let file_type = FileType::from_raw_mode(stat.st_mode);
                    (file_type.is_dir(), file_type.is_file())
                }
                Err(error) if self.is_excluded_whatever_its_type(&walked, error) => return Ok(None),
                Err(error) => return Err(SkippedPath::from_error(&walked, self.options.follow_links, error)),
            },
        };
        walked.was_regular_file = is_file;

        let decision = self.decide(&walked, is_directory);
        if decision == FilterDecision::Prune && self.options.reports_exclusions {
            return Err(SkippedPath::new(&walked, SkipReason::Excluded));
        }
        if is_directory
            && decision != FilterDecision::Prune
            && let Some(reason) = self.visit_directory(&walked, recurse, is_symlink)
        {
            let has_entry = match &reason {
                SkipReason::Loop | SkipReason::Tagged { scope: TagScope::Directory, .. } => false,
                SkipReason::Unreadable(_) => !self.options.omits_unreadable_directories,
                _ => true,
            };
            let is_intended = matches!(reason, SkipReason::Tagged { .. } | SkipReason::OtherFileSystem);
            if !is_intended || self.options.reports_exclusions {
                self.pending_failure = Some(SkippedPath::new(&walked, reason));
            }
            if !has_entry {
                return Ok(None);
            }
        }
        Ok((decision == FilterDecision::Include).then_some(walked))
    }

    /// Enters `directory` if its contents are to be walked. Returns the reason if some of them are left out.
    fn visit_directory(
        &mut self,
        directory: &WalkedPath,
        recurse: bool,
        is_symlink: bool,
    ) -> Option<SkipReason> {
        let tag = tags::find(&self.options.tags, self.root_index, &directory.path).cloned();
        if recurse && tag.as_ref().is_none_or(|tag| tag.scope == TagScope::AllButTag) {
            if let Err(reason) = self.enter(directory, is_symlink) {
                return Some(reason);
            }
            self.ancestors.last_mut()?.only_child = tag.as_ref().map(|tag| tag.name.clone());
        }
        tag.map(|tag| SkipReason::Tagged { tag: tag.name, scope: tag.scope })
    }

    /// Arranges for the children of `directory` to come next.
    fn enter(&mut self, directory: &WalkedPath, is_symlink: bool) -> Result<(), SkipReason> {
        if !self.traversal.can_enter(&directory.path, is_symlink, &self.options) {
            return self.enter_by_listing(directory);
        }
        let stat = long_path::stat(&directory.path, self.options.follow_links).map_err(unreadable)?;
        let id = FileId::of(&stat);
        self.check_may_enter(id)?;
        // The cursor would find this out only after the directory has been yielded.
        if self.options.omits_unreadable_directories && system::mode_bits(&stat) & READ_BITS != READ_BITS {
            long_path::open(&directory.path, self.options.follow_links).map_err(unreadable)?;
        }
        let ancestor = self.ancestor(directory, id, None)?;
        self.traversal.enter(&directory.path, self.ancestors.len(), &self.options);
        self.ancestors.push(ancestor);
        Ok(())
    }

    /// Opens and reads a directory that the cursor cannot enter. [`super::traversal`] lists the cases.
    fn enter_by_listing(&mut self, directory: &WalkedPath) -> Result<(), SkipReason> {
        let handle = long_path::open(&directory.path, self.options.follow_links).map_err(unreadable)?;
        let id = FileId::of(&rustix::fs::fstat(&handle).map_err(unreadable)?);
        self.check_may_enter(id)?;
        if self.options.keeps_access_times {
            // Only the owner may ask for this. For anyone else the walk goes on, and the time may change.
            let _ = system::keep_access_time(&handle);
        }
        let mut listing = Listing::read(handle, self.ancestors.len()).map_err(unreadable)?;
        let ignore_rules = self.read_ignore_rules(directory, &listing).map_err(unreadable)?;
        let ancestor = self.ancestor(directory, id, ignore_rules)?;
        if self.options.sorts_by_inode {
            listing.sort_by_inode();
        }
        self.traversal.enter_listing(listing);
        self.ancestors.push(ancestor);
        Ok(())
    }

    fn check_may_enter(&self, id: FileId) -> Result<(), SkipReason> {
        let is_on_other_device = self.ancestors.first().is_some_and(|root| root.id.device != id.device);
        if self.ancestors.iter().any(|ancestor| ancestor.id == id) {
            Err(SkipReason::Loop)
        } else if self.options.one_file_system && is_on_other_device {
            Err(SkipReason::OtherFileSystem)
        } else {
            Ok(())
        }
    }

    /// Describes `directory` as an ancestor, and reads the exclude files that it holds.
    fn ancestor(
        &self,
        directory: &WalkedPath,
        id: FileId,
        ignore_rules: Option<IgnoreStack>,
    ) -> Result<Ancestor, SkipReason> {
        let mut exclude_rules = Vec::new();
        for file in self.options.exclude_files.iter().filter(|file| file.first_root <= self.root_index) {
            exclude_rules.extend(ExcludeRules::read(file, &directory.path).map_err(unreadable)?);
        }
        Ok(Ancestor { walked: directory.clone(), id, ignore_rules, exclude_rules, only_child: None })
    }

    /// Whether a tag or an exclude file in one of the directories above `walked` leaves it out.
    fn is_excluded_by_ancestors(&self, walked: &WalkedPath) -> bool {
        let Some(parent) = self.ancestors.last() else { return false };
        if let Some(tag) = &parent.only_child {
            return file_name(walked) != tag;
        }
        if self.options.exclude_files.is_empty() {
            return false;
        }
        let inherited = self.ancestors.iter().flat_map(|ancestor| &ancestor.exclude_rules);
        let own = parent.exclude_rules.iter().filter(|rules| !rules.is_recursive);
        inherited.filter(|rules| rules.is_recursive).chain(own).any(|rules| rules.excludes(&walked.name))
    }

    /// Returns git's rules for the children of `directory`, or `None` without `--gitignore`.
    fn read_ignore_rules(
        &mut self,
        directory: &WalkedPath,
        listing: &Listing,
    ) -> io::Result<Option<IgnoreStack>> {
        if !self.options.gitignore {
            return Ok(None);
        }
        let rules = match self.parent_ignore_rules() {
            Some(parent_rules) => parent_rules.for_subdirectory(file_name(directory), listing)?,
            None => self.rules_above_roots.for_root(&directory.path)?,
        };
        Ok(Some(rules))
    }

    /// Git's rules for the current path. A root has none, so it is never ignored.
    fn parent_ignore_rules(&self) -> Option<&IgnoreStack> {
        self.ancestors.last()?.ignore_rules.as_ref()
    }

    fn decide(&self, walked: &WalkedPath, is_directory: bool) -> FilterDecision {
        if self.parent_ignore_rules().is_some_and(|rules| rules.ignores(file_name(walked), is_directory))
            || self.is_excluded_by_ancestors(walked)
        {
            FilterDecision::Prune
        } else if walked.name.is_empty() && is_directory {
            FilterDecision::DescendOnly
        } else {
            (self.filter)(self.root_index, walked, is_directory)
        }
    }

    /// Whether a path on which `stat` failed with `error` would be left out in any case, so that the error
    /// need not be reported. Its type is unknown, so it is tried first as a file and then as a directory.
    fn is_excluded_whatever_its_type(&self, walked: &WalkedPath, error: Errno) -> bool {
        if self.decide(walked, false) == FilterDecision::Include {
            return false;
        }
        // Beneath a root, these errors mean a dangling symlink, which cannot be a directory. A missing root
        // could have been meant as one.
        let is_dangling = !walked.is_root && matches!(error, Errno::NOENT | Errno::NOTDIR | Errno::LOOP);
        is_dangling || self.decide(walked, true) == FilterDecision::Prune
    }
}

impl Iterator for Tree {
    type Item = Result<WalkedPath, SkippedPath>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(failure) = self.pending_failure.take() {
                return Some(Err(failure));
            }
            match self.next_candidate()?.and_then(|candidate| self.visit(candidate)) {
                Ok(Some(walked)) => return Some(Ok(walked)),
                Ok(None) => {}
                Err(skipped) => return Some(Err(skipped)),
            }
        }
    }
}

fn unreadable(error: impl Into<io::Error>) -> SkipReason {
    SkipReason::Unreadable(error.into())
}

/// The last component of the path on disk.
fn file_name(walked: &WalkedPath) -> &[u8] {
    walked.path.file_name().unwrap_or_default().as_bytes()
}
