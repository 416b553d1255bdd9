//! Describes an archive: its format and layers, what it holds, and on request every header.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;

use crate::archive::{Detail, Member};
use crate::entry::{Entry, Timestamp};
use crate::pipeline::reading::{Pass, Purpose, Sources};
use crate::stream::discard;
use crate::ui::listing::{Silent, mode_string, owner_string, ratio_string, time_string};
use crate::ui::{self, Report, escape};
use crate::{gzip, zip};

type Facts = Vec<(&'static str, String)>;

const TIME: &str = "%F %T";

#[rustfmt::skip]
const GZIP_SYSTEMS: [&str; 14] = [
    "MS-DOS or Windows (FAT)", "Amiga", "VMS", "Unix", "VM/CMS", "Atari TOS", "OS/2 (HPFS)", "Macintosh",
    "Z-System", "CP/M", "TOPS-20", "Windows (NTFS)", "QDOS", "Acorn RISC OS",
];

#[derive(Default)]
struct Totals {
    kinds: BTreeMap<&'static str, u64>,
    /// The methods of a zip, or the dialects of a tar.
    variants: BTreeMap<String, u64>,
    encrypted: u64,
    size: u64,
}

pub fn run(sources: Sources, is_verbose: bool, report: &Report) {
    let (zone, mut is_first) = (TimeZone::system(), true);
    let mut print = |title: &[u8], facts: &Facts| {
        let gap = if std::mem::take(&mut is_first) { "" } else { "\n" };
        let lines: String = facts
            .iter()
            .map(|(label, value)| {
                format!("  {:<14}{}\n", format!("{label}:"), escape::text(value.as_bytes()))
            })
            .collect();
        report.print(|out| out.extend(format!("{gap}{}\n{lines}", escape::text(title)).bytes()));
    };
    sources.for_each(Purpose::Names, report, &mut Silent, |pass, read_options, selection, _| {
        let mut totals = Totals::default();
        while let Some((mut member, _)) = pass.next_chosen(selection) {
            let counted = match member.entry.size {
                Some(_) => read_options.limits.count_bytes(member.entry.content_len().unwrap_or(0)),
                None => {
                    member.entry.size = pass.read(&mut member, |_, body| {
                        discard(&mut read_options.limits.counting(body), u64::MAX)
                    });
                    Ok(())
                }
            };
            if let Err(error) = counted.and_then(|()| read_options.limits.count_entry()) {
                return pass.diagnostics.fail(None, &error);
            }
            totals.add(&member);
            if is_verbose {
                print(&member.entry.listed_name(), &member_facts(pass, &member, &zone));
            }
        }
        let facts = archive_facts(pass, &totals, selection.takes_everything());
        print(pass.diagnostics.input.label(), &facts);
    });
}

impl Totals {
    fn add(&mut self, member: &Member) {
        *self.kinds.entry(member.entry.kind.noun()).or_default() += 1;
        let variant = match &member.detail {
            Detail::Zip(packed) => Some(packed.header.true_method().to_string()),
            Detail::Tar(dialect) => Some(dialect.name().to_owned()),
            Detail::Single => None,
        };
        variant.into_iter().for_each(|variant| *self.variants.entry(variant).or_default() += 1);
        self.encrypted += u64::from(member.zip_header().is_some_and(zip::Header::is_encrypted));
        self.size = self.size.saturating_add(member.entry.size.unwrap_or(0));
    }
}

fn text(bytes: &[u8]) -> String {
    escape::text(bytes)
}

fn comment(label: &'static str, bytes: &[u8]) -> Facts {
    escape::lines(bytes).map(|line| (label, line)).collect()
}

fn archive_facts(pass: &mut Pass, totals: &Totals, is_whole: bool) -> Facts {
    let (packed, reader) = (pass.packed_size(), &mut pass.reader);
    let (is_zip, is_tar) = (reader.as_zip().is_some(), reader.as_tar().is_some());
    let layers: Vec<&str> = reader.layers().iter().map(|layer| layer.name()).collect();
    let format = match reader.format() {
        Some(format) => format.to_string(),
        None if is_tar => "tar".to_owned(),
        None => format!("one file, in {}", layers.join(" and ")),
    };
    let kinds: Vec<String> = totals
        .kinds
        .iter()
        .map(|(kind, count)| format!("{count} {kind}{}", if *count == 1 { "" } else { "s" }))
        .collect();
    let variants: Vec<String> =
        totals.variants.iter().map(|(variant, count)| format!("{variant} ({count})")).collect();
    let bytes = |count: u64| match count {
        1 => "1 byte".to_owned(),
        ..1000 => format!("{count} bytes"),
        _ => format!("{count} bytes ({})", ui::size(count)),
    };
    let mut facts = vec![
        ("format", format),
        ("layers", layers.join(", then ")),
        (
            "entries",
            match totals.kinds.values().sum::<u64>() {
                0 => "0".to_owned(),
                count => format!("{count} ({})", kinds.join(", ")),
            },
        ),
        (if is_zip { "methods" } else { "dialects" }, variants.join(", ")),
        ("encrypted", if totals.encrypted > 0 { totals.encrypted.to_string() } else { String::new() }),
        ("size", bytes(totals.size)),
        ("packed size", bytes(packed)),
        ("ratio", if is_whole { ratio_string(packed, totals.size) } else { String::new() }),
    ];
    if let Some(zip) = reader.as_zip() {
        facts.extend([zip.describe(), comment("comment", &zip.comment())].concat());
    }
    if let Some(tar) = reader.as_tar() {
        facts.extend(
            [
                comment("label", tar.label().unwrap_or_default()),
                comment("comment", tar.comment().unwrap_or_default()),
            ]
            .concat(),
        );
    }
    facts.extend(reader.gzip_layers().flat_map(|(header, summary)| gzip_facts(header, summary.members)));
    facts.retain(|(label, value)| !value.is_empty() || *label == "comment");
    facts
}

fn gzip_facts(header: &gzip::Header, members: u64) -> Facts {
    // The specification says Latin-1, and most writers use UTF-8.
    let decoded = |bytes: &Vec<u8>| {
        String::from_utf8(bytes.clone())
            .unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect())
    };
    let time = Timestamp::from_seconds(header.modified.into())
        .in_zone(&TimeZone::UTC)
        .filter(|_| header.modified != 0);
    let flags = [
        (header.is_text, "text"),
        (header.has_crc, "header CRC"),
        (header.extra_flags == 2, "best"),
        (header.extra_flags == 4, "fastest"),
    ];
    let extra = |extra: &Vec<u8>| {
        let id = extra
            .get(..2)
            .map(|id| format!(", subfield {}{}", text(id), if id == b"BC" { " (BGZF)" } else { "" }));
        format!("{} bytes{}", extra.len(), id.unwrap_or_default())
    };
    let mut facts = vec![
        ("gzip members", members.to_string()),
        ("gzip name", header.name.as_ref().map(decoded).unwrap_or_default()),
        ("gzip time", time.map(|time| format!("{} UTC", time.strftime(TIME))).unwrap_or_default()),
        (
            "gzip system",
            format!("{} ({})", GZIP_SYSTEMS.get(usize::from(header.os)).unwrap_or(&"unknown"), header.os),
        ),
        ("gzip flags", flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect::<Vec<_>>().join(", ")),
        ("gzip extra", header.extra.as_ref().map(extra).unwrap_or_default()),
    ];
    facts
        .extend(comment("gzip comment", header.comment.as_ref().map(decoded).unwrap_or_default().as_bytes()));
    facts
}

