//! What Info-ZIP's zip prints as it works.

use super::{Action, Listing, Pen, Row};
use crate::zip::{Header, Method};

pub struct ZipLog {
    pub pen: Pen,
    pub is_freshening: bool,
}

/// The packed size without ZipCrypto's header, which the Info-ZIP tools do not count.
pub(super) fn data_size(header: &Header) -> u64 {
    header.packed_size.saturating_sub(if header.is_encrypted() { 12 } else { 0 })
}

/// The share that compression saved, in steps of one `whole`th, rounded as Info-ZIP rounds.
pub(super) fn saving(packed: u64, size: u64, whole: i128) -> i128 {
    let (packed, size) = (i128::from(packed), i128::from(size));
    if size == 0 { 0 } else { (2 * whole * (size - packed) + size * (size - packed).signum()) / (2 * size) }
}

impl Listing for ZipLog {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let verb = match row.action {
            Action::Added => "  adding",
            Action::Replaced if self.is_freshening => "freshening",
            Action::Replaced => "updating",
            Action::Removed => "deleting",
            _ => return,
        };
        out.extend([verb.as_bytes(), b": ", &self.pen.plain(&row.new_name())].concat());
        if let Some(header) = row.header.filter(|_| row.action != Action::Removed) {
            let how = if header.true_method() == Method::STORED { "stored" } else { "deflated" };
            out.extend(format!(" ({how} {}%)", saving(data_size(header), header.size, 100)).bytes());
        }
        out.push(b'\n');
    }

    fn shows_sizes(&self) -> bool {
        true
    }
}
