//! Keeps a file that an entry replaces under another name, as `tar --backup` and `unzip -B` do.
//!
//! The entry is first extracted under a temporary name. Only when it is whole does the old file move to the
//! backup's name, so an entry that fails changes neither the old file nor an older backup.

use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::CWD;
use rustix::io::Errno;

use super::Extractor;
use super::location::Location;
use crate::disk::signals::{Cleanup, CriticalSection};
use crate::disk::system::{self, OsStrExt, Symlinks};
use crate::disk::temporary::{self, IfExists, OldKind, SetAside};
use crate::entry::Entry;

const DEFAULT_SUFFIX: &[u8] = b"~";

/// How the backup of a file `f` is named.
#[derive(Clone)]
pub enum BackupScheme {
    /// `f` and the suffix. An older backup is replaced. As in GNU's tools, a suffix that is empty or holds a
    /// slash stands for `~`.
    Simple { suffix: Vec<u8> },
    /// `f.~1~`, `f.~2~` and so on: one more than the highest number in use.
    Numbered,
    /// Numbered if `f` has numbered backups, and otherwise simple.
    Existing { suffix: Vec<u8> },
    /// unzip's names: the first of `f~`, `f~1`, `f~2` and so on that is free.
    FirstFreeTilde,
}

impl BackupScheme {
    /// Renames `name` in `directory` to its backup's name, and returns that.
    pub(in crate::disk) fn back_up(&self, directory: &OwnedFd, name: &[u8]) -> io::Result<Vec<u8>> {
        let (backup, if_exists) = self.choose_name(directory, name)?;
        temporary::rename(directory, name, directory, &backup, if_exists)?;
        Ok(backup)
    }

    /// The path that a backup of the file at `path` would get.
    pub fn path_for(&self, path: &Path) -> io::Result<PathBuf> {
        let directory =
            system::open_directory(CWD, system::path_to_bytes(&path.with_file_name(".")), Symlinks::Follow)?;
        let (backup, _) = self.choose_name(&directory, path.file_name().unwrap_or_default().as_bytes())?;
        Ok(path.with_file_name(system::bytes_to_path(&backup)))
    }

    /// The name for a backup of `name`, and what to do if that name is in use.
    fn choose_name(&self, directory: &OwnedFd, name: &[u8]) -> io::Result<(Vec<u8>, IfExists)> {
        let simple = |suffix: &[u8]| {
            let suffix = if suffix.is_empty() || suffix.contains(&b'/') { DEFAULT_SUFFIX } else { suffix };
            ([name, suffix].concat(), IfExists::Replace)
        };
        let numbered_after = |number: u64| {
            ([name, format!(".~{}~", number.saturating_add(1)).as_bytes()].concat(), IfExists::Fail)
        };
        Ok(match self {
            Self::Simple { suffix } => simple(suffix),
            Self::Numbered => numbered_after(highest_backup_number(directory, name)?.unwrap_or(0)),
            Self::Existing { suffix } => {
                highest_backup_number(directory, name)?.map_or_else(|| simple(suffix), numbered_after)
            }
            Self::FirstFreeTilde => {
                let mut backup = [name, DEFAULT_SUFFIX].concat();
                let mut number = 0u64;
                while system::stat_if_exists(directory, &backup, Symlinks::NoFollow)?.is_some() {
                    number += 1;
                    backup = [name, DEFAULT_SUFFIX, number.to_string().as_bytes()].concat();
                }
                (backup, IfExists::Fail)
            }
        })
    }
}

/// The highest `N` among the files called `name.~N~`.
fn highest_backup_number(directory: &OwnedFd, name: &[u8]) -> io::Result<Option<u64>> {
    let number_of = |sibling: &Vec<u8>| {
        let digits = sibling.strip_prefix(name)?.strip_prefix(b".~")?.strip_suffix(b"~")?;
        if !matches!(digits, [b'1'..=b'9', ..]) {
            return None;
        }
        str::from_utf8(digits).ok()?.parse().ok()
    };
    Ok(system::list_directory(directory, b".", usize::MAX)?.iter().filter_map(number_of).max())
}

