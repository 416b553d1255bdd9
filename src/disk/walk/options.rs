//! The settings of a walk.

use crate::disk::attributes::ExtendedMetadata;
use crate::disk::system::FileId;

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
