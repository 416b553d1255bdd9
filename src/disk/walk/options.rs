//! The settings of a walk.

use super::exclude_files::ExcludeFile;
use super::tags::ExclusionTag;
use crate::disk::attributes::ExtendedMetadata;
use crate::disk::system::FileId;
use crate::entry::Timestamp;

/// How a walk traverses directories, and what it reads of each file.
#[derive(Clone, Default)]
pub struct WalkOptions {
    /// The most threads that may load files.
    pub threads: usize,
    /// Yield what each symlink points to, in place of the symlink.
    pub follow_links: bool,
    /// Yield a directory that is on another file system than its root, but not its contents.
    pub one_file_system: bool,
    /// Leave out `.git` and whatever git would ignore.
    pub gitignore: bool,
    /// Look for holes in sparse files, and read only the data between them.
    pub detect_holes: bool,
    /// Which of extended attributes and ACLs to read.
    pub extended_metadata: ExtendedMetadata,
    pub special_files: SpecialFiles,
    /// Read the content of small files before the caller asks for it.
    pub read_ahead: bool,
    /// The files of the archive that is being written, which must not be packed into itself.
    pub output_files: Vec<FileId>,
    /// With `detect_holes`, take every 512 zeros for a hole, whatever the file system says of them.
    pub finds_holes_by_reading: bool,
    /// Visit a directory's children in the order of their inode numbers, and not of their names.
    pub sorts_by_inode: bool,
    /// Leave access times as they are, where the system allows it.
    pub keeps_access_times: bool,
    /// Look at each file only when the caller asks for it, since a hook may change files in between.
    pub is_in_step: bool,
    /// Yield no entry for a directory that may not be read.
    pub omits_unreadable_directories: bool,
    /// Leave out the files, other than directories, that have not changed since a time.
    pub newer_than: Option<ChangeThreshold>,
    pub tags: Vec<ExclusionTag>,
    pub exclude_files: Vec<ExcludeFile>,
    /// Report what is left out on purpose too: by a pattern, a tag or `one_file_system`.
    pub reports_exclusions: bool,
    /// Yield the children even of a root that is not to be walked, though nothing beneath them.
    pub lists_every_root: bool,
}

impl WalkOptions {
    /// These options for a second walk, over single paths that a first has chosen already.
    pub fn without_exclusions(&self) -> Self {
        Self {
            gitignore: false,
            newer_than: None,
            tags: Vec::new(),
            reports_exclusions: false,
            ..self.clone()
        }
    }
}

/// The time from which on a file counts as changed.
#[derive(Clone, Copy)]
pub struct ChangeThreshold {
    pub time: Timestamp,
    /// Whether a change of metadata, such as a new name or mode, counts as well as one of content.
    pub counts_status_changes: bool,
}

impl ChangeThreshold {
    /// Whether a file with these times of modification and of status change has changed.
    pub fn is_reached(self, modified: Timestamp, changed: Timestamp) -> bool {
        modified >= self.time || (self.counts_status_changes && changed >= self.time)
    }
}

/// Which FIFOs and devices a walk yields. The others are skipped.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SpecialFiles {
    #[default]
    All,
    /// FIFOs, whose content the caller reads, as `zip -FI` does.
    FifosToRead,
    None,
}
