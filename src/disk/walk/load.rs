//! Builds the entry for a path from its metadata, and reads the content too if the file is small.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{FileType, Stat};
use rustix::io::Errno;

use super::buffer::BatchBuffer;
use super::options::{SpecialFiles, WalkOptions};
use super::skipped::{SkipReason, SkippedPath};
use super::tree::WalkedPath;
use super::{holes, long_path};
use crate::disk::system::{self, FileId};
use crate::disk::{Accounts, attributes};
use crate::entry::{Device, Entry, Extent, Kind, Owner};
use crate::threads::pool::Worker;

/// Files smaller than this are read ahead, and a batch ends once it holds this much content. A larger value
/// lets more files be read in parallel, but takes more memory for each batch in flight.
const BATCH_BYTES: usize = 512 * 1024;

/// The size of the first read of a file whose stated size is 0. Files in /proc/sys give only as much as the
/// first read asks for, so a smaller value could truncate them. A larger one adds to each batch's buffer.
const UNKNOWN_SIZE_READ_BYTES: usize = 16 * 1024;

/// Paths that wait to be loaded, in order. An `Err` is a path that the tree has already skipped.
pub type PathQueue = VecDeque<Result<WalkedPath, SkippedPath>>;

/// The results of loading consecutive paths.
pub type Batch = VecDeque<Result<LoadedFile, SkippedPath>>;

/// Some paths to load, and the buffer to read their contents into.
pub struct LoadJob {
    pub paths: PathQueue,
    pub buffer: BatchBuffer,
}

/// The result of a [`LoadJob`].
pub struct LoadOutput {
    pub batch: Batch,
    /// The paths that were not loaded because the buffer was full.
    pub leftover_paths: PathQueue,
}

/// A file whose metadata has been read into an entry.
pub struct LoadedFile {
    /// Its name has moved to the entry.
    pub walked: WalkedPath,
    pub stat: Stat,
    pub entry: Entry,
    pub content: ContentState,
    /// The error, if some of the file's extended attributes could not be read into the entry.
    pub attributes_error: Option<io::Error>,
    /// The buffer of the file's batch. It is set once the whole batch has been loaded.
    pub buffer: Option<Arc<BatchBuffer>>,
}

/// Where the content of a [`LoadedFile`] is.
pub enum ContentState {
    /// The entry is not a regular file, and has no content.
    None,
    /// The content was read ahead.
    Buffered {
        /// The content's place in the batch's buffer.
        range: Range<usize>,
        /// Whether the file was seen to change while it was being read.
        has_changed: bool,
    },
    /// The content is still to be read from the file.
    Unread,
    /// The content is still to be read, and is far longer than the file's stated size, as happens in /proc.
    UnknownSize,
}

/// The pool's worker, which loads paths. Each thread's clone has its own cache of user and group names.
#[derive(Clone)]
pub struct Loader {
    options: WalkOptions,
    accounts: Accounts,
}

impl Worker for Loader {
    type Job = LoadJob;
    type Output = LoadOutput;

    fn run(&mut self, LoadJob { mut paths, mut buffer }: LoadJob) -> LoadOutput {
        let mut batch = Batch::with_capacity(paths.len());
        let mut used_bytes = 0;
        while used_bytes < BATCH_BYTES
            && let Some(walked) = paths.pop_front()
        {
            batch.push_back(walked.and_then(|walked| self.load(walked, &mut buffer.bytes, &mut used_bytes)));
        }
        let buffer = Arc::new(buffer);
        for loaded in batch.iter_mut().flatten() {
            loaded.buffer = Some(Arc::clone(&buffer));
        }
        LoadOutput { batch, leftover_paths: paths }
    }
}

impl Loader {
    pub fn new(options: WalkOptions) -> Self {
        Self { options, accounts: Accounts::default() }
    }

    pub fn options(&self) -> &WalkOptions {
        &self.options
    }

