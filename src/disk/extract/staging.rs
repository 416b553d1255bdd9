//! Opens the destination, and dissolves one that proves not to be needed.
//!
//! An archive with one top-level name needs no folder of its own, but a compressed tar shows that
//! only at its end. Rather than decompress it twice, arc extracts into the folder and then moves
//! the one item up.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;

use rustix::fs::{AtFlags, CWD, Dir};
use rustix::io::Errno;

use super::Destination;
use crate::disk::signals::{self, Undo};
use crate::disk::{partial, system};

pub struct Staging {
    name: Vec<u8>,
    on_signal: Undo,
}

/// The folder, whether it is new, and the means to dissolve it.
pub fn open(destination: Destination) -> io::Result<(OwnedFd, bool, Option<Staging>)> {
    let name = match destination {
        Destination::Given(path) => {
            let is_new = !path.exists();
            std::fs::create_dir_all(path)?;
            return Ok((system::open_folder(CWD, path.as_os_str().as_bytes(), true)?, is_new, None));
        }
        Destination::Named(name) | Destination::Staged(name) => name,
    };
    let hold = signals::hold();
    let is_new = super::handle::make(CWD, name, 0o777)?;
    let folder = system::open_folder(CWD, name, false).map_err(|error| match error {
        Errno::NOTDIR | Errno::LOOP => {
            io::Error::other("it is there already, and is no folder; choose one with -C")
        }
        other => other.into(),
    })?;
    let staging = (is_new && matches!(destination, Destination::Staged(_))).then(|| {
        let own = name.to_vec();
        Staging {
            name: name.to_vec(),
            on_signal: Undo::new(&hold, move || dissolve(&own).unwrap_or_default()),
        }
    });
    Ok((folder, is_new, staging))
}

impl Staging {
    /// Returns the folder that now holds the contents, if they have moved.
    pub fn finish(self, may_dissolve: bool) -> Option<OwnedFd> {
        let hold = signals::hold();
        self.on_signal.cancel(&hold);
        (may_dissolve && dissolve(&self.name).is_ok()).then(|| system::open_folder(CWD, b".", true).ok())?
    }
}

/// If anything goes wrong, the contents stay whole in the folder, under its name.
fn dissolve(name: &[u8]) -> rustix::io::Result<()> {
    let folder = system::open_to_read(CWD, name, false)?;
    let names = Dir::read_from(&folder)?.flatten().map(|child| child.file_name().to_bytes().to_vec());
    let items: Vec<Vec<u8>> = names.filter(|name| !matches!(&name[..], b"." | b"..")).take(2).collect();
    match &items[..] {
        [] => rustix::fs::unlinkat(CWD, name, AtFlags::REMOVEDIR),
        [item] => {
            // The item often has the folder's own name, so the folder steps aside first.
            let ((), hidden) =
                partial::under_hidden_name(|hidden| partial::rename(CWD, name, CWD, hidden, false))?;
            match partial::rename(&folder, item, CWD, item, false) {
                Ok(()) => rustix::fs::unlinkat(CWD, &hidden[..], AtFlags::REMOVEDIR),
                Err(error) => partial::rename(CWD, &hidden, CWD, name, false).and(Err(error)),
            }
        }
        _ => Err(Errno::NOTEMPTY),
    }
}
