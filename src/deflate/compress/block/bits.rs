//! Packs bits, lowest first, onto the end of a byte vector.

/// The most bits that one [`BitWriter::put`] takes: with seven left over, they fill a word.
pub const MAX_PUT: u32 = 56;

/// The most bytes that values placed together may take.
pub const PLACED_BYTES: usize = 512;
/// Room after the last bit, so that stores of whole words need few bounds checks.
const SLACK: usize = PLACED_BYTES + size_of::<u64>();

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
        self.bytes.resize(end + (self.partial + bits) as usize / 8 + SLACK, 0);
        let mut writer =
            BitWriter { room: &mut self.bytes[end..], bits: held.unwrap_or(0).into(), count: self.partial };
        write(&mut writer);
        let unused = writer.room.len() - usize::from(writer.count != 0);
        self.partial = writer.count;
        self.bytes.truncate(self.bytes.len() - unused);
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
    /// Starts at the first byte that is not complete.
    room: &'a mut [u8],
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
        let room = std::mem::take(&mut self.room);
        room[..8].copy_from_slice(&self.bits.to_le_bytes());
        self.room = &mut room[self.count as usize / 8 % 8..];
        self.bits >>= self.count & 56;
        self.count %= 8;
    }

    /// How many bits of the last byte are used.
    #[cfg(target_arch = "x86_64")]
    pub fn partial_bits(&self) -> u32 {
        self.count
    }

    /// As [`Self::put`] for many values, whose places the caller has worked out. Together they end
    /// `end` bits after the start of the first byte that is not complete.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn put_placed(&mut self, groups: &[Placed], end: u32) {
        let (room, mut bits) = (std::mem::take(&mut self.room), self.bits);
        let near: &mut [u8; SLACK] = room.first_chunk_mut().expect("there is slack");
        for group in groups {
            for index in 0..4 {
                bits |= group.values[index];
                near[usize::from(group.places[index].offset) % PLACED_BYTES..][..8]
                    .copy_from_slice(&bits.to_le_bytes());
                bits = bits.wrapping_shr(group.places[index].completed.into());
            }
        }
        (self.room, self.bits, self.count) = (&mut room[end as usize / 8..], bits, end % 8);
    }
}

/// Four values, each shifted to its place within a byte.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Placed {
    values: [u64; 4],
    places: [Place; 4],
}

#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
struct Place {
    /// The byte in which the value starts.
    offset: u16,
    /// The bits of the bytes that it completes.
    completed: u16,
}
