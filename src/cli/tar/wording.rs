//! Says a job's messages in GNU tar's words, which programs such as Ansible parse.

use std::cell::Cell;
use std::error::Error;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::rc::Rc;

use rustix::io::Errno;

use super::warnings::Warnings;
use crate::archive::{self, DetectError, ErrorClass, Loss};
use crate::disk::extract::Refusal;
use crate::disk::original::Original;
use crate::disk::program::CompressorFailed;
use crate::disk::system::bytes_to_path;
use crate::disk::walk::{ReadProblem, SkipReason, SkippedPath, TagScope};
use crate::disk::{MetadataError, MetadataProperty, output};
use crate::entry::{Entry, Kind};
use crate::tar::{self, Dialect, UnrepresentableEntry};
use crate::ui::message::{
    Event, FatalError, Message, ReadEvent, TarEvent, TarWarning, Worded, Wording, WriteEvent, strerror,
};
use crate::ui::{Diagnostic, Quoting, escape, quote_in_prose};

const NOT_RECOVERABLE: &str = "Error is not recoverable: exiting now";

/// What the words depend on.
pub struct TarWording {
    pub quoting: Quoting,
    pub warnings: Warnings,
    pub is_verbose: bool,
    pub is_extracting: bool,
    pub is_incremental: bool,
    /// Whether a flag names a compressor, which GNU tar would have a child process run.
    pub has_compressor: bool,
    /// Whether a pattern among the names may be a mistake, as no flag says if they have wildcards.
    pub doubts_wildcards: Cell<bool>,
    /// Set by an error that ends the run. Nothing more is said after one.
    pub has_given_up: Rc<Cell<bool>>,
}

impl Wording for TarWording {
    fn word(&self, message: &Message) -> Option<Worded> {
        if self.has_given_up.get() {
            return Some(silence());
        }
        let text = escape::for_terminal(message.text.as_bytes());
        let name = message.subjects.last().copied();
        let plain = || name.map_or_else(|| text.clone(), |name| self.about(name, &text));
        match message.event {
            Event::Untagged if message.subjects.len() > 1 => None,
            Event::Untagged | Event::Gzip(_) => Some(line(&plain())),
            Event::Tar(TarEvent::Warning(warning)) => Some(self.warning(warning, &plain())),
            Event::Tar(TarEvent::Note) => Some(self.note(&format!("tar: {}", plain()))),
            Event::Tar(TarEvent::Bare) => Some(Worded::Stderr(format!("{text}\n").into())),
            Event::Tar(TarEvent::Fatal) => Some(self.fatal(&plain())),
            Event::Failed(error) => self.failure(name?, error),
            Event::Read(event) => self.read_event(event, message),
            Event::Write(event) => self.write_event(event, message),
        }
    }
}

fn line(text: &str) -> Worded {
    Worded::Stderr(format!("tar: {text}\n").into())
}

fn silence() -> Worded {
    Worded::Stderr(Vec::new())
}

/// The error of type `E` that `error` wraps, however deeply.
fn cause<E: Error + 'static>(error: &io::Error) -> Option<&E> {
    let inner = error.get_ref()?;
    inner.downcast_ref().or_else(|| cause(inner.source()?.downcast_ref()?))
}

/// The system's words for `error`. A refusal of the extractor's gets those of the error that GNU tar meets.
fn system_words(error: &io::Error) -> Option<String> {
    let errno = match Refusal::of(error) {
        None if error.kind() == io::ErrorKind::IsADirectory => Errno::ISDIR,
        None => return error.raw_os_error().map(|_| strerror(error)),
        Some(Refusal::Unsupported { cause, .. }) => return Some(strerror(cause)),
        Some(Refusal::FileInTheWay) => Errno::NOTDIR,
        Some(Refusal::DirectoryInTheWay) => Errno::EXIST,
        Some(Refusal::NoLinkTarget(_)) => Errno::NOENT,
        Some(_) => return None,
    };
    Some(strerror(&errno.into()))
}

