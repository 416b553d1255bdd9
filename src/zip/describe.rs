//! An entry's headers in words, for people who want to know what a zip holds.

use jiff::tz::TimeZone;

use super::extra::{self, Aes, Unix};
use super::fields::Fields;
use super::header::flag;
use super::{Header, dos_time};
use crate::entry::Timestamp;

#[rustfmt::skip]
const HOSTS: [&str; 20] = [
    "MS-DOS or Windows (FAT)", "Amiga", "OpenVMS", "Unix", "VM/CMS", "Atari ST", "OS/2 (HPFS)", "Macintosh",
    "Z-System", "CP/M", "Windows NTFS or TOPS-20", "Windows NTFS or MVS", "SMS/QDOS or VSE", "Acorn RISC OS",
    "Windows (VFAT)", "MVS", "BeOS", "Tandem", "THEOS or OS/400", "macOS",
];

const FLAGS: [(u16, &str); 5] = [
    (flag::ENCRYPTED, "encrypted"),
    (flag::DESCRIPTOR, "data descriptor"),
    (flag::PATCHED, "patched data"),
    (flag::STRONG_ENCRYPTION, "strong encryption"),
    (flag::UTF8, "UTF-8"),
];

/// Classic Mac OS counts from 1904, and the Sinclair QL from 1961.
const MAC_EPOCH: i64 = -2_082_844_800;
const QDOS_EPOCH: i64 = -283_996_800;

type Decode = fn(Fields, &Header) -> Option<String>;

const FIELDS: &[(u16, &str, Option<Decode>)] = &[
    (0x0000, "padding", None),
    (extra::ZIP64, "Zip64 extended information", Some(zip64)),
    (0x0007, "AV (authenticity verification) info", None),
    (0x0008, "extended language encoding", None),
    (0x0009, "OS/2 extended attributes", Some(unpacked_size)),
    (extra::NTFS, "NTFS times", Some(|data, _| extra::ntfs_times(data).map(three_times))),
    (0x000c, "PKWARE OpenVMS attributes", None),
    (extra::PKWARE_UNIX, "PKWARE Unix", None),
    (0x000e, "file stream and fork descriptors", None),
    (0x000f, "patch descriptor", Some(patch)),
    (0x0014, "PKCS#7 store for X.509 certificates", None),
    (0x0015, "X.509 certificate ID and signature for the file", None),
    (0x0016, "X.509 certificate ID for the central directory", None),
    (0x0017, "strong encryption header", None),
    (0x0018, "record management controls", None),
    (0x0019, "PKCS#7 encryption recipient certificates", None),
    (0x0065, "IBM S/390 attributes, uncompressed", None),
    (0x0066, "IBM S/390 attributes, compressed", None),
    (0x07c8, "Info-ZIP Macintosh (old, J. Lee)", Some(old_macintosh)),
    (0x2605, "ZipIt Macintosh", Some(zipit_long)),
    (
        0x2705,
        "ZipIt Macintosh (short)",
        Some(|mut data, _| data.expect(b"ZPIT").and(finder_codes(&mut data))),
    ),
    (0x2805, "ZipIt Macintosh (folder)", None),
    (
        0x334d,
        "Info-ZIP Macintosh (new, Mac3)",
        Some(|mut data, _| data.bytes(6).and(finder_codes(&mut data))),
    ),
    (0x4154, "Tandem NSK attributes", None),
    (0x4341, "Acorn SparkFS", Some(acorn)),
    (0x4453, "Windows NT security descriptor", Some(unpacked_size)),
    (0x4704, "VM/CMS attributes", None),
    (0x470f, "MVS attributes", None),
    (0x4854, "THEOS (old, unofficial)", None),
    (0x4b46, "FWKCS MD5", Some(md5)),
    (0x4c41, "OS/2 access control list", Some(unpacked_size)),
    (0x4d49, "Info-ZIP OpenVMS", Some(|mut data, _| Some(format!("block {}", text(data.bytes(4)?))))),
    (0x4d63, "SmartZIP Macintosh", Some(smartzip)),
    (0x4f4c, "Xceed original location", None),
    (0x5356, "AOS/VS access control list", None),
    (
        extra::EXTENDED_TIME,
        "extended timestamp",
        Some(|data, of| extra::extended_times(data, of).map(three_times)),
    ),
    (0x554e, "Xceed Unicode", Some(xceed_name)),
    (extra::UNIX_1, "Info-ZIP Unix (type 1)", None),
    (extra::UNICODE_COMMENT, "Info-ZIP Unicode comment", Some(|data, of| Some(unicode(data, &of.comment)))),
    (0x6542, "BeOS attributes", Some(unpacked_size)),
    (0x6854, "THEOS", None),
    (0x6c78, "libarchive attributes", None),
    (extra::UNICODE_NAME, "Info-ZIP Unicode path", Some(|data, of| Some(unicode(data, &of.name)))),
    (0x7441, "AtheOS attributes", None),
    (extra::ASI_UNIX, "ASi Unix", None),
    (extra::UNIX_2, "Info-ZIP Unix (type 2)", None),
    (extra::UNIX_3, "Info-ZIP Unix (type 3)", None),
    (extra::AES, "WinZip AES", Some(aes)),
    (0xa11e, "data alignment", None),
    (0xa220, "Microsoft Open Packaging growth hint", None),
    (0xcafe, "Java JAR marker", None),
    (0xd935, "Android alignment", None),
    (0xfb4a, "SMS/QDOS", Some(qdos)),
    (0xfd4a, "SMS/QDOS", Some(qdos)),
];

