//! The 512-byte header block: where each dialect keeps each field.

use std::ops::Range;

use super::{Dialect, Error, number};

pub const BLOCK_BYTES: usize = 512;

/// A field's place in the block, and its name for messages.
#[derive(Clone, Copy)]
pub struct Field {
    start: usize,
    pub len: usize,
    pub name: &'static str,
}

impl Field {
    const fn new(start: usize, len: usize, name: &'static str) -> Self {
        Self { start, len, name }
    }

    fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

pub const NAME: Field = Field::new(0, 100, "name");
pub const MODE: Field = Field::new(100, 8, "mode");
pub const UID: Field = Field::new(108, 8, "user number");
pub const GID: Field = Field::new(116, 8, "group number");
pub const SIZE: Field = Field::new(124, 12, "size");
pub const MTIME: Field = Field::new(136, 12, "time");
const CHECKSUM: Field = Field::new(148, 8, "checksum");
pub const TYPE: Field = Field::new(156, 1, "type");
pub const LINK: Field = Field::new(157, 100, "link target");
// Seventh Edition headers end here.
pub const MAGIC: Field = Field::new(257, 8, "magic");
pub const USER: Field = Field::new(265, 32, "user name");
pub const GROUP: Field = Field::new(297, 32, "group name");
pub const DEVICE_MAJOR: Field = Field::new(329, 8, "device number");
pub const DEVICE_MINOR: Field = Field::new(337, 8, "device number");
// From here on the dialects disagree.
pub const PREFIX: Field = Field::new(345, 155, "prefix");
pub const GNU_VOLUME_OFFSET: Field = Field::new(369, 12, "offset");
const STAR_PREFIX: Field = Field::new(345, 131, "prefix");
pub const STAR_VOLUME_OFFSET: Field = Field::new(464, 12, "offset");
const STAR_TIMES: Field = Field::new(476, 24, "times");
const STAR_MAGIC: Field = Field::new(508, 4, "magic");

/// Where a block keeps pairs of offset and length, and the flag for a further block of them.
#[derive(Clone, Copy)]
pub struct SparseSlots {
    pub pairs: Field,
    pub is_extended: Field,
}

const fn slots(start: usize, count: usize, flag: usize) -> SparseSlots {
    SparseSlots {
        pairs: Field::new(start, 24 * count, "sparse map"),
        is_extended: Field::new(flag, 1, "flag"),
    }
}

pub const GNU_SLOTS: SparseSlots = slots(386, 4, 482);
pub const GNU_REAL_SIZE: Field = Field::new(483, 12, "real size");
pub const STAR_SLOTS: SparseSlots = slots(356, 4, 355);
pub const STAR_REAL_SIZE: Field = Field::new(452, 12, "real size");
pub const EXTENSION_SLOTS: SparseSlots = slots(0, 21, 504);

pub const USTAR_MAGIC: &[u8] = b"ustar\x0000";
/// Also the magic of the POSIX draft that GNU tar began from.
pub const GNU_MAGIC: &[u8] = b"ustar  \0";

/// The values of the type field.
pub mod flag {
    pub const V7_FILE: u8 = 0;
    pub const FILE: u8 = b'0';
    pub const HARD_LINK: u8 = b'1';
    pub const SYMLINK: u8 = b'2';
    pub const CHAR_DEVICE: u8 = b'3';
    pub const BLOCK_DEVICE: u8 = b'4';
    pub const DIRECTORY: u8 = b'5';
    pub const FIFO: u8 = b'6';
    pub const PAX: u8 = b'x';
    pub const PAX_GLOBAL: u8 = b'g';
    pub const GNU_DUMPED_DIRECTORY: u8 = b'D';
    pub const GNU_LONG_LINK: u8 = b'K';
    pub const GNU_LONG_NAME: u8 = b'L';
    pub const GNU_CONTINUATION: u8 = b'M';
    pub const GNU_RENAMES: u8 = b'N';
    pub const GNU_SPARSE: u8 = b'S';
    pub const GNU_LABEL: u8 = b'V';
    pub const SOLARIS_ACL: u8 = b'A';
    pub const SOLARIS_PAX: u8 = b'X';
}

#[derive(Clone)]
pub struct Block(pub [u8; BLOCK_BYTES]);

impl Block {
    pub const ZERO: Self = Self([0; BLOCK_BYTES]);

