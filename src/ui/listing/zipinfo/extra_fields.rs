//! Describes the extra fields of a central directory header, in the words of `zipinfo -v`.

use crate::zip::CentralDirectoryHeader;
use crate::zip::extra::{self, ExtraField, id};
use crate::zip::info_zip::host;

/// A field of up to this many bytes is shown whole. Of a longer one, only the first `EXCERPT_BYTES` are.
const WHOLE_BYTES: usize = 24;
const EXCERPT_BYTES: usize = 20;
/// The size of each time in an extended timestamp, and of the pair of 16-bit owner IDs in the old Unix
/// fields.
const ITEM_BYTES: u64 = 4;

const OS2_ATTRIBUTES: u16 = 0x0009;
const OS2_ACL: u16 = 0x4c41;
const NT_SECURITY: u16 = 0x4453;
const MD5: u16 = 0x4b46;

fn field_name(id: u16) -> &'static str {
    match id {
        id::ZIP64 => "PKWARE 64-bit sizes",
        0x0007 => "PKWARE AV",
        OS2_ATTRIBUTES => "OS/2",
        id::NTFS => "PKWARE Win32",
        0x000c => "PKWARE VMS",
        id::PKWARE_UNIX => "PKWARE Unix",
        0x07c8 => "old Info-ZIP Macintosh",
        0x2605 => "ZipIt Macintosh",
        0x2705 => "ZipIt Macintosh (short)",
        0x334d => "new Info-ZIP Macintosh",
        0x4154 => "Tandem NSK",
        0x4341 => "Acorn SparkFS",
        NT_SECURITY => "Security Descriptor",
        0x4704 => "VM/CMS",
        0x470f => "MVS",
        MD5 => "Fred Kantor MD5",
        OS2_ACL => "OS/2 ACL",
        0x4d49 => "Info-ZIP VMS",
        0x4d63 => "SmartZip Macintosh",
        0x5356 => "AOS/VS",
        id::EXTENDED_TIMESTAMP => "universal time",
        id::INFO_ZIP_UNIX_1 => "old Info-ZIP Unix/OS2/NT",
        id::UNICODE_COMMENT => "UTF8 entry comment",
        0x6542 => "BeOS",
        0x6854 => "Theos",
        id::UNICODE_PATH => "UTF8 path name",
        0x7441 => "AtheOS",
        id::ASI_UNIX => "ASi Unix",
        id::INFO_ZIP_UNIX_2 => "Unix UID/GID (16-bit)",
        id::INFO_ZIP_UNIX_3 => "Unix UID/GID (any size)",
        0xfb4a => "SMS/QDOS",
        _ => "unknown",
    }
}

/// The paragraphs about the header's extra fields. Each begins with an empty line.
pub fn describe(header: &CentralDirectoryHeader) -> String {
    let mut text = String::new();
    if !header.extra.is_empty() {
        text += "\n  The central-directory extra field contains:\n";
    }
    for field in extra::fields(&header.extra) {
        let (id, name, len) = (field.id, field_name(field.id), field.data.len());
        let details = details(field).unwrap_or_else(|| hex_dump(field.data));
        text += &format!("  - A subfield with ID 0x{id:04x} ({name}) and {len} data bytes{details}.\n");
    }
    if let Some(ImpliedField { is_certain, has_owner }) = implied_local_field(header) {
        let verb = if is_certain { "is" } else { "may be" };
        let (len, rest) = if has_owner { (12, "and Unix UID/GID") } else { (8, "only") };
        text += &format!(
            "\n  There {verb} a local extra field with ID 0x5855 ({}) and\n  \
             {len} data bytes (GMT modification/access times {rest}).\n",
            field_name(id::INFO_ZIP_UNIX_1)
        );
    }
    text
}

