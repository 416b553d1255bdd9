//! Finds a password: the one `given` by a flag or a password file, else `ARC_PASSWORD`, else one that is
//! typed.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, bail};

use crate::archive::PasswordSource;
use crate::disk::system::OsStringExt;
use crate::ui::{Progress, escape, prompt};

fn from_environment() -> Option<Vec<u8>> {
    std::env::var_os("ARC_PASSWORD").map(OsStringExt::into_vec).filter(|password| !password.is_empty())
}

/// The password for reading `archive`. The user is asked at most once, and only if an entry needs it. The
/// prompt suspends `progress`; if that is `None`, the user is never asked.
pub fn for_reading(given: Option<Vec<u8>>, archive: &[u8], progress: Option<Progress>) -> PasswordSource {
    let question = format!("Password for {}: ", escape::for_terminal(archive));
    let answer = OnceLock::new();
    Arc::new(move || {
        let ask = || prompt::ask_for_password(progress.as_ref()?, &question);
        answer.get_or_init(|| given.clone().or_else(from_environment).or_else(ask)).clone()
    })
}

/// The password for encrypting. A typed one is asked for twice, since a typo would lock the data for good.
pub fn for_writing(given: Option<Vec<u8>>) -> anyhow::Result<Vec<u8>> {
    let password = match given.or_else(from_environment) {
        Some(password) => password,
        None => ask_twice()?,
    };
    if password.is_empty() {
        bail!("the password is empty");
    }
    Ok(password)
}

fn ask_twice() -> anyhow::Result<Vec<u8>> {
    let ask = |question| {
        prompt::ask_for_password(&Progress::default(), question)
            .context("encrypting needs a password: give --password-file or --password, or set ARC_PASSWORD")
    };
    let first = ask("Password: ")?;
    if ask("The same again: ")? != first {
        bail!("the two passwords differ");
    }
    Ok(first)
}
