//! The flags that give a password, for reading a zip or for writing one.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::bail;
use clap::Args;

use crate::archive::Format;
use crate::cli::lists;
use crate::disk::system::OsStringExt;
use crate::pipeline::password;

/// The two ways to give a password on the command line.
#[derive(Args)]
pub struct PasswordOptions {
    /// The password of a zip, or for a new one. Other users can see it here: prefer a file, ARC_PASSWORD or
    /// the prompt
    #[arg(long, value_name = "PASSWORD", conflicts_with = "password_file", allow_hyphen_values = true)]
    password: Option<OsString>,
    /// Take the password from the first line of this file
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl PasswordOptions {
    /// The password that either flag gives. This does not look at the environment, and does not prompt.
    pub fn read(&self) -> anyhow::Result<Option<Vec<u8>>> {
        match &self.password_file {
            Some(file) => lists::read_password(file).map(Some),
            None => Ok(self.password.clone().map(OsString::into_vec)),
        }
    }
}

/// The password with which to encrypt an archive of `format`, or `None` to leave the archive unencrypted.
///
/// A `given` password asks for encryption by itself. With only `--encrypt`, the password comes from the
/// environment or a prompt.
pub fn encryption_password(
    given: Option<Vec<u8>>,
    format: Format,
    encrypt: bool,
) -> anyhow::Result<Option<Vec<u8>>> {
    if given.is_none() && !encrypt {
        return Ok(None);
    }
    if format != Format::Zip {
        bail!("a {format} cannot be encrypted; a zip can");
    }
    password::for_writing(given).map(Some)
}