impl TarWording {
    fn about(&self, name: &[u8], text: &str) -> String {
        let shown = &name[..name.len().min(crate::ui::MAX_SUBJECT_BYTES)];
        format!("{}: {text}", String::from_utf8_lossy(&self.quoting.quote_colon(shown)))
    }

    fn warning(&self, warning: TarWarning, text: &str) -> Worded {
        if self.warnings.shows(warning) { line(text) } else { silence() }
    }

    fn verbose_warning(&self, warning: TarWarning, text: &str) -> Worded {
        if self.is_verbose { self.warning(warning, text) } else { silence() }
    }

    fn note(&self, text: &str) -> Worded {
        if self.is_verbose { Worded::Stdout(format!("{text}\n").into()) } else { silence() }
    }

    fn fatal(&self, text: &str) -> Worded {
        self.has_given_up.set(true);
        line(&format!("{text}\ntar: {NOT_RECOVERABLE}"))
    }

    fn cannot_open_archive(&self, name: &[u8], error: &io::Error) -> Option<Worded> {
        let text = self.about(name, &format!("Cannot open: {}", system_words(error)?));
        if !self.has_compressor {
            return Some(self.fatal(&text));
        }
        self.has_given_up.set(true);
        let in_child = format!("tar (child): {text}\ntar (child): {NOT_RECOVERABLE}\n");
        Some(Worded::Stderr(
            format!("{in_child}tar: Child returned status 2\ntar: {NOT_RECOVERABLE}\n").into(),
        ))
    }

    /// The errors that can stop any job. `name` is the archive's.
    fn failure(&self, name: &[u8], error: &io::Error) -> Option<Worded> {
        if let Some(FatalError(text)) = cause(error) {
            Some(self.fatal(text))
        } else if let Some(CompressorFailed(status)) = cause(error) {
            Some(self.fatal(&match status.signal() {
                Some(signal) => format!("Child died with signal {signal}"),
                None => format!("Child returned status {}", status.code().unwrap_or_default()),
            }))
        } else if output::failed_output_name(error).is_some() {
            Some(self.fatal(&self.about(name, &format!("Cannot write: {}", strerror(error)))))
        } else {
            None
        }
    }

    fn read_event(&self, event: ReadEvent, message: &Message) -> Option<Worded> {
        let archive = message.subjects.first().copied().unwrap_or_default();
        Some(match event {
            ReadEvent::CannotOpen(error) if ErrorClass::of(error) == Some(ErrorClass::NotAnArchive) => {
                let has_block = !matches!(Original::regular_file_at(bytes_to_path(archive)), Ok(Some(file)) if file.size() < tar::BLOCK_BYTES as u64);
                let second_line = match cause(error) {
                    Some(DetectError::Unexpected(_)) if has_block => "
tar: Skipping to next header"
                        .to_owned(),
                    Some(DetectError::Unexpected(_) | DetectError::Empty) => String::new(),
                    // arc knows what the file is instead.
                    _ => format!(
                        "
tar: {}",
                        self.about(archive, message.text)
                    ),
                };
                line(&format!("This does not look like a tar archive{second_line}"))
            }
            ReadEvent::CannotOpen(error) => {
                self.failure(archive, error).or_else(|| self.cannot_open_archive(archive, error))?
            }
            ReadEvent::Failed { name, error } => {
                self.failure(archive, error).or_else(|| self.read_failure(name, error))?
            }
            ReadEvent::NotMade { entry, error } => line(&self.not_made(entry, &system_words(error)?)),
            ReadEvent::NotRestored { name, error } => self.not_restored(name, error),
            ReadEvent::NotFound { pattern } => {
                let has_wildcards = pattern.iter().any(|byte| b"*?[".contains(byte));
                let advice = if has_wildcards && self.doubts_wildcards.replace(false) {
                    "Pattern matching characters used in file names\n\
                     tar: Use --wildcards to enable pattern matching, or --no-wildcards to suppress this warning\ntar: "
                } else {
                    ""
                };
                line(&format!("{advice}{}", self.about(pattern, "Not found in archive")))
            }
            ReadEvent::Skipped { name, is_newer: true } => self.warning(
                TarWarning::IgnoreNewer,
                &format!("Current {} is newer or same age", quote_in_prose(name)),
            ),
            ReadEvent::Skipped { name, .. } => {
                self.warning(TarWarning::ExistingFile, &self.about(name, "skipping existing file"))
            }
            ReadEvent::BackedUp { name, backup } => {
                self.note(&format!("Renaming {} to {}", quote_in_prose(name), quote_in_prose(backup)))
            }
            // GNU tar says nothing of the one, and of the other only if it follows a lone block of zeros.
            ReadEvent::Irregular(archive::Warning::Tar(
                tar::Warning::NoEndMarker | tar::Warning::DataAfterEnd(_),
            )) if !self.is_verbose || !self.warnings.shows(TarWarning::AloneZeroBlock) => silence(),
            ReadEvent::Irregular(_) | ReadEvent::Kept | ReadEvent::Unzip(_) => return None,
        })
    }

