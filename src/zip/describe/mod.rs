//! Puts the headers of an entry into words, for `arc info`.
//!
//! This file describes the fixed fields. [`extra_fields`] names each extra field and shows what is in those
//! that arc acts on. [`display_only`] decodes the fields that arc shows but otherwise ignores.

mod display_only;
mod extra_fields;
mod text;

use std::collections::HashSet;

use self::extra_fields::describe_field;
use super::format::{CentralDirectoryHeader, LocalFileHeader, dos_time, extra, flag};

/// The host systems, indexed by number (APPNOTE 4.4.2.2). Where PKWARE and Info-ZIP have given a number to
/// different systems, both are named.
#[rustfmt::skip]
const HOST_NAMES: [&str; 20] = [
    "MS-DOS or Windows (FAT)", "Amiga", "OpenVMS", "Unix", "VM/CMS", "Atari ST", "OS/2 (HPFS)", "Macintosh",
    "Z-System", "CP/M", "Windows NTFS or TOPS-20", "Windows NTFS or MVS", "SMS/QDOS or VSE", "Acorn RISC OS",
    "Windows (VFAT)", "MVS", "BeOS", "Tandem", "THEOS or OS/400", "macOS",
];

/// The flags whose meaning does not depend on the compression method.
const FLAG_NAMES: [(u16, &str); 5] = [
    (flag::ENCRYPTED, "encrypted"),
    (flag::DATA_DESCRIPTOR, "data descriptor"),
    (flag::PATCHED_DATA, "patched data"),
    (flag::STRONG_ENCRYPTION, "strong encryption"),
    (flag::UTF8, "UTF-8"),
];

/// Labels and values for the fields of `header`, followed by those extra fields of `local_header` that say
/// something different.
pub fn describe_headers(
    header: &CentralDirectoryHeader,
    local_header: Option<&LocalFileHeader>,
) -> Vec<(&'static str, String)> {
    let method = header.actual_method();
    let host_name = HOST_NAMES.get(usize::from(header.host_system)).unwrap_or(&"unknown");
    let made_by = format_version(header.version_made_by);
    let needed = format_version(header.version_needed as u8);
    let external = header.external_attributes;
    let internal = header.internal_attributes;
    let mut lines = vec![
        ("method", format!("{method} ({})", method.number())),
        ("packed size", header.compressed_size.to_string()),
        ("CRC-32", format!("{:08x}", header.crc)),
        ("host system", format!("{host_name} ({})", header.host_system)),
        ("versions", format!("written by {made_by}, needs {needed}")),
        ("flags", format_flags(header)),
        ("DOS time", dos_time::to_civil(header.dos_time).strftime("%F %T").to_string()),
        ("attributes", format!("external {external:#010x}, internal {internal:#06x}")),
        ("offset", header.local_header_offset.to_string()),
    ];

    let mut central_fields = HashSet::new();
    for field in extra::fields(&header.extra) {
        let description = describe_field(field, header);
        central_fields.insert(description.clone());
        lines.push(("extra field", description));
    }
    if let Some(local_header) = local_header {
        for field in extra::fields(&local_header.extra) {
            let description = describe_field(field, header);
            if !central_fields.contains(&description) {
                lines.push(("local field", description));
            }
        }
    }
    lines
}

fn format_version(times_ten: u8) -> String {
    format!("{}.{}", times_ten / 10, times_ten % 10)
}

fn format_flags(header: &CentralDirectoryHeader) -> String {
    let mut text = format!("{:#06x}", header.flags);
    for (flag, name) in FLAG_NAMES {
        if header.has_flag(flag) {
            text.push_str(", ");
            text.push_str(name);
        }
    }
    text
}
