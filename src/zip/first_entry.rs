//! Reads a zip's first entry from its local header alone, as gunzip does. The input need not be seekable, and
//! the central directory may be missing.

use std::io::{self, BufRead, Read, Write};

use super::error::Error;
use super::format::{DataDescriptor, LocalFileHeader, Method, flag, signature};
use crate::crc32;
use crate::deflate::{Inflater, Variant};
use crate::stream::{Lookahead, for_each_buffer};

/// An entry whose header has been read, and whose data is next in the input.
pub struct FirstEntry {
    header: LocalFileHeader,
}

/// What decoding the first entry has shown.
pub struct FirstEntryOutcome {
    pub is_stored: bool,
    pub size: u64,
    pub crc: u32,
    /// Whether the entry is followed by anything but the central directory.
    pub has_more_entries: bool,
}

impl FirstEntry {
    /// Reads the header. Returns `None`, and leaves `input` as it was, if the entry is neither deflated nor
    /// stored with a known size, so that only the central directory can say where it ends.
    pub fn open(input: &mut Lookahead<impl BufRead>) -> io::Result<Option<Self>> {
        let fixed =
            input.peek(LocalFileHeader::FIXED_BYTES)?.first_chunk().ok_or(Error::DamagedLocalHeader)?;
        let len = LocalFileHeader::total_len(fixed) as usize;
        let header = LocalFileHeader::read(&mut input.peek(len)?)?.ok_or(Error::DamagedLocalHeader)?;
        if header.has_flag(flag::ENCRYPTED) {
            return Err(Error::NeedsPassword.into());
        }
        let is_sized_and_stored = header.method == Method::STORED && !header.has_flag(flag::DATA_DESCRIPTOR);
        if header.method != Method::DEFLATE && !is_sized_and_stored {
            return Ok(None);
        }
        input.consume(len);
        Ok(Some(Self { header }))
    }

    /// Decompresses the entry into `out`, and verifies it.
    pub fn decode(
        self,
        input: &mut Lookahead<impl BufRead>,
        out: &mut dyn Write,
    ) -> io::Result<FirstEntryOutcome> {
        let (mut crc, mut size) = (0, 0);
        let mut write = |piece: &[u8]| {
            crc = crc32::extend(crc, piece);
            size += piece.len() as u64;
            out.write_all(piece)
        };
        let is_stored = self.header.method == Method::STORED;
        if is_stored {
            let stated = self.header.compressed_size;
            if for_each_buffer(&mut input.take(stated), write)? < stated {
                return Err(Error::Truncated.into());
            }
        } else {
            let mut inflater = Inflater::default();
            inflater.reset(Variant::Deflate);
            while let piece @ [_, ..] = inflater.fill(input)? {
                let len = piece.len();
                write(piece)?;
                inflater.consume(len);
            }
        }

        let (stated_crc, stated) = self.stated_crc_and_size(input)?;
        if crc != stated_crc {
            return Err(Error::CrcMismatch { stated: stated_crc, actual: crc }.into());
        } else if size > stated {
            return Err(Error::TooLong { stated }.into());
        } else if size < stated {
            return Err(Error::TooShort { stated, actual: size }.into());
        }
        let next = input.peek(signature::BYTES)?;
        let has_more_entries = next.iter().zip(signature::CENTRAL_DIRECTORY_HEADER).any(|(a, b)| a != b);
        Ok(FirstEntryOutcome { is_stored, size, crc, has_more_entries })
    }

    /// The values in the header, or else in the data descriptor, which is then consumed.
    fn stated_crc_and_size(&self, input: &mut Lookahead<impl BufRead>) -> io::Result<(u32, u64)> {
        if !self.header.has_flag(flag::DATA_DESCRIPTOR) {
            return Ok((self.header.crc, self.header.uncompressed_size));
        }
        if input.peek(signature::BYTES)?.starts_with(signature::DATA_DESCRIPTOR) {
            input.consume(signature::BYTES);
        }
        let size_format = self.header.size_format();
        let len = DataDescriptor::len_without_signature(size_format);
        let descriptor = DataDescriptor::parse(input.peek(len)?, size_format).ok_or(Error::Truncated)?;
        input.consume(len);
        Ok((descriptor.crc, descriptor.uncompressed_size))
    }
}
