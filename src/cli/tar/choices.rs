//! The groups of tar's flags of which only one may be given.

use std::ffi::OsString;

use crate::archive::Layer;

/// Where an argument comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Environment,
    CommandLine,
}

/// The alternative that has been chosen from a group. The command line overrides `TAR_OPTIONS`, but two
/// alternatives from one source conflict.
pub struct Choice<T> {
    chosen: Option<(T, Source)>,
    /// The first two alternatives that conflict, the later one first.
    conflict: Option<(T, T)>,
}

impl<T> Default for Choice<T> {
    fn default() -> Self {
        Self { chosen: None, conflict: None }
    }
}

impl<T: Clone + PartialEq> Choice<T> {
    pub fn choose(&mut self, alternative: T, source: Source) {
        if let Some((earlier, earlier_source)) = self.chosen.replace((alternative.clone(), source))
            && earlier_source == source
            && earlier != alternative
        {
            self.conflict.get_or_insert((alternative, earlier));
        }
    }

    pub fn get(&self) -> Option<&T> {
        self.chosen.as_ref().map(|(alternative, _)| alternative)
    }

    pub fn conflict(&self) -> Option<&(T, T)> {
        self.conflict.as_ref()
    }
}

/// What tar is asked to do. A command line needs exactly one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TarOperation {
    Create,
    Extract,
    List,
    Append,
    Update,
    Diff,
    Delete,
    Concatenate,
    TestLabel,
}

impl TarOperation {
    pub fn flag(self) -> &'static str {
        match self {
            Self::Create => "-c",
            Self::Extract => "-x",
            Self::List => "-t",
            Self::Append => "-r",
            Self::Update => "-u",
            Self::Diff => "-d",
            Self::Delete => "-D",
            Self::Concatenate => "-A",
            Self::TestLabel => "--test-label",
        }
    }

    /// Whether the operation goes through the members, and leaves the archive as it is.
    pub fn reads_members(self) -> bool {
        matches!(self, Self::Extract | Self::List | Self::Diff)
    }

    pub fn writes(self) -> bool {
        !self.reads_members() && self != Self::TestLabel
    }

    /// Whether the operation takes files from the disk.
    pub fn packs(self) -> bool {
        matches!(self, Self::Create | Self::Append | Self::Update)
    }
}

/// The compression that a flag asks for.
#[derive(Clone, PartialEq, Eq)]
pub enum CompressionFlag {
    Layer(Layer),
    /// A command to pipe the archive through.
    Program(OsString),
}

/// What a flag says to do with a file that is already at the path of an extracted entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OldFilesFlag {
    /// Keep the file, and report an error.
    Keep,
    /// Keep the file silently.
    Skip,
    /// Keep the file unless it is older than the entry.
    KeepNewer,
    Overwrite,
    UnlinkFirst,
    /// Replace a file, and give a directory the entry's metadata. This is the default.
    OverwriteDir,
    /// Replace a file, and leave a directory's metadata as it is.
    NoOverwriteDir,
}

impl OldFilesFlag {
    pub fn flag(self) -> &'static str {
        match self {
            Self::Keep => "--keep-old-files",
            Self::Skip => "--skip-old-files",
            Self::KeepNewer => "--keep-newer-files",
            Self::Overwrite => "--overwrite",
            Self::UnlinkFirst => "--unlink-first",
            Self::OverwriteDir => "--overwrite-dir",
            Self::NoOverwriteDir => "--no-overwrite-dir",
        }
    }
}
