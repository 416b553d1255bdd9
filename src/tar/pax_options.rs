//! The user's changes to the pax records of an archive, as `tar --pax-option` states them.

use std::rc::Rc;

use super::pax;
use crate::entry::Timestamp;

/// A keyword and its value.
pub type PaxPair = (Vec<u8>, Vec<u8>);

/// Decides about a keyword.
pub type KeywordFilter = Rc<dyn Fn(&[u8]) -> bool>;

/// How pax headers are named, and which records are added to them or taken out (POSIX.1-2017, pax, option
/// `-o`). The default changes nothing.
#[derive(Clone, Default)]
pub struct PaxOptions {
    /// `delete=PATTERN`: whether records with this keyword are neither written nor read.
    pub is_deleted: Option<KeywordFilter>,
    /// `keyword=value`: written in a global header, and read as if the archive began with one.
    pub defaults: Vec<PaxPair>,
    /// `keyword:=value`: written for every entry, and read as if every entry's records ended with them.
    pub overrides: Vec<PaxPair>,
    /// `exthdr.name` and `globexthdr.name`: templates for [`header_name`].
    pub extended_name: Option<Vec<u8>>,
    pub global_name: Option<Vec<u8>>,
    /// `exthdr.mtime` and `globexthdr.mtime`.
    pub extended_mtime: Option<Timestamp>,
    pub global_mtime: Option<Timestamp>,
}

impl PaxOptions {
    /// The keywords without which an entry's data cannot be found or used. They cannot be changed.
    pub const PROTECTED_KEYWORDS: [&str; 13] = [
        "GNU.sparse.name",
        "GNU.sparse.major",
        "GNU.sparse.minor",
        "GNU.sparse.realsize",
        "GNU.sparse.numblocks",
        "GNU.sparse.size",
        "GNU.sparse.offset",
        "GNU.sparse.numbytes",
        "GNU.dumpdir",
        "GNU.volume.label",
        "GNU.volume.filename",
        "GNU.volume.size",
        "GNU.volume.offset",
    ];

    /// Whether a record with `keyword` is dropped. One that locates the data never is.
    pub(super) fn drops(&self, keyword: &[u8]) -> bool {
        let locates_data = keyword == b"size" || keyword == b"GNU.sparse.map";
        !locates_data && self.is_deleted.as_ref().is_some_and(|is_deleted| is_deleted(keyword))
    }

    pub(super) fn is_overridden(&self, keyword: &[u8]) -> bool {
        self.overrides.iter().any(|(overridden, _)| overridden == keyword)
    }
}

/// `pairs` as the data of a pax header.
pub fn format_records(pairs: &[PaxPair]) -> Vec<u8> {
    let mut records = Vec::new();
    for (keyword, value) in pairs {
        pax::write_record(&mut records, keyword, value);
    }
    records
}

/// Expands the template for the name of a pax header. `%d` is the directory part of `entry_name`, `%f` its
/// last component, `%p` the process ID, and `%n` is `number`, which counts global headers or volumes.
pub fn header_name(template: &[u8], entry_name: &[u8], number: u64) -> Vec<u8> {
    let (directory, base_name) = match memchr::memrchr(b'/', entry_name) {
        Some(slash) => (&entry_name[..slash], &entry_name[slash + 1..]),
        None => (&b"."[..], entry_name),
    };
    let mut name = Vec::new();
    let mut bytes = template.iter();
    while let Some(&byte) = bytes.next() {
        if byte != b'%' {
            name.push(byte);
            continue;
        }
        match bytes.next() {
            Some(b'd') => name.extend_from_slice(directory),
            Some(b'f') => name.extend_from_slice(base_name),
            Some(b'p') => name.extend(std::process::id().to_string().bytes()),
            Some(b'n') => name.extend(number.to_string().bytes()),
            Some(b'%') | None => name.push(b'%'),
            Some(&other) => name.extend([b'%', other]),
        }
    }
    name
}
