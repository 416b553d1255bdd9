//! The one disk writer: entries become files, all beneath one folder.
//!
//! No path from an archive is ever given to the system whole. [`folders`] opens one step at a
//! time from a handle on the destination, and [`resolve`] reads any symlink on the way and follows
//! it by the same rule, so there is no string to check and nothing to race with.
//!
//! The caller's thread does all of that, in the archive's order, and makes the links.
//! Regular files are written on the pool ([`dispatch`], [`batch`], [`files`]), each to one name in a
//! folder's handle. Whenever an entry involves a name that a waiting file also has, the pool is
//! emptied first.

mod batch;
mod dispatch;
mod files;
mod folders;
mod handle;
mod links;
mod metadata;
mod refusal;
mod resolve;
mod settings;
mod staging;

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, Hasher, RandomState};
use std::io::{self, BufRead};
use std::os::fd::OwnedFd;
use std::sync::Arc;

use rustix::fs::{AtFlags, FileType};
use rustix::io::Errno;

use self::batch::{Batch, Outcome, Queue};
use self::files::FileWriter;
use self::folders::{FolderId, Folders, ROOT};
use self::metadata::Metadata;
pub use self::metadata::{Owners, Restore};
pub use self::refusal::Refusal;
pub use self::settings::{Destination, Observer, Settings};
use self::staging::Staging;
use super::{Accounts, system};
use crate::entry::{Entry, Kind};
use crate::limits::Limits;
use crate::pool::Pool;
use crate::stream::Span;
use crate::zip;

/// Making a folder first makes those above it that are still to do, so this bounds that recursion.
const MAX_JOBS: usize = 1024;

pub enum Data<'a> {
    Stream(&'a mut dyn BufRead),
    /// Any thread can read these two.
    Packed(zip::Packed),
    Stored(Span),
}

/// One name in one folder.
#[derive(Clone, Copy, Hash)]
struct Place<'n> {
    folder: FolderId,
    name: &'n [u8],
}

/// The hasher for a key that is a hash already.
#[derive(Default)]
struct Unchanged(u64);

impl Hasher for Unchanged {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(0, u64::from_ne_bytes);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub struct Extractor<'a> {
    settings: Settings,
    observer: &'a dyn Observer,
    limits: Arc<Limits>,
    folders: Folders,
    staging: Option<Staging>,
    accounts: Accounts,
    pool: Pool<FileWriter>,
    own_writer: FileWriter,
    batch: Option<Batch>,
    spare: Vec<Queue>,
    /// The places that this run has given to anything but a folder. A million names would be
    /// large, so these are hashes, keyed anew for each run so that no archive can aim at one.
    written: HashSet<u64, BuildHasherDefault<Unchanged>>,
    hasher: RandomState,
    /// Copies that stand in for files which can take no more links.
    stand_ins: HashMap<(FolderId, Vec<u8>), (FolderId, Vec<u8>)>,
}

impl<'a> Extractor<'a> {
    pub fn new(
        destination: Destination,
        settings: Settings,
        limits: Arc<Limits>,
        observer: &'a dyn Observer,
    ) -> io::Result<Self> {
        system::umask();
        let (root, is_new, staging) = staging::open(destination)?;
        // Each job in flight keeps two folders open, and each thread a file.
        let threads = settings.threads.min(system::spare_descriptors() / 7).max(1);
        let capacity = if threads > 1 {
            (8 * threads).min((system::spare_descriptors() - threads) / 2).min(MAX_JOBS)
        } else {
            1
        };
        let writer = FileWriter::new(Arc::clone(&limits), settings.keeps_partial);
        Ok(Self {
            folders: Folders::new(root, is_new, settings.is_uncontained),
            settings,
            observer,
            limits,
            staging,
            accounts: Accounts::default(),
            pool: Pool::with_capacity(threads, capacity, writer.clone()),
            own_writer: writer,
            batch: None,
            spare: Vec::new(),
            written: Default::default(),
            hasher: RandomState::new(),
            stand_ins: HashMap::new(),
        })
    }

    /// Extracts an entry, or hands it to the pool. False if it was passed over.
    pub fn add(&mut self, entry: &Entry, data: Data) -> io::Result<bool> {
        if matches!(entry.kind, Kind::CharDevice(_) | Kind::BlockDevice(_)) && !self.settings.restore.devices
        {
            self.observer.warned(&entry.name, "a device is made only with --preserve".to_owned());
            return Ok(false);
        }
        let place = match self.resolve(&entry.name, !self.settings.only_existing) {
            Ok(Some(place)) => place,
            Ok(None) if entry.is_folder() => return self.update_folder(ROOT, entry).map(|()| false),
            Ok(None) => return Err(Refusal::NoName.into()),
            Err(error) if self.settings.only_existing && error.kind() == io::ErrorKind::NotFound => {
                return Ok(false);
            }
            Err(error) => return Err(error),
        };
        if entry.is_folder() {
            return self.add_folder(place, entry);
        }
        let link_target = match &entry.kind {
            Kind::HardLink(target) => Some(self.find_link_target(target, entry)?),
            _ => None,
        };
        let key = self.hasher.hash_one(place);
        let Some(replace) = self.make_way(place, self.written.contains(&key), entry)? else {
            return Ok(false);
        };
        self.limits.count_entry()?;
        let metadata = Metadata::new(entry, &self.settings.restore, &mut self.accounts);
        match link_target {
            Some(target) => self.add_hard_link(place, target, entry, metadata, data, replace)?,
            None if entry.kind == Kind::File => self.add_file(place, entry, metadata, data, replace)?,
            None => self.add_special(place, entry, &metadata, replace)?,
        }
        self.written.insert(key);
        Ok(true)
    }

