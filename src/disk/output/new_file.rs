//! A new file, or a set of parts, that gets its mode, its owner and its name when it is whole.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;

use std::path::PathBuf;
use std::sync::Arc;

use rustix::fs::AtFlags;

use crate::disk::input::part_path;
use crate::disk::partial::Partial;
use crate::disk::signals;
use crate::disk::system;

pub struct NewFile {
    pub path: PathBuf,
    pub folder: Arc<OwnedFd>,
    /// The parts so far. The last is the one that is open.
    pub parts: Vec<Partial>,
    pub replace: bool,
    pub mode: u32,
    pub owner: Option<(u32, u32)>,
    pub times: Option<rustix::fs::Timestamps>,
    pub is_durable: bool,
}

impl NewFile {
    pub fn close_part(&self, file: File) -> io::Result<()> {
        let mut mode = self.mode;
        // Only root can give a file away. The bits that were meant for another owner or another
        // group must not go to ours.
        if let Some((uid, gid)) = self.owner {
            if std::os::unix::fs::fchown(&file, None, Some(gid)).is_err() {
                mode &= !0o2070 | (mode & 0o007) << 3;
            }
            if std::os::unix::fs::fchown(&file, Some(uid), None).is_err() {
                mode &= !0o4000;
            }
        }
        // Some file systems have no modes, and say so.
        let _ = rustix::fs::fchmod(&file, system::mode(mode));
        if let Some(times) = &self.times {
            rustix::fs::futimens(&file, times)?;
        }
        if self.is_durable {
            file.sync_all()?;
        }
        system::close(file)
    }

    /// The last part is named last: it is the one that says the set is there.
    pub fn name_parts(&self) -> io::Result<()> {
        let paths = (1..self.parts.len() as u32)
            .map(|number| part_path(&self.path, number))
            .chain([self.path.clone()]);
        let names: Vec<Vec<u8>> =
            paths.map(|path| path.file_name().unwrap_or_default().as_bytes().to_vec()).collect();
        let exists =
            |name: &&Vec<u8>| rustix::fs::statat(&self.folder, &name[..], AtFlags::SYMLINK_NOFOLLOW).is_ok();
        if let Some(taken) = names.iter().filter(|_| !self.replace).find(exists) {
            let message = format!("{} already exists", String::from_utf8_lossy(taken));
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
        }
        let hold = signals::hold();
        self.parts
            .iter()
            .zip(&names)
            .try_for_each(|(part, name)| part.give_name(&hold, name, self.replace))?;
        drop(hold);
        if self.is_durable {
            // The new name is durable too where the folder can be synced; the data is, either way.
            let _ = system::open_to_read(&self.folder, b".", false).map(|folder| folder.sync_all());
        }
        Ok(())
    }
}
