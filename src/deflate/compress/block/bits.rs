//! Packs bits, lowest first, onto the end of a byte vector.

/// The most bits that one [`BitWriter::put`] takes: with seven left over, they fill a word.
pub const MAX_PUT: u32 = 56;

/// The stream so far. Its last byte may be only partly used.
pub struct BitStream<'a> {
    bytes: &'a mut Vec<u8>,
    /// How many bits of the last byte are used, or 0 if all are.
    partial: u32,
}

impl<'a> BitStream<'a> {
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { bytes, partial: 0 }
    }

    pub fn partial_bits(&self) -> u32 {
        self.partial
    }

    /// Lets `write` add up to `bits` bits.
    #[inline(always)]
    pub fn append(&mut self, bits: u32, write: impl FnOnce(&mut BitWriter)) {
        let held = if self.partial == 0 { None } else { self.bytes.pop() };
        let end = self.bytes.len();
        self.bytes.resize(end + (self.partial + bits) as usize / 8 + size_of::<u64>(), 0);
        let mut writer =
            BitWriter { bytes: self.bytes, end, bits: held.unwrap_or(0).into(), count: self.partial };
        write(&mut writer);
        let (end, partial) = (writer.end, writer.count);
        self.partial = partial;
        self.bytes.truncate(end + usize::from(partial != 0));
    }

    /// Pads the last byte with zeros, and adds whole bytes after it.
    pub fn append_aligned(&mut self, bytes: &[u8]) {
        self.partial = 0;
        self.bytes.extend_from_slice(bytes);
    }
}

/// Writes into room that [`BitStream::append`] has made.
#[derive(Default)]
pub struct BitWriter<'a> {
    bytes: &'a mut [u8],
    end: usize,
    bits: u64,
    count: u32,
}

impl BitWriter<'_> {
    /// Adds `count` bits, at most [`MAX_PUT`]. To spare a branch it always stores a whole word,
    /// and then moves past the bytes that are complete.
    #[inline(always)]
    pub fn put(&mut self, value: u64, count: u32) {
        self.bits |= value << self.count;
        self.count += count;
        self.bytes[self.end..self.end + 8].copy_from_slice(&self.bits.to_le_bytes());
        self.end += self.count as usize / 8;
        self.bits >>= self.count & 56;
        self.count %= 8;
    }
}
