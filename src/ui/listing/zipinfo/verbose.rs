//! The format of `zipinfo -v`, which gives every field of the end record and of each central header.

use std::fmt::Display;

use jiff::tz::TimeZone;

use super::{attributes, extra_fields, version_string};
use crate::ui::listing::info_zip::{
    ListedTime, MethodNames, deflate_effort, implode_parameters, print_comment,
};
use crate::zip::info_zip::Layout;
use crate::zip::{CentralDirectoryHeader, Method, flag};

/// The width of a label with its colon. The value follows.
const LABEL_WIDTH: usize = 48;
/// The length of a local header without its name and its extra fields.
const LOCAL_HEADER_BYTES: u64 = 30;
/// Bit 1 of the internal attributes, which Info-ZIP's ports to mainframes set for EBCDIC text.
const EBCDIC_TEXT: u16 = 2;

pub struct VerboseFormat {
    layout: Layout,
    /// How many entries have been printed or passed over.
    entry_count: u64,
    /// Where the previous entry seems to end, if it was printed.
    previous_end: Option<u64>,
}

impl VerboseFormat {
    pub fn new(layout: Layout) -> Self {
        Self { layout, entry_count: 0, previous_end: None }
    }

    pub fn pass_over(&mut self) {
        self.entry_count += 1;
        self.previous_end = None;
    }

    pub fn print_archive(&self, out: &mut Vec<u8>, comment: &[u8]) {
        let end = &self.layout.end_records;
        if end.comment.is_empty() {
            out.extend(b"There is no zipfile comment.\n");
        } else {
            let len = end.comment.len();
            out.extend(
                format!("The zipfile comment is {len} bytes long and contains the following text:\n").bytes(),
            );
            out.extend(b"======================== zipfile comment begins ==========================\n");
            print_comment(out, comment);
            out.extend(b"========================= zipfile comment ends ===========================\n");
        }

        let mut text = "\nEnd-of-central-directory record:\n-------------------------------\n\n".to_owned();
        let part_start = self.layout.last_part_start();
        for (label, number) in [
            ("Zip archive file size:", self.layout.size - part_start),
            ("Actual end-cent-dir record offset:", end.start_offset.saturating_sub(part_start)),
            (
                "Expected end-cent-dir record offset:",
                end.central_directory_offset.wrapping_add(end.central_directory_size),
            ),
        ] {
            text += &format!("  {label:37}{number:>11} ({number:016X}h)\n");
        }
        text += "  (based on the length of the central directory and its expected offset)\n\n";

        let [size, offset] = [end.central_directory_size, end.central_directory_offset]
            .map(|number| format!("{number} ({number:016X}h)"));
        let total = end.total_entries;
        let entries = if total == 1 { "entry" } else { "entries" };
        text += &if end.last_disk == 0 {
            format!(
                "  This zipfile constitutes the sole disk of a single-part archive; its\n  \
                 central directory contains {total} {entries}.\n  \
                 The central directory is {size} bytes long,\n  \
                 and its (expected) offset in bytes from the beginning of the zipfile\n  \
                 is {offset}.\n\n"
            )
        } else {
            let [disk, first_disk] =
                [end.last_disk, end.central_directory_disk].map(|number| u64::from(number) + 1);
            let here = end.entries_on_last_disk;
            let verb = if here == 1 { "is" } else { "are" };
            format!(
                "  This zipfile constitutes disk {disk} of a multi-part archive.  The central\n  \
                 directory starts on disk {first_disk} at an offset within that archive part\n  \
                 of {offset} bytes.  The entire\n  \
                 central directory is {size} bytes long.\n  \
                 {here} of the archive entries {verb} contained within this zipfile volume,\n  \
                 out of a total of {total} {entries}.\n\n"
            )
        };
        out.extend(text.bytes());
    }

