//! The texts that some of tar's flags ask for in place of any operation.

use super::args::Inquiry;
use super::flags::TarFlag;
use crate::cli::flags::FlagTable;
use crate::ui::QuotingStyle;

/// The lines of `--usage` are no longer than this.
const USAGE_WIDTH: usize = 79;

pub fn answer(inquiry: Inquiry) -> String {
    match inquiry {
        Inquiry::Usage => usage(),
        Inquiry::Defaults => "--format=gnu -f- -b20 --quoting-style=escape\n".to_owned(),
        Inquiry::QuotingStyles => QuotingStyle::names().map(|name| format!("{name}\n")).collect(),
        Inquiry::SnapshotFieldRanges => snapshot_field_ranges(),
    }
}

fn usage() -> String {
    let mut text = String::from("Usage: tar");
    let mut line_len = text.len();
    let flags = TarFlag::SPECS.iter().map(|spec| match spec.value_name {
        None => format!("[{}]", spec.spellings.join("|")),
        Some(value) if spec.requires_value() => format!("[{}={value}]", spec.spellings.join("|")),
        Some(value) => format!("[{}{}]", spec.spellings.join("|"), value.replace('[', "[=")),
    });
    for word in flags.chain(["[NAME]...".to_owned()]) {
        if line_len + 1 + word.len() > USAGE_WIDTH {
            text += "\n   ";
            line_len = 3;
        }
        text += &format!(" {word}");
        line_len += 1 + word.len();
    }
    text + "\n"
}

/// The layout is the one that the script `tar-snapshot-edit` takes.
fn snapshot_field_ranges() -> String {
    let ranges: [(&str, i128, i128); 5] = [
        ("nfs", 0, 1),
        ("timestamp_sec", i64::MIN.into(), i64::MAX.into()),
        ("timestamp_nsec", 0, 999_999_999),
        ("dev", 0, u64::MAX.into()),
        ("ino", 0, u64::MAX.into()),
    ];
    let rows: String =
        ranges.map(|(name, min, max)| format!("    {name:<16}=> [ {min}, {max} ],\n")).concat();
    format!("This tar's snapshot file field ranges are\n   (field name      => [ min, max ]):\n\n{rows}\n")
}
