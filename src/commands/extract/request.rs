//! What an extraction is asked to do.

use std::path::PathBuf;

use super::tar::TarExtraction;
use crate::disk::extract::ExtractOptions;
use crate::pipeline::transform::NameTransform;
use crate::ui::Diagnostic;

/// Where and how to extract. The archives and the selection of members come separately, in a `ReadRequest`.
pub struct Request {
    /// The destination for each pattern of the selection, or one for all. With none, arc chooses.
    pub directories: Vec<PathBuf>,
    pub name_transform: NameTransform,
    pub overwrite: OverwritePolicy,
    /// Never replace a file unless it is older than its entry.
    pub keeps_newer: bool,
    /// Behave as the classic tools do, which know entries only by name: a hard link whose target was not
    /// extracted links to whatever file has that name, and entries that get one name overwrite each other
    /// without a warning.
    pub uses_classic_name_rules: bool,
    pub severity: Severity,
    pub settings: ExtractOptions,
    /// Present if arc stands in for GNU tar.
    pub tar: Option<TarExtraction>,
}

/// What to do when a file already has an entry's name.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum OverwritePolicy {
    /// Ask at a terminal; otherwise keep the file and warn.
    #[default]
    Ask,
    /// Ask even if the answer comes from a pipe, as unzip does.
    AlwaysAsk,
    Replace,
    /// Keep the file silently.
    Skip,
    /// Keep the file, with a warning.
    Warn,
    /// Keep the file, with an error.
    Fail,
}

/// How to report what the file system refuses. Each imitated tool has its own exit status for each case.
pub struct Severity {
    /// For a file's owner, mode or time.
    pub file_metadata: Diagnostic,
    /// For a directory's owner, mode or time.
    pub directory_metadata: Diagnostic,
    /// For a symlink, FIFO or device that cannot be created.
    pub unsupported_kind: Diagnostic,
}
