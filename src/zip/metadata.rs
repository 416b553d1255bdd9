//! Between headers and entries: kinds, modes, times and owners, from whichever field has them.

use jiff::tz::TimeZone;

use super::extra::{self, Unix};
use super::fields::Put;
use super::header::{UNKNOWN_SIZE, flag, version};
use super::{Header, dos_time};
use crate::entry::{Device, Entry, Kind, Owner, Timestamp, trim_slashes};

mod host {
    pub const UNIX: u8 = 3;
    /// FAT, HPFS, NTFS by both its numbers, and VFAT.
    pub const DOS_LIKE: [u8; 5] = [0, 6, 10, 11, 14];
    /// Those whose writers keep a Unix mode in the high half of the external attributes.
    pub const UNIX_LIKE: [u8; 9] = [2, UNIX, 5, 12, 13, 16, 17, 19, 30];
}

mod file_type {
    pub const MASK: u32 = 0o170_000;
    pub const CHAR_DEVICE: u32 = 0o020_000;
    pub const DIRECTORY: u32 = 0o040_000;
    pub const BLOCK_DEVICE: u32 = 0o060_000;
    pub const FILE: u32 = 0o100_000;
    pub const SYMLINK: u32 = 0o120_000;
}

const DOS_READ_ONLY: u32 = 0x01;
const DOS_DIRECTORY: u32 = 0x10;
/// The version of the appnote that defines UTF-8 names.
const WRITER_VERSION: u8 = 63;

/// Which extra fields to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extras {
    None,
    #[default]
    Times,
    TimesAndOwners,
}

/// Whether the local header may know a time, an owner or a link that the central one does not.
pub fn needs_local(header: &Header) -> bool {
    let mut has_time = false;
    for (tag, data) in extra::fields(&header.extra) {
        match tag {
            extra::NTFS | extra::EXTENDED_TIME => has_time |= data.0.len() > 1,
            extra::UNIX_1 | extra::UNIX_2 | extra::PKWARE_UNIX => return true,
            extra::UNIX_3 if data.0.is_empty() => return true,
            _ => {}
        }
    }
    !has_time
}

