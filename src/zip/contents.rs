//! An entry's content: found, decrypted, decompressed, and checked against its header.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, OnceLock};

use super::check::Check;
use super::crypto::{self, Password};
use super::decrypt::{Decrypted, open_aes, open_classic, take};
use super::extra::Aes;
use super::header::flag;
use super::{Error, Header, Method, historic};
use crate::deflate::{Inflater, Variant};
use crate::entry::charset::Charset;
use crate::foreign;
use crate::stream::{BUFFER_BYTES, ReadAt, Window, is_read_failure, read_through_buffer};

/// What all the entries of one zip share.
pub struct Shared {
    pub file: Arc<dyn ReadAt>,
    /// Where each local header begins, in order, and last where the entries' data must stop.
    pub boundaries: Vec<u64>,
    pub has_overlap: bool,
    pub password: Password,
    pub charset: Option<Charset>,
    pub spellings: OnceLock<Vec<Vec<u8>>>,
}

/// A handle on an entry's data that can be sent to another thread.
#[derive(Clone)]
pub struct Packed {
    pub(super) zip: Arc<Shared>,
    pub header: Arc<Header>,
}

impl Packed {
    /// Asks for the password now if this entry needs one, so that no worker has to.
    pub fn prepare(&self) -> Result<(), Error> {
        if self.zip.has_overlap {
            Err(Error::Overlap)
        } else if self.header.has(flag::STRONG_ENCRYPTION) {
            Err(Error::StrongEncryption)
        } else if self.header.has(flag::PATCHED) {
            Err(Error::Patched)
        } else if self.header.is_encrypted() && self.passwords().is_empty() {
            Err(Error::NeedsPassword)
        } else {
            Ok(())
        }
    }

    fn passwords(&self) -> &[Vec<u8>] {
        let Shared { password, charset, spellings, .. } = &*self.zip;
        spellings.get_or_init(|| {
            password().map(|password| crypto::spellings(password, *charset)).unwrap_or_default()
        })
    }

    /// Where the next entry or the directory begins, and so where this entry must stop.
    pub(super) fn limit(&self) -> u64 {
        let boundaries = &self.zip.boundaries;
        boundaries
            .get(boundaries.partition_point(|&boundary| boundary <= self.header.offset))
            .copied()
            .unwrap_or(0)
    }

    /// Reads the local header, and leaves `window` on the data.
    pub(super) fn find_data(&self, window: &mut Window) -> io::Result<Header> {
        let limit = self.limit();
        window.move_to(self.header.offset..limit);
        let local = Header::read_local(window)?.ok_or(Error::LocalHeader)?;
        let data_start = window.position();
        if self.header.packed_size > window.remaining() {
            return Err(if limit == self.zip.file.size() { Error::Truncated } else { Error::Overlap }.into());
        }
        window.move_to(data_start..data_start + self.header.packed_size);
        Ok(local)
    }

    /// The local header, read without the data after it.
    pub fn local_header(&self) -> io::Result<Option<Header>> {
        const USUAL_BYTES: u64 = 512;
        const MOST_BYTES: u64 = 1 << 18;
        let offset = self.header.offset;
        let read = |len: u64| Header::read_local(&mut &self.zip.file.bytes_at(offset, len as usize)?[..]);
        // A long header is read only from bytes that are this entry's alone. Otherwise each of a
        // million small central headers could have the same 128 KiB read and parsed again.
        let own_bytes = if self.zip.has_overlap { 0 } else { self.limit().saturating_sub(offset) };
        match read(USUAL_BYTES)? {
            None if own_bytes > USUAL_BYTES => read(own_bytes.min(MOST_BYTES)),
            local => Ok(local),
        }
    }
}

/// The buffers and tables for reading entries. A thread keeps one, and reuses it for each.
#[derive(Default)]
pub struct Unpacker {
    window: Option<(Arc<Shared>, Window)>,
    inflater: Option<Box<Inflater>>,
}

impl Clone for Unpacker {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Unpacker {
    pub fn open(&mut self, packed: &Packed) -> io::Result<Contents<'_>> {
        packed.prepare()?;
        let password = if packed.header.is_encrypted() { Some(self.choose_spelling(packed)?) } else { None };
        self.open_with(packed, password)
    }

