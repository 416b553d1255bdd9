//! Where messages and listings go.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::Instant;

use super::{Diagnostic, DiagnosticSet, Progress, escape};
use crate::disk::{Blocking, output, signals};

/// A listing to a pipe is written in pieces of this size.
const OUTPUT_BYTES: usize = 32 * 1024;
/// A message shows no more of a name than this.
const SUBJECT_BYTES: usize = 1000;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Color {
    #[default]
    Auto,
    Always,
    Never,
}

impl Color {
    pub fn is_on(self, stream: &impl IsTerminal) -> bool {
        let is_refused = || std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());

        self == Self::Always || self == Self::Auto && takes_escapes(stream) && !is_refused()
    }
}

fn takes_escapes(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// How a run speaks.
#[derive(Clone, Copy)]
pub struct Style {
    pub program: &'static str,
    pub color: Color,
    pub has_progress: bool,
    /// End a job with one line about it, at a terminal.
    pub has_summary: bool,
    /// Advise arc's own flags. The classic tools do not have them.
    pub has_hints: bool,
    /// These are not shown, though they still count.
    pub muted: DiagnosticSet,
}

impl Style {
    pub fn classic(program: &'static str) -> Self {
        Self {
            program,
            color: Color::Auto,
            has_progress: true,
            has_summary: false,
            has_hints: false,
            muted: DiagnosticSet::default(),
        }
    }

    /// Leaves only errors.
    pub fn quiet(self) -> Self {
        let muted = Diagnostic::WARNINGS.with(DiagnosticSet::of(&[Diagnostic::Notice]));
        Self { has_progress: false, has_summary: false, muted, ..self }
    }
}

/// Shows what a job says. Nothing can be read back from it until the job has ended.
pub struct Report {
    pub style: Style,
    pub progress: Progress,
    diagnostics: Cell<DiagnosticSet>,
    output: RefCell<Vec<u8>>,
    /// Standard output carries data, so listings go to standard error.
    lists_on_stderr: Cell<bool>,
    is_at_terminal: bool,
    started: Cell<Instant>,
}

impl Report {
    pub fn new(style: Style) -> Self {
        let progress = Progress::default();
        if style.has_progress && takes_escapes(&io::stderr()) {
            progress.show();
        }
        Self {
            style,
            progress,
            diagnostics: Cell::default(),
            output: RefCell::default(),
            lists_on_stderr: Cell::new(false),
            is_at_terminal: io::stdout().is_terminal(),
            started: Cell::new(Instant::now()),
        }
    }

    /// Counts trouble towards the exit status without a word.
    pub fn note(&self, diagnostic: Diagnostic) {
        self.diagnostics.set(self.diagnostics.get().with(DiagnosticSet::of(&[diagnostic])));
    }

    /// Says what is wrong with `subjects`: an archive, say, and then an entry of it.
    pub fn emit(&self, diagnostic: Diagnostic, subjects: &[&[u8]], message: impl Display) {
        self.note(diagnostic);
        if self.style.muted.has(diagnostic) {
            return;
        }
        let is_warning = Diagnostic::WARNINGS.has(diagnostic);
        let label = format!("{}:{}", self.style.program, if is_warning { " warning:" } else { "" });
        let mut line = match self.style.color.is_on(&io::stderr()) {
            true if diagnostic.is_error() => format!("\x1b[1;31m{label}\x1b[0m "),
            true if is_warning => format!("\x1b[1;33m{label}\x1b[0m "),
            _ => format!("{label} "),
        };
        for subject in subjects {
            line += &escape::text(&subject[..subject.len().min(SUBJECT_BYTES)]);
            line += if subject.len() > SUBJECT_BYTES { "…: " } else { ": " };
        }
        self.say(&(line + &escape::text(without_os_code(&message.to_string()).as_bytes())));
    }

    /// An error in writing is told of the output, whatever was being read at the time.
    pub fn error(&self, subjects: &[&[u8]], error: &io::Error) {
        let output = output::at_fault(error).map(|name| [name]);
        self.emit(Diagnostic::of(error), output.as_ref().map_or(subjects, |output| output), error);
    }

    /// Writes a line that is safe already to standard error.
    pub fn say(&self, line: &str) {
        self.flush();
        // There is nowhere to say that standard error has failed.
        let _ = self.progress.suspend(|| Blocking(io::stderr()).write_all(format!("{line}\n").as_bytes()));
    }

    /// Ends a job, for someone at a terminal, with what it did and how long that took.
    pub fn summarize(&self, line: impl FnOnce() -> String) {
        let seconds = self.started.replace(Instant::now()).elapsed().as_secs_f64();
        if self.style.has_summary && io::stderr().is_terminal() {
            self.say(&format!("{} in {seconds:.2} s", escape::text(line().as_bytes())));
        }
    }

    /// Says that standard output is taken by an archive or by contents.
    pub fn reserve_stdout(&self) {
        self.lists_on_stderr.set(true);
        if self.is_at_terminal {
            self.progress.end();
        }
    }

    /// Lets `write` add to the listing.
    pub fn print(&self, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.output.borrow_mut());
        if self.is_at_terminal || self.lists_on_stderr.get() || self.output.borrow().len() >= OUTPUT_BYTES {
            self.flush();
        }
    }

    pub fn flush(&self) {
        let bytes = self.output.take();
        if bytes.is_empty() {
            return;
        }
        let result = self.progress.suspend(|| match self.lists_on_stderr.get() {
            true => Blocking(io::stderr()).write_all(&bytes),
            false => Blocking(io::stdout()).write_all(&bytes),
        });
        match result {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => signals::die_of_closed_pipe(),
            Err(error) if !self.diagnostics.get().has(Diagnostic::WriteFailed) => {
                self.emit(Diagnostic::WriteFailed, &[b"standard output"], error);
            }
            _ => {}
        }
    }

    /// Returns every kind of trouble that was told, for the exit status.
    pub fn finish(self) -> DiagnosticSet {
        self.flush();
        self.progress.end();
        signals::poll();
        self.diagnostics.get()
    }
}

/// Rust adds a number to each message from the system, which tells a user nothing.
fn without_os_code(message: &str) -> String {
    let split =
        message.split_once(" (os error ").and_then(|(before, rest)| Some((before, rest.split_once(')')?.1)));
    split.map_or_else(|| message.to_owned(), |(before, after)| format!("{before}{after}"))
}
