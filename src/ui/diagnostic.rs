//! The kinds of thing that can go wrong, as finely as any dialect's exit status needs them.

use std::io;

use crate::{archive, disk, zip};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnostic {
    /// Worth saying, and nothing is wrong.
    Notice,

    Warning,
    /// A file that was in the way was kept.
    Kept,
    /// A file changed, shrank, or went away while it was being packed.
    Changed,
    Shrank,
    Vanished,
    /// Something that no archive holds was left out.
    Ignored,
    /// The file system refused something, and the original tool's status does not show that.
    Unrestored,

    /// Two things that were compared are not the same.
    Differs,

    Error,
    Usage,
    /// An archive is not there, or is none.
    NoArchive,
    Damaged,
    Overlap,
    Unsupported,
    NoPassword,
    WrongPassword,
    /// A name or a pattern matched nothing.
    NoMatch,
    Unreadable,
    CannotCreate,
    WriteFailed,
    NothingToDo,
    /// An archive that was just written did not pass its check.
    FailedTest,
}

impl Diagnostic {
    pub const WARNINGS: DiagnosticSet = DiagnosticSet::of(&[
        Self::Warning,
        Self::Kept,
        Self::Changed,
        Self::Shrank,
        Self::Vanished,
        Self::Ignored,
        Self::Unrestored,
    ]);

    pub fn is_error(self) -> bool {
        self as u32 >= Self::Error as u32
    }

    pub fn of(error: &io::Error) -> Self {
        let cause = error.get_ref();
        match (cause.and_then(|cause| cause.downcast_ref()), error.kind()) {
            _ if disk::output::at_fault(error).is_some() => Self::WriteFailed,
            _ if cause.is_some_and(|cause| cause.is::<archive::Error>()) => Self::NoArchive,
            (Some(zip::Error::NoDirectory), _) => Self::NoArchive,
            (Some(zip::Error::Overlap), _) => Self::Overlap,
            (Some(zip::Error::NeedsPassword), _) => Self::NoPassword,
            (Some(zip::Error::WrongPassword), _) => Self::WrongPassword,
            (Some(_), io::ErrorKind::Unsupported) => Self::Unsupported,
            (Some(_), _) | (_, io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof) => Self::Damaged,
            (_, io::ErrorKind::StorageFull | io::ErrorKind::FileTooLarge) => Self::WriteFailed,
            _ => Self::Error,
        }
    }
}

/// A set of [`Diagnostic`]s.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct DiagnosticSet(u32);

impl DiagnosticSet {
    pub const fn of(mut diagnostics: &[Diagnostic]) -> Self {
        let mut bits = 0;
        while let [first, rest @ ..] = diagnostics {
            (bits, diagnostics) = (bits | 1 << *first as u32, rest);
        }
        Self(bits)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, diagnostic: Diagnostic) -> bool {
        self.0 & 1 << diagnostic as u32 != 0
    }

    /// The exit status of the first trouble in `table` that is among these.
    pub fn first_status(self, table: &[(Diagnostic, u8)]) -> Option<u8> {
        table.iter().find(|row| self.has(row.0)).map(|row| row.1)
    }

    pub fn has_error(self) -> bool {
        self.0 >> Diagnostic::Error as u32 != 0
    }

    pub fn has_warning(self) -> bool {
        self.0 & Diagnostic::WARNINGS.0 != 0
    }
}
