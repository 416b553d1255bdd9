//! A pass over the whole central directory, made before any entry is handed out. It validates the central
//! directory, and gathers what no single header can tell.

use std::io;

use super::central_directory::CentralDirectory;
use super::names::NameSample;
use crate::zip::format::LocalFileHeader;

/// The results of the first pass.
pub struct FirstPass {
    /// The offsets of the local headers and of the central directory, sorted. No entry may extend past the
    /// boundary that follows its own.
    pub boundaries: Vec<u64>,
    /// Whether some entry overlaps another entry or the central directory. A zip bomb uses overlaps to have
    /// the same bytes decompressed many times.
    pub has_overlap: bool,
    pub name_sample: NameSample,
    /// The offset just past the last central directory header.
    pub headers_end: u64,
}

impl FirstPass {
    pub fn run(central_directory: &CentralDirectory) -> io::Result<Self> {
        let file_size = central_directory.file.size();
        let mut name_sample = NameSample::default();
        // The bytes that each entry occupies at the least: its local name and extra fields are not known yet.
        let mut extents = Vec::new();
        let mut headers = central_directory.headers();
        while let Some(header) = headers.next()? {
            name_sample.add(&header);
            let start = header.local_header_offset;
            // An entry that begins outside the file cannot be read, but does no harm to the others.
            if start < file_size {
                let end =
                    (start + LocalFileHeader::FIXED_BYTES as u64).saturating_add(header.compressed_size);
                extents.push(start..end.min(file_size));
            }
        }
        // Everything from the central directory on counts as one more extent, which no entry may reach into.
        extents.push(central_directory.entries_end..u64::MAX);
        extents.sort_unstable_by_key(|extent| (extent.start, extent.end));
        Ok(Self {
            boundaries: extents.iter().map(|extent| extent.start).collect(),
            has_overlap: extents.windows(2).any(|pair| pair[0].end > pair[1].start),
            name_sample,
            headers_end: headers.headers_end(),
        })
    }
}