fn member_facts(pass: &mut Pass, member: &Member, zone: &TimeZone) -> Facts {
    let entry: &Entry = &member.entry;
    let mut facts = vec![
        ("type", entry.kind.noun().to_owned()),
        ("link target", entry.kind.link_target().map(text).unwrap_or_default()),
        ("size", entry.size.map(|size| size.to_string()).unwrap_or_default()),
        ("mode", entry.mode.map(|mode| format!("{mode:04o} ({})", mode_string(entry))).unwrap_or_default()),
        ("modified", entry.modified.map(|_| time_string(entry, zone, TIME)).unwrap_or_default()),
        (
            "owner",
            entry
                .owner
                .uid
                .map(|_| match (owner_string(entry, false), owner_string(entry, true)) {
                    (names, ids) if names == ids => ids,
                    (names, ids) => format!("{names} ({ids})"),
                })
                .unwrap_or_default(),
        ),
        (
            "sparse",
            entry
                .extents
                .as_ref()
                .map(|extents| {
                    format!("{} bytes in {} extents", entry.content_len().unwrap_or(0), extents.len())
                })
                .unwrap_or_default(),
        ),
        (
            "ACL",
            Some(entry.access_acl.len() + entry.default_acl.len())
                .filter(|&rules| rules > 0)
                .map(|rules| format!("{rules} rules"))
                .unwrap_or_default(),
        ),
    ];
    facts.extend(
        entry
            .attributes
            .iter()
            .map(|(name, value)| ("attribute", format!("{}, {} bytes", text(name), value.len()))),
    );
    match (&member.detail, pass.reader.as_zip()) {
        (Detail::Zip(packed), Some(zip)) => {
            facts.extend(zip::describe(&packed.header, packed.local_header().ok().flatten().as_ref()));
            facts.extend(comment("comment", &zip.entry_comment(packed)));
        }
        (Detail::Tar(dialect), _) => facts.push(("dialect", dialect.name().to_owned())),
        _ => {}
    }
    facts.retain(|fact| !fact.1.is_empty());
    facts
}
