//! A tree as lines of text, so that two can be compared and the difference read.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// What counts, beside names.
#[derive(Clone, Copy)]
pub struct Facets {
    pub contents: bool,
    pub modes: bool,
    pub times: bool,
    /// Owners, hard links, devices' numbers and symlinks' own times.
    pub inodes: bool,
    /// Extended attributes, ACLs and fractions of seconds.
    pub extended: bool,
}

impl Facets {
    pub const NAMES: Self =
        Self { contents: false, modes: false, times: false, inodes: false, extended: false };
    pub const CONTENTS: Self = Self { contents: true, ..Self::NAMES };
    pub const PLAIN: Self = Self { modes: true, times: true, ..Self::CONTENTS };
    pub const INODES: Self = Self { inodes: true, ..Self::PLAIN };
    pub const ALL: Self = Self { extended: true, ..Self::INODES };
}

/// Every path beneath `root`, in order.
pub fn paths(root: &Path) -> Vec<PathBuf> {
    let Ok(children) = fs::read_dir(root) else { return Vec::new() };
    let mut children: Vec<PathBuf> = children.map(|child| child.unwrap().path()).collect();
    children.sort();
    let beneath = |child: &PathBuf| if child.is_symlink() { Vec::new() } else { paths(child) };
    children.into_iter().flat_map(|child| [vec![child.clone()], beneath(&child)].concat()).collect()
}

pub fn describe(root: &Path, facets: Facets) -> Vec<String> {
    let mut first_names = HashMap::new();
    let line = |path: PathBuf| {
        let stat = fs::symlink_metadata(&path).unwrap();
        let name = path.strip_prefix(root).unwrap().as_os_str();
        let mut line =
            name.to_str().map_or_else(|| name.as_bytes().escape_ascii().to_string(), str::to_owned);
        let first_name = first_names.entry(stat.ino()).or_insert(line.clone());
        if facets.contents {
            write!(line, " type {:o} {:?}", stat.mode() >> 12, fs::read_link(&path).ok()).unwrap();
        }
        if facets.contents && stat.is_file() {
            write!(line, " {} {:x}", stat.len(), super::data::crc32(&fs::read(&path).unwrap())).unwrap();
        }
        if facets.modes {
            write!(line, " mode {:o}", stat.mode() & 0o7777).unwrap();
        }
        if facets.times && (facets.inodes || !stat.is_symlink()) {
            write!(line, " time {}", stat.mtime()).unwrap();
        }
        if facets.inodes {
            write!(line, " {}:{} device {} is {first_name}", stat.uid(), stat.gid(), stat.rdev()).unwrap();
        }
        if facets.extended {
            let value = |name| (xattr::get(&path, &name).unwrap(), name);
            let mut attributes: Vec<_> = xattr::list(&path).unwrap().map(value).collect();
            attributes.sort();
            write!(line, " +{} ns {attributes:?}", stat.mtime_nsec()).unwrap();
        }
        line
    };
    paths(root).into_iter().map(line).collect()
}
