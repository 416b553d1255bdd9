//! The errors that end a run of zip, with its words and its exit status for each.

use std::io;

use crate::ui::escape;
use crate::ui::message::strerror;

/// A kind of error, whose value is zip's exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FailureKind {
    Structure = 3,
    OutOfMemory = 4,
    FailedTest = 8,
    Interrupted = 9,
    TemporaryFile = 10,
    NothingToDo = 12,
    MissingOrEmpty = 13,
    Write = 14,
    CannotCreate = 15,
    Usage = 16,
    CannotOpen = 18,
}

impl FailureKind {
    fn text(self) -> &'static str {
        match self {
            Self::Structure => "Zip file structure invalid",
            Self::OutOfMemory => "Out of memory",
            Self::FailedTest => "Zip file invalid, could not spawn unzip, or wrong unzip",
            Self::Interrupted => "Interrupted",
            Self::TemporaryFile => "Temporary file failure",
            Self::NothingToDo => "Nothing to do!",
            Self::MissingOrEmpty => "Missing or empty zip file",
            Self::Write => "Output file write failure",
            Self::CannotCreate => "Could not create output file",
            Self::Usage => "Invalid command arguments",
            Self::CannotOpen => "File not found or no read permission",
        }
    }
}

/// An error, and the warnings that lead up to it. All of its text is escaped already.
pub struct Failure {
    pub kind: FailureKind,
    pub warnings: Vec<String>,
    /// What the system said.
    cause: Option<String>,
    detail: String,
}

impl Failure {
    /// A failure that concerns the file `name`.
    pub fn of_file(kind: FailureKind, name: &[u8]) -> Self {
        Self::new(kind, escape::for_terminal(name))
    }

    pub fn new(kind: FailureKind, detail: impl Into<String>) -> Self {
        Self { kind, warnings: Vec::new(), cause: None, detail: detail.into() }
    }

    pub fn usage(detail: impl Into<String>) -> Self {
        Self::new(FailureKind::Usage, detail)
    }

    pub fn caused_by(self, error: &io::Error) -> Self {
        Self { cause: Some(escape::for_terminal(strerror(error).as_bytes())), ..self }
    }

    pub fn not_found(name: &[u8]) -> Self {
        Self::of_file(FailureKind::CannotOpen, name).caused_by(&io::Error::from_raw_os_error(libc::ENOENT))
    }

    pub fn after_warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// The lines of the error itself. Without a cause, the first is empty.
    pub fn lines(&self) -> String {
        let cause = self.cause.as_ref().map(|cause| format!("zip I/O error: {cause}")).unwrap_or_default();
        format!("{cause}\nzip error: {} ({})\n", self.kind.text(), self.detail)
    }
}

/// The helpers that all dialects share fail only because of the command line, or of a file that it names.
impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self::usage(escape::for_terminal(format!("{error:#}").as_bytes()))
    }
}
