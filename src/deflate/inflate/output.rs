//! The buffer that the decoder writes to.

/// A buffer for decoded bytes, which is also where matches copy from.
pub struct OutputBuffer<'a> {
    pub bytes: &'a mut [u8],
    /// The index at which the next byte is written. `bytes[..position]` holds all that the stream has
    /// produced so far, or at least the last full window of it.
    pub position: usize,
}

impl OutputBuffer<'_> {
    /// The number of bytes that can still be written.
    pub fn free_space(&self) -> usize {
        self.bytes.len() - self.position
    }
}
