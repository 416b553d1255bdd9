//! The two headers of an entry: the local one before its data, and the central one in the
//! directory (appnote sections A, C and D). They share most fields, so one type holds either.

use std::io::{self, Read};

use super::fields::{Fields, Put};
use super::{Method, extra};

pub mod signature {
    pub const LOCAL: &[u8] = b"PK\x03\x04";
    pub const CENTRAL: &[u8] = b"PK\x01\x02";
    pub const DIGITAL_SIGNATURE: &[u8] = b"PK\x05\x05";
    pub const END: &[u8] = b"PK\x05\x06";
    pub const ZIP64_END: &[u8] = b"PK\x06\x06";
    pub const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
    pub const DESCRIPTOR: &[u8] = b"PK\x07\x08";
    /// The first bytes of a split set.
    pub const SPLIT: &[u8] = DESCRIPTOR;
    /// The first bytes of a set that turned out to fit one part.
    pub const UNSPLIT: &[u8] = b"PK00";

    /// Whether a file that begins with these bytes is the start of a zip.
    pub fn begins_zip(bytes: &[u8]) -> bool {
        let unmarked = [SPLIT, UNSPLIT].iter().find_map(|marker| bytes.strip_prefix(*marker));
        unmarked.unwrap_or(bytes).starts_with(LOCAL)
    }
}

pub mod flag {
    pub const ENCRYPTED: u16 = 1 << 0;
    pub const IMPLODE_8K_WINDOW: u16 = 1 << 1;
    pub const IMPLODE_LITERAL_TREE: u16 = 1 << 2;
    pub const DEFLATE_MAXIMUM: u16 = 1 << 1;
    pub const DEFLATE_FAST: u16 = 1 << 2;
    pub const DESCRIPTOR: u16 = 1 << 3;
    pub const PATCHED: u16 = 1 << 5;
    pub const STRONG_ENCRYPTION: u16 = 1 << 6;
    pub const UTF8: u16 = 1 << 11;
}

/// The versions of the format that a reader needs, times ten.
pub mod version {
    pub const STORED: u16 = 10;
    pub const DEFLATE: u16 = 20;
    pub const ZIP64: u16 = 45;
    pub const AES: u16 = 51;
}

pub const LOCAL_BYTES: usize = 30;
pub const CENTRAL_BYTES: usize = 46;
/// A 32-bit field holds anything below this. This value itself means "see the Zip64 field".
pub const ZIP64_FROM: u64 = u32::MAX as u64;

/// The size of a salvaged entry whose descriptor is lost.
pub const UNKNOWN_SIZE: u64 = u64::MAX >> 1;

#[derive(Clone, Debug, Default)]
pub struct Header {
    /// The host system, which gives `external` its meaning, and the writer's version.
    pub host: u8,
    pub writer_version: u8,
    pub needs_version: u16,
    pub flags: u16,
    pub method: Method,
    /// The date in the high half and the time of day in the low.
    pub dos_time: u32,
    pub crc: u32,
    pub packed_size: u64,
    pub size: u64,
    pub disk: u32,
    pub internal: u16,
    pub external: u32,
    /// Where the local header is.
    pub offset: u64,
    pub name: Vec<u8>,
    pub extra: Vec<u8>,
    pub comment: Vec<u8>,
}

impl Header {
    pub fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    pub fn is_encrypted(&self) -> bool {
        self.has(flag::ENCRYPTED)
    }

    pub fn is_zip64(&self) -> bool {
        extra::find(&self.extra, extra::ZIP64).is_some()
    }

    /// Whether it has a time other than the DOS one, which knows only even seconds.
    pub fn has_exact_time(&self) -> bool {
        extra::fields(&self.extra)
            .any(|(tag, _)| [extra::NTFS, extra::EXTENDED_TIME, extra::UNIX_1].contains(&tag))
    }

    /// The method of the data once it is decrypted.
    pub fn true_method(&self) -> Method {
        extra::Aes::of(self).map_or(self.method, |aes| aes.method)
    }

    /// Reads a local header. `None` if something else is there, or if it is cut.
    pub fn read_local(input: &mut impl Read) -> io::Result<Option<Self>> {
        Self::read::<LOCAL_BYTES>(input, |header, fields| {
            fields.expect(signature::LOCAL)?;
            let [name, extra] = header.read_shared(fields)?;
            Some([name, extra, 0])
        })
    }

    pub fn read_central(input: &mut impl Read) -> io::Result<Option<Self>> {
        Self::read::<CENTRAL_BYTES>(input, |header, fields| {
            fields.expect(signature::CENTRAL)?;
            [header.writer_version, header.host] = fields.array()?;
            let [name, extra] = header.read_shared(fields)?;
            let comment = fields.u16()?;
            header.disk = fields.u16()?.into();
            header.internal = fields.u16()?;
            header.external = fields.u32()?;
            header.offset = fields.u32()?.into();
            Some([name, extra, comment])
        })
    }

