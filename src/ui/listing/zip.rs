//! What Info-ZIP's zip prints as it works.

use super::events::{Action, Listing, Row};
use super::painter::Painter;
use crate::zip::{CentralDirectoryHeader, Method};

/// ZipCrypto puts this many bytes before an entry's data.
const ENCRYPTION_HEADER_BYTES: u64 = 12;

/// Prints lines such as `  adding: notes.txt (deflated 52%)`.
pub struct ZipListing {
    pub painter: Painter,
    /// Whether this is `zip -f`, which has its own word for replacing an entry.
    pub is_freshening: bool,
}

/// The compressed size without the encryption header, which the Info-ZIP tools do not count.
pub(super) fn data_size(header: &CentralDirectoryHeader) -> u64 {
    let overhead = if header.is_encrypted() { ENCRYPTION_HEADER_BYTES } else { 0 };
    header.compressed_size.saturating_sub(overhead)
}

/// The space that compression saved, as a fraction of `scale`: 100 gives a percentage. Halves are rounded
/// away from zero, as Info-ZIP does.
pub(super) fn space_saved(compressed_size: u64, size: u64, scale: i128) -> i128 {
    if size == 0 {
        return 0;
    }
    let size = i128::from(size);
    let saved = size - i128::from(compressed_size);
    (2 * scale * saved + size * saved.signum()) / (2 * size)
}

impl Listing for ZipListing {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let verb = match row.action {
            Action::Added => "  adding",
            Action::Replaced if self.is_freshening => "freshening",
            Action::Replaced => "updating",
            Action::Removed => "deleting",
            Action::Read | Action::Skipped | Action::Failed(_) => return,
        };
        out.extend([verb.as_bytes(), b": ", &self.painter.escaped(&row.final_name())].concat());
        if row.action != Action::Removed
            && let Some(storage) = row.storage
        {
            let header = storage.zip_header();
            let method = if header.actual_method() == Method::STORED { "stored" } else { "deflated" };
            out.extend(
                format!(" ({method} {}%)", space_saved(data_size(header), header.uncompressed_size, 100))
                    .bytes(),
            );
        }
        out.push(b'\n');
    }

    fn shows_sizes(&self) -> bool {
        true
    }
}
