//! Read access to a chunk's bytes for the parsers, arranged so that their inner loops need neither bounds
//! checks nor `unsafe`.

use std::ops::Range;

use super::chunk::{Chunk, SLACK};
use super::kernel::{COMPARE_BYTES, Comparand, Kernel};
use crate::deflate::format::{MAX_MATCH, WINDOW_SIZE};

/// The bytes in which a parser searches for matches, and the kernel that it searches with.
///
/// Throughout the parsers, a *position* is an index into [`Self::bytes`].
#[derive(Clone, Copy)]
pub struct SearchWindow<'a, K> {
    pub kernel: K,
    /// The chunk's buffer: history, data and slack, laid out as [`Chunk`] shows.
    pub bytes: &'a [u8],
    /// The position of the first byte of history. No match may copy from before it.
    pub history_start: usize,
}

impl<'a, K: Kernel> SearchWindow<'a, K> {
    /// `chunk` must hold some data.
    pub fn new(kernel: K, chunk: &'a Chunk) -> Self {
        Self { kernel, bytes: chunk.buffer_with_slack(), history_start: chunk.history_start() }
    }

    /// The positions of the bytes to compress.
    #[inline(always)]
    pub fn data_range(&self) -> Range<usize> {
        WINDOW_SIZE..self.bytes.len() - SLACK
    }

    /// The length of the history and the data together.
    #[inline(always)]
    pub fn len_with_history(&self) -> usize {
        self.data_range().end - self.history_start
    }

    /// The greatest distance that a match at `position` may have.
    #[inline(always)]
    pub fn max_distance(&self, position: usize) -> usize {
        WINDOW_SIZE.min(position - self.history_start)
    }

    /// A view of the bytes around `origin`, which is a position in the data. Making the view is the only
    /// bounds check of a search.
    #[inline(always)]
    pub fn view(&self, origin: usize) -> WindowView<'a, K> {
        let bytes = self.bytes[origin - WINDOW_SIZE..].first_chunk().expect("the slack covers a view");
        WindowView { kernel: self.kernel, bytes }
    }
}

/// A view holds the 32 KiB before its origin, every 16-bit offset from the origin, and the bytes that are
/// read in comparing a match of the maximum length there.
const VIEW_LEN: usize = WINDOW_SIZE + (1 << u16::BITS) + MAX_MATCH.next_multiple_of(COMPARE_BYTES);
const _: () = assert!(VIEW_LEN - WINDOW_SIZE <= SLACK);

/// The bytes around one position, the *origin*, as an array so long that no 16-bit index can be out of
/// bounds. The compiler sees that, and emits no checks.
///
/// Three numbers locate a match in a view:
///
/// - Its *offset* is where the match starts, counted from the origin.
/// - Its *window offset* is where its source starts within the 32 KiB before the match. This is
///   `WINDOW_SIZE - distance`, so 0 is the farthest source and a greater number is a nearer one.
/// - Its *source index* is where its source starts in the array: the offset plus the window offset.
///
/// ```text
/// index 0                         index WINDOW_SIZE: the origin
/// |           source              |        match
/// |-----------[=====]-------------|--------[=====]------
/// |<--------->| source index      |<------>| offset
/// ```
#[derive(Clone, Copy)]
pub struct WindowView<'a, K> {
    kernel: K,
    bytes: &'a [u8; VIEW_LEN],
}

impl<K: Kernel> WindowView<'_, K> {
    /// The byte at `index` in the array.
    #[inline(always)]
    pub fn byte(&self, index: u16) -> u8 {
        self.bytes[usize::from(index)]
    }

    /// The two bytes at `offset` from the origin, as a little-endian number.
    #[inline(always)]
    pub fn byte_pair(&self, offset: u16) -> u16 {
        let bytes = self.comparand(WINDOW_SIZE + usize::from(offset));
        u16::from_le_bytes([bytes[0], bytes[1]])
    }

    /// Compares the bytes at `offset` with those at `source_index`, using [`Kernel::compare`].
    #[inline(always)]
    pub fn compare(&self, offset: u16, source_index: u16) -> u32 {
        self.kernel
            .compare(self.comparand(WINDOW_SIZE + usize::from(offset)), self.comparand(source_index.into()))
    }

    /// The length of the match at `offset`, up to [`MAX_MATCH`]. The first `known_len` bytes, a multiple of
    /// [`COMPARE_BYTES`], are taken to match without being compared. The match may extend past the end of
    /// the data, into the padding.
    #[inline(always)]
    pub fn match_length(&self, offset: u16, source_index: u16, known_len: usize) -> usize {
        let current = WINDOW_SIZE + usize::from(offset);
        let source = usize::from(source_index);
        for length in (known_len..MAX_MATCH).step_by(COMPARE_BYTES) {
            let equal_bytes = self
                .kernel
                .common_prefix_len(self.comparand(current + length), self.comparand(source + length));
            if equal_bytes < COMPARE_BYTES {
                return MAX_MATCH.min(length + equal_bytes);
            }
        }
        MAX_MATCH
    }

    #[inline(always)]
    fn comparand(&self, index: usize) -> &Comparand {
        self.bytes[index..].first_chunk().expect("a view covers the longest match")
    }
}