    /// `parse` reads the fixed part, and gives the lengths of the name, extra fields and comment.
    fn read<const N: usize>(
        input: &mut impl Read,
        parse: impl FnOnce(&mut Self, &mut Fields) -> Option<[u16; 3]>,
    ) -> io::Result<Option<Self>> {
        const STEP_BYTES: usize = 1024;
        let mut fill = |target: &mut [u8]| match input.read_exact(target) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
            other => other.map(|()| true),
        };
        let (mut header, mut fixed) = (Self::default(), [0; N]);
        let lengths = if fill(&mut fixed)? { parse(&mut header, &mut Fields(&fixed)) } else { None };
        let Some(lengths) = lengths else { return Ok(None) };
        for (part, len) in [&mut header.name, &mut header.extra, &mut header.comment].into_iter().zip(lengths)
        {
            // It grows as the bytes arrive, so a length that is merely declared costs little.
            for start in (0..usize::from(len)).step_by(STEP_BYTES) {
                part.resize(usize::from(len).min(start + STEP_BYTES), 0);
                if !fill(&mut part[start..])? {
                    return Ok(None);
                }
            }
        }
        header.widen();
        Ok(Some(header))
    }

    fn read_shared(&mut self, fields: &mut Fields) -> Option<[u16; 2]> {
        self.needs_version = fields.u16()?;
        self.flags = fields.u16()?;
        self.method = Method(fields.u16()?);
        self.dos_time = fields.u32()?;
        self.crc = fields.u32()?;
        self.packed_size = fields.u32()?.into();
        self.size = fields.u32()?.into();
        Some([fields.u16()?, fields.u16()?])
    }

    /// Takes the true value of each field that is all ones from the Zip64 field.
    fn widen(&mut self) {
        let Some(mut wide) = extra::find(&self.extra, extra::ZIP64) else { return };
        // Some writers put all three numbers there even when only a later one is needed.
        let mut all = wide;
        let has_all = wide.0.len() >= 16
            && [self.size, self.packed_size]
                .iter()
                .all(|&narrow| all.u64() == Some(narrow) || narrow == ZIP64_FROM);
        for field in [&mut self.size, &mut self.packed_size, &mut self.offset] {
            if *field == ZIP64_FROM {
                *field = wide.u64().unwrap_or(ZIP64_FROM);
            } else if has_all {
                wide.u64();
            }
        }
        if self.disk == u32::from(u16::MAX) {
            self.disk = wide.u32().unwrap_or(self.disk);
        }
    }

    fn write_shared(&self, out: &mut Vec<u8>, sizes: [u64; 2], wide: &[u8]) -> Vec<u8> {
        let mut extra = Vec::new();
        if !wide.is_empty() {
            extra::put(&mut extra, extra::ZIP64, wide);
        }
        extra::put_all_but(&mut extra, &self.extra, extra::ZIP64);
        let needs_version = self.needs_version.max(if wide.is_empty() { 0 } else { version::ZIP64 });
        out.u16(needs_version).u16(self.flags).u16(self.method.0).u32(self.dos_time).u32(self.crc);
        out.capped_u32(sizes[0]).capped_u32(sizes[1]);
        out.capped_u16(self.name.len() as u64).capped_u16(extra.len() as u64);
        extra
    }

    /// `is_wide` gives the sizes 64 bits. It must be decided before they are known.
    pub fn write_local(&self, out: &mut Vec<u8>, is_wide: bool) {
        let mut wide = Vec::new();
        if is_wide {
            wide.u64(self.size).u64(self.packed_size);
        }
        let sizes = if is_wide { [ZIP64_FROM; 2] } else { [self.packed_size, self.size] };
        let extra = self.write_shared(out.bytes(signature::LOCAL), sizes, &wide);
        out.bytes(&self.name).bytes(&extra);
    }

    pub fn write_descriptor(&self, out: &mut Vec<u8>, is_wide: bool) {
        out.bytes(signature::DESCRIPTOR).u32(self.crc);
        for size in [self.packed_size, self.size] {
            if is_wide {
                out.u64(size)
            } else {
                out.capped_u32(size)
            };
        }
    }

    pub fn write_central(&self, out: &mut Vec<u8>) {
        let mut wide = Vec::new();
        for value in
            [self.size, self.packed_size, self.offset].into_iter().filter(|&value| value >= ZIP64_FROM)
        {
            wide.u64(value);
        }
        if self.disk >= u16::MAX.into() {
            wide.u32(self.disk);
        }
        out.bytes(signature::CENTRAL).bytes(&[self.writer_version, self.host]);
        let extra = self.write_shared(out, [self.packed_size, self.size], &wide);
        out.capped_u16(self.comment.len() as u64).capped_u16(self.disk.into());
        out.u16(self.internal).u32(self.external).capped_u32(self.offset);
        out.bytes(&self.name).bytes(&extra).bytes(&self.comment);
    }
}
