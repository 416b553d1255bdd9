//! Copies a whole, checked file to its name, where a rename is impossible or would give the wrong
//! result.
//!
//! Writing over a file cannot be undone. So the room is reserved first, which makes a full disk fail
//! while the old content is intact, and after a later failure the checked copy is kept.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::OwnedFd;
use std::path::Path;

use rustix::fs::{AtFlags, FallocateFlags, FileType, Mode, OFlags, Stat};
use rustix::io::Errno;

use super::{PRIVATE, Partial, create_new, remove};
use crate::disk::signals::Hold;
use crate::disk::system::{self, FileId};

/// What may happen to a file that has the name already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overwrite {
    Never,
    /// It is written into if it is a regular file with no other name, and otherwise unlinked.
    OnlyThisName,
    /// It is written into, through a symlink too. Whoever has it open sees the new content.
    SameFile,
}

/// Gives a copy its metadata before it is closed. The flag says that the file is a new one.
pub type Finish<'a> = &'a mut dyn FnMut(&File, bool) -> io::Result<()>;

/// What a name held before it was opened for writing.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Before {
    Nothing,
    /// A file of this length, still untouched.
    Intact(u64),
    /// Something that had to be unlinked or truncated.
    Destroyed,
}

impl Partial {
    /// Copies the file to `name` in `folder`, and then removes it.
    pub fn copy_to(
        &self,
        hold: &Hold,
        folder: &OwnedFd,
        name: &[u8],
        overwrite: Overwrite,
        finish: Finish,
    ) -> io::Result<()> {
        let stat = rustix::fs::statat(&self.folder, &self.name, AtFlags::SYMLINK_NOFOLLOW)?;
        let (mode, len) = (system::mode_bits(&stat) & 0o777, stat.st_size as u64);
        if mode & 0o400 == 0 {
            rustix::fs::chmodat(&self.folder, &self.name, system::mode(PRIVATE), AtFlags::empty())?;
        }
        let mut source = self.opener()()?;
        let mut before = Before::Nothing;
        let result = open(folder, name, mode, overwrite, &mut before).and_then(|mut out| {
            let is_new = before == Before::Nothing;
            let copied = fill(&mut out, &mut source, len, &mut before)
                .and_then(|()| finish(&out, is_new))
                .and_then(|()| system::close(out));
            if copied.is_err() && is_new {
                remove(folder, name)?;
            }
            copied
        });
        match result {
            Ok(()) => {
                remove(&self.folder, &self.name)?;
                self.undo.cancel(hold);
                Ok(())
            }
            Err(error) if before == Before::Destroyed => {
                self.undo.cancel(hold);
                let name = String::from_utf8_lossy(&self.name);
                let place = match &self.elsewhere {
                    Some(folder) => Path::join(folder, &*name).display().to_string(),
                    None => format!("{name}, beside it"),
                };
                let message =
                    format!("{error}; it was being written in place, and a whole copy is in {place}");
                Err(io::Error::new(error.kind(), message))
            }
            Err(error) => Err(error),
        }
    }
}

fn open(
    folder: &OwnedFd,
    name: &[u8],
    mode: u32,
    overwrite: Overwrite,
    before: &mut Before,
) -> io::Result<File> {
    let follows = overwrite == Overwrite::SameFile;
    let old = match system::look_at(folder, name, follows)? {
        Some(old) if overwrite != Overwrite::Never => old,
        _ => return Ok(create_new(folder, name, mode)?),
    };
    let is_file = FileType::from_raw_mode(old.st_mode).is_file();
    if !is_file || old.st_nlink > 1 && !follows {
        rustix::fs::unlinkat(folder, name, AtFlags::empty())?;
        *before = Before::Destroyed;
        return Ok(create_new(folder, name, mode)?);
    } else if may_be_planted(folder, &old)? {
        return Err(Errno::ACCESS.into());
    }
    let mut flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    flags.set(OFlags::NOFOLLOW, !follows);
    *before = Before::Intact(old.st_size as u64);
    let out = match rustix::fs::openat(folder, name, flags, Mode::empty()) {
        // An object store replaces a file only as a whole.
        Err(Errno::PERM) => {
            let out = rustix::fs::openat(folder, name, flags | OFlags::TRUNC, Mode::empty())?;
            *before = Before::Destroyed;
            return Ok(out.into());
        }
        opened => opened?,
    };
    if FileId::of(&rustix::fs::fstat(&out)?) != FileId::of(&old) {
        return Err(io::Error::other("another file has taken its name"));
    }
    Ok(out.into())
}

/// Whether the file is a stranger's, in a folder such as /tmp where anyone can create one in order
/// to read what is written to it.
fn may_be_planted(folder: &OwnedFd, file: &Stat) -> io::Result<bool> {
    const STICKY_AND_OPEN: u32 = 0o1002;
    let (folder, user) = (rustix::fs::fstat(folder)?, rustix::process::geteuid());
    let is_public = system::mode_bits(&folder) & STICKY_AND_OPEN == STICKY_AND_OPEN;
    Ok(is_public && !user.is_root() && ![user.as_raw(), folder.st_uid].contains(&file.st_uid))
}

fn fill(out: &mut File, source: &mut File, len: u64, before: &mut Before) -> io::Result<()> {
    let Before::Intact(old_len) = *before else { return copy(source, out, len) };
    let copied = reserve(out, len, old_len).and_then(|()| copy(source, out, len));
    let is_untouched = old_len == 0 || out.stream_position().is_ok_and(|position| position == 0);
    if copied.is_err() && is_untouched && out.set_len(old_len).is_ok() {
        return copied;
    }
    *before = Before::Destroyed;
    copied?;
    if len < old_len { out.set_len(len) } else { Ok(()) }
}

fn reserve(out: &File, len: u64, old_len: u64) -> io::Result<()> {
    if len <= old_len {
        return Ok(());
    }
    match rustix::fs::fallocate(out, FallocateFlags::empty(), 0, len) {
        Err(error @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(error.into()),
        // Many file systems cannot reserve room. Any other fault will show in the writing.
        _ => Ok(()),
    }
}

fn copy(source: &mut File, out: &mut File, len: u64) -> io::Result<()> {
    if io::copy(source, out)? != len {
        return Err(io::Error::other("its temporary copy changed while it was being read"));
    }
    Ok(())
}
