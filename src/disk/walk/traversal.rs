//! Visits the contents of one root directory with `walkdir`: depth first, and siblings sorted by name.
//!
//! Normally one `walkdir` [`Cursor`] opens, reads and sorts all the directories. It is limited to one open
//! directory, so that arc works with very few file descriptors, and it therefore opens each by its full path.
//!
//! In four cases the cursor cannot do what arc promises. The caller then opens the directory itself and
//! reads it as a [`Listing`], with `walkdir`'s reader for a single directory, and does likewise for every
//! directory beneath:
//!
//! - The path is too long for the kernel to take in one piece.
//! - The directory is reached through a symlink. A cursor that follows symlinks needs more descriptors,
//!   reports dangling symlinks out of order, and takes a link to a directory above the root for a loop.
//! - Git's rules apply. They depend on the directory's handle and on which names it has, and the cursor
//!   shows neither before it yields the first child.
//! - The children are wanted in the order of their inodes, or the directory must keep its access time.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::AtFlags;
use walkdir::FileType;
use walkdir::cursor::{Cursor, Dir, ReadDir, ReadDirBuffer};

use super::long_path;
use super::options::WalkOptions;

/// A name that was found in a directory.
pub struct Child {
    /// How many directories lie above it, counting the root. The root's own children have depth 1.
    pub depth: usize,
    pub name: Box<OsStr>,
    /// The type that the directory records. A symlink is not followed.
    pub file_type: FileType,
}

/// The state of a traversal. A directory's children are visited only if the caller enters the directory,
/// with [`Traversal::enter`] or [`Traversal::enter_listing`], before it asks for the next child.
#[derive(Default)]
pub struct Traversal {
    cursor: Option<Cursor>,
    /// Whether the cursor's latest child is a directory that the caller has not entered.
    is_at_unentered_directory: bool,
    /// The depth of the directory that the cursor was last told to enter.
    entered_depth: usize,
    /// The unvisited children of each directory that was entered as a [`Listing`], innermost directory last.
    /// They all come before the cursor's next child.
    listed: Vec<std::vec::IntoIter<Child>>,
}

impl Traversal {
    /// Whether [`Traversal::enter`] can be used for the directory at `path`, which is the root or the latest
    /// child. If not, the directory must be read as a [`Listing`].
    pub fn can_enter(&self, path: &Path, is_symlink: bool, options: &WalkOptions) -> bool {
        let needs_handle = options.gitignore || options.sorts_by_inode || options.keeps_access_times;
        self.listed.is_empty() && !long_path::is_long(path) && !is_symlink && !needs_handle
    }

    /// Has the cursor descend into the root (at depth 0) or the latest child. The directory is opened by the
    /// next call of [`Traversal::next_child`].
    pub fn enter(&mut self, path: &Path, depth: usize, options: &WalkOptions) {
        if depth == 0 {
            let builder = Cursor::builder()
                .min_depth(1)
                .max_open(1)
                .sort_by_file_name()
                .follow_root_links(options.follow_links);
            self.cursor = Some(builder.build(path));
        }
        self.is_at_unentered_directory = false;
        self.entered_depth = depth;
    }

    /// Makes the children in `listing` the next to be visited, and closes their directory.
    pub fn enter_listing(&mut self, listing: Listing) {
        self.listed.push(listing.children.into_iter());
    }

    /// Returns the next child, or `None` when the root has no more.
    ///
    /// An error always concerns the directory that was just entered. None of that directory's children are
    /// then visited, so a listing that failed halfway cannot pass for a complete one.
    pub fn next_child(&mut self) -> Option<io::Result<Child>> {
        while let Some(children) = self.listed.last_mut() {
            if let Some(child) = children.next() {
                return Some(Ok(child));
            }
            self.listed.pop();
        }
        self.next_from_cursor()
    }

    fn next_from_cursor(&mut self) -> Option<io::Result<Child>> {
        let cursor = self.cursor.as_mut()?;
        if std::mem::take(&mut self.is_at_unentered_directory) {
            cursor.skip_current_dir();
        }
        loop {
            let error = match cursor.next()? {
                Ok(entry) => {
                    let entry = entry.dir_entry();
                    let file_type = entry.file_type();
                    self.is_at_unentered_directory = file_type.is_dir();
                    return Some(Ok(Child {
                        depth: entry.depth(),
                        name: entry.file_name().into(),
                        file_type,
                    }));
                }
                Err(error) => error,
            };
            // `walkdir` gives a failure to open a directory that directory's depth, and a failure to read it
            // the depth of its children.
            if error.depth() > self.entered_depth {
                if error.io_error().is_some_and(is_removed_child) {
                    continue;
                }
                cursor.skip_current_dir();
            }
            // The only errors with no `io::Error` are loops, which need a cursor that follows symlinks.
            return Some(Err(error.into_io_error().unwrap_or_else(|| rustix::io::Errno::LOOP.into())));
        }
    }
}

/// A directory that is still open, with all its children read and sorted by name.
pub struct Listing {
    reader: ReadDir,
    children: Vec<Child>,
}

impl Listing {
    /// Reads the open `directory`, which is at `depth` below the root.
    pub fn read(directory: File, depth: usize) -> io::Result<Self> {
        let mut reader = Dir::from(OwnedFd::from(directory)).read_dir(ReadDirBuffer::new())?;
        let mut children = Vec::new();
        while let Some(result) = reader.next() {
            let entry = match result {
                Ok(entry) => entry,
                Err(error) if is_removed_child(&error) => continue,
                Err(error) => return Err(error),
            };
            let name = entry.file_name().into();
            children.push(Child { depth: depth + 1, name, file_type: entry.file_type() });
        }
        children.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(Self { reader, children })
    }

    /// Puts the children in the order of their inode numbers, after which [`Listing::contains`] does not
    /// work.
    pub fn sort_by_inode(&mut self) {
        let directory = self.reader.dir().as_fd();
        // A child that cannot be examined comes first, and is reported when it is visited.
        self.children.sort_by_cached_key(|child| {
            rustix::fs::statat(directory, &*child.name, AtFlags::SYMLINK_NOFOLLOW)
                .ok()
                .map(|stat| stat.st_ino)
        });
    }

    /// Whether the directory has a child called `name`.
    pub fn contains(&self, name: &str) -> bool {
        self.children.binary_search_by(|child| (*child.name).cmp(OsStr::new(name))).is_ok()
    }

    /// The directory's handle, for opening files inside it.
    pub fn directory(&self) -> BorrowedFd<'_> {
        self.reader.dir().as_fd()
    }
}

/// Whether an error in reading a directory means only that one child has just been removed. On a file system
/// whose directories do not record file types, `walkdir` calls `stat` on each child as it reads the name.
fn is_removed_child(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::NotFound
}
