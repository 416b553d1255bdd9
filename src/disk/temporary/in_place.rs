//! Copies a complete temporary file to its final name, where a rename is impossible or would give the wrong
//! result.
//!
//! Overwriting a file cannot be undone, so two precautions apply. Disk space is reserved first where the file
//! system allows that, so that a full disk causes a failure while the old content is still intact. If the
//! copy fails after the old content has been damaged, the temporary file is kept, and the error says where it
//! is.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::OwnedFd;
use std::sync::Arc;

use rustix::fs::{AtFlags, Mode, OFlags, Stat};
use rustix::io::Errno;

use super::TempFile;
use super::names::{create_new, remove_file};
use crate::disk::permissions::{
    GROUP_READ, OTHER_READ, OWNER_BITS, OWNER_READ, PERMISSION_BITS, PRIVATE, STICKY,
};
use crate::disk::signals::{Cleanup, CriticalSection};
use crate::disk::system::{self, Accounts, FileId, Symlinks};

/// What a copy may do to a file that already has the final name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overwrite {
    /// The copy fails.
    Never,
    /// As with a rename, no other name is affected. A regular file with no other hard links is overwritten.
    /// Anything else is unlinked, and a new file is created.
    OnlyThisName,
    /// The existing file is overwritten, even through a symlink. Processes that have it open see the new
    /// content.
    SameFile,
}

/// Which file a copy was written to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WrittenFile {
    /// A file that was created for the copy.
    New,
    /// The file that had the name before, and that still has its own metadata.
    Existing,
}

/// How a copy gets its metadata, which a rename would have carried along.
pub struct CopyMetadata<'a> {
    /// The permission bits that the copy may have at most.
    pub mode_limit: u32,
    /// Sets the metadata. It is called after the content is written and before the copy is closed.
    pub apply: &'a mut dyn FnMut(&File, WrittenFile) -> io::Result<()>,
}

/// The state of the content that the final name had before the copy began.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OldContent {
    /// No existing file has been touched.
    None,
    /// An existing file is being overwritten, but none of its bytes has changed yet.
    Intact { len: u64 },
    /// The old file has been unlinked, truncated or written to.
    Destroyed,
}

/// Who may read the content that is being copied.
#[derive(Clone, Copy)]
struct NewContent {
    /// The mode of the temporary file, which a newly created copy also gets.
    mode: u32,
    mode_limit: u32,
    /// The owner of the temporary file. It can differ from arc's user, because a file system without owners
    /// reports the same owner for all files.
    owner: u32,
}

impl TempFile {
    /// Copies the file to `name` in `directory`, and then removes the temporary file.
    pub fn persist_by_copy(
        &self,
        section: &CriticalSection,
        directory: &OwnedFd,
        name: &[u8],
        overwrite: Overwrite,
        metadata: CopyMetadata,
    ) -> io::Result<()> {
        let stat = rustix::fs::statat(&self.directory, &self.name, AtFlags::SYMLINK_NOFOLLOW)?;
        let mode = system::mode_bits(&stat) & PERMISSION_BITS;
        // The temporary file may already have its final mode, which need not allow reading it.
        if mode & OWNER_READ == 0 {
            rustix::fs::chmodat(&self.directory, &self.name, system::to_mode(PRIVATE), AtFlags::empty())?;
        }
        let mut source = self.opener()()?;
        let new = NewContent { mode, mode_limit: metadata.mode_limit, owner: stat.st_uid };
        let mut old_content = OldContent::None;

        let mut copy = || {
            let (mut target, written) = open_target(directory, name, new, overwrite, &mut old_content)?;
            let result = write_content(&mut source, &mut target, stat.st_size as u64, &mut old_content)
                .and_then(|()| (metadata.apply)(&target, written))
                .and_then(|()| system::close(target));
            if result.is_err() && written == WrittenFile::New {
                remove_file(directory, name)?;
            }
            result
        };
        match copy() {
            Ok(()) => {
                remove_file(&self.directory, &self.name)?;
                self.cleanup.cancel(section);
                Ok(())
            }
            Err(error) if old_content == OldContent::Destroyed => {
                let location = self.keep(section);
                let message =
                    format!("{error}; it was being written in place, and a whole copy is in {location}");
                Err(io::Error::new(error.kind(), message))
            }
            Err(error) => Err(error),
        }
    }

    /// Uses the existing empty file `name`, whose metadata is `old`, instead of a temporary file. An empty
    /// file has no content to lose, so it can be written directly.
    ///
    /// The cleanup truncates the file instead of removing it. Each write must be made in a critical section,
    /// so that none can follow the truncation after a signal.
    pub fn adopt_empty_file(
        directory: &Arc<OwnedFd>,
        name: &[u8],
        old: &Stat,
        mode_limit: u32,
    ) -> io::Result<(File, Self)> {
        check_owner_is_trusted(directory, old, mode_limit, system::effective_uid())?;
        let section = CriticalSection::enter();
        let flags = OFlags::RDWR | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        let file = rustix::fs::openat(directory, name, flags, Mode::empty())?;
        if !system::is_unchanged(old, &rustix::fs::fstat(&file)?) {
            return Err(io::Error::other("it is no longer empty"));
        }
        restrict_readers(&file, old, mode_limit)?;
        let duplicate = file.try_clone()?;
        let cleanup = Cleanup::register(&section, move || _ = rustix::fs::ftruncate(&duplicate, 0));
        let directory = Arc::clone(directory);
        Ok((file.into(), Self { directory, name: name.to_vec(), temporary_directory: None, cleanup }))
    }
}

