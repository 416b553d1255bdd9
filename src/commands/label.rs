//! Reads the label that begins a tar, for `tar --test-label` and for checking `-V` before a change.

use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions};
use crate::ui::Report;

/// Returns the label, or `Some(None)` if there is none. `None` means an error, which has been reported.
pub fn read(input: &ArchiveInput, read_options: &ReadOptions, report: &Report) -> Option<Option<Vec<u8>>> {
    let mut pass = ArchivePass::open(input, read_options, PassPurpose::Names, report)?;
    pass.next();
    if pass.has_failed() { None } else { Some(pass.reader.label().map(<[u8]>::to_vec)) }
}
