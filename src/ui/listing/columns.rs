//! Formats an entry's metadata for the columns that several listings share.

use jiff::tz::TimeZone;

use crate::entry::{Entry, Kind, permission_letters};
use crate::ui::escape;

/// The kind and the mode as `ls -l` spells them, such as `drwxr-xr-x`.
pub fn mode_string(entry: &Entry) -> String {
    let mut text = String::from(match entry.kind {
        Kind::File => '-',
        Kind::Directory => 'd',
        Kind::Symlink(_) => 'l',
        Kind::HardLink(_) => 'h',
        Kind::CharDevice(_) => 'c',
        Kind::BlockDevice(_) => 'b',
        Kind::Fifo => 'p',
    });
    text += &permission_letters(entry.mode_or_default());
    text
}

/// `user/group`, each by name if it has one and `numeric` is not set.
pub fn owner_string(entry: &Entry, numeric: bool) -> String {
    let name_or_id = |name: &Option<Vec<u8>>, id: Option<u32>| match name {
        Some(name) if !numeric => escape::for_terminal(name),
        _ => id.unwrap_or(0).to_string(),
    };
    let owner = &entry.owner;
    format!("{}/{}", name_or_id(&owner.user, owner.uid), name_or_id(&owner.group, owner.gid))
}

/// The size or, for a device, its major and minor numbers.
pub fn size_string(entry: &Entry) -> String {
    match entry.kind {
        Kind::CharDevice(device) | Kind::BlockDevice(device) => format!("{},{}", device.major, device.minor),
        _ => entry.size.unwrap_or(0).to_string(),
    }
}

/// The modification time in a `strftime` format, or as plain seconds if it lies beyond the calendar.
pub fn time_string(entry: &Entry, zone: &TimeZone, format: &str) -> String {
    let time = entry.modified.unwrap_or_default();
    match time.in_zone(zone) {
        Some(civil) => civil.strftime(format).to_string(),
        None => time.seconds.to_string(),
    }
}

/// The compressed size as a percentage of the uncompressed size.
pub fn ratio_string(compressed_size: u64, size: u64) -> String {
    if size == 0 { "-".to_owned() } else { format!("{:.0}%", 100.0 * compressed_size as f64 / size as f64) }
}

/// `1 entry`, or `2 entries`.
pub fn count_string(count: u64) -> String {
    format!("{count} {}", if count == 1 { "entry" } else { "entries" })
}
