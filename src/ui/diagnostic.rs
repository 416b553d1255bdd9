//! The kinds of message that a job can emit, divided as finely as any dialect's exit status needs.

use std::io;

use crate::archive::ErrorClass;
use crate::disk::output;

/// The kind of a notice, a warning or an error. Every variant from [`Diagnostic::Error`] on is an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnostic {
    /// Information that does not affect the exit status.
    Notice,

    /// Any warning that has no kind of its own.
    Warning,
    /// An existing file was not overwritten.
    NotOverwritten,
    /// A file changed while it was being archived.
    Changed,
    /// A file became shorter while it was being archived.
    Shrank,
    /// A file was removed between being listed and being opened.
    Vanished,
    /// Something that an archive cannot hold, such as a socket, was left out.
    Ignored,
    /// Metadata could not be set, or a kind of file could not be created. It is apart from `Warning` because
    /// unzip's exit status ignores it.
    NotRestored,

    /// A comparison found a difference.
    Differs,

    /// Any error that has no kind of its own.
    Error,
    /// The command line is wrong.
    Usage,
    /// The archive is missing, or is not an archive.
    NoArchive,
    Damaged,
    /// A zip's entries share data, as they do in a zip bomb.
    Overlap,
    /// An entry needs a method or a feature that arc lacks.
    Unsupported,
    NoPassword,
    WrongPassword,
    /// A name or a pattern matched nothing.
    NoMatch,
    /// A file that was to be archived or compared cannot be read.
    Unreadable,
    /// An output file or directory cannot be created.
    CannotCreate,
    WriteFailed,
    /// There was nothing to add to the archive or to change in it, which zip counts as an error.
    NothingToDo,
    /// An archive that was just written did not pass `zip -T`.
    FailedTest,
    /// The directory that `zip -b` names for the temporary file cannot be used.
    NoScratchFile,
}

impl Diagnostic {
    pub const WARNINGS: DiagnosticSet = DiagnosticSet::of(&[
        Self::Warning,
        Self::NotOverwritten,
        Self::Changed,
        Self::Shrank,
        Self::Vanished,
        Self::Ignored,
        Self::NotRestored,
    ]);

    pub fn is_error(self) -> bool {
        self as u32 >= Self::Error as u32
    }

    /// The kind under which `error` is reported.
    pub fn of(error: &io::Error) -> Self {
        if output::failed_output_name(error).is_some() {
            return Self::WriteFailed;
        }
        match ErrorClass::of(error) {
            Some(ErrorClass::NotAnArchive) => Self::NoArchive,
            Some(ErrorClass::OverlappingEntries) => Self::Overlap,
            Some(ErrorClass::NoPassword) => Self::NoPassword,
            Some(ErrorClass::WrongPassword) => Self::WrongPassword,
            Some(ErrorClass::Unsupported) => Self::Unsupported,
            Some(ErrorClass::Damaged) => Self::Damaged,
            None => match error.kind() {
                io::ErrorKind::StorageFull | io::ErrorKind::FileTooLarge => Self::WriteFailed,
                _ => Self::Error,
            },
        }
    }
}

/// A set of [`Diagnostic`]s, with one bit for each.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct DiagnosticSet(u32);

impl DiagnosticSet {
    pub const fn of(diagnostics: &[Diagnostic]) -> Self {
        let mut bits = 0;
        let mut index = 0;
        // A `const fn` cannot use an iterator.
        while index < diagnostics.len() {
            bits |= 1 << diagnostics[index] as u32;
            index += 1;
        }
        Self(bits)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn contains(self, diagnostic: Diagnostic) -> bool {
        self.0 & (1 << diagnostic as u32) != 0
    }

    /// Looks up an exit status: that of the first row of `table` whose diagnostic is in this set.
    pub fn first_status(self, table: &[(Diagnostic, u8)]) -> Option<u8> {
        table.iter().find(|(diagnostic, _)| self.contains(*diagnostic)).map(|(_, status)| *status)
    }

    pub fn has_error(self) -> bool {
        self.0 >> Diagnostic::Error as u32 != 0
    }

    pub fn has_warning(self) -> bool {
        self.0 & Diagnostic::WARNINGS.0 != 0
    }
}