    /// `name` is escaped already.
    pub fn print_entry(
        &mut self,
        out: &mut Vec<u8>,
        header: &CentralDirectoryHeader,
        name: &[u8],
        zone: &TimeZone,
    ) {
        self.entry_count += 1;
        out.extend(
            format!("\nCentral directory entry #{}:\n---------------------------\n\n", self.entry_count)
                .bytes(),
        );
        let offset = self.layout.stated_offset(header);
        let header_len =
            LOCAL_HEADER_BYTES + header.name.len() as u64 + extra_fields::estimated_local_len(header);
        let end = offset.wrapping_add(header_len).wrapping_add(header.compressed_size);
        if let Some(previous_end) = self.previous_end.replace(end)
            && previous_end != offset
        {
            let gap = offset.wrapping_sub(previous_end).cast_signed();
            out.extend(format!("  There are an extra {gap} bytes preceding this file.\n\n").bytes());
        }
        out.extend([b"  ", name, b"\n\n"].concat());
        out.extend(fields(header, offset, zone).bytes());
        out.extend(extra_fields::describe(header).bytes());
        if header.comment.is_empty() {
            out.extend(b"\n  There is no file comment.\n");
        } else {
            out.extend(b"\n------------------------- file comment begins ----------------------------\n");
            print_comment(out, &header.comment);
            out.extend(b"-------------------------- file comment ends -----------------------------\n");
        }
    }
}

/// A line for each field of the header's fixed part.
fn fields(header: &CentralDirectoryHeader, offset: u64, zone: &TimeZone) -> String {
    let mut text = String::new();
    let mut line = |label: &str, value: &dyn Display| {
        text += &format!("  {:LABEL_WIDTH$}{value}\n", format!("{label}:"));
    };
    let offsets = format!("{offset}\n  {:LABEL_WIDTH$}({offset:016X}h) bytes", "");
    line("offset of local header from start of archive", &offsets);
    line("file system or operating system of origin", &attributes::host_name(header.host_system));
    line("version of encoding software", &version_string(header.version_made_by));
    let [needed_version, needed_host] = header.version_needed.to_le_bytes();
    line("minimum file system compatibility required", &attributes::host_name(needed_host));
    line("minimum software version required to extract", &version_string(needed_version));

    line("compression method", &MethodNames::of(header).long);
    if header.method == Method::IMPLODE {
        let (window, trees) = implode_parameters(header);
        line("size of sliding dictionary (implosion)", &format_args!("{window}K"));
        line("number of Shannon-Fano trees (implosion)", &trees);
    } else if matches!(header.method, Method::DEFLATE | Method::DEFLATE64) {
        line("compression sub-type (deflation)", &deflate_effort(header).1);
    }
    line("file security status", &if header.is_encrypted() { "encrypted" } else { "not encrypted" });
    line("extended local header", &if header.has_flag(flag::DATA_DESCRIPTOR) { "yes" } else { "no" });

    line("file last modified on (DOS date/time)", &long_time(&ListedTime::of_dos_time(header.dos_time)));
    for (zone, zone_name) in [(zone, "local"), (&TimeZone::UTC, "UTC")] {
        if let Some(time) = header.info_zip_time().and_then(|time| ListedTime::of_unix_time(time, zone)) {
            line(
                "file last modified on (UT extra field modtime)",
                &format_args!("{} {zone_name}", long_time(&time)),
            );
        }
    }

    line("32-bit CRC value (hex)", &format_args!("{:08x}", header.crc));
    line("compressed size", &format_args!("{} bytes", header.compressed_size));
    line("uncompressed size", &format_args!("{} bytes", header.uncompressed_size));
    line("length of filename", &format_args!("{} characters", header.name.len()));
    line("length of extra field", &format_args!("{} bytes", header.extra.len()));
    line("length of file comment", &format_args!("{} characters", header.comment.len()));
    line("disk number on which file begins", &format_args!("disk {}", u64::from(header.disk_number) + 1));
    let file_type = if header.is_marked_as_text() {
        "text"
    } else if header.internal_attributes & EBCDIC_TEXT != 0 {
        "ebcdic"
    } else {
        "binary"
    };
    line("apparent file type", &file_type);
    for (label, value) in attributes::long_form(header) {
        line(&label, &value);
    }
    text
}

fn long_time(time: &ListedTime) -> String {
    let ListedTime { year, day, hour, minute, second, .. } = time;
    format!("{year} {} {day} {hour:02}:{minute:02}:{second:02}", time.month_name())
}
