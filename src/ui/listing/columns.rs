//! Formats an entry's metadata for the columns that several listings share.

use jiff::tz::TimeZone;

use crate::entry::{Entry, Kind};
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
    let mode = entry.mode_or_default();
    // The user, the group and others. Set-user-ID, set-group-ID and the sticky bit share the `x` positions.
    for (shift, special_bit, special_letter) in [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')] {
        let permissions = mode >> shift;
        text.push(if permissions & 4 != 0 { 'r' } else { '-' });
        text.push(if permissions & 2 != 0 { 'w' } else { '-' });
        let is_special = mode & special_bit != 0;
        let is_executable = permissions & 1 != 0;
        text.push(match (is_special, is_executable) {
            (false, false) => '-',
            (false, true) => 'x',
            (true, true) => special_letter,
            (true, false) => special_letter.to_ascii_uppercase(),
        });
    }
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
