//! Where a password comes from: a flag or a file, then `ARC_PASSWORD`, then the terminal.

use crate::disk::system::OsStringExt;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, bail};

use crate::ui::{Progress, escape, prompt};
use crate::zip;

fn from_environment() -> Option<Vec<u8>> {
    std::env::var_os("ARC_PASSWORD").map(OsStringExt::into_vec).filter(|password| !password.is_empty())
}

/// A password for reading `archive`. It is asked for once, and only if an entry needs it.
pub fn to_read(given: Option<Vec<u8>>, archive: &[u8], progress: Option<Progress>) -> zip::Password {
    let (question, known) = (format!("Password for {}: ", escape::text(archive)), OnceLock::new());
    Arc::new(move || {
        let ask = || prompt::password(progress.as_ref()?, &question);
        known.get_or_init(|| given.clone().or_else(from_environment).or_else(ask)).clone()
    })
}

/// A password for writing. One that is typed is typed twice: a slip would lock the data for good.
pub fn to_write(given: Option<Vec<u8>>) -> anyhow::Result<Vec<u8>> {
    let password = match given.or_else(from_environment) {
        Some(password) => password,
        None => {
            let ask = |question| {
                let typed = prompt::password(&Progress::default(), question);
                typed.context(
                    "encrypting needs a password: give --password-file or --password, or set ARC_PASSWORD",
                )
            };
            let first = ask("Password: ")?;
            if ask("The same again: ")? != first {
                bail!("the two passwords differ");
            }
            first
        }
    };
    if password.is_empty() {
        bail!("the password is empty");
    }
    Ok(password)
}
