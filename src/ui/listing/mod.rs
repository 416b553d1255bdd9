//! The ways to show entries as a job goes through them.
//!
//! Every job tells a [`Listing`] of each entry, and the dialect chooses which one listens. So
//! `tar xv`, `unzip` and `arc x -v` are one job with three voices.

mod gzip;
mod json;
mod long;
mod names;
mod tar;
mod tree;
mod unzip;
mod zip;

use std::io::{self, IsTerminal};

pub use self::gzip::{GzipList, GzipRow};
pub use self::json::Json;
pub use self::long::Long;
pub use self::names::Names;
pub use self::tar::TarList;
pub use self::tree::Tree;
pub use self::unzip::{UnzipList, UnzipView};
pub use self::zip::ZipLog;
use super::{Color, Diagnostic, DiagnosticSet, escape};
use crate::entry::{Entry, Kind};

/// What is known of an archive before its entries.
pub struct Heading<'a> {
    pub path: &'a [u8],
    pub comment: &'a [u8],
    /// Whether it is a zip with no entries.
    pub is_empty: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Read,
    /// It was not extracted, since something was in its way or it was there already.
    Skipped,
    Failed(Diagnostic),
    Added,
    Replaced,
    Removed,
}

pub struct Row<'a> {
    pub entry: &'a Entry,
    /// Its name on the other side, where the job changes names.
    pub renamed: Option<&'a [u8]>,
    pub header: Option<&'a crate::zip::Header>,
    pub action: Action,
}

impl<'a> Row<'a> {
    pub fn new(entry: &'a Entry, header: Option<&'a crate::zip::Header>, action: Action) -> Self {
        Self { entry, renamed: None, header, action }
    }

    /// The new name if there is one, with a directory's slash.
    fn new_name(&self) -> Vec<u8> {
        let with_slash = |name: &[u8]| [name, if self.entry.is_directory() { b"/" } else { b"" }].concat();
        self.renamed.map_or_else(|| self.entry.listed_name(), with_slash)
    }
}

/// What is known of an archive after its entries.
pub struct Ending<'a> {
    /// The bytes that were read from it.
    pub packed_size: u64,
    /// Whether all of it was wanted, so that those bytes can be set against the entries.
    pub is_whole: bool,
    pub diagnostics: DiagnosticSet,
    /// The names that were asked for and not found.
    pub unmatched: &'a [&'a [u8]],
}

pub trait Listing {
    fn begin(&mut self, _: &mut Vec<u8>, _: &Heading) {}
    fn row(&mut self, out: &mut Vec<u8>, row: &Row);
    fn end(&mut self, _: &mut Vec<u8>, _: &Ending) {}

    /// Whether rows need what only reading or writing the content tells: a size that the archive
    /// does not state, or how well it compressed.
    fn shows_sizes(&self) -> bool {
        false
    }
}

pub struct Silent;

impl Listing for Silent {
    fn row(&mut self, _: &mut Vec<u8>, _: &Row) {}
}

/// Writes names for whoever reads standard output.
#[derive(Clone, Copy)]
pub struct Pen {
    is_terminal: bool,
    has_color: bool,
}

impl Pen {
    pub fn new(color: Color) -> Self {
        Self { is_terminal: io::stdout().is_terminal(), has_color: color.is_on(&io::stdout()) }
    }

    pub fn plain(self, text: &[u8]) -> Vec<u8> {
        match text.iter().all(|byte| matches!(byte, b' '..=b'~')) {
            true => text.to_vec(),
            false if self.is_terminal => escape::text(text).into_bytes(),
            false => escape::line(text),
        }
    }

    pub fn painted(self, text: &[u8], code: &str) -> Vec<u8> {
        match self.has_color && !code.is_empty() {
            true => [b"\x1b[", code.as_bytes(), b"m", &self.plain(text), b"\x1b[0m"].concat(),
            false => self.plain(text),
        }
    }

    /// `text` in the colour that ls gives such an entry.
    fn name(self, text: &[u8], entry: &Entry) -> Vec<u8> {
        let code = match entry.kind {
            Kind::Directory => "1;34",
            Kind::Symlink(_) => "1;36",
            Kind::File | Kind::HardLink(_) if entry.mode_or_default() & 0o111 != 0 => "1;32",
            Kind::File | Kind::HardLink(_) => "",
            _ => "33",
        };
        self.painted(text, code)
    }

    /// What follows a link's name.
    fn link(self, entry: &Entry) -> Vec<u8> {
        match &entry.kind {
            Kind::Symlink(target) => [b" -> ", &self.plain(target)[..]].concat(),
            Kind::HardLink(target) => [b" link to ", &self.plain(target)[..]].concat(),
            _ => Vec::new(),
        }
    }
}

/// The kind and the mode as `ls -l` spells them.
pub fn mode_string(entry: &Entry) -> String {
    let kind = match entry.kind {
        Kind::File => '-',
        Kind::Directory => 'd',
        Kind::Symlink(_) => 'l',
        Kind::HardLink(_) => 'h',
        Kind::CharDevice(_) => 'c',
        Kind::BlockDevice(_) => 'b',
        Kind::Fifo => 'p',
    };
    let mode = entry.mode_or_default();
    let triplets = [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')].map(|(shift, special, letter)| {
        let bit = |mask: u32, letter: char| if mode >> shift & mask != 0 { letter } else { '-' };
        let last = match (mode & special != 0, bit(1, 'x')) {
            (false, plain) => plain,
            (true, 'x') => letter,
            (true, _) => letter.to_ascii_uppercase(),
        };
        [bit(4, 'r'), bit(2, 'w'), last]
    });
    std::iter::once(kind).chain(triplets.into_iter().flatten()).collect()
}

/// `user/group`, by name where there is one.
pub fn owner_string(entry: &Entry, by_number: bool) -> String {
    let one = |name: &Option<Vec<u8>>, id: Option<u32>| match name {
        Some(name) if !by_number => escape::text(name),
        _ => id.unwrap_or(0).to_string(),
    };
    format!("{}/{}", one(&entry.owner.user, entry.owner.uid), one(&entry.owner.group, entry.owner.gid))
}

/// The size, or a device's numbers in its place.
fn size_string(entry: &Entry) -> String {
    match entry.kind {
        Kind::CharDevice(device) | Kind::BlockDevice(device) => format!("{},{}", device.major, device.minor),
        _ => entry.size.unwrap_or(0).to_string(),
    }
}

pub fn time_string(entry: &Entry, zone: &jiff::tz::TimeZone, format: &str) -> String {
    let time = entry.modified.unwrap_or_default();
    time.in_zone(zone).map_or_else(|| time.seconds.to_string(), |civil| civil.strftime(format).to_string())
}

/// The packed size as a share of the whole.
pub fn ratio_string(packed: u64, size: u64) -> String {
    if size == 0 { "-".to_owned() } else { format!("{:.0}%", 100.0 * packed as f64 / size as f64) }
}

pub fn count_string(count: u64) -> String {
    format!("{count} {}", if count == 1 { "entry" } else { "entries" })
}
