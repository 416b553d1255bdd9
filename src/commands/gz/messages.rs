//! Reports what happens to each file, and decides which failures end the run.

use std::cell::Cell;
use std::fmt::Display;
use std::io;

use super::request::{Mode, Request};
use crate::archive::GunzipFault;
use crate::disk::output;
use crate::stream::is_read_failure;
use crate::ui::listing::GzipRow;
use crate::ui::message::{GzipEvent, IgnoredFile};
use crate::ui::{Diagnostic, Report, escape};

pub struct Messages<'a> {
    request: &'a Request,
    report: &'a Report,
    /// The start of the line that `-v` shows for the current file. GNU gzip prints it before the work. It is
    /// held back until something follows it, because the progress bar would erase it.
    verbose_label: Cell<String>,
    has_aborted: Cell<bool>,
}

impl<'a> Messages<'a> {
    pub fn new(request: &'a Request, report: &'a Report) -> Self {
        Self { request, report, verbose_label: Cell::default(), has_aborted: Cell::new(false) }
    }

    /// Whether a failure has ended the run, so that no further file is processed.
    pub fn has_aborted(&self) -> bool {
        self.has_aborted.get()
    }

    /// Ends the run, if it is to behave as GNU gzip's does.
    pub fn abort(&self) {
        self.has_aborted.set(self.request.is_classic);
    }

    pub fn emit(&self, event: GzipEvent, diagnostic: Diagnostic, name: &[u8], text: impl Display) {
        if self.request.is_classic {
            self.report.write_to_stderr(self.verbose_label.take().as_bytes());
        }
        self.report.emit_as(event, diagnostic, &[name], text);
    }

    pub fn ignored(&self, name: &[u8], kind: IgnoredFile) {
        let text = match kind {
            IgnoredFile::Directory => "is a directory -- ignored",
            IgnoredFile::Special => "is not a directory or a regular file -- ignored",
            IgnoredFile::SetUserId | IgnoredFile::SetGroupId => {
                "is set-user-ID or set-group-ID on execution -- ignored"
            }
            IgnoredFile::Sticky => "has the sticky bit set -- ignored; -f forces it",
            IgnoredFile::OtherLinks(1) => "has 1 other link -- ignored; -f forces it",
            IgnoredFile::OtherLinks(links) => &format!("has {links} other links -- ignored; -f forces it"),
        };
        self.emit(GzipEvent::Ignored(kind), Diagnostic::Warning, name, text);
    }

    /// Reports that the open file `name` could not be processed.
    pub fn failed(&self, name: &[u8], error: &io::Error) {
        let output_name = output::failed_output_name(error);
        let is_name_taken =
            matches!(error.kind(), io::ErrorKind::IsADirectory | io::ErrorKind::AlreadyExists);
        if let Some(output_name) = output_name.filter(|_| is_name_taken) {
            self.verbose_label.take();
            return self.emit(GzipEvent::CannotCreate(error), Diagnostic::of(error), output_name, error);
        }
        self.emit(GzipEvent::Failed(error), Diagnostic::of(error), output_name.unwrap_or(name), error);
        self.verbose_label.take();

        // GNU gzip goes on to the next file after a bad header and, if it writes nothing, after a bad
        // trailer.
        let is_fatal = match GunzipFault::of(error) {
            Some(GunzipFault::Crc { .. } | GunzipFault::Length) => self.request.mode == Mode::Decompress,
            Some(fault) => !fault.is_in_header(),
            None => output_name.is_some() || is_read_failure(error),
        };
        if is_fatal {
            self.abort();
        }
    }

    /// Marks the start of the work on the data of `name`.
    pub fn begin(&self, name: &[u8], is_standard_input: bool) {
        let is_unnamed = is_standard_input && self.request.is_classic;
        if self.request.is_verbose && !is_unnamed {
            self.verbose_label.set(format!("{}:\t", escape::for_terminal(name)));
        }
    }

    /// With `-v`, says that the file has passed `-t`.
    pub fn tested(&self) {
        self.end_verbose_line(" OK");
    }

    /// With `-v`, gives the ratio and the name of the output.
    pub fn written(&self, row: &GzipRow, output_name: &[u8], is_standard_input: bool) {
        let Request { mode, keep, is_classic, .. } = *self.request;
        let ratio = row.percent_saved();
        if is_classic && is_standard_input {
            if mode == Mode::Compress {
                self.end_verbose_line(&ratio);
            }
            return;
        }
        // GNU gzip says "replaced with stdout", although it keeps the file.
        let is_kept = keep || !is_classic && (is_standard_input || !self.request.is_in_place());
        let verb = if is_kept { "created" } else { "replaced with" };
        self.end_verbose_line(&format!("{ratio} -- {verb} {}", escape::for_terminal(output_name)));
    }

    fn end_verbose_line(&self, text: &str) {
        if self.request.is_verbose {
            self.report.print_to_stderr(&(self.verbose_label.take() + text));
        }
    }
}