impl Extractor<'_> {
    /// Has `extract` create `entry` at a temporary location, and then moves it to `location`, whose file
    /// becomes a backup.
    pub(super) fn extract_with_backup(
        &mut self,
        scheme: &BackupScheme,
        location: Location,
        entry: &Entry,
        extract: impl FnOnce(&mut Self, Location) -> io::Result<()>,
    ) -> io::Result<()> {
        let directory = self.parent_handle(location)?;
        let new_name = temporary::unused_name(&directory)?;
        let cleanup = Cleanup::register(&CriticalSection::enter(), {
            let (directory, new_name) = (Arc::clone(&directory), new_name.clone());
            // An error is ignored, because the entry has already failed or arc is being stopped.
            move || _ = temporary::remove_file(&directory, &new_name)
        });
        extract(self, Location { name: &new_name, ..location })?;
        self.wait_for_pool();
        // A copy that was made in place of a hard link is recorded under the temporary name.
        self.link_substitutes.clear();
        if self.log.has_failed(location) {
            // The worker's error has gone to the observer.
            return Ok(());
        }
        self.back_up_and_create(scheme, location, entry, |section| {
            temporary::rename(&directory, &new_name, &directory, location.name, IfExists::Fail)?;
            cleanup.cancel(section);
            Ok(())
        })
    }

    /// Renames the file at `location` to its backup's name, and has `create` put `entry` in its place. If
    /// that fails, the file and any older backup get their names back.
    pub(super) fn back_up_and_create(
        &mut self,
        scheme: &BackupScheme,
        location: Location,
        entry: &Entry,
        create: impl FnOnce(&CriticalSection) -> io::Result<()>,
    ) -> io::Result<()> {
        // A queued file may have the name that the backup would get.
        self.wait_for_pool();
        let directory = self.parent_handle(location)?;
        let (backup, if_exists) = scheme.choose_name(&directory, location.name)?;
        let cannot_back_up = |errno: Errno| {
            let (error, backup) = (io::Error::from(errno), String::from_utf8_lossy(&backup));
            io::Error::new(error.kind(), format!("the existing file cannot be renamed to {backup}: {error}"))
        };
        let older =
            system::stat_if_exists(&directory, &backup, Symlinks::NoFollow).map_err(cannot_back_up)?;

        let section = CriticalSection::enter();
        let older_backup = match older {
            Some(stat) if if_exists == IfExists::Replace && !system::file_type(&stat).is_dir() => {
                SetAside::new(&section, &directory, &backup)?
            }
            _ => None,
        };
        temporary::rename(&directory, location.name, &directory, &backup, IfExists::Fail)
            .map_err(cannot_back_up)?;
        if let Err(error) = create(&section) {
            // If this fails too, the old content is still on disk, as the backup.
            if temporary::rename(&directory, &backup, &directory, location.name, IfExists::Fail).is_err() {
                // Moving the older backup back would replace it.
                std::mem::forget(older_backup);
            }
            return Err(error);
        }
        let discarded = older_backup.map_or(Ok(()), |older| older.discard(OldKind::NonDirectory));
        drop(section);

        // A later entry of the backup's name must find it, even in a directory that arc created.
        self.log.record_write(self.log.key(Location { name: &backup, ..location }));
        self.observer.on_backup(&entry.name, &[&entry.name, &backup[location.name.len()..]].concat());
        discarded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_scheme_chooses_its_name_by_the_files_that_exist() {
        let simple = |suffix: &str| BackupScheme::Simple { suffix: suffix.into() };
        let existing = || BackupScheme::Existing { suffix: b".old".to_vec() };
        // The scheme, the files beside `f`, the backup's name, and whether it may replace a file.
        let cases: [(BackupScheme, &[&str], &str, bool); 8] = [
            (simple(".old"), &["f.old"], "f.old", true),
            (simple("/../x"), &[], "f~", true),
            (BackupScheme::Numbered, &["f~"], "f.~1~", false),
            (BackupScheme::Numbered, &["f.~2~", "f.~10~", "f.~099~", "ff.~50~"], "f.~11~", false),
            (existing(), &["f.~x~"], "f.old", true),
            (existing(), &["f.~3~"], "f.~4~", false),
            (BackupScheme::FirstFreeTilde, &["f~1"], "f~", false),
            (BackupScheme::FirstFreeTilde, &["f~", "f~1", "f~3"], "f~2", false),
        ];
        for (scheme, files, expected, replaces) in cases {
            let directory = tempfile::tempdir().unwrap();
            for file in files {
                std::fs::write(directory.path().join(file), "").unwrap();
            }
            let handle = std::fs::File::open(directory.path()).unwrap().into();
            let (name, if_exists) = scheme.choose_name(&handle, b"f").unwrap();
            assert_eq!(
                (str::from_utf8(&name).unwrap(), if_exists == IfExists::Replace),
                (expected, replaces)
            );
        }
    }
}
