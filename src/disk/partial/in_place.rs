//! Copies a whole, checked file to its name, where a rename is impossible or would give the wrong
//! result.
//!
//! Writing over a file cannot be undone. So the room is reserved first, which makes a full disk fail
//! while the old content is intact, and after a later failure the checked copy is kept.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::OwnedFd;
use std::sync::Arc;

use rustix::fs::{AtFlags, FallocateFlags, FileType, Mode, OFlags, Stat};
use rustix::io::Errno;

use super::{PRIVATE, Partial, create_new, remove};
use crate::disk::signals::{self, Hold, Undo};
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

/// The metadata of a file that is copied into place.
pub struct Finish<'a> {
    /// The permission bits that it may have at most.
    pub mode_limit: u32,
    /// Is called on the copy before it is closed. The flag says that the file is a new one.
    pub apply: &'a mut dyn FnMut(&File, bool) -> io::Result<()>,
}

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
    /// Copies the file to `name` in `directory`, and then removes it.
    pub fn copy_to(
        &self,
        hold: &Hold,
        directory: &OwnedFd,
        name: &[u8],
        overwrite: Overwrite,
        finish: Finish,
    ) -> io::Result<()> {
        let stat = rustix::fs::statat(&self.directory, &self.name, AtFlags::SYMLINK_NOFOLLOW)?;
        let (mode, len) = (system::mode_bits(&stat) & 0o777, stat.st_size as u64);
        if mode & 0o400 == 0 {
            rustix::fs::chmodat(&self.directory, &self.name, system::mode(PRIVATE), AtFlags::empty())?;
        }
        let mut source = self.opener()()?;
        let mut before = Before::Nothing;
        let new = New { mode, mode_limit: finish.mode_limit, owner: stat.st_uid };
        let result = open(directory, name, new, overwrite, &mut before).and_then(|(mut out, is_new)| {
            let copied = fill(&mut out, &mut source, len, &mut before)
                .and_then(|()| (finish.apply)(&out, is_new))
                .and_then(|()| system::close(out));
            if copied.is_err() && is_new {
                remove(directory, name)?;
            }
            copied
        });
        match result {
            Ok(()) => {
                remove(&self.directory, &self.name)?;
                self.undo.cancel(hold);
                Ok(())
            }
            Err(error) if before == Before::Destroyed => {
                let place = self.keep(hold);
                let message =
                    format!("{error}; it was being written in place, and a whole copy is in {place}");
                Err(io::Error::new(error.kind(), message))
            }
            Err(error) => Err(error),
        }
    }

    /// Writes straight into the empty file `old`, which has nothing to lose. Dropping the result
    /// empties it again, so each write must be made under a hold.
    pub fn in_empty_file(
        directory: &Arc<OwnedFd>,
        name: &[u8],
        old: &Stat,
        mode_limit: u32,
    ) -> io::Result<(File, Self)> {
        let flags = OFlags::RDWR | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        check_trusted(directory, old, mode_limit, rustix::process::geteuid().as_raw())?;
        let hold = signals::hold();
        let file = rustix::fs::openat(directory, name, flags, Mode::empty())?;
        if !system::is_unchanged(old, &rustix::fs::fstat(&file)?) {
            return Err(io::Error::other("it is no longer empty"));
        }
        restrict(&file, old, mode_limit)?;
        let handle = file.try_clone()?;
        let undo = Undo::new(&hold, move || _ = rustix::fs::ftruncate(&handle, 0));
        Ok((
            file.into(),
            Self { directory: Arc::clone(directory), name: name.to_vec(), elsewhere: None, undo },
        ))
    }
}

/// What is known of the content that is to be copied.
#[derive(Clone, Copy)]
struct New {
    mode: u32,
    mode_limit: u32,
    /// Who owns our files here. A file system with no owners gives all files the same one.
    owner: u32,
}

/// Returns the file, and whether it was created.
fn open(
    directory: &OwnedFd,
    name: &[u8],
    new: New,
    overwrite: Overwrite,
    before: &mut Before,
) -> io::Result<(File, bool)> {
    let follows = overwrite == Overwrite::SameFile;
    let old = match system::look_at(directory, name, follows)? {
        Some(old) if overwrite != Overwrite::Never => old,
        _ => return Ok((create_new(directory, name, new.mode)?, true)),
    };
    let create_anew = |before: &mut Before| {
        rustix::fs::unlinkat(directory, name, AtFlags::empty())?;
        *before = Before::Destroyed;
        Ok((create_new(directory, name, new.mode)?, true))
    };
    if !FileType::from_raw_mode(old.st_mode).is_file() || old.st_nlink > 1 && !follows {
        return create_anew(before);
    }
    check_trusted(directory, &old, new.mode_limit, new.owner)?;
    let mut flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    flags.set(OFlags::NOFOLLOW, !follows);
    *before = Before::Intact(old.st_size as u64);
    let out = match rustix::fs::openat(directory, name, flags, Mode::empty()) {
        // An object store replaces a file only as a whole.
        Err(Errno::PERM) => {
            let out = rustix::fs::openat(directory, name, flags | OFlags::TRUNC, Mode::empty())?;
            *before = Before::Destroyed;
            out
        }
        Err(Errno::ACCESS | Errno::TXTBSY) if !follows => return create_anew(before),
        opened => {
            let out = opened?;
            if FileId::of(&rustix::fs::fstat(&out)?) != FileId::of(&old) {
                return Err(io::Error::other("another file has taken its name"));
            }
            out
        }
    };
    // If our own file's mode is refused, a new file's would be too. That is told when it is set.
    let _ = restrict(&out, &old, new.mode_limit);
    Ok((out.into(), false))
}

/// Fails if a stranger could read what is written into `file` and should not: the content is private,
/// or the file is in a directory such as /tmp, where anyone can create one in order to read it.
fn check_trusted(directory: &OwnedFd, file: &Stat, mode_limit: u32, our_uid: u32) -> io::Result<()> {
    const STICKY: u32 = 0o1000;
    if file.st_uid == our_uid || rustix::process::geteuid().is_root() {
        return Ok(());
    }
    let directory = rustix::fs::fstat(directory)?;
    let may_be_planted = system::mode_bits(&directory) & STICKY != 0 && file.st_uid != directory.st_uid;
    if may_be_planted || mode_limit & 0o004 == 0 {
        return Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "it cannot be replaced, and its owner could read what is written into it",
        ));
    }
    Ok(())
}

/// Stops those reading `file` who are not to read its new content.
fn restrict(file: &OwnedFd, old: &Stat, mode_limit: u32) -> rustix::io::Result<()> {
    let mode = system::mode_bits(old);
    if mode & 0o044 & !mode_limit == 0 {
        return Ok(());
    }
    rustix::fs::fchmod(file, system::mode(mode & (mode_limit | 0o700)))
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
