//! A directory tree as a map in memory, read from the disk or written to it.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs};

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps};

/// A relative path, with `/` between its components and none at the end.
pub type Name = Vec<u8>;
pub type Tree = BTreeMap<Name, Node>;

#[derive(Clone, PartialEq, Eq)]
pub enum Body {
    Directory,
    File(Arc<[u8]>),
    Symlink(Vec<u8>),
}

#[derive(Clone)]
pub struct Node {
    pub body: Body,
    pub mode: u32,
    pub mtime: i64,
    /// Files of one tree that share this number are hard links to each other.
    pub inode: u64,
}

impl Node {
    pub fn new(body: Body, inode: u64) -> Self {
        let mode = if body == Body::Directory { 0o755 } else { 0o644 };
        Self { body, mode, mtime: 1_500_000_000, inode }
    }

    pub fn is_directory(&self) -> bool {
        self.body == Body::Directory
    }

    pub fn is_file(&self) -> bool {
        matches!(self.body, Body::File(_))
    }
}

impl fmt::Display for Body {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Directory => write!(out, "directory"),
            Self::Symlink(target) => write!(out, "symlink to {}", show(target)),
            Self::File(bytes) if bytes.len() <= 24 => write!(out, "\"{}\"", bytes.escape_ascii()),
            Self::File(bytes) => write!(out, "{} bytes, CRC {:08x}", bytes.len(), super::data::crc32(bytes)),
        }
    }
}

pub fn show(name: &[u8]) -> String {
    name.escape_ascii().to_string()
}

pub fn path(root: &Path, name: &[u8]) -> PathBuf {
    root.join(OsStr::from_bytes(name))
}

/// The directories above `name`, from the top down.
pub fn ancestors(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    (0..name.len()).filter(|&at| name[at] == b'/').map(|at| &name[..at])
}

pub fn is_beneath(name: &[u8], directory: &[u8]) -> bool {
    name.strip_prefix(directory).is_some_and(|rest| rest.starts_with(b"/"))
}

/// Adds the directories that the names imply.
pub fn with_parents(mut tree: Tree) -> Tree {
    let parents: Vec<Name> = tree.keys().flat_map(|name| ancestors(name)).map(Vec::from).collect();
    for parent in parents {
        tree.entry(parent).or_insert(Node::new(Body::Directory, 0));
    }
    tree
}

pub fn read(root: &Path) -> Tree {
    let node = |path: PathBuf| {
        let stat = fs::symlink_metadata(&path).unwrap();
        let body = if stat.is_dir() {
            Body::Directory
        } else if stat.is_symlink() {
            Body::Symlink(fs::read_link(&path).unwrap().as_os_str().as_bytes().into())
        } else {
            Body::File(fs::read(&path).unwrap().into())
        };
        let name = path.strip_prefix(root).unwrap().as_os_str().as_bytes().to_vec();
        (name, Node { body, mode: stat.mode() & 0o7777, mtime: stat.mtime(), inode: stat.ino() })
    };
    super::tree::paths(root).into_iter().map(node).collect()
}

/// Makes `root` a directory that holds `tree` and nothing else.
pub fn write(root: &Path, tree: &Tree) {
    if root.exists() {
        fs::remove_dir_all(root).unwrap();
    }
    fs::create_dir(root).unwrap();
    let mut first_names = HashMap::new();
    for (name, node) in tree {
        let path = path(root, name);
        match &node.body {
            Body::Directory => fs::create_dir(path),
            Body::Symlink(target) => std::os::unix::fs::symlink(OsStr::from_bytes(target), path),
            Body::File(bytes) => match first_names.entry(node.inode).or_insert(path.clone()) {
                first if *first == path => fs::write(path, bytes),
                first => fs::hard_link(first, path),
            },
        }
        .unwrap();
    }
    for (name, node) in tree {
        let path = path(root, name);
        if !matches!(node.body, Body::Symlink(_)) {
            fs::set_permissions(&path, fs::Permissions::from_mode(node.mode)).unwrap();
        }
        let time = Timespec { tv_sec: node.mtime, tv_nsec: 0 };
        let times = Timestamps { last_access: time, last_modification: time };
        rustix::fs::utimensat(CWD, &path, &times, AtFlags::SYMLINK_NOFOLLOW).unwrap();
    }
}