/// Opens or creates the file that the content is copied into. Records in `old_content` what has happened to
/// the previous file, even if the call then fails.
fn open_target(
    directory: &OwnedFd,
    name: &[u8],
    new: NewContent,
    overwrite: Overwrite,
    old_content: &mut OldContent,
) -> io::Result<(File, WrittenFile)> {
    let create = || Ok((create_new(directory, name, new.mode)?, WrittenFile::New));
    let unlink_and_create = |old_content: &mut OldContent| {
        rustix::fs::unlinkat(directory, name, AtFlags::empty())?;
        *old_content = OldContent::Destroyed;
        create()
    };
    let must_keep_file = overwrite == Overwrite::SameFile;
    let symlinks = if must_keep_file { Symlinks::Follow } else { Symlinks::NoFollow };
    let old = match system::stat_if_exists(directory, name, symlinks)? {
        Some(old) if overwrite != Overwrite::Never => old,
        // With `Overwrite::Never`, this fails if the name is in use.
        _ => return create(),
    };
    if !system::file_type(&old).is_file() || (old.st_nlink > 1 && !must_keep_file) {
        return unlink_and_create(old_content);
    }

    check_owner_is_trusted(directory, &old, new.mode_limit, new.owner)?;
    let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC | symlinks.open_flags();
    *old_content = OldContent::Intact { len: old.st_size as u64 };
    let target = match rustix::fs::openat(directory, name, flags, Mode::empty()) {
        Ok(target) => {
            if FileId::of(&rustix::fs::fstat(&target)?) != FileId::of(&old) {
                return Err(io::Error::other("another file has taken its name"));
            }
            target
        }
        // A mounted object store, such as S3, lets a file be written only after truncating it.
        Err(Errno::PERM) => {
            let target = rustix::fs::openat(directory, name, flags | OFlags::TRUNC, Mode::empty())?;
            *old_content = OldContent::Destroyed;
            target
        }
        // The file is write-protected, or is a running program.
        Err(Errno::ACCESS | Errno::TXTBSY) if !must_keep_file => return unlink_and_create(old_content),
        Err(error) => return Err(error.into()),
    };
    // An error is ignored here. Creating a new file instead would not help on a file system that refuses to
    // change modes, and the refusal is reported when the final mode is set.
    let _ = restrict_readers(&target, &old, new.mode_limit);
    Ok((target.into(), WrittenFile::Existing))
}

/// Fails if `file` belongs to another user who must not see what is written into it. That is so if the
/// content is not world-readable, or if the file is in a sticky directory such as /tmp, where anyone could
/// have created it in order to read the content. The check does not apply to root.
fn check_owner_is_trusted(directory: &OwnedFd, file: &Stat, mode_limit: u32, own_uid: u32) -> io::Result<()> {
    if file.st_uid == own_uid || Accounts::is_root() {
        return Ok(());
    }
    let directory = rustix::fs::fstat(directory)?;
    let may_be_planted = system::mode_bits(&directory) & STICKY != 0 && file.st_uid != directory.st_uid;
    let is_private = mode_limit & OTHER_READ == 0;
    if may_be_planted || is_private {
        return Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "it cannot be replaced, and its owner could read what is written into it",
        ));
    }
    Ok(())
}

/// Narrows the mode of `file` to `mode_limit`, if its group or others could read it and must not read the
/// new content. The owner's bits stay.
fn restrict_readers(file: &OwnedFd, old: &Stat, mode_limit: u32) -> rustix::io::Result<()> {
    let mode = system::mode_bits(old);
    let unwanted_readers = mode & (GROUP_READ | OTHER_READ) & !mode_limit;
    if unwanted_readers == 0 {
        return Ok(());
    }
    rustix::fs::fchmod(file, system::to_mode(mode & (mode_limit | OWNER_BITS)))
}

/// Makes the `len` bytes of `source` the content of `target`, and records in `old_content` whether the
/// previous content was damaged.
fn write_content(
    source: &mut File,
    target: &mut File,
    len: u64,
    old_content: &mut OldContent,
) -> io::Result<()> {
    let OldContent::Intact { len: old_len } = *old_content else { return copy_exactly(source, target, len) };
    let reserved = if len > old_len { system::reserve_space(target, len) } else { Ok(()) };
    let copied = reserved.and_then(|()| copy_exactly(source, target, len));
    // If no old byte was overwritten, restoring the old length undoes a failed copy completely.
    let is_untouched = old_len == 0 || target.stream_position().is_ok_and(|position| position == 0);
    if copied.is_err() && is_untouched && target.set_len(old_len).is_ok() {
        return copied;
    }
    *old_content = OldContent::Destroyed;
    copied?;
    if len < old_len {
        target.set_len(len)?;
    }
    Ok(())
}

fn copy_exactly(source: &mut File, target: &mut File, len: u64) -> io::Result<()> {
    if io::copy(source, target)? != len {
        return Err(io::Error::other("its temporary copy changed while it was being read"));
    }
    Ok(())
}
