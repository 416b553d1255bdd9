//! The sparse format of Solaris: one pax record that lists the offsets at which data and holes alternate.
//!
//! ```text
//! SUN.holesdata= 8192 12288 1048576
//!                |    |     '-- data begins again (here, at the end of the file)
//!                |    '-- a hole begins
//!                '-- data begins; 0 if the file does not start with a hole
//! ```
//!
//! Unlike the other formats, this one stores the whole file, with its holes as zeros.

use super::map::{to_extents, total_len};
use crate::entry::Extent;

/// The extents of a file of `size` bytes, or `None` if `boundaries` is empty or invalid. An invalid map is
/// not an error: the data is complete without it, and the file merely loses its holes.
pub fn extents(boundaries: &[u64], size: u64) -> Option<Vec<Extent>> {
    if boundaries.is_empty() || !boundaries.is_sorted() {
        return None;
    }
    let mut numbers = Vec::new();
    for pair in boundaries.chunks(2) {
        let start = pair[0];
        let end = pair.get(1).copied().unwrap_or(size);
        numbers.extend([start, end.saturating_sub(start)]);
    }
    to_extents(&numbers, size, total_len(&numbers)).ok()
}
