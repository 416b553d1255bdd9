//! The work that is done on the pool: a batch of small entries, or one chunk of a large one.

use std::io;
use std::ops::Range;

use crate::crc32;
use crate::deflate::{Chunk, Compressor, Level};
use crate::pool::Worker;
use crate::zip::crypto::{Cipher, Encryptor, aes};
use crate::zip::extra::Aes;
use crate::zip::header::{flag, version};
use crate::zip::{Header, Method};

/// How entries are to be packed.
#[derive(Clone)]
pub struct Recipe {
    pub level: Level,
    pub encryption: Option<(Cipher, Vec<u8>)>,
}

impl Recipe {
    /// Sets the fields that say how the data is packed. Appends to `out` what encryption puts
    /// before the data.
    pub fn apply(
        &self,
        header: &mut Header,
        method: Method,
        is_secret: bool,
        out: &mut Vec<u8>,
    ) -> io::Result<Option<Encryptor>> {
        header.method = method;
        if method == Method::DEFLATE {
            header.needs_version = version::DEFLATE;
            header.flags |= match self.level.get() {
                ..=2 => flag::DEFLATE_FAST,
                8.. => flag::DEFLATE_MAXIMUM,
                _ => 0,
            };
        }
        let Some((cipher, password)) = self.encryption.as_ref().filter(|_| is_secret) else {
            return Ok(None);
        };
        header.flags |= flag::ENCRYPTED;
        match cipher {
            Cipher::Aes => {
                Aes { version: 2, key_bytes: aes::WRITTEN_KEY_BYTES, method }.put(&mut header.extra);
                (header.method, header.needs_version) = (Method::AES, version::AES);
            }
            // The descriptor lets the check byte come from the time, which is known in advance.
            Cipher::Classic => {
                (header.flags, header.needs_version) = (header.flags | flag::DESCRIPTOR, version::DEFLATE)
            }
        }
        Encryptor::begin(*cipher, password, (header.dos_time >> 8) as u8, out).map(Some)
    }
}

/// The CRC as the header is to state it: AE-2 keeps it secret.
pub fn stated_crc(header: &Header, crc: u32) -> u32 {
    if header.method == Method::AES { 0 } else { crc }
}

pub struct Small {
    pub header: Header,
    pub is_secret: bool,
    /// Where its content is in the batch; after packing, where its packed data is.
    pub range: Range<usize>,
}

#[derive(Default)]
pub struct Batch {
    pub entries: Vec<Small>,
    pub bytes: Vec<u8>,
}

/// What the writer needs to know when a large entry's turn comes.
pub struct Opening {
    pub header: Header,
    pub is_wide: bool,
}

pub struct Piece {
    pub opening: Option<Opening>,
    pub chunk: Chunk,
    pub method: Method,
    pub is_last: bool,
    /// The results.
    pub packed: Vec<u8>,
    pub crc: u32,
}

pub enum Job {
    Batch(Batch),
    Piece(Box<Piece>),
}

pub struct Packer {
    recipe: Recipe,
    compressor: Compressor,
    chunk: Chunk,
    deflated: Vec<u8>,
    spare: Vec<u8>,
}

impl Packer {
    pub fn new(recipe: Recipe) -> Self {
        let compressor = Compressor::new(recipe.level);
        Self { recipe, compressor, chunk: Chunk::default(), deflated: Vec::new(), spare: Vec::new() }
    }

    fn pack(&mut self, entry: &mut Small, content: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        self.deflated.clear();
        // Not every reader inflates a symlink's target, and only a file's content is secret.
        if self.recipe.level.get() > 0 && entry.is_secret && !content.is_empty() {
            self.chunk.clear();
            self.chunk.push(content);
            self.compressor.compress(&self.chunk, true, &mut self.deflated);
        }
        let is_smaller = (1..content.len()).contains(&self.deflated.len());
        let (method, data) =
            if is_smaller { (Method::DEFLATE, &self.deflated[..]) } else { (Method::STORED, content) };
        let (header, start) = (&mut entry.header, out.len());
        let encryptor = self.recipe.apply(header, method, entry.is_secret, out)?;
        let data_start = out.len();
        out.extend_from_slice(data);
        if let Some(mut encryptor) = encryptor {
            encryptor.encrypt(&mut out[data_start..]);
            encryptor.finish(out);
        }
        entry.range = start..out.len();
        header.crc = stated_crc(header, crc32::checksum(content));
        (header.size, header.packed_size) = (content.len() as u64, entry.range.len() as u64);
        Ok(())
    }
}

impl Clone for Packer {
    fn clone(&self) -> Self {
        Self::new(self.recipe.clone())
    }
}

impl Worker for Packer {
    type Job = Job;
    type Output = io::Result<Job>;

    fn run(&mut self, mut job: Job) -> io::Result<Job> {
        match &mut job {
            Job::Batch(Batch { entries, bytes }) => {
                let mut out = std::mem::take(&mut self.spare);
                out.clear();
                for entry in entries {
                    self.pack(entry, &bytes[entry.range.clone()], &mut out)?;
                }
                self.spare = std::mem::replace(bytes, out);
            }
            Job::Piece(piece) => {
                piece.crc = crc32::checksum(piece.chunk.data());
                piece.packed.clear();
                match piece.method {
                    Method::STORED => piece.packed.extend_from_slice(piece.chunk.data()),
                    _ => self.compressor.compress(&piece.chunk, piece.is_last, &mut piece.packed),
                }
            }
        }
        Ok(job)
    }
}