/// The path that a header's name, once decoded, stands for.
pub fn path(header: &Header, mut name: Vec<u8>) -> Vec<u8> {
    if host::DOS_LIKE.contains(&header.host) {
        name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    if name.is_empty() {
        // PKWARE's name for what came from standard input; Info-ZIP's is this.
        name.push(b'-');
    }
    name
}

/// A symlink whose target is the entry's content is returned with an empty one.
pub fn entry(header: &Header, local_extra: &[u8], name: Vec<u8>, zone: &TimeZone) -> Entry {
    let name = path(header, name);
    let field =
        |tag| [&header.extra, local_extra].into_iter().filter_map(move |extra| extra::find(extra, tag));
    // The newest field first.
    let unix: Vec<Unix> = [extra::UNIX_3, extra::UNIX_2, extra::PKWARE_UNIX, extra::ASI_UNIX, extra::UNIX_1]
        .into_iter()
        .flat_map(|tag| field(tag).filter_map(move |data| Unix::parse(tag, data, header)))
        .collect();
    let modified = (field(extra::NTFS).find_map(|data| extra::ntfs_times(data)?[0]))
        .or_else(|| field(extra::EXTENDED_TIME).find_map(|data| extra::extended_times(data, header)?[0]))
        .or_else(|| unix.iter().find_map(|unix| unix.modified))
        .or_else(|| dos_time::decode(header.dos_time, zone));
    let ids = unix.iter().find_map(|unix| unix.ids);

    // Only a mode that is all zeros, type bits included, means that the writer knew none.
    let mode = unix_mode(header).or_else(|| unix.iter().find_map(|unix| unix.mode)).filter(|&mode| mode != 0);
    let kind = kind(header, &name, mode.unwrap_or(0), &unix);
    let is_read_only = header.external & DOS_READ_ONLY != 0 && kind == Kind::File;
    Entry {
        name: trim_slashes(name),
        size: Some(if kind == Kind::File { header.size } else { 0 }).filter(|&size| size != UNKNOWN_SIZE),
        mode: mode.map(|mode| mode & 0o7777).or(is_read_only.then_some(0o444)),
        kind,
        modified,
        owner: Owner { uid: ids.map(|ids| ids.0), gid: ids.map(|ids| ids.1), ..Owner::default() },
        ..Entry::default()
    }
}

pub fn is_symlink(header: &Header) -> bool {
    unix_mode(header).is_some_and(|mode| mode & file_type::MASK == file_type::SYMLINK)
}

fn unix_mode(header: &Header) -> Option<u32> {
    let mode = header.external >> 16;
    // 7-Zip and PKZIP for Unix claim to be DOS, and add a mode all the same.
    let looks_like_one = match mode & file_type::MASK {
        file_type::FILE | file_type::SYMLINK => header.external & DOS_DIRECTORY == 0,
        file_type::DIRECTORY => header.external & DOS_DIRECTORY != 0,
        _ => false,
    };
    (mode != 0 && (host::UNIX_LIKE.contains(&header.host) || looks_like_one)).then_some(mode)
}

fn kind(header: &Header, name: &[u8], mode: u32, unix: &[Unix]) -> Kind {
    let special =
        unix.iter().map(|unix| unix.special).find(|special| !special.is_empty()).unwrap_or_default();
    let device = || match special.as_chunks() {
        (&[major, minor], []) => {
            Some(Device { major: u32::from_le_bytes(major), minor: u32::from_le_bytes(minor) })
        }
        _ => unix
            .iter()
            .find_map(|unix| unix.device)
            .map(|both| Device { major: both >> 8, minor: both & 0xff }),
    };
    // An entry with content is a file whatever its mode says: zip gives a pipe's mode to what it
    // read from one.
    match mode & file_type::MASK {
        _ if name.ends_with(b"/") => Kind::Directory,
        file_type::SYMLINK => Kind::Symlink(if header.size == 0 { special.to_vec() } else { Vec::new() }),
        _ if header.size > 0 => Kind::File,
        file_type::DIRECTORY => Kind::Directory,
        file_type::CHAR_DEVICE => device().map_or(Kind::File, Kind::CharDevice),
        file_type::BLOCK_DEVICE => device().map_or(Kind::File, Kind::BlockDevice),
        0 if header.external & DOS_DIRECTORY != 0 => Kind::Directory,
        _ if !special.is_empty() => Kind::HardLink(special.to_vec()),
        _ => Kind::File,
    }
}

/// The header for a file, a directory or a symlink, but for what depends on its content.
pub fn header(entry: &Entry, extras: Extras, zone: &TimeZone) -> Header {
    let (name, mode) = (entry.listed_name(), entry.mode_or_default());
    let (file_type, dos) = match entry.kind {
        Kind::Directory => (file_type::DIRECTORY, DOS_DIRECTORY),
        Kind::Symlink(_) => (file_type::SYMLINK, 0),
        _ => (file_type::FILE, if mode & 0o200 == 0 { DOS_READ_ONLY } else { 0 }),
    };
    let modified = entry.modified.unwrap_or_default();
    let mut extra = Vec::new();
    if extras != Extras::None {
        put_time(&mut extra, modified);
    }
    if let (Extras::TimesAndOwners, Some(uid), Some(gid)) = (extras, entry.owner.uid, entry.owner.gid) {
        extra::put(&mut extra, extra::UNIX_3, vec![1, 4].u32(uid).bytes(&[4]).u32(gid));
    }
    Header {
        host: host::UNIX,
        writer_version: WRITER_VERSION,
        needs_version: version::STORED,
        flags: if !name.is_ascii() && str::from_utf8(&name).is_ok() { flag::UTF8 } else { 0 },
        dos_time: dos_time::encode(modified, zone),
        external: (file_type | mode) << 16 | dos,
        name,
        extra,
        ..Header::default()
    }
}

/// Every Unix reader knows the extended timestamp, but they disagree about it outside 1970 to
/// 2038. The NTFS field is larger, and is added only when it says more.
fn put_time(extra: &mut Vec<u8>, time: Timestamp) {
    if (i64::from(i32::MIN)..=i64::from(u32::MAX)).contains(&time.seconds) {
        extra::put(extra, extra::EXTENDED_TIME, vec![1].u32(time.seconds as u32));
    }
    if time.nanoseconds > 0 || !(0..=i64::from(i32::MAX)).contains(&time.seconds) {
        extra::put_ntfs_time(extra, time);
    }
}