    /// Waits for every file, and gives the folders their modes and times. Returns whether a staged
    /// folder was dissolved, as `dissolve` allows.
    pub fn finish(mut self, dissolve: bool) -> bool {
        self.drain();
        let parent = self.staging.take().and_then(|staging| staging.finish(dissolve));
        let is_dissolved = parent.is_some();
        if let Some(parent) = parent {
            self.folders.move_root(parent);
        }
        for (name, result) in self.folders.apply_deferred() {
            tell(self.observer, Outcome { name, result });
        }
        is_dissolved
    }

    /// Says that a staged folder must stay, even if a signal ends the run.
    pub fn keep_staging(&mut self) {
        self.staging.take().map(|staging| staging.finish(false));
    }

    fn is_written(&self, place: Place) -> bool {
        self.written.contains(&self.hasher.hash_one(place))
    }

    /// Decides about whatever has the entry's name now. `None` if that stays; otherwise, whether
    /// there is something to replace.
    fn make_way(&mut self, place: Place, is_ours: bool, entry: &Entry) -> io::Result<Option<bool>> {
        let subfolder = self.folders.child(place.folder, place.name);
        if is_ours || subfolder.is_some() {
            self.drain();
        } else if self.folders.is_new(place.folder) {
            return Ok(Some(false));
        }
        let handle = self.folders.handle(place.folder)?;
        let stat = match rustix::fs::statat(&handle, place.name, AtFlags::SYMLINK_NOFOLLOW) {
            Err(Errno::NOENT) => return Ok((!self.settings.only_existing).then_some(false)),
            other => other?,
        };
        let is_ours = !self.settings.asks_about_own
            && (is_ours || subfolder.is_some_and(|folder| self.folders.is_new(folder)));
        if is_ours && !self.settings.later_wins {
            return Err(Refusal::Collision.into());
        } else if !is_ours && !self.observer.may_replace(entry, system::modified(&stat)) {
            return Ok(None);
        }
        self.stand_ins.clear();
        if !FileType::from_raw_mode(stat.st_mode).is_dir() {
            return Ok(Some(true));
        }
        rustix::fs::unlinkat(&handle, place.name, AtFlags::REMOVEDIR).map_err(|error| match error {
            Errno::NOTEMPTY | Errno::EXIST => Refusal::FolderInTheWay.into(),
            other => io::Error::from(other),
        })?;
        subfolder.into_iter().for_each(|folder| self.folders.forget(folder));
        Ok(Some(false))
    }

    fn add_folder(&mut self, place: Place, entry: &Entry) -> io::Result<bool> {
        if self.settings.only_existing {
            return Ok(false);
        }
        let mode = Metadata::new(entry, &self.settings.restore, &mut self.accounts).creation_mode | 0o700;
        let was_known = self.folders.child(place.folder, place.name).is_some();
        let folder = match self.enter(place, Some(mode), !self.settings.replaces_folder_links) {
            Ok(folder) => folder,
            Err(error) if resolve::is_in_the_way(&error) => {
                if self.make_way(place, self.is_written(place), entry)?.is_none() {
                    return Ok(false);
                }
                rustix::fs::unlinkat(&self.folders.handle(place.folder)?, place.name, AtFlags::empty())?;
                self.enter(place, Some(mode), false)?
            }
            Err(error) => return Err(error),
        };
        // Through a symlink it is some other entry's folder, and keeps that one's mode.
        if self.folders.child(place.folder, place.name) == Some(folder) {
            self.update_folder(folder, entry)?;
        }
        Ok(!was_known && self.folders.is_new(folder))
    }

    fn update_folder(&mut self, folder: FolderId, entry: &Entry) -> io::Result<()> {
        let Settings { updates_folders, updates_destination, restore, .. } = &self.settings;
        let may_update = *updates_folders && (folder != ROOT || *updates_destination);
        if self.folders.is_new(folder) || may_update {
            self.folders.defer(folder, Metadata::new(entry, restore, &mut self.accounts))?;
        }
        Ok(())
    }

    fn handle_of(&mut self, place: Place) -> io::Result<Arc<OwnedFd>> {
        self.folders.handle(place.folder)
    }
}

fn tell(observer: &dyn Observer, Outcome { name, result }: Outcome) {
    match result {
        Ok(warnings) => warnings.into_iter().for_each(|warning| observer.warned(&name, warning)),
        Err(error) => observer.failed(&name, error),
    }
}
