//! Opens the destination, and dissolves one that proves not to be needed.
//!
//! An archive with one top-level name needs no directory of its own, but a compressed tar shows that
//! only at its end. Rather than decompress it twice, arc extracts into the directory and then moves
//! the one item up.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;

use rustix::fs::{CWD, Mode};
use rustix::io::Errno;

use super::Destination;
use crate::disk::signals::{self, Undo};
use crate::disk::{partial, system};
use crate::entry::components;

pub struct Staging {
    name: Vec<u8>,
    on_signal: Undo,
}

/// Whether a directory that is made here could be dissolved, which takes a rename.
pub fn can_dissolve() -> io::Result<bool> {
    let _hold = signals::hold();
    let Ok(((), first)) = partial::under_hidden_name(|name| rustix::fs::mkdirat(CWD, name, Mode::RWXU))
    else {
        return Ok(false);
    };
    let renamed = partial::under_hidden_name(|second| partial::rename(CWD, &first, CWD, second, false));
    partial::remove_directory(CWD, renamed.as_ref().map_or(&first, |((), second)| second))?;
    Ok(renamed.is_ok())
}

/// The directory, whether it is new, and the means to dissolve it.
pub fn open(destination: &Destination) -> io::Result<(OwnedFd, bool, Option<Staging>)> {
    let name = match *destination {
        Destination::Given(path) => {
            let name = path.as_os_str().as_bytes();
            let mut is_new = system::look_at(CWD, name, true)?.is_none();
            if is_new {
                std::fs::create_dir_all(path)?;
                // `missing/../old` leads to an old directory once `missing` is made.
                is_new = !components(name).any(|step| step == b"..");
            }
            return Ok((system::open_directory(CWD, name, true)?, is_new, None));
        }
        Destination::Named(name) | Destination::Staged(name) => name,
    };
    let hold = signals::hold();
    let is_new = super::handle::make(CWD, name, 0o777)?;
    let directory = system::open_directory(CWD, name, false).map_err(|error| match error {
        Errno::NOTDIR | Errno::LOOP => {
            io::Error::other("it is there already, and is no folder; choose one with -C")
        }
        other => other.into(),
    })?;
    let staging = (is_new && matches!(destination, Destination::Staged(_))).then(|| {
        let own = name.to_vec();
        Staging { name: name.to_vec(), on_signal: Undo::new(&hold, move || _ = dissolve(&own)) }
    });
    Ok((directory, is_new, staging))
}

impl Staging {
    pub fn keep(self) {
        self.on_signal.cancel(&signals::hold());
    }

    /// Returns the directory that now holds the contents, if they have moved.
    pub fn dissolve(self) -> io::Result<Option<OwnedFd>> {
        let hold = signals::hold();
        self.on_signal.cancel(&hold);
        let here = system::open_directory(CWD, b".", true)?;
        Ok(dissolve(&self.name)?.then_some(here))
    }
}

/// False if the directory holds several items. After an error the contents are whole in it, under its name.
fn dissolve(name: &[u8]) -> rustix::io::Result<bool> {
    let directory = system::open_directory(CWD, name, false)?;
    match &system::first_names(&directory, b".", 2)?[..] {
        [] => partial::remove_directory(CWD, name)?,
        [item] => {
            // The item often has the directory's own name, so the directory steps aside first.
            let ((), hidden) =
                partial::under_hidden_name(|hidden| partial::rename(CWD, name, CWD, hidden, false))?;
            if let Err(error) = partial::rename(&directory, item, CWD, item, false) {
                return partial::rename(CWD, &hidden, CWD, name, false).and(Err(error));
            }
            partial::remove_directory(CWD, &hidden)?;
        }
        _ => return Ok(false),
    }
    Ok(true)
}
