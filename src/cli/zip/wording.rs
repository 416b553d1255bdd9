//! zip's words for the messages of the jobs. What zip has no words for goes to standard error in arc's own.

use std::io;
use std::rc::Rc;

use super::args::{ZipArgs, ZipOperation};
use super::console::Console;
use super::failure::{Failure, FailureKind};
use crate::archive::ErrorClass;
use crate::cli::usage::print_to_stderr;
use crate::commands::repair::RepairDepth;
use crate::disk::input;
use crate::disk::original::Original;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::walk::{SkipReason, SkippedPath};
use crate::entry::Kind;
use crate::ui::Diagnostic;
use crate::ui::escape::for_terminal;
use crate::ui::message::{Event, Message, ReadEvent, Worded, Wording, WriteEvent, strerror};

pub struct ZipWording {
    pub console: Rc<Console>,
    pub args: Rc<ZipArgs>,
}

impl Wording for ZipWording {
    fn word(&self, message: &Message) -> Option<Worded> {
        if let Some(lines) = self.in_zips_words(message) {
            return Some(Worded::Stdout(lines.into_bytes()));
        }
        let subjects: String = message.subjects.iter().map(|subject| for_terminal(subject) + ": ").collect();
        let line = format!("zip: {subjects}{}\n", for_terminal(message.text.as_bytes()));
        self.console.log.write(line.as_bytes());
        (self.console.is_quiet && !message.diagnostic.is_error()).then_some(Worded::Stdout(Vec::new()))
    }
}

impl ZipWording {
    fn in_zips_words(&self, message: &Message) -> Option<String> {
        let console = &self.console;
        let subject = message.subjects.last().copied().unwrap_or_default();
        let name = for_terminal(subject);
        let fail = |kind, error| console.failure(&Failure::of_file(kind, subject).caused_by(error));
        Some(match message.event {
            Event::Write(WriteEvent::Skipped(skipped)) => self.skipped(skipped)?,
            // arc's own refusals explain more than zip's line has room for.
            Event::Write(WriteEvent::CannotCreate(error)) if error.get_ref().is_none() => {
                fail(FailureKind::CannotCreate, error)
            }
            Event::Write(WriteEvent::NoScratchFile(error)) => fail(FailureKind::TemporaryFile, error),
            Event::Write(WriteEvent::NotRemoved { error, .. }) => match error.kind() {
                io::ErrorKind::DirectoryNotEmpty => String::new(),
                _ if error.get_ref().is_some() => return None,
                _ => console.warning(&format!("error deleting {name}")),
            },
            Event::Write(WriteEvent::Removing { is_directory: true }) => {
                match name.trim_start_matches("./").trim_end_matches('/') {
                    "" | "." => String::new(),
                    name => format!("deleting directory {name} (if empty){:16}\n", ""),
                }
            }
            Event::Write(WriteEvent::Removing { .. }) => format!("zip diagnostic: deleting file {name}\n"),
            Event::Write(WriteEvent::ReadingFifo) => {
                console.warning(&format!("Reading FIFO (Named Pipe): {name}"))
            }
            Event::Write(WriteEvent::UpToDate) if console.is_verbose && !self.args.file_sync => {
                format!("zip diagnostic: {name} up to date\n")
            }
            Event::Write(WriteEvent::UpToDate) => String::new(),
            Event::Write(WriteEvent::Unrepairable) => console.warning(&format!("bad - skipping: {name}")),
            Event::Read(ReadEvent::CannotOpen(error)) => {
                console.failure(&cannot_open(subject, error, &self.args))
            }
            Event::Read(ReadEvent::NotFound { pattern }) => unmatched(console, &self.args, pattern),
            Event::Failed(error)
                if message.diagnostic == Diagnostic::WriteFailed && is_out_of_space(error) =>
            {
                fail(FailureKind::Write, error)
            }
            _ if message.diagnostic == Diagnostic::NothingToDo => match nothing_to_do(&self.args, subject) {
                Some(failure) => console.failure(&failure),
                None => String::new(),
            },
            _ => return None,
        })
    }

