//! The messages of unzip and zipinfo, and the streams that they go to.

use std::cell::{Cell, RefCell};
use std::io;
use std::path::Path;
use std::rc::Rc;

use crate::deflate::InflateError;
use crate::disk::extract::Refusal;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::ui::listing::{Painter, UNZIP_NAME_WIDTH};
use crate::ui::message::{Event, Message, ReadEvent, UnzipEvent, Worded, Wording, strerror};
use crate::ui::{Diagnostic, escape};
use crate::zip::{self, Method};

const NO_END_RECORD: &str = "  \
    End-of-central-directory signature not found.  Either this file is not\n  \
    a zipfile, or it constitutes one disk of a multi-part archive.  In the\n  \
    latter case the central directory and zipfile comment will be found on\n  \
    the last disk(s) of this archive.\n";

/// What is being done, as far as the messages depend on it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Extract,
    /// `-c` and `-p`
    Show,
    Test,
    /// `-l` and `-v`
    List,
    Comment,
    Timestamp,
    Zipinfo,
}

#[derive(Clone)]
pub struct UnzipWording {
    pub operation: Operation,
    pub quiet_level: u32,
    /// Whether a line `Archive:  NAME` begins the output.
    pub names_archive: bool,
    /// Whether errors go to standard output. They do under either tool's `-t`, unless that is a terminal, so
    /// that a redirected log has them.
    pub logs_errors: bool,
    /// The directory of `-d`, with a final slash.
    pub name_prefix: Vec<u8>,
    pub painter: Painter,
    /// Shared with the clones of this value.
    pub seen: Rc<Seen>,
}

/// What the messages have told of one archive, beyond their diagnostics.
#[derive(Default)]
pub struct Seen {
    pub wrong_passwords: Cell<u64>,
    pub is_empty_zip: Cell<bool>,
    /// zipinfo's lines about patterns that matched nothing, which are held back until after its totals.
    pub cautions: RefCell<String>,
}

