//! Lets a classic dialect say a message in the words of the tool that it imitates.
//!
//! A job words each message for arc's own verbs, and may tag it with an [`Event`] that says what happened.
//! The dialect's [`Wording`] sees the whole [`Message`], and replaces it if the original tool has words for
//! the same thing. The events of jobs that read an archive are in [`reading`], those of jobs that write one
//! in [`writing`], and those of gzip's job in [`gzip`]. [`tar`] has what only GNU tar's flags lead to.

mod gzip;
mod reading;
mod tar;
mod unzip;
mod writing;

use std::io;

pub use self::gzip::{GzipEvent, IgnoredFile};
pub use self::reading::ReadEvent;
pub use self::tar::{FatalError, TarEvent, TarWarning};
pub use self::unzip::UnzipEvent;
pub use self::writing::WriteEvent;
use super::diagnostic::Diagnostic;

/// What a message is about, with the values that another tool's words for it need.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// Nothing is known beyond the message's diagnostic, subjects and text.
    Untagged,
    /// The message is the text of this error.
    Failed(&'a io::Error),
    Read(ReadEvent<'a>),
    Write(WriteEvent<'a>),
    Gzip(GzipEvent<'a>),
    Tar(TarEvent),
}

impl<'a> From<ReadEvent<'a>> for Event<'a> {
    fn from(event: ReadEvent<'a>) -> Self {
        Self::Read(event)
    }
}

impl<'a> From<WriteEvent<'a>> for Event<'a> {
    fn from(event: WriteEvent<'a>) -> Self {
        Self::Write(event)
    }
}

impl<'a> From<GzipEvent<'a>> for Event<'a> {
    fn from(event: GzipEvent<'a>) -> Self {
        Self::Gzip(event)
    }
}

impl From<TarEvent> for Event<'_> {
    fn from(event: TarEvent) -> Self {
        Self::Tar(event)
    }
}

/// One message, before it is shown. Nothing in it is escaped yet.
pub struct Message<'a> {
    pub event: Event<'a>,
    pub diagnostic: Diagnostic,
    /// What the message is about, outermost first, such as an archive and then one of its entries.
    pub subjects: &'a [&'a [u8]],
    /// The message in arc's own words.
    pub text: &'a str,
}

/// A message in a dialect's words: whole lines, with every name escaped. Empty text shows nothing.
pub enum Worded {
    /// Goes where the listing goes, which is standard error if standard output carries data.
    Stdout(Vec<u8>),
    Stderr(Vec<u8>),
}

/// A dialect's words for messages.
pub trait Wording {
    /// Returns `None` if the original tool has no such message, so that arc's own words are shown.
    fn word(&self, message: &Message) -> Option<Worded>;
}

/// The system's description of `error`, as C's `strerror` gives it.
pub fn strerror(error: &io::Error) -> String {
    without_os_code(&error.to_string())
}

/// Removes the ` (os error 2)` that Rust appends to the system's messages, which tells a user nothing.
pub(super) fn without_os_code(message: &str) -> String {
    if let Some((before, code_and_rest)) = message.split_once(" (os error ")
        && let Some((_code, after)) = code_and_rest.split_once(')')
    {
        format!("{before}{after}")
    } else {
        message.to_owned()
    }
}
