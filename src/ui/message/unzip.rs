//! What a job notices only when it stands in for unzip.

use super::{Event, ReadEvent};

/// The last of the message's subjects is the archive, the member or the pattern that the event is about.
#[derive(Clone, Copy)]
pub enum UnzipEvent {
    /// The zip has no entries.
    Empty,
    /// The zip's offsets ignore this many bytes in front of it.
    Prefix {
        len: u64,
    },
    /// An exclusion left nothing out.
    IdleExclusion,
    /// A member's name has backslashes as separators.
    Backslashes,
    /// A member's name has lost its leading slash.
    AbsolutePath,
    /// A member's name has lost a `..`.
    DotDot,
    /// Nothing is left of a member's name.
    NoUsableName,
    /// A member is a volume label, and is skipped.
    VolumeLabel,
    /// A symlink has a member's name.
    ExistingSymlink {
        is_dangling: bool,
    },
    /// The archive has got the time of its newest file.
    TimeSet,
    TimeNotSet,
}

impl From<UnzipEvent> for ReadEvent<'_> {
    fn from(event: UnzipEvent) -> Self {
        Self::Unzip(event)
    }
}

impl From<UnzipEvent> for Event<'_> {
    fn from(event: UnzipEvent) -> Self {
        Self::Read(event.into())
    }
}
