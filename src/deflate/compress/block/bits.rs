//! Appends bits to a byte vector, filling each byte from its least significant bit (RFC 1951, section
//! 3.1.1).
//!
//! A [`BitStream`] grows the vector once for a whole block, and lends the new space to a [`BitWriter`], which
//! then never has to check the vector's capacity.

/// The most bits that one [`BitWriter::put`] accepts. Together with up to seven pending bits they have to
/// fit in a 64-bit word.
pub const MAX_PUT_BITS: u32 = 56;

/// The most bytes that a SIMD encoder may write after a single bounds check. A larger batch has less
/// overhead for each token, but more slack has to be zeroed for every block.
pub const MAX_BATCH_BYTES: usize = 512;
/// How many bytes a [`BitWriter`] has beyond those that it needs: enough for a batch and a whole word.
pub const OUTPUT_SLACK: usize = MAX_BATCH_BYTES + size_of::<u64>();

/// A byte vector whose last byte may be only partly filled.
pub struct BitStream<'a> {
    bytes: &'a mut Vec<u8>,
    /// How many bits of the last byte are used, or 0 if the stream ends on a byte boundary.
    partial_bits: u32,
}

impl<'a> BitStream<'a> {
    /// Starts on a byte boundary, after whatever `bytes` already holds.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { bytes, partial_bits: 0 }
    }

    pub fn is_byte_aligned(&self) -> bool {
        self.partial_bits == 0
    }

    /// Makes space for `max_bits` more bits, and calls `write` to add them.
    #[inline(always)]
    pub fn append(&mut self, max_bits: u32, write: impl FnOnce(&mut BitWriter)) {
        let partial_byte = if self.is_byte_aligned() { None } else { self.bytes.pop() };
        let start = self.bytes.len();
        self.bytes.resize(start + (self.partial_bits + max_bits) as usize / 8 + OUTPUT_SLACK, 0);
        let mut writer = BitWriter {
            output: &mut self.bytes[start..],
            pending_bits: partial_byte.unwrap_or(0).into(),
            pending_count: self.partial_bits,
        };
        write(&mut writer);
        let unused_bytes = writer.output.len() - usize::from(writer.pending_count != 0);
        self.partial_bits = writer.pending_count;
        self.bytes.truncate(self.bytes.len() - unused_bytes);
    }

    /// Pads the last byte with zero bits, and appends whole bytes after it.
    pub fn append_aligned(&mut self, bytes: &[u8]) {
        self.partial_bits = 0;
        self.bytes.extend_from_slice(bytes);
    }
}

/// Writes bits into the space that [`BitStream::append`] has made. The fields are public so that a SIMD
/// encoder can store many values at once.
#[derive(Default)]
pub struct BitWriter<'a> {
    /// The remaining space, starting at the first byte that is not complete.
    pub output: &'a mut [u8],
    /// The bits that the incomplete byte has so far. All higher bits are zero.
    pub pending_bits: u64,
    /// How many bits the incomplete byte has, from 0 to 7.
    pub pending_count: u32,
}

impl BitWriter<'_> {
    /// Appends the `count` bits of `value`, lowest first. `count` must not exceed [`MAX_PUT_BITS`].
    ///
    /// To avoid a branch, this always stores a whole word and then advances past the complete bytes only.
    #[inline(always)]
    pub fn put(&mut self, value: u64, count: u32) {
        self.pending_bits |= value << self.pending_count;
        self.pending_count += count;
        let output = std::mem::take(&mut self.output);
        output[..8].copy_from_slice(&self.pending_bits.to_le_bytes());
        // The count is below 64. Taking `% 8` shows the compiler that the bounds check above suffices.
        self.output = &mut output[self.pending_count as usize / 8 % 8..];
        // The mask rounds the count down to whole bytes.
        self.pending_bits >>= self.pending_count & 0b11_1000;
        self.pending_count %= 8;
    }
}