    fn read_failure(&self, name: Option<&[u8]>, error: &io::Error) -> Option<Worded> {
        Some(match (cause(error), name) {
            (Some(tar::Error::Truncated(_)), Some(_)) if self.is_extracting => {
                self.fatal("Unexpected EOF in archive\ntar: Unexpected EOF in archive")
            }
            (Some(tar::Error::Truncated(_)), _) => self.fatal("Unexpected EOF in archive"),
            (Some(tar::Error::DamageSkipped { start: 0, .. }), _) => {
                line("This does not look like a tar archive\ntar: Skipping to next header")
            }
            (Some(tar::Error::DamageSkipped { .. }), _) => line("Skipping to next header"),
            (Some(tar::Error::EarlierVolumeMissing), Some(name)) => {
                line(&self.about(name, "Cannot extract -- file is continued from another volume"))
            }
            (None, Some(name)) if self.is_extracting => {
                let is_full = matches!(Diagnostic::of(error), Diagnostic::WriteFailed);
                line(&self.about(
                    name,
                    &format!("Cannot {}: {}", if is_full { "write" } else { "open" }, system_words(error)?),
                ))
            }
            _ => return None,
        })
    }

    fn not_made(&self, entry: &Entry, reason: &str) -> String {
        let call = match &entry.kind {
            Kind::File => "open".to_owned(),
            Kind::Directory => "mkdir".to_owned(),
            Kind::Symlink(target) => format!("create symlink to {}", quote_in_prose(target)),
            Kind::HardLink(target) => format!("hard link to {}", quote_in_prose(target)),
            Kind::Fifo => "mkfifo".to_owned(),
            Kind::CharDevice(_) | Kind::BlockDevice(_) => "mknod".to_owned(),
        };
        self.about(&entry.name, &format!("Cannot {call}: {reason}"))
    }

    fn not_restored(&self, name: &[u8], error: &MetadataError) -> Worded {
        let (wanted, reason) = (error.wanted.as_deref().unwrap_or_default(), strerror(&error.cause));
        let call = match error.property {
            MetadataProperty::Owner => format!("change ownership to {wanted}"),
            MetadataProperty::Mode => format!("change mode to {wanted}"),
            MetadataProperty::Time => "utime".to_owned(),
            MetadataProperty::Attributes | MetadataProperty::Acl => {
                let text = self.about(name, &format!("Cannot set {}: {reason}", error.property));
                return self.warning(TarWarning::XattrWrite, &text);
            }
        };
        line(&self.about(name, &format!("Cannot {call}: {reason}")))
    }