/// Labels and values for a central header, and for the fields that only its local one has.
pub fn describe(header: &Header, local: Option<&Header>) -> Vec<(&'static str, String)> {
    let version = |tenths: u8| format!("{}.{}", tenths / 10, tenths % 10);
    let host = HOSTS.get(usize::from(header.host)).unwrap_or(&"unknown");
    let flags: String =
        FLAGS.iter().filter(|flag| header.has(flag.0)).map(|flag| format!(", {}", flag.1)).collect();
    let method = header.true_method();
    let mut lines = vec![
        ("method", format!("{method} ({})", method.number())),
        ("packed size", header.packed_size.to_string()),
        ("CRC-32", format!("{:08x}", header.crc)),
        ("host system", format!("{host} ({})", header.host)),
        (
            "versions",
            format!(
                "written by {}, needs {}",
                version(header.writer_version),
                version(header.needs_version as u8)
            ),
        ),
        ("flags", format!("{:#06x}{flags}", header.flags)),
        ("DOS time", dos_time::civil(header.dos_time).strftime("%F %T").to_string()),
        ("attributes", format!("external {:#010x}, internal {:#06x}", header.external, header.internal)),
        ("offset", header.offset.to_string()),
    ];
    let central: Vec<String> =
        extra::fields(&header.extra).map(|(tag, data)| field(tag, data, header)).collect();
    let local =
        extra::fields(local.map_or(&[], |local| &local.extra)).map(|(tag, data)| field(tag, data, header));
    let known: std::collections::HashSet<&String> = central.iter().collect();
    let local_only: Vec<String> = local.filter(|line| !known.contains(line)).collect();
    lines.extend(central.into_iter().map(|line| ("extra field", line)));
    lines.extend(local_only.into_iter().map(|line| ("local field", line)));
    lines
}

