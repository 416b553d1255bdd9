//! The work that is done on the pool: a batch of small entries, or one chunk of a large one.

use std::io;
use std::ops::Range;

use crate::crc32;
use crate::deflate::{Chunk, Compressor, Level};
use crate::stream::Lent;
use crate::threads::pool::Worker;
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
    pub content: Lent,
}

/// A small entry once it is packed, and where in its batch's bytes its local header and its data are.
/// Its descriptor, if it has one, lies between there and `end`.
pub struct Laid {
    pub header: Header,
    pub local: Range<usize>,
    pub data: Range<usize>,
    pub end: usize,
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
    /// With a buffer for the result.
    Batch(Vec<Small>, Vec<u8>),
    Piece(Box<Piece>),
}

pub enum Done {
    Batch(Vec<Laid>, Vec<u8>),
    Piece(Box<Piece>),
}

pub struct Packer {
    recipe: Recipe,
    compressor: Compressor,
    chunk: Chunk,
    deflated: Vec<u8>,
}

impl Packer {
    pub fn new(recipe: Recipe) -> Self {
        let compressor = Compressor::new(recipe.level);
        Self { recipe, compressor, chunk: Chunk::default(), deflated: Vec::new() }
    }

    fn pack(
        &mut self,
        Small { mut header, is_secret, content }: Small,
        out: &mut Vec<u8>,
    ) -> io::Result<Laid> {
        let content = content.as_slice();
        self.deflated.clear();
        // Not every reader inflates a symlink's target, and only a file's content is secret.
        if self.recipe.level.get() > 0 && is_secret && !content.is_empty() {
            self.chunk.clear();
            self.chunk.push(content);
            self.compressor.compress(&self.chunk, true, &mut self.deflated);
        }
        let is_smaller = (1..content.len()).contains(&self.deflated.len());
        let (method, mut data) =
            if is_smaller { (Method::DEFLATE, &self.deflated[..]) } else { (Method::STORED, content) };
        let mut encrypted = Vec::new();
        if let Some(mut encryptor) = self.recipe.apply(&mut header, method, is_secret, &mut encrypted)? {
            let start = encrypted.len();
            encrypted.extend_from_slice(data);
            encryptor.encrypt(&mut encrypted[start..]);
            encryptor.finish(&mut encrypted);
            data = &encrypted;
        }
        header.crc = stated_crc(&header, crc32::checksum(content));
        (header.size, header.packed_size) = (content.len() as u64, data.len() as u64);
        let start = out.len();
        header.write_local(out, false);
        let local = start..out.len();
        out.extend_from_slice(data);
        let data = local.end..out.len();
        if header.has(flag::DESCRIPTOR) {
            header.write_descriptor(out, false);
        }
        Ok(Laid { header, local, data, end: out.len() })
    }
}

impl Clone for Packer {
    fn clone(&self) -> Self {
        Self::new(self.recipe.clone())
    }
}

impl Worker for Packer {
    type Job = Job;
    type Output = io::Result<Done>;

    fn run(&mut self, job: Job) -> io::Result<Done> {
        match job {
            Job::Batch(entries, mut out) => {
                out.clear();
                let entries =
                    entries.into_iter().map(|entry| self.pack(entry, &mut out)).collect::<io::Result<_>>()?;
                Ok(Done::Batch(entries, out))
            }
            Job::Piece(mut piece) => {
                piece.crc = crc32::checksum(piece.chunk.data());
                piece.packed.clear();
                match piece.method {
                    Method::STORED => piece.packed.extend_from_slice(piece.chunk.data()),
                    _ => self.compressor.compress(&piece.chunk, piece.is_last, &mut piece.packed),
                }
                Ok(Done::Piece(piece))
            }
        }
    }
}
