//! Looks at a path and makes its entry, reading the content too if it is small.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, FileType, SeekFrom, Stat};
use rustix::io::Errno;

use super::batches::Buffer;
use super::tree::Found;
use super::{Options, Reason, Skipped};
use crate::disk::system::{self, FileId};
use crate::disk::{Accounts, attributes};
use crate::entry::{Device, Entry, Extent, Kind, Owner};
use crate::threads::pool::Worker;

/// Files smaller than this are read ahead, and a batch ends when it holds this much.
const BATCH_BYTES: usize = 512 * 1024;
/// The first read of a file that states no size. Those in /proc/sys give only what one read takes.
const UNSIZED_READ_BYTES: usize = 16 * 1024;
/// Shorter than the longest path that any system takes at once.
const STRIDE_BYTES: usize = 1000;

pub struct Loaded {
    pub path: PathBuf,
    pub is_root: bool,
    pub stat: Stat,
    pub entry: Entry,
    pub payload: Payload,
    /// Why the entry lacks some of the file's extended attributes.
    pub attributes_error: Option<io::Error>,
    /// What the payload's range is in.
    pub buffer: Option<Arc<Buffer>>,
}

pub enum Payload {
    Nothing,
    Read {
        range: Range<usize>,
        has_changed: bool,
    },
    Unread,
    /// Too long to read ahead, though it states no such size, as a file of /proc does.
    Unsized,
}

pub type Paths = VecDeque<Result<Found, Skipped>>;
pub type Batch = VecDeque<Result<Loaded, Skipped>>;

/// Calls `act` with a directory and a path from there. A path that is too long for the system is
/// gone down in strides.
pub fn reach<T>(
    path: &Path,
    act: impl FnOnce(BorrowedFd, &[u8]) -> rustix::io::Result<T>,
) -> rustix::io::Result<T> {
    let (mut directory, mut rest): (Option<OwnedFd>, _) = (None, path.as_os_str().as_bytes());
    loop {
        let here = directory.as_ref().map_or(CWD, AsFd::as_fd);
        let slash =
            rest.get(..STRIDE_BYTES).and_then(|stride| memchr::memrchr(b'/', stride)).filter(|&at| at > 0);
        let Some(slash) = slash else { return act(here, rest) };
        directory = Some(system::open_directory(here, &rest[..slash], true)?);
        // Another slash must not make the rest absolute, and after a last one the directory itself is meant.
        let step = rest[slash..].iter().position(|&byte| byte != b'/');
        rest = step.map_or(&b"."[..], |step| &rest[slash + step..]);
    }
}

pub fn stat(path: &Path, follow: bool) -> rustix::io::Result<Stat> {
    let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
    reach(path, |directory, rest| rustix::fs::statat(directory, rest, flags))
}

pub fn open(path: &Path, follow: bool) -> rustix::io::Result<File> {
    reach(path, |directory, rest| system::open_to_read(directory, rest, follow))
}

#[derive(Clone)]
pub struct Loader {
    options: Options,
    accounts: Accounts,
}

impl Worker for Loader {
    type Job = (Paths, Buffer);
    /// With the paths that there was no room for.
    type Output = (Batch, Paths);

    fn run(&mut self, (mut paths, mut buffer): Self::Job) -> Self::Output {
        let (mut batch, mut filled) = (Batch::with_capacity(paths.len()), 0);
        while filled < BATCH_BYTES
            && let Some(found) = paths.pop_front()
        {
            batch.push_back(found.and_then(|found| self.load(found, &mut buffer.bytes, &mut filled)));
        }
        let buffer = Arc::new(buffer);
        batch.iter_mut().flatten().for_each(|loaded| loaded.buffer = Some(Arc::clone(&buffer)));
        (batch, paths)
    }
}

pub fn skipped(path: &Path, is_root: bool, error: impl Into<io::Error>) -> Skipped {
    let error = error.into();
    let has_vanished = !is_root && error.kind() == io::ErrorKind::NotFound && stat(path, false).is_err();
    Skipped {
        path: path.to_owned(),
        is_root,
        reason: if has_vanished { Reason::Vanished } else { Reason::Unreadable(error) },
    }
}

