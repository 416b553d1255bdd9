//! Builds zips record by record, right or wrong.

use super::data;

/// Little-endian fields, each with its width in bytes.
pub fn fields(values: &[(u64, usize)]) -> Vec<u8> {
    values.iter().flat_map(|&(value, len)| value.to_le_bytes().into_iter().take(len)).collect()
}

pub fn extra(tag: u16, data: impl AsRef<[u8]>) -> Vec<u8> {
    [&fields(&[(tag.into(), 2), (data.as_ref().len() as u64, 2)]), data.as_ref()].concat()
}

/// 2001-09-09 01:46:40, which in UTC is 1,000,000,000.
const DOS_TIME: u32 = 21 << 25 | 9 << 21 | 9 << 16 | 1 << 11 | 46 << 5 | 20;

#[derive(Clone, Default)]
pub struct Entry {
    pub name: Vec<u8>,
    pub packed: Vec<u8>,
    pub size: u64,
    pub crc: u32,
    pub method: u16,
    pub flags: u16,
    pub host: u8,
    pub external: u32,
    pub dos_time: u32,
    pub extra: Vec<u8>,
    pub comment: Vec<u8>,
    /// Where the local header differs from the central one.
    pub local_name: Option<Vec<u8>>,
    pub local_extra: Option<Vec<u8>>,
    /// Whether it has a signature, and the width of its sizes.
    pub descriptor: Option<(bool, usize)>,
}

pub fn stored(name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Entry {
    let (name, packed) = (name.as_ref().to_vec(), content.as_ref().to_vec());
    let (size, crc) = (packed.len() as u64, data::crc32(&packed));
    Entry {
        name,
        packed,
        size,
        crc,
        host: 3,
        external: 0o100_644 << 16,
        dos_time: DOS_TIME,
        ..Entry::default()
    }
}

pub fn deflated(name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Entry {
    Entry { method: 8, packed: data::deflate(content.as_ref()), ..stored(name, content) }
}

pub fn from_dos(name: impl AsRef<[u8]>, content: &str) -> Entry {
    Entry { host: 0, external: 0x20, ..stored(name, content) }
}

pub fn with_mode(name: &str, mode: u32, content: &str) -> Entry {
    Entry { external: mode << 16, ..stored(name, content) }
}

pub fn symlink(name: &str, target: &str) -> Entry {
    with_mode(name, 0o120_777, target)
}

impl Entry {
    fn shared(&self, sums: [u64; 3], name: &[u8], extra: &[u8]) -> Vec<u8> {
        let flags = self.flags | if self.descriptor.is_some() { 8 } else { 0 };
        let front = [(20, 2), (flags.into(), 2), (self.method.into(), 2), (self.dos_time.into(), 4)];
        let back = [(name.len() as u64, 2), (extra.len() as u64, 2)];
        [fields(&front), fields(&sums.map(|sum| (sum, 4))), fields(&back)].concat()
    }

    fn sums(&self) -> [u64; 3] {
        [self.crc.into(), self.packed.len() as u64, self.size]
    }

    /// The local header, the data and any descriptor.
    pub fn local(&self) -> Vec<u8> {
        let name = self.local_name.as_ref().unwrap_or(&self.name);
        let extra = self.local_extra.as_ref().unwrap_or(&self.extra);
        let shared = self.shared(if self.descriptor.is_some() { [0; 3] } else { self.sums() }, name, extra);
        let mut bytes = [b"PK\x03\x04", &shared[..], name, extra, &self.packed].concat();
        if let Some((has_signature, width)) = self.descriptor {
            let [crc, packed_size, size] = self.sums();
            bytes.extend(&b"PK\x07\x08"[..4 * usize::from(has_signature)]);
            bytes.extend(fields(&[(crc, 4), (packed_size, width), (size, width)]));
        }
        bytes
    }

    pub fn central(&self, offset: u64) -> Vec<u8> {
        let shared = self.shared(self.sums(), &self.name, &self.extra);
        let rest = fields(&[(self.comment.len() as u64, 2), (0, 4), (self.external.into(), 4), (offset, 4)]);
        [b"PK\x01\x02", &[20, self.host][..], &shared, &rest, &self.name, &self.extra, &self.comment].concat()
    }
}

pub fn end(count: usize, size: usize, offset: u64, comment: &[u8]) -> Vec<u8> {
    let numbers = [(0, 4), (count as u64, 2), (count as u64, 2), (size as u64, 4), (offset, 4)];
    [b"PK\x05\x06", &fields(&numbers)[..], &fields(&[(comment.len() as u64, 2)]), comment].concat()
}

#[derive(Default)]
pub struct Zip {
    pub entries: Vec<Entry>,
    /// Bytes before the first entry, which the offsets count.
    pub prefix: Vec<u8>,
    /// Bytes after the central headers, which the directory's size counts.
    pub after_headers: Vec<u8>,
    /// Write the Zip64 end records, with this number of disks in the locator.
    pub zip64_disks: Option<u64>,
    pub comment: Vec<u8>,
}

impl Zip {
    pub fn of(entries: impl IntoIterator<Item = Entry>) -> Self {
        Self { entries: entries.into_iter().collect(), ..Self::default() }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let (mut bytes, mut directory, count) = (self.prefix.clone(), Vec::new(), self.entries.len());
        for entry in &self.entries {
            directory.extend(entry.central(bytes.len() as u64));
            bytes.extend(entry.local());
        }
        directory.extend(&self.after_headers);
        let (offset, size) = (bytes.len() as u64, directory.len());
        bytes.extend(directory);
        let Some(disks) = self.zip64_disks else {
            return [bytes, end(count, size, offset, &self.comment)].concat();
        };
        let totals = [count as u64, count as u64, size as u64, offset].map(|value| (value, 8));
        let record = [fields(&[(44, 8), (45, 2), (45, 2), (0, 8)]), fields(&totals)].concat();
        let locator = fields(&[(0, 4), (bytes.len() as u64, 8), (disks, 4)]);
        let end = end(usize::MAX, usize::MAX, u64::MAX, &self.comment);
        [&bytes[..], b"PK\x06\x06", &record, b"PK\x06\x07", &locator, &end].concat()
    }
}

pub fn build(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    Zip::of(entries).bytes()
}
