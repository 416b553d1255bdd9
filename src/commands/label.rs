//! Reads how a tar begins: for `tar --test-label`, and before a change that depends on its label or format.

use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions};
use crate::tar::Dialect;
use crate::ui::Report;

/// What the headers up to the first entry say.
pub struct TarStart {
    pub label: Option<Vec<u8>>,
    /// That of the first entry, if there is one.
    pub dialect: Option<Dialect>,
}

/// Returns `None` after an error, which has been reported.
pub fn read(input: &ArchiveInput, read_options: &ReadOptions, report: &Report) -> Option<TarStart> {
    let mut pass = ArchivePass::open(input, read_options, PassPurpose::Names, report)?;
    let dialect = pass.next().and_then(|member| Some(member.tar_details()?.dialect));
    if pass.has_failed() {
        None
    } else {
        Some(TarStart { label: pass.reader.label().map(<[u8]>::to_vec), dialect })
    }
}
