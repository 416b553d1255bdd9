//! Runs shell command lines twice, under the original tools and under links to arc, and compares the results.
//!
//! The lines come from a [`table`] or a [`grammar`] for each tool; [`generated`] runs the latter. Both kinds
//! of file have the layout that [`suite`] describes. A line runs in a [`workspace`], and [`compare`] says
//! what differs. No two compressors give the same bytes, so archives are compared by their [`content`].

mod compare;
mod content;
mod generated;
mod grammar;
mod suite;
mod table;
mod workspace;

/// Every time in the fixtures is before this, so a later one means "when the test ran".
const RECENT: i64 = 1_700_000_000;

/// Whether the originals, and the other programs that the lines use, are installed.
fn has_tools() -> bool {
    ["gzip", "tar", "zip", "unzip", "compress", "bzip2", "xz", "zstd", "setfacl", "setfattr"]
        .into_iter()
        .all(crate::support::is_available)
}
