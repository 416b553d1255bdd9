//! The one disk writer: entries become files, all beneath one directory.
//!
//! No path from an archive is ever given to the system whole. [`directories`] opens one step at a
//! time from a handle on the destination, and [`resolve`] reads any symlink on the way and follows
//! it by the same rule, so there is no string to check and nothing to race with.
//!
//! The caller's thread does all of that, in the archive's order, and makes the links.
//! Regular files are written on the pool ([`dispatch`], [`batch`], [`files`]), each to one name in a
//! directory's handle. Whenever an entry involves a name that a waiting file also has, the pool is
//! emptied first.

mod batch;
mod directories;
mod dispatch;
mod files;
mod handle;
mod links;
mod metadata;
mod occupant;
mod refusal;
mod resolve;
mod settings;
mod staging;

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, Hasher, RandomState};
use std::io::{self, BufRead};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;

use self::batch::{Batch, Queue};
use self::directories::{Directories, DirectoryId, ROOT};
use self::files::FileWriter;
use self::metadata::Metadata;
pub use self::metadata::{Owners, Restore};
use self::occupant::Occupant;
pub use self::refusal::Refusal;
pub use self::settings::{Destination, Observer, Settings, Warning};
use self::staging::Staging;
pub use self::staging::can_dissolve;
use super::{Accounts, MetadataErrors, system};
use crate::archive::DetachedContent;
use crate::entry::{Entry, Kind};
use crate::stream::Span;
use crate::stream::limits::Limits;
use crate::threads::pool::Pool;

/// Making a directory first makes those above it that are still to do, so this bounds that recursion.
const MAX_JOBS: usize = 1024;
/// The directories that are kept open: enough for the whole way down to most files.
const MAX_HANDLES: usize = 12;
/// The descriptors that one entry can take: a hard link's two directories, and two files if it is copied.
const DESCRIPTORS_FOR_ENTRY: usize = 4;

pub enum Data<'a> {
    Stream(&'a mut dyn BufRead),
    /// Any thread can read these two.
    Packed(DetachedContent),
    Stored(Span),
    /// It cannot be had, which is this error unless the entry is passed over.
    Lost(io::Error),
}

/// One name in one directory.
#[derive(Clone, Copy, Hash)]
struct Place<'n> {
    directory: DirectoryId,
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
    directories: Directories,
    root_path: PathBuf,
    staging: Option<Staging>,
    accounts: Accounts,
    pool: Pool<FileWriter>,
    own_writer: FileWriter,
    batch: Option<Batch>,
    spare: Vec<Queue>,
    /// The places that this run has given to anything but a directory. A million names would be
    /// large, so these are hashes, keyed anew for each run so that no archive can aim at one.
    written: HashSet<u64, BuildHasherDefault<Unchanged>>,
    /// Those of them that a worker could not write, and where anything that is there is older.
    failed: HashSet<u64>,
    hasher: RandomState,
    /// Copies that stand in for files which can take no more links.
    stand_ins: HashMap<(DirectoryId, Vec<u8>), (DirectoryId, Vec<u8>)>,
}

impl<'a> Extractor<'a> {
    pub fn new(
        destination: Destination,
        settings: Settings,
        limits: Arc<Limits>,
        observer: &'a dyn Observer,
    ) -> io::Result<Self> {
        system::umask();
        let (root, is_new, staging) = staging::open(&destination)?;
        let free = system::free_descriptors();
        let max_handles = free.saturating_sub(DESCRIPTORS_FOR_ENTRY).clamp(1, MAX_HANDLES);
        // Each job in flight keeps two directories open, and each thread up to three files.
        let spare = free.saturating_sub(max_handles + 2 * DESCRIPTORS_FOR_ENTRY);
        let threads = settings.threads.min(spare / 9).max(1);
        let capacity =
            if threads > 1 { (8 * threads).min((spare - 3 * threads) / 2).min(MAX_JOBS) } else { 1 };
        let writer = FileWriter::new(Arc::clone(&limits), settings.keeps_partial);
        Ok(Self {
            directories: Directories::new(root, is_new, max_handles, settings.is_uncontained),
            root_path: destination.path().to_owned(),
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
            failed: HashSet::new(),
            hasher: RandomState::new(),
            stand_ins: HashMap::new(),
        })
    }