    pub fn at_start_of(bytes: &[u8]) -> Option<Self> {
        bytes.first_chunk().copied().map(Self)
    }

    pub fn is_zero(&self) -> bool {
        self.0 == Self::ZERO.0
    }

    pub fn bytes(&self, field: Field) -> &[u8] {
        &self.0[field.range()]
    }

    pub fn bytes_mut(&mut self, field: Field) -> &mut [u8] {
        &mut self.0[field.range()]
    }

    /// A text field, which ends at a NUL or fills its space.
    pub fn text(&self, field: Field) -> &[u8] {
        until_nul(self.bytes(field))
    }

    pub fn number(&self, field: Field) -> Result<i64, Error> {
        number::parse(self.bytes(field)).ok_or(Error::Number(field.name))
    }

    pub fn unsigned(&self, field: Field) -> Result<u64, Error> {
        self.number(field)?.try_into().map_err(|_| Error::Number(field.name))
    }

    pub fn type_flag(&self) -> u8 {
        self.bytes(TYPE)[0]
    }

    pub fn dialect(&self) -> Dialect {
        let times = self.bytes(STAR_TIMES);
        // star leaves its magic out of some formats, but always ends its two times with a space.
        let has_star_times = matches!(self.bytes(STAR_PREFIX).last(), Some(0 | b' '))
            && times.chunks(12).all(|time| time[..11].iter().all(u8::is_ascii_digit) && time[11] == b' ');
        match self.bytes(MAGIC) {
            GNU_MAGIC => Dialect::Gnu,
            magic if !magic.starts_with(b"ustar") => Dialect::V7,
            _ if has_star_times || self.bytes(STAR_MAGIC) == b"tar\0" => Dialect::Star,
            _ => Dialect::Ustar,
        }
    }

    /// The name, with the prefix before it where the dialect has one.
    pub fn full_name(&self) -> Vec<u8> {
        let prefix = match self.dialect() {
            Dialect::Ustar => self.text(PREFIX),
            Dialect::Star => self.text(STAR_PREFIX),
            _ => b"",
        };
        [prefix, if prefix.is_empty() { b"" } else { b"/" }, self.text(NAME)].concat()
    }

    /// Whether the checksum holds, over unsigned bytes as specified or signed ones as Sun summed.
    pub fn is_intact(&self) -> bool {
        let Ok(stated) = self.number(CHECKSUM) else { return false };
        !self.is_zero() && (stated == self.sum(i32::from) || stated == self.sum(|byte| i32::from(byte as i8)))
    }

    fn sum(&self, value: impl Fn(u8) -> i32) -> i64 {
        let total = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i32>();
        i64::from(total(&self.0) - total(self.bytes(CHECKSUM)) + total(&[b' '; CHECKSUM.len]))
    }

    /// Sets a text field to as much of `text` as fits.
    pub fn set_text(&mut self, field: Field, text: &[u8]) {
        let len = text.len().min(field.len);
        self.bytes_mut(field)[..len].copy_from_slice(&text[..len]);
    }

    pub fn set_number(&mut self, field: Field, value: i64) {
        number::write(self.bytes_mut(field), value);
    }

    /// Sets the checksum: six digits, a NUL and a space.
    pub fn seal(&mut self) {
        let sum = self.sum(i32::from);
        let field = self.bytes_mut(CHECKSUM);
        number::write(&mut field[..7], sum);
        field[7] = b' ';
    }
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// Whether `bytes` begin with a whole, undamaged header.
pub fn is_header(bytes: &[u8]) -> bool {
    Block::at_start_of(bytes).is_some_and(|block| block.is_intact())
}

/// Whether `bytes` begin like a header, which may be damaged or cut.
pub fn has_magic(bytes: &[u8]) -> bool {
    matches!(bytes.get(MAGIC.range()), Some(USTAR_MAGIC | GNU_MAGIC))
}
