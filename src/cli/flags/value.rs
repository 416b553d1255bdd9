//! The value of a flag, kept as it was typed until a job needs it.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use anyhow::Context;

use crate::cli::values;
use crate::disk::system::OsStrExt;
use crate::threads::pool::available_threads;
use crate::ui::escape;

/// An unparsed value or operand. It remembers its flag, so that an error in parsing can name the flag.
pub struct FlagValue {
    flag_name: &'static str,
    raw: OsString,
}

impl FlagValue {
    /// The value as a message shows it.
    pub fn shown(&self) -> String {
        escape::for_terminal(&self.to_bytes())
    }

    pub fn new(flag_name: &'static str, raw: OsString) -> Self {
        Self { flag_name, raw }
    }

    pub fn as_os_str(&self) -> &OsStr {
        &self.raw
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.raw.as_bytes().to_vec()
    }

    pub fn to_path(&self) -> PathBuf {
        PathBuf::from(&self.raw)
    }

    pub fn to_str(&self) -> anyhow::Result<&str> {
        self.raw.to_str().with_context(|| format!("the value of --{} is not UTF-8", self.flag_name))
    }

    /// Parses the value with `parser`, and puts `--flag=value` in front of any error.
    pub fn parse<T>(&self, parser: impl FnOnce(&str) -> anyhow::Result<T>) -> anyhow::Result<T> {
        parser(self.to_str()?).with_context(|| format!("--{}={}", self.flag_name, self.raw.display()))
    }
}

/// [`FlagValue::parse`] for a flag that may be absent.
pub fn parse_if_given<T>(
    value: &Option<FlagValue>,
    parser: impl FnOnce(&str) -> anyhow::Result<T>,
) -> anyhow::Result<Option<T>> {
    value.as_ref().map(|value| value.parse(parser)).transpose()
}

/// The value of `--threads`, or without that flag the number of available cores.
pub fn thread_count(value: &Option<FlagValue>) -> anyhow::Result<usize> {
    Ok(parse_if_given(value, values::parse_threads)?.unwrap_or_else(available_threads))
}