    /// Loads one path. Content that is read ahead goes into `buffer` at `used_bytes`, which is advanced.
    pub fn load(
        &mut self,
        mut walked: WalkedPath,
        buffer: &mut Vec<u8>,
        used_bytes: &mut usize,
    ) -> Result<LoadedFile, SkippedPath> {
        let follow_links = self.options.follow_links;
        let failed = |error: io::Error| SkippedPath::from_error(&walked, follow_links, error);

        let (file, stat) = self.open_or_stat(&walked.path, walked.was_regular_file).map_err(failed)?;
        let kind = entry_kind(&walked.path, &stat).map_err(failed)?;
        if self.is_unchanged(&stat) {
            return Err(SkippedPath::new(&walked, SkipReason::Unchanged));
        }
        if self.options.output_files.contains(&FileId::of(&stat)) {
            return Err(SkippedPath::new(&walked, SkipReason::IsOutput));
        }
        let Some(kind) = kind else { return Err(SkippedPath::new(&walked, SkipReason::Socket)) };
        let is_unwanted = match kind {
            Kind::Fifo => self.options.special_files == SpecialFiles::None,
            Kind::CharDevice(_) | Kind::BlockDevice(_) => self.options.special_files != SpecialFiles::All,
            _ => false,
        };
        if is_unwanted {
            return Err(SkippedPath::new(&walked, SkipReason::Special(kind)));
        }

        let mut entry = Entry { kind, ..Entry::default() };
        self.copy_metadata(&stat, &mut entry);
        let attributes_error = self.read_attributes(&walked.path, &mut entry).err();

        let content = if entry.kind != Kind::File {
            ContentState::None
        } else if let Some(file) = file
            && (stat.st_size as u64) < BATCH_BYTES as u64
        {
            self.read_ahead(file, &stat, buffer, *used_bytes).map_err(failed)?
        } else {
            ContentState::Unread
        };
        if let ContentState::Buffered { range, .. } = &content {
            entry.size = Some(range.len() as u64);
            *used_bytes = range.end;
        }
        entry.name = std::mem::take(&mut walked.name);
        Ok(LoadedFile { walked, stat, entry, content, attributes_error, buffer: None })
    }

    fn is_unchanged(&self, stat: &Stat) -> bool {
        let Some(threshold) = self.options.newer_than else { return false };
        !system::file_type(stat).is_dir()
            && !threshold.is_reached(system::modification_time(stat), system::change_time(stat))
    }

    fn open_to_read(&self, path: &Path) -> rustix::io::Result<File> {
        let file = long_path::open(path, self.options.follow_links)?;
        if self.options.keeps_access_times {
            // Only the owner may ask for this. For anyone else the file is still read, and its time may
            // change.
            let _ = system::keep_access_time(&file);
        }
        Ok(file)
    }

    /// Reads the metadata of `path`. A file that may be read ahead is opened first and returned, so that its
    /// path is resolved only once.
    fn open_or_stat(&self, path: &Path, was_regular_file: bool) -> io::Result<(Option<File>, Stat)> {
        let WalkOptions { read_ahead, is_in_step, newer_than, .. } = self.options;
        if was_regular_file && read_ahead && !is_in_step && newer_than.is_none() {
            let file = self.open_to_read(path)?;
            let stat = rustix::fs::fstat(&file)?;
            Ok((Some(file), stat))
        } else {
            Ok((None, long_path::stat(path, self.options.follow_links)?))
        }
    }

    /// Adds the file's extended attributes and ACLs to `entry`, as far as the options ask for them.
    fn read_attributes(&mut self, path: &Path, entry: &mut Entry) -> io::Result<()> {
        let WalkOptions { follow_links, extended_metadata: wanted, .. } = self.options;
        if !wanted.attributes && !wanted.acls {
            return Ok(());
        }
        let mut read =
            |path: &Path| attributes::read_into_entry(path, follow_links, wanted, &mut self.accounts, entry);
        match read(path) {
            Err(error) if Errno::from_io_error(&error) == Some(Errno::NAMETOOLONG) => {
                long_path::with_short_path(path, |directory, rest| {
                    Ok(read(&system::path_via_directory_handle(directory, rest)))
                })?
            }
            result => result,
        }
    }

