//! What the outputs of Info-ZIP's unzip and zipinfo have in common.

use jiff::tz::TimeZone;

use super::painter::Painter;
use crate::entry::Timestamp;
use crate::ui::escape;
use crate::zip::{CentralDirectoryHeader, Method};

/// When it extracts or tests, unzip pads each name to this many bytes.
pub const UNZIP_NAME_WIDTH: usize = 22;

impl Painter {
    /// `name` padded to `width` bytes, with each control character shown as `^` and a letter.
    pub fn info_zip_name(self, name: &[u8], width: usize) -> Vec<u8> {
        let mut visible = Vec::with_capacity(name.len());
        for &byte in name {
            if byte < b' ' {
                visible.extend([b'^', byte + b'@']);
            } else {
                visible.push(byte);
            }
        }
        let mut shown = self.escaped(&visible);
        shown.resize(shown.len().max(width), b' ');
        shown
    }
}

pub fn print_comment(out: &mut Vec<u8>, comment: &[u8]) {
    for line in escape::lines_for_terminal(comment) {
        out.extend(line.bytes());
        out.push(b'\n');
    }
}

pub fn file_count(count: u64) -> String {
    format!("{count} file{}", if count == 1 { "" } else { "s" })
}

/// A date and a time of day. Those from a DOS time are shown as they are, even if no calendar has them.
pub struct ListedTime {
    pub year: i32,
    pub month: u32,
    pub day: u32,
    pub hour: u32,
    pub minute: u32,
    pub second: u32,
}

impl ListedTime {
    /// The entry's Unix time in `zone` if it has one, and otherwise its DOS time.
    pub fn of_entry(header: &CentralDirectoryHeader, zone: &TimeZone) -> Self {
        let unix_time = header.info_zip_time().and_then(|time| Self::of_unix_time(time, zone));
        unix_time.unwrap_or_else(|| Self::of_dos_time(header.dos_time))
    }

    pub fn of_unix_time(time: Timestamp, zone: &TimeZone) -> Option<Self> {
        let civil = time.in_zone(zone)?;
        let [month, day, hour, minute, second] =
            [civil.month(), civil.day(), civil.hour(), civil.minute(), civil.second()]
                .map(|field| field as u32);
        Some(Self { year: civil.year().into(), month, day, hour, minute, second })
    }

    /// The fields are those of APPNOTE 4.4.6.
    pub fn of_dos_time(time: u32) -> Self {
        Self {
            year: 1980 + (time >> 25) as i32,
            month: time >> 21 & 0xf,
            day: time >> 16 & 0x1f,
            hour: time >> 11 & 0x1f,
            minute: time >> 5 & 0x3f,
            second: (time & 0x1f) * 2,
        }
    }

    /// Three letters, or three digits if there is no such month.
    pub fn month_name(&self) -> String {
        const NAMES: [&str; 12] =
            ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
        match self.month {
            1..=12 => NAMES[self.month as usize - 1].to_owned(),
            number => format!("{number:03}"),
        }
    }
}

/// What a compression method is called in each listing.
pub struct MethodNames {
    /// In `unzip -v`.
    pub unzip: String,
    /// In zipinfo's one-line formats.
    pub short: String,
    /// In `zipinfo -v`.
    pub long: String,
}

/// Deflate's effort, from flag bits 1 and 2 (APPNOTE 4.4.4), as a letter and as a word.
pub fn deflate_effort(header: &CentralDirectoryHeader) -> (char, &'static str) {
    [('N', "normal"), ('X', "maximum"), ('F', "fast"), ('S', "superfast")][usize::from(header.flags >> 1 & 3)]
}

/// Implode's window in KiB, and its number of Shannon-Fano trees.
pub fn implode_parameters(header: &CentralDirectoryHeader) -> (u8, u8) {
    use crate::zip::flag::{IMPLODE_8K_WINDOW, IMPLODE_LITERAL_TREE};
    let window = if header.has_flag(IMPLODE_8K_WINDOW) { 8 } else { 4 };
    (window, if header.has_flag(IMPLODE_LITERAL_TREE) { 3 } else { 2 })
}

impl MethodNames {
    pub fn of(header: &CentralDirectoryHeader) -> Self {
        let names = |unzip: &str, short: &str, long: &str| Self {
            unzip: unzip.to_owned(),
            short: short.to_owned(),
            long: long.to_owned(),
        };
        if let Some(factor) = header.method.reduce_factor() {
            let long = format!("reduced (factor {factor})");
            return names(&format!("Reduce{factor}"), &format!("re:{factor}"), &long);
        }
        let (effort, _) = deflate_effort(header);
        match header.method {
            Method::STORED => names("Stored", "stor", "none (stored)"),
            Method::SHRINK => names("Shrunk", "shrk", "shrunk"),
            Method::IMPLODE => {
                let (window, trees) = implode_parameters(header);
                names("Implode", &format!("i{window}:{trees}"), "imploded")
            }
            Method::TOKENIZE => names("Token", "tokn", "tokenized"),
            Method::DEFLATE => names(&format!("Defl:{effort}"), &format!("def{effort}"), "deflated"),
            Method::DEFLATE64 => {
                names(&format!("Def64{effort}"), &format!("d64{effort}"), "deflated (enhanced-64k)")
            }
            Method::DCL_IMPLODE => names("ImplDCL", "dcli", "imploded (PK DCL)"),
            Method::BZIP2 => names("BZip2", "bzp2", "bzipped"),
            Method::LZMA => names("LZMA", "lzma", "LZMA-ed"),
            Method::IBM_TERSE => names("Terse", "ters", "tersed (IBM)"),
            Method::IBM_LZ77 => names("IBMLZ77", "lz77", "LZ77-compressed (IBM)"),
            Method::WAVPACK => names("WavPack", "wavp", "WavPacked"),
            Method::PPMD => names("PPMd", "ppmd", "PPMd-ed"),
            unknown => {
                let number = unknown.number();
                let long = format!("unknown ({number})");
                if number < 1000 {
                    names(&format!("Unk:{number:03}"), &format!("u{number:03}"), &long)
                } else {
                    names(&format!("Unk{number:04X}"), &format!("{number:04X}"), &long)
                }
            }
        }
    }
}