impl UnzipWording {
    pub fn program(&self) -> &'static str {
        if self.operation == Operation::Zipinfo { "zipinfo" } else { "unzip" }
    }

    /// `text`, which must be escaped, on the stream for errors.
    pub fn error(&self, text: &str) -> Worded {
        if self.logs_errors { Worded::Stdout(text.into()) } else { Worded::Stderr(text.into()) }
    }

    /// `text` on standard output, unless `-q` is given.
    fn remark(&self, text: &str) -> Worded {
        if self.quiet_level == 0 { Worded::Stdout(text.into()) } else { nothing() }
    }

    fn shown(&self, name: &[u8], width: usize) -> String {
        escape::for_terminal(&self.painter.info_zip_name(name, width))
    }

    /// Where the member `name` is extracted.
    fn path(&self, name: &[u8]) -> Vec<u8> {
        [&self.name_prefix, name].concat()
    }

    fn cannot_open(&self, message: &Message, error: &io::Error, archive: &str) -> Option<Worded> {
        Some(self.error(&if error.raw_os_error().is_some() {
            format!("error:  cannot open zipfile [ {archive} ]\n        {}\n", strerror(error))
        } else if message.diagnostic == Diagnostic::Overlap {
            "error: invalid zip file with overlapped components (possible zip bomb)\n".to_owned()
        } else if message.diagnostic != Diagnostic::NoArchive {
            return None;
        } else if self.quiet_level > 0 || self.operation == Operation::Zipinfo {
            format!("[{archive}]\n{NO_END_RECORD}")
        } else {
            NO_END_RECORD.to_owned()
        }))
    }

    /// Words the failure of the member `name`.
    fn failure(&self, message: &Message, name: &[u8], error: &io::Error) -> Option<Worded> {
        let skipping = |reason: &str| {
            self.error(&format!("   skipping: {}  {reason}\n", self.shown(name, UNZIP_NAME_WIDTH)))
        };
        let inner = error.get_ref();
        let zip_error = inner.and_then(|inner| inner.downcast_ref::<zip::Error>());
        match message.diagnostic {
            Diagnostic::NoPassword => Some(skipping("unable to get password")),
            Diagnostic::WrongPassword => {
                self.seen.wrong_passwords.update(|count| count + 1);
                Some(if self.quiet_level == 0 { skipping("incorrect password") } else { nothing() })
            }
            Diagnostic::Unsupported if self.quiet_level > 0 => Some(nothing()),
            Diagnostic::Unsupported => Some(match zip_error {
                Some(zip::Error::UnsupportedMethod(method)) => skipping(&unsupported_method(*method)),
                _ => skipping(&escape::for_terminal(message.text.as_bytes())),
            }),
            Diagnostic::Damaged => {
                let is_inflate_error = inner.is_some_and(|inner| inner.is::<InflateError>());
                Some(self.error(&self.damage(name, zip_error, is_inflate_error, message.text)))
            }
            _ if self.operation == Operation::Extract => Some(self.error(&self.cannot_create(name, error)?)),
            _ => None,
        }
    }

    fn damage(
        &self,
        name: &[u8],
        zip_error: Option<&zip::Error>,
        is_inflate_error: bool,
        text: &str,
    ) -> String {
        let path = self.path(name);
        let padded = self.shown(&path, UNZIP_NAME_WIDTH);
        let testing = (self.operation == Operation::Test && self.quiet_level == 0)
            .then(|| format!("    testing: {padded}  "));
        if let Some(zip::Error::CrcMismatch { stated, actual }) = zip_error {
            let start = testing.unwrap_or(padded + " ");
            return format!("{start} bad CRC {actual:08x}  (should be {stated:08x})\n");
        }
        let reason = if is_inflate_error {
            "invalid compressed data to inflate".to_owned()
        } else {
            escape::for_terminal(text.as_bytes())
        };
        match testing {
            Some(start) => format!("{start}\n  error:  {reason}\n"),
            None if is_inflate_error => format!("  error:  {reason} {}\n", self.shown(&path, 0)),
            None => format!("  error:  {}: {reason}\n", self.shown(&path, 0)),
        }
    }

    fn cannot_create(&self, name: &[u8], error: &io::Error) -> Option<String> {
        let path = self.path(name);
        let shown = self.shown(&path, 0);
        match Refusal::of(error) {
            Some(Refusal::FileInTheWay) => {
                let is_in_the_way =
                    |ancestor: &&Path| ancestor.symlink_metadata().is_ok() && !ancestor.is_dir();
                let obstacle = bytes_to_path(&path).ancestors().find(is_in_the_way)?;
                // An entry that is in the way of itself is a directory.
                let slash = if path_to_bytes(obstacle) == path { "/" } else { "" };
                Some(format!(
                    "checkdir error:  {} exists but is not directory\n{:17}unable to process {}{slash}.\n",
                    self.shown(path_to_bytes(obstacle), 0),
                    "",
                    self.shown(name, 0)
                ))
            }
            Some(Refusal::DirectoryInTheWay) => {
                Some(format!("error:  cannot delete old {shown}\n        Is a directory\n"))
            }
            None if error.raw_os_error().is_some() => {
                let is_missing = |parent: &&Path| !parent.as_os_str().is_empty() && !parent.exists();
                if let Some(parent) = bytes_to_path(&path).ancestors().skip(1).take_while(is_missing).last() {
                    let (parent, name) = (self.shown(path_to_bytes(parent), 0), self.shown(name, 0));
                    let (indent, reason) = (" ".repeat(17), strerror(error));
                    return Some(format!(
                        "checkdir error:  cannot create {parent}\n{indent}{reason}\n\
                         {indent}unable to process {name}.\n"
                    ));
                }
                Some(format!("error:  cannot create {shown}\n        {}\n", strerror(error)))
            }
            _ => None,
        }
    }

    /// Words an event about `subject`, which is in `archive` or is the archive itself.
    fn unzip_event(&self, event: UnzipEvent, archive: &str, subject: &[u8]) -> Worded {
        let name = self.shown(subject, 0);
        match event {
            UnzipEvent::Empty => {
                self.seen.is_empty_zip.set(true);
                // zipinfo's listing has a line for this.
                if self.operation == Operation::Zipinfo {
                    return nothing();
                }
                self.error(&format!("warning [{name}]:  zipfile is empty\n"))
            }
            UnzipEvent::Prefix { len } => self.error(&format!(
                "warning [{name}]:  {len} extra byte{} at beginning or within zipfile\n  \
                 (attempting to process anyway)\n",
                if len == 1 { "" } else { "s" }
            )),
            UnzipEvent::IdleExclusion => self.caution("excluded filename", subject),
            UnzipEvent::Backslashes => {
                self.error(&format!("warning:  {archive} appears to use backslashes as path separators\n"))
            }
            UnzipEvent::AbsolutePath => {
                self.error(&format!("warning:  stripped absolute path spec from {name}\n"))
            }
            UnzipEvent::DotDot => {
                self.remark(&format!("warning:  skipped \"../\" path component(s) in {name}\n"))
            }
            UnzipEvent::NoUsableName => self.error(&format!("mapname:  conversion of {name} failed\n")),
            UnzipEvent::VolumeLabel => {
                self.error(&format!("   skipping: {}  volume label\n", self.shown(subject, UNZIP_NAME_WIDTH)))
            }
            UnzipEvent::ExistingSymlink { is_dangling } => {
                let (path, rest) =
                    (self.shown(&self.path(subject), 0), if is_dangling { " with no real file" } else { "" });
                self.remark(&format!("{path} exists and is a symbolic link{rest}.\n"))
            }
            UnzipEvent::TimeSet => self.remark(&format!("Updated time stamp for {name}.\n")),
            UnzipEvent::TimeNotSet => self.error(&format!("warning:  cannot set time for {name}\n")),
        }
    }

    fn caution(&self, what: &str, pattern: &[u8]) -> Worded {
        let line = format!("caution: {what} not matched:  {}\n", self.shown(pattern, 0));
        match self.operation {
            Operation::List | Operation::Timestamp => {}
            Operation::Zipinfo => self.seen.cautions.borrow_mut().push_str(&line),
            _ => return self.error(&line),
        }
        nothing()
    }
}