    /// Extracts an entry, or hands it to the pool. False if it was passed over.
    pub fn add(&mut self, entry: &Entry, data: Data) -> io::Result<bool> {
        if matches!(entry.kind, Kind::CharDevice(_) | Kind::BlockDevice(_)) && !self.settings.restore.devices
        {
            self.observer.warned(&entry.name, Warning::Device);
            return Ok(false);
        }
        let place = match self.resolve(&entry.name, !self.settings.only_existing) {
            Ok(Some(place)) => place,
            Ok(None) if entry.is_directory() => return self.update_directory(ROOT, entry).map(|()| false),
            Ok(None) => return Err(Refusal::NoName.into()),
            Err(error) if self.settings.only_existing && error.kind() == io::ErrorKind::NotFound => {
                return Ok(false);
            }
            Err(error) => return Err(error),
        };
        if entry.is_directory() {
            return self.add_directory(place, entry);
        }
        let link_target = match &entry.kind {
            Kind::HardLink(target) => Some(self.find_link_target(target, entry)?),
            _ => None,
        };
        let key = self.hasher.hash_one(place);
        let Some(replaces) = self.occupant(place, self.written.contains(&key), entry)? else {
            return Ok(false);
        };
        self.limits.count_entry()?;
        if !self.failed.is_empty() {
            self.failed.remove(&key);
        }
        let metadata = Metadata::new(entry, &self.settings.restore, &mut self.accounts);
        match link_target {
            Some(target) => self.add_hard_link(place, target, entry, metadata, data, replaces)?,
            None if entry.kind == Kind::File => self.add_file(place, entry, metadata, data, replaces)?,
            None => self.add_special(place, entry, &metadata, replaces)?,
        }
        self.written.insert(key);
        if replaces == Occupant::EmptyDirectory {
            self.forget_replaced_directory(place);
        }
        Ok(true)
    }

    /// Whether the latest entry that was added under `name` is on disk, whole.
    pub fn holds(&mut self, name: &[u8]) -> bool {
        self.drain();
        // A name that cannot be looked up now is not known to be there.
        matches!(self.resolve(name, false), Ok(Some(place)) if self.is_written(place) && !self.has_failed(place))
    }

    /// Waits for every file, and gives the directories their modes and times. Returns whether a staged
    /// directory was dissolved.
    pub fn finish(mut self) -> bool {
        self.drain();
        let mut is_dissolved = false;
        match self.staging.take().map(Staging::dissolve) {
            Some(Ok(Some(parent))) => {
                self.directories.move_root(parent);
                is_dissolved = true;
            }
            Some(Err(error)) => self
                .observer
                .warned(self.root_path.as_os_str().as_encoded_bytes(), Warning::NotMovedUp(error)),
            None | Some(Ok(None)) => {}
        }
        for (name, result) in self.directories.apply_deferred() {
            match result {
                Ok(errors) => self.warn_of(&name, errors, true),
                Err(error) => self.observer.failed(&name, error),
            }
        }
        is_dissolved
    }

    /// Says that a staged directory must stay, even if a signal ends the run.
    pub fn keep_staging(&mut self) {
        if let Some(staging) = self.staging.take() {
            staging.keep();
        }
    }

    fn is_written(&self, place: Place) -> bool {
        self.written.contains(&self.hasher.hash_one(place))
    }

    fn has_failed(&self, place: Place) -> bool {
        self.failed.contains(&self.hasher.hash_one(place))
    }

    fn add_directory(&mut self, place: Place, entry: &Entry) -> io::Result<bool> {
        if self.settings.only_existing {
            return Ok(false);
        }
        let mode = Metadata::new(entry, &self.settings.restore, &mut self.accounts).creation_mode | 0o700;
        let was_known = self.directories.child(place.directory, place.name).is_some();
        let directory = match self.enter(place, Some(mode), !self.settings.replaces_directory_links) {
            Err(error) if resolve::is_in_the_way(&error) => {
                match self.replace_with_directory(place, entry, mode)? {
                    Some(directory) => directory,
                    None => return Ok(false),
                }
            }
            entered => entered?,
        };
        // Through a symlink it is some other entry's directory, and keeps that one's mode.
        if self.directories.child(place.directory, place.name) == Some(directory) {
            self.update_directory(directory, entry)?;
        }
        Ok(!was_known && self.directories.is_new(directory))
    }

    fn update_directory(&mut self, directory: DirectoryId, entry: &Entry) -> io::Result<()> {
        let Settings { updates_directories, updates_destination, restore, .. } = &self.settings;
        let may_update = *updates_directories && (directory != ROOT || *updates_destination);
        if self.directories.is_new(directory) || may_update {
            self.directories.defer(directory, Metadata::new(entry, restore, &mut self.accounts))?;
        }
        Ok(())
    }

    fn handle_of(&mut self, place: Place) -> io::Result<Arc<OwnedFd>> {
        self.directories.handle(place.directory)
    }

    fn warn_of(&self, name: &[u8], errors: MetadataErrors, is_directory: bool) {
        for error in errors.0 {
            self.observer.warned(name, Warning::Metadata { error, is_directory });
        }
    }
}