impl Loader {
    pub fn new(options: Options) -> Self {
        Self { options, accounts: Accounts::default() }
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    fn load(&mut self, found: Found, bytes: &mut Vec<u8>, filled: &mut usize) -> Result<Loaded, Skipped> {
        let Found { path, name, is_root, seems_file } = found;
        let (follow, failed) = (self.options.follow_links, |error: io::Error| skipped(&path, is_root, error));
        let file = (seems_file && self.options.reads_ahead).then(|| open(&path, follow)).transpose();
        let file = file.map_err(|error| failed(error.into()))?;
        let stat = file
            .as_ref()
            .map_or_else(|| stat(&path, follow), rustix::fs::fstat)
            .map_err(|error| failed(error.into()))?;
        let kind = match kind(&path, &stat).map_err(failed)? {
            _ if self.options.left_out.contains(&FileId::of(&stat)) => Err(Reason::Output),
            kind => kind.ok_or(Reason::Socket),
        };
        let kind = kind.map_err(|reason| Skipped { path: path.clone(), is_root, reason })?;
        let mut entry = Entry { name, kind, ..Entry::default() };
        self.describe(&stat, &mut entry);
        let attributes_error = self.read_attributes(&path, &mut entry).err();

        let payload = match file {
            _ if entry.kind != Kind::File => Payload::Nothing,
            Some(file) if (stat.st_size as u64) < BATCH_BYTES as u64 => {
                self.read_ahead(file, &stat, bytes, *filled).map_err(failed)?
            }
            _ => Payload::Unread,
        };
        if let Payload::Read { range, .. } = &payload {
            (entry.size, *filled) = (Some(range.len() as u64), range.end);
        }
        Ok(Loaded { path, is_root, stat, entry, payload, attributes_error, buffer: None })
    }

    fn read_attributes(&mut self, path: &Path, entry: &mut Entry) -> io::Result<()> {
        let Options { follow_links, extended, .. } = self.options;
        if !extended.attributes && !extended.acls {
            return Ok(());
        }
        let mut read =
            |path: &Path| attributes::read(path, follow_links, extended, &mut self.accounts, entry);
        match read(path) {
            Err(error) if Errno::from_io_error(&error) == Some(Errno::NAMETOOLONG) => {
                reach(path, |directory, rest| Ok(read(&attributes::path_through(directory, rest))))?
            }
            result => result,
        }
    }

    /// Reads a file that says it is small into `bytes`, from `start` on. What is there is taken,
    /// whatever the stated size: /proc says 0 of every file, and /sys 4096.
    fn read_ahead(
        &self,
        mut file: File,
        stat: &Stat,
        bytes: &mut Vec<u8>,
        start: usize,
    ) -> io::Result<Payload> {
        let size = stat.st_size as usize;
        if self.may_have_holes(stat) {
            if extents(&file, size as u64).is_some() {
                return Ok(Payload::Unread);
            }
            file.rewind()?;
        }
        // One byte more than there should be shows whether the file has grown.
        let end = start + if size == 0 { UNSIZED_READ_BYTES } else { size + 1 };
        bytes.resize(bytes.len().max(end), 0);
        let mut len = file.read(&mut bytes[start..end])?;
        if len == size {
            return Ok(Payload::Read { range: start..start + len, has_changed: false });
        }
        bytes.truncate(start + len);
        let more = (&file).take(BATCH_BYTES as u64).read_to_end(bytes)?;
        len += more;
        let has_changed = !system::is_unchanged(stat, &rustix::fs::fstat(&file)?);
        Ok(match (more < BATCH_BYTES, has_changed) {
            (true, _) => Payload::Read { range: start..start + len, has_changed },
            (false, true) => Payload::Unread,
            (false, false) => Payload::Unsized,
        })
    }

    /// Opens a file that was not read ahead, and brings its entry up to date.
    pub fn open(&mut self, loaded: &mut Loaded) -> Result<File, Skipped> {
        let failed = |error: Errno| skipped(&loaded.path, loaded.is_root, error);
        let file = open(&loaded.path, self.options.follow_links).map_err(failed)?;
        loaded.stat = rustix::fs::fstat(&file).map_err(failed)?;
        if !FileType::from_raw_mode(loaded.stat.st_mode).is_file() {
            return Err(Skipped {
                path: loaded.path.clone(),
                is_root: loaded.is_root,
                reason: Reason::Vanished,
            });
        }
        self.describe(&loaded.stat, &mut loaded.entry);
        if matches!(loaded.payload, Payload::Unsized) {
            loaded.entry.size = None;
        } else if self.may_have_holes(&loaded.stat) {
            loaded.entry.extents = extents(&file, loaded.stat.st_size as u64);
        }
        Ok(file)
    }

    fn describe(&mut self, stat: &Stat, entry: &mut Entry) {
        entry.size = Some(if entry.kind == Kind::File { stat.st_size as u64 } else { 0 });
        entry.mode = Some(system::mode_bits(stat));
        entry.modified = Some(system::modified(stat));
        let (user, group) = (self.accounts.user_name(stat.st_uid), self.accounts.group_name(stat.st_gid));
        entry.owner = Owner { uid: Some(stat.st_uid), gid: Some(stat.st_gid), user, group };
    }

    fn may_have_holes(&self, stat: &Stat) -> bool {
        self.options.holes && (stat.st_blocks as u64) < stat.st_size as u64 / 512
    }
}

/// `None` for a socket.
fn kind(path: &Path, stat: &Stat) -> io::Result<Option<Kind>> {
    let device = || Device { major: rustix::fs::major(stat.st_rdev), minor: rustix::fs::minor(stat.st_rdev) };
    Ok(Some(match FileType::from_raw_mode(stat.st_mode) {
        FileType::RegularFile => Kind::File,
        FileType::Directory => Kind::Directory,
        FileType::Symlink => Kind::Symlink(
            reach(path, |directory, rest| rustix::fs::readlinkat(directory, rest, Vec::new()))?.into_bytes(),
        ),
        FileType::Fifo => Kind::Fifo,
        FileType::CharacterDevice => Kind::CharDevice(device()),
        FileType::BlockDevice => Kind::BlockDevice(device()),
        FileType::Socket | FileType::Unknown => return Ok(None),
    }))
}

/// Asks the system where the data is. `None` if there is no hole, or if it cannot tell.
fn extents(file: &File, size: u64) -> Option<Vec<Extent>> {
    let (mut extents, mut position) = (Vec::new(), 0);
    while position < size {
        let offset = match rustix::fs::seek(file, SeekFrom::Data(position)) {
            Ok(offset) if offset < size => offset,
            Ok(_) | Err(Errno::NXIO) => break,
            Err(_) => return None,
        };
        position =
            rustix::fs::seek(file, SeekFrom::Hole(offset)).ok().filter(|&hole| hole > offset)?.min(size);
        extents.push(Extent { offset, len: position - offset });
    }
    (extents != [Extent { offset: 0, len: size }]).then_some(extents)
}