    fn skipped(&self, skipped: &SkippedPath) -> Option<String> {
        let console = &self.console;
        let path = path_to_bytes(&skipped.path);
        let name = for_terminal(path);
        Some(match &skipped.reason {
            SkipReason::Unreadable(error) if error.kind() == io::ErrorKind::NotFound => {
                console.warning(&format!("name not matched: {name}"))
            }
            SkipReason::Unreadable(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                // zip passes over a directory that it cannot read in silence, which arc does not.
                let file = Original::regular_file_at(&skipped.path).ok()??;
                console.unreadable.update(|totals| totals.with_entry(file.size(), 0));
                // This one line goes to standard error, and even `-q` does not hide it.
                print_to_stderr(&format!("zip warning: {}", strerror(error)));
                let mut lines = console.unless_quiet(format!("  adding: {name}\n"));
                lines += &console.warning(&format!("could not open for reading: {name}"));
                if self.args.must_match {
                    let failure = Failure::new(FailureKind::CannotOpen, format!("was zipping {name}"));
                    lines += &console.failure(&failure.caused_by(error));
                }
                lines
            }
            SkipReason::Special(Kind::Fifo) => {
                console.warning(&format!("ignoring FIFO (Named Pipe) - use -FI to read: {name}"))
            }
            SkipReason::Special(_) | SkipReason::Socket => {
                console.warning(&format!("ignoring special file: {name}"))
            }
            _ => return None,
        })
    }
}

fn is_out_of_space(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}

/// Whether zip complains of `name` if it matches no entry. With `-d`, it is enough for a file to have the
/// name.
pub fn is_missed(args: &ZipArgs, name: &[u8]) -> bool {
    args.operation() != ZipOperation::Delete || !input::seems_to_exist(bytes_to_path(name))
}

/// The warning for a name that matches no file and no entry.
pub fn unmatched(console: &Console, args: &ZipArgs, name: &[u8]) -> String {
    if !is_missed(args, name) {
        return String::new();
    }
    let problem = if args.operation() == ZipOperation::Copy { "not in archive" } else { "name not matched" };
    console.warning(&format!("{problem}: {}", for_terminal(name)))
}

/// The failure for an archive that does not open.
pub fn cannot_open(archive: &[u8], error: &io::Error, args: &ZipArgs) -> Failure {
    let invalid = Failure::of_file(FailureKind::Structure, archive);
    let has_no_end = ErrorClass::of(error) == Some(ErrorClass::NotAnArchive)
        || error.kind() == io::ErrorKind::IsADirectory;
    let warnings: &[&str] = if !has_no_end || args.repair == Some(RepairDepth::Scan) {
        return match ErrorClass::of(error) {
            Some(_) => invalid.after_warning(for_terminal(error.to_string().as_bytes())),
            None => invalid.caused_by(error),
        };
    } else if args.repair.is_some() {
        &[
            "bad archive - missing end signature",
            "(If downloaded, was binary mode used?  If not, the",
            " archive may be scrambled and not recoverable)",
            "Can't use -F to fix (try -FF)",
        ]
    } else {
        &[
            "missing end signature--probably not a zip file (did you",
            "remember to use binary mode when you transferred it?)",
            "(if you are trying to read a damaged archive try -F)",
        ]
    };
    warnings.iter().fold(invalid, |failure, warning| failure.after_warning(*warning))
}

/// The failure for a run that finds nothing to change. With `-u` and `-f`, only the exit status says so.
pub fn nothing_to_do(args: &ZipArgs, archive: &[u8]) -> Option<Failure> {
    if matches!(args.operation(), ZipOperation::Update | ZipOperation::Freshen) {
        return None;
    }
    let has_patterns = !args.include.is_empty() || !args.exclude.is_empty();
    let join =
        |words: &[Vec<u8>]| words.iter().map(|word| format!(" {}", for_terminal(word))).collect::<String>();
    Some(if args.recurse_paths && !has_patterns && args.operands.len() > 1 {
        let (archive, names) = args.operands.split_at(1);
        let advice = format!("try: zip{}{} . -i{}", join(&args.flag_words), join(archive), join(names));
        Failure::new(FailureKind::NothingToDo, advice)
    } else {
        Failure::of_file(FailureKind::NothingToDo, if archive == b"standard output" { b"-" } else { archive })
    })
}

/// Shows no message, for a plan that is made only to be looked at before the real one.
pub struct Silence;

impl Wording for Silence {
    fn word(&self, _: &Message) -> Option<Worded> {
        Some(Worded::Stdout(Vec::new()))
    }
}