fn nothing() -> Worded {
    Worded::Stderr(Vec::new())
}

fn unsupported_method(method: Method) -> String {
    let name = match method {
        Method::TOKENIZE => "tokenize",
        Method::IBM_TERSE => "IBM/Terse",
        Method::IBM_LZ77 => "IBM LZ77",
        Method::WAVPACK => "WavPack",
        Method::PPMD => "PPMd",
        _ => return format!("unsupported compression method {}", method.number()),
    };
    format!("`{name}' method not supported")
}

impl Wording for UnzipWording {
    fn word(&self, message: &Message) -> Option<Worded> {
        let (first_subject, last_subject) =
            (self.shown(message.subjects.first()?, 0), message.subjects.last()?);
        match message.event {
            Event::Read(ReadEvent::CannotOpen(error)) => self.cannot_open(message, error, &first_subject),
            Event::Read(ReadEvent::Failed { name: Some(name), error }) => self.failure(message, name, error),
            Event::Read(ReadEvent::NotFound { pattern }) => Some(self.caution("filename", pattern)),
            // The question has said that the input ended, and backups are made in silence.
            Event::Read(ReadEvent::Kept | ReadEvent::BackedUp { .. }) => Some(nothing()),
            Event::Read(ReadEvent::Unzip(event)) => {
                Some(self.unzip_event(event, &first_subject, last_subject))
            }
            // Only a destination that cannot be opened is the sole subject of such a message.
            _ if message.diagnostic == Diagnostic::CannotCreate && message.subjects.len() == 1 => {
                let is_file = bytes_to_path(last_subject).is_file();
                let reason =
                    escape::for_terminal(if is_file { "File exists" } else { message.text }.as_bytes());
                Some(self.error(&format!(
                    "checkdir:  cannot create extraction directory: {first_subject}\n{:11}{reason}\n",
                    ""
                )))
            }
            _ => None,
        }
    }
}