    fn write_event(&self, event: WriteEvent, message: &Message) -> Option<Worded> {
        Some(match event {
            WriteEvent::CannotCreate(error) => self.cannot_open_archive(message.subjects.first()?, error)?,
            WriteEvent::Skipped(skipped) => self.skipped(skipped, message.diagnostic)?,
            WriteEvent::Unfaithful { name, problem: ReadProblem::Changed } => {
                self.warning(TarWarning::FileChanged, &self.about(name, "file changed as we read it"))
            }
            WriteEvent::Unfaithful { name, problem: &ReadProblem::Shrank(count) } => {
                let text = format!(
                    "File shrank by {count} byte{}; padding with zeros",
                    if count == 1 { "" } else { "s" }
                );
                self.warning(TarWarning::FileShrank, &self.about(name, &text))
            }
            WriteEvent::Loss { entry, loss: Loss::Unrepresentable(error) } => {
                self.unrepresentable(entry, error)?
            }
            WriteEvent::NotRemoved { error, is_directory } => {
                let name = message.subjects.first()?;
                line(&self.about(
                    name,
                    &format!(
                        "Cannot {}: {}",
                        if is_directory { "rmdir" } else { "unlink" },
                        system_words(error)?
                    ),
                ))
            }
            _ => return None,
        })
    }

    fn skipped(&self, skipped: &SkippedPath, diagnostic: Diagnostic) -> Option<Worded> {
        let about = |text: &str| self.about(&skipped.name, text);
        Some(match &skipped.reason {
            SkipReason::Unreadable(error) => {
                let text = format!(
                    "Cannot {}: {}",
                    if skipped.has_failed_stat { "stat" } else { "open" },
                    strerror(error)
                );
                if diagnostic.is_error() {
                    line(&about(&text))
                } else {
                    self.warning(TarWarning::FailedRead, &about(&format!("Warning: {text}")))
                }
            }
            SkipReason::Vanished => {
                self.warning(TarWarning::FileRemoved, &about("File removed before we read it"))
            }
            SkipReason::Socket => self.warning(TarWarning::FileIgnored, &about("socket ignored")),
            SkipReason::IsOutput => {
                self.warning(TarWarning::IgnoreArchive, &about("file is the archive; not dumped"))
            }
            SkipReason::Unchanged => {
                self.verbose_warning(TarWarning::FileUnchanged, &about("file is unchanged; not dumped"))
            }
            SkipReason::OtherFileSystem => {
                let text = self.about(
                    &[&skipped.name[..], b"/"].concat(),
                    "file is on a different filesystem; not dumped",
                );
                self.verbose_warning(TarWarning::OtherFileSystem, &text)
            }
            SkipReason::Tagged { tag, scope } => {
                let what = if *scope == TagScope::Directory { "directory" } else { "contents" };
                let text = format!(
                    "contains a cache directory tag {}; {what} not dumped",
                    escape::for_terminal(tag)
                );
                // GNU tar shows the slash, except while it scans for an incremental backup.
                let slash: &[u8] = if self.is_incremental { b"" } else { b"/" };
                self.verbose_warning(
                    TarWarning::CacheDirectory,
                    &self.about(&[&skipped.name, slash].concat(), &text),
                )
            }
            SkipReason::Loop | SkipReason::Special(_) | SkipReason::Excluded => return None,
        })
    }

    fn unrepresentable(&self, entry: &Entry, error: &UnrepresentableEntry) -> Option<Worded> {
        /// The `prefix` and `name` fields of ustar, and the slash between them.
        const MAX_USTAR_NAME_BYTES: usize = 256;
        let name = entry.listed_name();
        let (name, text) = match (error.what, entry.kind.link_target()) {
            (tar::LONG_NAME, _) if error.dialect == Dialect::V7 => {
                (&name[..], "file name is too long (max 99)")
            }
            (tar::LONG_NAME, _) if name.len() > MAX_USTAR_NAME_BYTES => {
                (&name[..], "file name is too long (max 256)")
            }
            (tar::LONG_NAME, _) => (&name[..], "file name is too long (cannot be split)"),
            (tar::LONG_LINK_TARGET, Some(target)) => (target, "link name is too long"),
            _ => return None,
        };
        Some(line(&self.about(name, &format!("{text}; not dumped"))))
    }
}
