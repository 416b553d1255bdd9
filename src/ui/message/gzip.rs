//! What can happen while single files are compressed or decompressed.

/// An event of the `gz` job.
#[derive(Clone, Copy)]
pub enum GzipEvent<'a> {
    /// The output file `name` exists, and is kept.
    OutputExists { name: &'a [u8] },
}