/// What follows the first words about a field whose layout is known.
fn details(ExtraField { id, data }: ExtraField) -> Option<String> {
    let local_field_has = |what: &str| {
        let len = u32::from_le_bytes(*data.first_chunk()?);
        Some(format!(".\n    The local extra field has {len} bytes of {what}"))
    };
    match id {
        id::EXTENDED_TIMESTAMP => {
            let flags = data.first()?;
            let kinds = [(1, "modification"), (2, "access"), (4, "creation")];
            let present: Vec<_> =
                kinds.iter().filter(|(bit, _)| flags & bit != 0).map(|(_, kind)| *kind).collect();
            Some(match present[..] {
                [] => String::new(),
                [only] => format!(".\n    The local extra field has UTC/GMT {only} time"),
                _ => format!(".\n    The local extra field has UTC/GMT {} times", present.join("/")),
            })
        }
        id::UNICODE_PATH | id::UNICODE_COMMENT => {
            let (&[version, crc @ ..], text) = data.split_first_chunk::<5>()?;
            let origin = format!("(V{version}, ASCII name CRC `{:08x}') are:", u32::from_le_bytes(crc));
            Some(if text.len() <= WHOLE_BYTES {
                format!(".\n    The UTF8 data of the extra field {origin}\n   {}", hex(text))
            } else {
                let excerpt = hex(&text[..WHOLE_BYTES]);
                format!(". The first\n    {WHOLE_BYTES} UTF8 bytes in the extra field {origin}\n   {excerpt}")
            })
        }
        OS2_ATTRIBUTES => local_field_has(
            "OS/2 extended attributes.\n    (May not match OS/2 \"dir\" amount due to storage method)",
        ),
        OS2_ACL => local_field_has("access control list information"),
        NT_SECURITY => local_field_has("NT security descriptor data"),
        MD5 if data.len() >= 19 => {
            let digest = u128::from_le_bytes(*data.first_chunk()?);
            Some(format!(".\n    The 128-bit MD5 signature is {digest:032x}"))
        }
        _ => None,
    }
}

fn hex_dump(data: &[u8]) -> String {
    match data.len() {
        0 => String::new(),
        1..=WHOLE_BYTES => format!(":\n   {}", hex(data)),
        _ => format!(".  The first\n    {EXCERPT_BYTES} are:  {}", hex(&data[..EXCERPT_BYTES])),
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(" {byte:02x}")).collect()
}

/// An old Unix field that only the local header has. Early versions of zip recorded its presence in bits 15
/// and 14 of the external attributes.
pub struct ImpliedField {
    pub is_certain: bool,
    has_owner: bool,
}

pub fn implied_local_field(header: &CentralDirectoryHeader) -> Option<ImpliedField> {
    let has_owner = header.external_attributes & 0x4000 != 0;
    match header.host_system {
        _ if header.external_attributes & 0x8000 == 0 => None,
        host::UNIX | host::HPFS | host::NTFS => Some(ImpliedField { is_certain: true, has_owner }),
        host::FAT if !has_owner => Some(ImpliedField { is_certain: false, has_owner }),
        _ => None,
    }
}

/// The likely length of the local header's extra fields, some of which hold more than their central forms.
pub fn estimated_local_len(header: &CentralDirectoryHeader) -> u64 {
    let additional_items = |ExtraField { id, data }| match (id, data) {
        // The access and creation times.
        (id::EXTENDED_TIMESTAMP, [flags, ..]) => (flags & 0b110).count_ones(),
        (id::INFO_ZIP_UNIX_1, _) if header.host_system == host::UNIX => 1,
        (id::INFO_ZIP_UNIX_2, _) => 1,
        _ => 0,
    };
    let mut items: u32 = extra::fields(&header.extra).map(additional_items).sum();
    if let Some(ImpliedField { is_certain: true, has_owner }) = implied_local_field(header) {
        items += 2 + u32::from(has_owner);
    }
    header.extra.len() as u64 + u64::from(items) * ITEM_BYTES
}
