//! Writes the compressed chunks of one large entry as they come back from the pool.

use std::io::{self, Write};

use bzip2::write::BzEncoder;

use super::encoding::{EntryEncoding, set_crc};
use super::record_writer::{RecordWriter, too_large_without_zip64};
use super::text::ContentKind;
use super::worker::{ChunkJob, LargeEntryStart};
use crate::crc32;
use crate::zip::crypto::Encryptor;
use crate::zip::format::{CentralDirectoryHeader, Method, SizeFormat, flag};

/// A large entry whose local header has been written, but not yet all of its data.
pub struct EntryInProgress {
    /// The two sizes count what has been written so far.
    pub header: CentralDirectoryHeader,
    size_format: SizeFormat,
    /// unzip reads only one bzip2 stream in an entry, so the chunks cannot be compressed apart on the pool.
    bzip2_encoder: Option<BzEncoder<Vec<u8>>>,
    encryptor: Option<Encryptor>,
    /// The CRC-32 of the content so far.
    crc: u32,
    /// The kind of the content so far, if it is being examined.
    kind: Option<ContentKind>,
}

impl EntryInProgress {
    /// Writes the local header, with zeros for the CRC-32 and the sizes, and any encryption header.
    pub fn begin(
        start: LargeEntryStart,
        method: Method,
        encoding: &EntryEncoding,
        output: &mut RecordWriter,
    ) -> io::Result<Self> {
        let LargeEntryStart { mut header, size_format } = start;
        encoding.set_method(&mut header, method);
        let mut encryption_header = Vec::new();
        let encryptor = encoding.begin_encryption(&mut header, &mut encryption_header)?;
        if !output.is_seekable() {
            header.flags |= flag::DATA_DESCRIPTOR;
        }
        output.begin_entry(&mut header, size_format)?;
        output.write(&encryption_header)?;
        header.compressed_size = encryption_header.len() as u64;
        let bzip2_encoder = (method == Method::BZIP2).then(|| encoding.bzip2_encoder());
        Ok(Self { header, size_format, bzip2_encoder, encryptor, crc: 0, kind: None })
    }

    /// Encrypts the entry's next chunk if need be, and writes it.
    pub fn write_chunk(&mut self, job: &mut ChunkJob, output: &mut RecordWriter) -> io::Result<()> {
        let content_len = job.chunk.data().len() as u64;
        self.crc = crc32::combine(self.crc, job.crc, content_len);
        self.kind = self.kind.max(job.kind);
        if let Some(encoder) = &mut self.bzip2_encoder {
            encoder.write_all(&job.compressed)?;
            if job.is_last {
                encoder.try_finish()?;
            }
            job.compressed = std::mem::take(encoder.get_mut());
        }
        if let Some(encryptor) = &mut self.encryptor {
            encryptor.encrypt(&mut job.compressed);
        }
        if job.is_last
            && let Some(encryptor) = self.encryptor.take()
        {
            encryptor.finish(&mut job.compressed);
        }
        self.header.uncompressed_size += content_len;
        self.header.compressed_size += job.compressed.len() as u64;
        output.write_buffer(&mut job.compressed)
    }

    /// Ends the entry after its last chunk. If the output can seek, the local header gets its final values.
    pub fn finish(mut self, output: &mut RecordWriter) -> io::Result<()> {
        let larger_size = self.header.uncompressed_size.max(self.header.compressed_size);
        if self.size_format == SizeFormat::Standard && SizeFormat::for_size(larger_size) == SizeFormat::Zip64
        {
            return Err(too_large_without_zip64());
        }
        set_crc(&mut self.header, self.crc);
        if let Some(kind) = self.kind {
            kind.mark(&mut self.header);
        }
        if let Some(seekable) = output.seekable() {
            let local_header = self.header.to_local().to_bytes(self.size_format);
            seekable.patch(&local_header, self.header.local_header_offset)?;
        }
        output.end_entry(&self.header, self.size_format)
    }
}
