//! The errors of tar's command line, in the three forms that GNU tar has.
//!
//! A [`FatalError`] is followed by "Error is not recoverable", a [`BadKeyword`] by the valid keywords, and
//! any other error by the advice to try `--help`.

use std::io;
use std::path::Path;

use crate::ui::message::{FatalError, strerror};
use crate::ui::{quote_in_prose, quote_path};

/// A flag's value is not one of its keywords. The text has several lines.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadKeyword(String);

/// The value of the one of `keywords` that `text` is or begins. `what` names the flag in an error.
pub fn parse_keyword<T: Copy + PartialEq>(
    text: &[u8],
    what: &str,
    keywords: &[(&str, T)],
) -> Result<T, BadKeyword> {
    if let Some(&(_, value)) = keywords.iter().find(|(keyword, _)| keyword.as_bytes() == text) {
        return Ok(value);
    }
    let mut candidates = keywords.iter().filter(|(keyword, _)| keyword.as_bytes().starts_with(text));
    let first = candidates.next().map(|&(_, value)| value);
    let fault = match first {
        Some(value) if candidates.all(|&(_, other)| other == value) => return Ok(value),
        Some(_) => "ambiguous",
        None => "invalid",
    };
    let (text, what) = (quote_in_prose(text), quote_in_prose(what.as_bytes()));
    let mut message = format!("{fault} argument {text} for {what}\nValid arguments are:");
    for synonyms in keywords.chunk_by(|(_, one), (_, other)| one == other) {
        let names: Vec<String> =
            synonyms.iter().map(|(keyword, _)| quote_in_prose(keyword.as_bytes())).collect();
        message += &format!("\n  - {}", names.join(", "));
    }
    Err(BadKeyword(message))
}

/// The error for a system call, such as `open`, that has failed on `path`.
pub fn cannot(call: &str, path: &Path, error: &io::Error) -> anyhow::Error {
    FatalError(format!("{}: Cannot {call}: {}", quote_path(path), strerror(error))).into()
}

/// The error for a list that could not be read. `label` stands before the cause.
pub fn fatal_for_file(path: &Path, label: &str, error: &anyhow::Error) -> anyhow::Error {
    let cause = error.downcast_ref().map_or_else(|| error.to_string(), strerror);
    FatalError(format!("{}: {label}{cause}", quote_path(path))).into()
}

/// The error for two flags that exclude each other.
pub fn conflict(one: &str, other: &str) -> anyhow::Error {
    anyhow::anyhow!("'{one}' cannot be used with '{other}'")
}