fn field(tag: u16, data: Fields, header: &Header) -> String {
    let known = FIELDS.iter().find(|known| known.0 == tag);
    let decoded = match known.and_then(|known| known.2) {
        Some(decode) => decode(data, header),
        None => Unix::parse(tag, data, header).map(unix),
    };
    let detail = decoded.filter(|text| !text.is_empty()).map_or(String::new(), |text| format!(": {text}"));
    format!("{tag:#06x} {}, {} bytes{detail}", known.map_or("unknown", |known| known.1), data.0.len())
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn clock(seconds: i64) -> String {
    let time = Timestamp::from_seconds(seconds).in_zone(&TimeZone::UTC);
    time.map_or_else(|| seconds.to_string(), |time| time.strftime("%F %T").to_string())
}

fn three_times(times: [Option<Timestamp>; 3]) -> String {
    let labelled = ["modified", "accessed", "created"].into_iter().zip(times);
    let known = labelled.filter_map(|(label, time)| Some(format!("{label} {} UTC", clock(time?.seconds))));
    known.collect::<Vec<_>>().join(", ")
}

fn unix(unix: Unix) -> String {
    let parts = [
        Some(three_times([unix.modified, unix.accessed, None])).filter(|times| !times.is_empty()),
        unix.ids.map(|(uid, gid)| format!("uid {uid}, gid {gid}")),
        unix.mode.map(|mode| format!("mode {mode:o}")),
        (!unix.special.is_empty()).then(|| format!("link or device {}", text(unix.special))),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn unicode(data: Fields, legacy: &[u8]) -> String {
    extra::unicode_text(data, legacy).unwrap_or("out of date, and ignored").to_owned()
}

fn zip64(mut data: Fields, _: &Header) -> Option<String> {
    Some(std::iter::from_fn(|| data.u64()).map(|value| value.to_string()).collect::<Vec<_>>().join(", "))
}

fn unpacked_size(mut data: Fields, _: &Header) -> Option<String> {
    Some(format!("{} bytes unpacked", data.u32()?))
}

fn patch(mut data: Fields, _: &Header) -> Option<String> {
    data.bytes(6)?;
    let mut file = || Some(format!("{} bytes with CRC-32 {:08x}", data.u32()?, data.u32()?));
    Some(format!("from {} to {}", file()?, file()?))
}

fn md5(mut data: Fields, _: &Header) -> Option<String> {
    data.expect(b"MD5")?;
    Some(data.bytes(16)?.iter().map(|byte| format!("{byte:02x}")).collect())
}

fn aes(data: Fields, _: &Header) -> Option<String> {
    Aes::parse(data).map(|aes| format!("AES-{}, AE-{}", 8 * aes.key_bytes, aes.version))
}

fn acorn(mut data: Fields, _: &Header) -> Option<String> {
    data.expect(b"ARC0")?;
    Some(format!("load {:08x}, exec {:08x}, permissions {:02x}", data.u32()?, data.u32()?, data.u32()?))
}

fn xceed_name(mut data: Fields, _: &Header) -> Option<String> {
    data.expect(b"NUCX")?;
    let [units, _comment_units] = [data.u16()?, data.u16()?];
    Some(String::from_utf16_lossy(&(0..units).map_while(|_| data.u16()).collect::<Vec<_>>()))
}

fn finder_codes(data: &mut Fields) -> Option<String> {
    Some(format!("type {}, creator {}", text(data.bytes(4)?), text(data.bytes(4)?)))
}

fn pascal_string(data: &mut Fields) -> Option<String> {
    let len = data.u8()?;
    data.bytes(len.into()).map(text)
}

/// The Finder's codes and the two local times, as the old Info-ZIP and SmartZIP fields share them.
fn finder_info(data: &mut Fields) -> Option<String> {
    let codes = finder_codes(data)?;
    data.bytes(8)?;
    let mut time = || Some(clock(MAC_EPOCH + i64::from(u32::from_be_bytes(data.array()?))));
    Some(format!("{codes}, created {}, modified {}", time()?, time()?))
}

fn old_macintosh(mut data: Fields, _: &Header) -> Option<String> {
    data.expect(b"JLEE")?;
    finder_info(&mut data)
}

fn smartzip(mut data: Fields, _: &Header) -> Option<String> {
    data.expect(b"dZip")?;
    let info = finder_info(&mut data)?;
    data.bytes(4)?;
    Some(format!("{info}, name {}", pascal_string(&mut data)?))
}

fn zipit_long(mut data: Fields, _: &Header) -> Option<String> {
    data.expect(b"ZPIT")?;
    Some(format!("name {}, {}", pascal_string(&mut data)?, finder_codes(&mut data)?))
}

fn qdos(mut data: Fields, _: &Header) -> Option<String> {
    data.expect(b"QZHD").or_else(|| data.expect(b"QDOS").and(data.u32().map(drop)))?;
    data.bytes(14)?;
    let len = usize::from(u16::from_be_bytes(data.array()?));
    let name = text(data.bytes(36)?.get(..len)?);
    Some(format!(
        "name {name}, modified {}",
        clock(QDOS_EPOCH + i64::from(u32::from_be_bytes(data.array()?)))
    ))
}