    /// One wrong spelling of a password in 256 passes ZipCrypto's check, so a tie is settled by the CRC.
    fn choose_spelling<'a>(&mut self, packed: &'a Packed) -> io::Result<&'a [u8]> {
        let mut passing: Vec<&[u8]> = packed.passwords().iter().map(Vec::as_slice).collect();
        for reads_all in [false, true] {
            if passing.len() > 1 {
                for password in std::mem::take(&mut passing) {
                    if self.accepts(packed, password, reads_all)? {
                        passing.push(password);
                    }
                }
            }
        }
        Ok(passing.first().ok_or(Error::WrongPassword)?)
    }

    fn accepts(&mut self, packed: &Packed, password: &[u8], reads_all: bool) -> io::Result<bool> {
        match self.open_with(packed, Some(password)) {
            Ok(_) if !reads_all => Ok(true),
            Ok(mut contents) => match io::copy(&mut contents, &mut io::sink()) {
                Err(error) if is_read_failure(&error) => Err(error),
                copied => Ok(copied.is_ok()),
            },
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied && !is_read_failure(&error) => {
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    fn open_with(&mut self, packed: &Packed, password: Option<&[u8]>) -> io::Result<Contents<'_>> {
        let (header, window) = (&packed.header, window_on(&mut self.window, &packed.zip));
        let local = packed.find_data(window)?;
        let aes = Aes::of(header).or_else(|| Aes::of(&local));
        let input: Box<dyn BufRead> = match password {
            Some(password) => {
                let decryptor = match aes {
                    Some(aes) => open_aes(window, aes, password)?,
                    None => open_classic(window, header, &local, password)?,
                };
                Box::new(BufReader::with_capacity(buffer_for(header), Decrypted { window, decryptor }))
            }
            None => Box::new(window),
        };
        let check = Check::new(header, aes, password.is_some() && aes.is_none());
        let body = match aes.map_or(header.method, |aes| aes.method) {
            // Some writers name Deflate for an empty entry, and store nothing for it.
            _ if header.packed_size == 0 => Body::Plain(input),
            Method::STORED => Body::Plain(input),
            method @ (Method::DEFLATE | Method::DEFLATE64) => {
                let inflater = self.inflater.get_or_insert_default();
                inflater.reset(if method == Method::DEFLATE { Variant::Deflate } else { Variant::Deflate64 });
                Body::Deflated(input, inflater)
            }
            method => {
                let decoder = decoder(method, header, input).map_err(|error| check.blame(error))?;
                Body::Plain(Box::new(BufReader::with_capacity(buffer_for(header), decoder)))
            }
        };
        Ok(Contents { body, check, checked: 0 })
    }
}

fn window_on<'a>(slot: &'a mut Option<(Arc<Shared>, Window)>, zip: &Arc<Shared>) -> &'a mut Window {
    slot.take_if(|(current, _)| !Arc::ptr_eq(current, zip));
    &mut slot.get_or_insert_with(|| (Arc::clone(zip), Window::new(Arc::clone(&zip.file), 0..0))).1
}

fn buffer_for(header: &Header) -> usize {
    header.size.clamp(512, BUFFER_BYTES as u64) as usize
}

fn decoder<'a>(
    method: Method,
    header: &Header,
    mut input: Box<dyn BufRead + 'a>,
) -> io::Result<Box<dyn Read + 'a>> {
    Ok(match method {
        Method::BZIP2 => Box::new(foreign::bzip2(input, Arc::default())),
        Method::XZ => Box::new(foreign::xz(input)),
        Method::ZSTD | Method::ZSTD_OLD => Box::new(foreign::zstd(input, Arc::default())?),
        Method::LZMA => {
            let [_, _, 5, 0, properties @ ..] = take::<9>(&mut input)? else {
                return Err(Error::Data(method, "its properties are not five bytes long").into());
            };
            Box::new(foreign::lzma(input, properties, header.size)?)
        }
        _ => historic::decoder(method, header, input)?.ok_or(Error::Method(method))?,
    })
}

enum Body<'a> {
    Plain(Box<dyn BufRead + 'a>),
    Deflated(Box<dyn BufRead + 'a>, &'a mut Inflater),
}

/// An entry's bytes. The end is reached only if its size and its CRC are right.
pub struct Contents<'a> {
    body: Body<'a>,
    check: Check,
    /// How many of the bytes that are waiting have been through the check.
    checked: usize,
}

impl BufRead for Contents<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let piece = match &mut self.body {
            Body::Plain(input) => input.fill_buf(),
            Body::Deflated(input, inflater) => inflater.fill(input),
        };
        let piece = piece.map_err(|error| self.check.blame(error))?;
        if self.checked == 0 {
            self.check.add(piece).map_err(|error| self.check.blame(error.into()))?;
            self.checked = piece.len();
        }
        Ok(&piece[..self.checked])
    }

    fn consume(&mut self, count: usize) {
        self.checked -= count;
        match &mut self.body {
            Body::Plain(input) => input.consume(count),
            Body::Deflated(_, inflater) => inflater.consume(count),
        }
    }
}

impl Read for Contents<'_> {
    read_through_buffer!();
}
