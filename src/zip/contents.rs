//! An entry's content: found, decrypted, decompressed, and checked against its header.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::crypto::{self, Decryptor, Password, aes, classic};
use super::extra::Aes;
use super::header::{UNKNOWN_SIZE, flag};
use super::{Error, Header, Method, historic};
use crate::charset::Charset;
use crate::deflate::{Inflater, Variant};
use crate::stream::{BUFFER_BYTES, ReadAt, Window, for_each_piece, read_through_buffer};
use crate::{crc32, external};

/// The most that Deflate can shrink data.
const MAX_DEFLATE_RATIO: u64 = 1032;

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
    pub header: Header,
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

    /// Reads the local header, and leaves `window` on the data.
    pub(super) fn find_data(&self, window: &mut Window) -> io::Result<Header> {
        let (start, boundaries) = (self.header.offset, &self.zip.boundaries);
        let limit =
            boundaries.get(boundaries.partition_point(|&boundary| boundary <= start)).copied().unwrap_or(0);
        window.move_to(start..limit);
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
        const USUAL_BYTES: usize = 512;
        const MOST_BYTES: usize = 1 << 18;
        let read = |len| Header::read_local(&mut &self.zip.file.bytes_at(self.header.offset, len)?[..]);
        read(USUAL_BYTES)?.map_or_else(|| read(MOST_BYTES), |local| Ok(Some(local)))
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
        let mut password = None;
        if packed.header.is_encrypted() {
            let passwords = packed.passwords();
            let mut opens = |password, reads_all: bool| match self.open_with(packed, Some(password)) {
                Ok(mut contents) => !reads_all || io::copy(&mut contents, &mut io::sink()).is_ok(),
                Err(error) => error.kind() != io::ErrorKind::PermissionDenied,
            };
            // One wrong spelling in 256 passes ZipCrypto's check, so a tie is settled by the CRC.
            let mut passing: Vec<&Vec<u8>> = passwords.iter().collect();
            for reads_all in [false, true] {
                if passing.len() > 1 {
                    passing.retain(|password| opens(password, reads_all));
                }
            }
            password = Some(&passing.first().ok_or(Error::WrongPassword)?[..]);
        }
        self.open_with(packed, password)
    }

    /// The data as it is stored, with its local header.
    pub fn open_raw(&mut self, packed: &Packed) -> io::Result<(Header, &mut Window)> {
        if packed.zip.has_overlap {
            return Err(Error::Overlap.into());
        }
        let window = window_on(&mut self.window, &packed.zip);
        Ok((packed.find_data(window)?, window))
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
        Method::BZIP2 => Box::new(external::bzip2(input)),
        Method::XZ => Box::new(external::xz(input)),
        Method::ZSTD | Method::ZSTD_OLD => Box::new(external::zstd(input)?),
        Method::LZMA => {
            let [_, _, 5, 0, properties @ ..] = take::<9>(&mut input)? else {
                return Err(Error::Data(method, "its properties are not five bytes long").into());
            };
            Box::new(external::lzma(input, properties, header.size)?)
        }
        _ => historic::decoder(method, header, input)?.ok_or(Error::Method(method))?,
    })
}

fn take<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map_err(|_| Error::Truncated)?;
    Ok(bytes)
}

fn open_classic(
    window: &mut Window,
    header: &Header,
    local: &Header,
    password: &[u8],
) -> io::Result<Decryptor> {
    // A writer that streams does not know the CRC yet, so it checks by the time.
    let check_byte = if local.has(flag::DESCRIPTOR) { local.dos_time >> 8 } else { header.crc >> 24 };
    let keys = classic::Keys::open(password, take(window)?, check_byte as u8);
    Ok(Decryptor::Classic(keys.ok_or(Error::WrongPassword)?))
}

/// Checks the authentication code before anything is decrypted, so no forged byte gets out.
fn open_aes(window: &mut Window, aes: Aes, password: &[u8]) -> io::Result<Decryptor> {
    let end = window.position() + window.remaining();
    let mut salt = vec![0; aes.key_bytes / 2];
    window.read_exact(&mut salt).map_err(|_| Error::Truncated)?;
    let mut keys = aes::Keys::derive(password, &salt);
    if take::<{ aes::VERIFIER_BYTES }>(window)? != keys.verifier {
        return Err(Error::WrongPassword.into());
    }
    let data: Range<u64> =
        window.position()..end.saturating_sub(aes::CODE_BYTES as u64).max(window.position());
    window.move_to(data.clone());
    for_each_piece(window, |piece| {
        keys.authenticate(piece);
        io::Result::Ok(())
    })?;
    window.move_to(data.end..end);
    if take::<{ aes::CODE_BYTES }>(window)?[..] != keys.code() {
        return Err(Error::PasswordOrDamage("the authentication code does not match".to_owned()).into());
    }
    window.move_to(data);
    Ok(Decryptor::Aes(Box::new(keys.keystream)))
}

struct Decrypted<'a> {
    window: &'a mut Window,
    decryptor: Decryptor,
}

impl Read for Decrypted<'_> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.window.read(target)?;
        self.decryptor.decrypt(&mut target[..count]);
        Ok(count)
    }
}

/// Compares what comes out with what the header declared.
struct Check {
    stated_crc: Option<u32>,
    stated_size: u64,
    /// Whether the true size may be the stated one plus a multiple of 4 GiB.
    may_wrap: bool,
    may_be_password: bool,
    crc: u32,
    size: u64,
}

impl Check {
    fn new(header: &Header, aes: Option<Aes>, may_be_password: bool) -> Self {
        // macOS writes large files this way: streamed, and without Zip64.
        let may_wrap = header.has(flag::DESCRIPTOR)
            && header.method == Method::DEFLATE
            && !header.is_zip64()
            && header.packed_size.saturating_mul(MAX_DEFLATE_RATIO) >= header.size.saturating_add(1 << 32);
        let stated_crc = aes.is_none_or(|aes| aes.version == 1).then_some(header.crc);
        Self { stated_crc, stated_size: header.size, may_wrap, may_be_password, crc: 0, size: 0 }
    }

    /// Takes in the next bytes; none means the end.
    fn add(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.crc = crc32::extend(self.crc, bytes);
        self.size += bytes.len() as u64;
        let is_wrapped = self.may_wrap && (!bytes.is_empty() || self.size as u32 == self.stated_size as u32);
        match self.stated_crc {
            _ if self.size > self.stated_size && !is_wrapped => Err(Error::TooLong(self.stated_size)),
            _ if !bytes.is_empty() => Ok(()),
            _ if self.stated_size == UNKNOWN_SIZE => Err(Error::Truncated),
            _ if self.size < self.stated_size => {
                Err(Error::TooShort { stated: self.stated_size, actual: self.size })
            }
            Some(stated) if stated != self.crc => Err(Error::Checksum { stated, actual: self.crc }),
            _ => Ok(()),
        }
    }

    fn blame(&self, error: io::Error) -> io::Error {
        let is_about_data = error.raw_os_error().is_none() && error.kind() != io::ErrorKind::Unsupported;
        if self.may_be_password && is_about_data {
            Error::PasswordOrDamage(error.to_string()).into()
        } else {
            error
        }
    }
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