    /// Reads a file whose stated size is small into `buffer`, from `start` on.
    ///
    /// The content is whatever the reads return, because the stated size can be wrong: it is 0 for most
    /// files in /proc, and 4096 for those in /sys.
    fn read_ahead(
        &self,
        mut file: File,
        stat: &Stat,
        buffer: &mut Vec<u8>,
        start: usize,
    ) -> io::Result<ContentState> {
        let stated_size = stat.st_size as usize;
        if self.should_look_for_holes(stat) {
            if self.data_extents(&file, stat).is_some() {
                return Ok(ContentState::Unread);
            }
            file.rewind()?;
        }

        // Asking for one byte too many shows, in a single read, whether the file ends at its stated size.
        let request_len = if stated_size == 0 { UNKNOWN_SIZE_READ_BYTES } else { stated_size + 1 };
        let end = start + request_len;
        if buffer.len() < end {
            buffer.resize(end, 0);
        }
        let first_len = file.read(&mut buffer[start..end])?;
        if first_len == stated_size {
            return Ok(ContentState::Buffered { range: start..start + first_len, has_changed: false });
        }

        // The stated size is wrong or out of date, so read on to the end of the file, within a limit.
        buffer.truncate(start + first_len);
        let extra_len = (&file).take(BATCH_BYTES as u64).read_to_end(buffer)?;
        let has_changed = !system::is_unchanged(stat, &rustix::fs::fstat(&file)?);
        if extra_len < BATCH_BYTES {
            Ok(ContentState::Buffered { range: start..start + first_len + extra_len, has_changed })
        } else if has_changed {
            // The file has grown large, and will state its new size when it is opened again.
            Ok(ContentState::Unread)
        } else {
            Ok(ContentState::UnknownSize)
        }
    }

    /// Opens a file that was not read ahead, and refreshes its entry in case the file has changed meanwhile.
    pub fn open(&mut self, loaded: &mut LoadedFile) -> Result<File, SkippedPath> {
        let walked = || WalkedPath { name: loaded.entry.name.clone(), ..loaded.walked.clone() };
        let failed = |error: Errno| SkippedPath::from_error(&walked(), self.options.follow_links, error);
        let file = self.open_to_read(&loaded.walked.path).map_err(failed)?;
        loaded.stat = rustix::fs::fstat(&file).map_err(failed)?;
        if !FileType::from_raw_mode(loaded.stat.st_mode).is_file() {
            return Err(SkippedPath::new(&walked(), SkipReason::Vanished));
        }
        self.copy_metadata(&loaded.stat, &mut loaded.entry);
        if matches!(loaded.content, ContentState::UnknownSize) {
            loaded.entry.size = None;
        } else if self.should_look_for_holes(&loaded.stat) {
            loaded.entry.extents = self.data_extents(&file, &loaded.stat);
        }
        Ok(file)
    }

    /// Sets the entry's size, mode, modification time and owner from `stat`.
    fn copy_metadata(&mut self, stat: &Stat, entry: &mut Entry) {
        entry.size = Some(if entry.kind == Kind::File { stat.st_size as u64 } else { 0 });
        entry.mode = Some(system::mode_bits(stat));
        entry.modified = Some(system::modification_time(stat));
        entry.owner = Owner {
            uid: Some(stat.st_uid),
            gid: Some(stat.st_gid),
            user: self.accounts.user_name(stat.st_uid),
            group: self.accounts.group_name(stat.st_gid),
        };
    }

    fn data_extents(&self, file: &File, stat: &Stat) -> Option<Vec<Extent>> {
        let size = stat.st_size as u64;
        if self.options.finds_holes_by_reading {
            holes::nonzero_extents(file, size)
        } else {
            holes::data_extents(file, size)
        }
    }

    fn should_look_for_holes(&self, stat: &Stat) -> bool {
        self.options.detect_holes && holes::may_have_holes(stat)
    }
}

/// The kind of entry that represents the file at `path`, or `None` for a socket, which no archive can hold.
fn entry_kind(path: &Path, stat: &Stat) -> io::Result<Option<Kind>> {
    let device = || Device { major: rustix::fs::major(stat.st_rdev), minor: rustix::fs::minor(stat.st_rdev) };
    Ok(Some(match FileType::from_raw_mode(stat.st_mode) {
        FileType::RegularFile => Kind::File,
        FileType::Directory => Kind::Directory,
        FileType::Symlink => Kind::Symlink(long_path::read_link(path)?),
        FileType::Fifo => Kind::Fifo,
        FileType::CharacterDevice => Kind::CharDevice(device()),
        FileType::BlockDevice => Kind::BlockDevice(device()),
        FileType::Socket | FileType::Unknown => return Ok(None),
    }))
}
