//! The decoders that come from crates, each held to the same limit on its window.
//!
//! Zip entries and the layers around a tar both use them.

use std::io::{self, BufRead, Read};
use std::sync::{Arc, OnceLock};

use zstd::stream::raw::{self, DParameter, Operation};

use crate::stream::{Lookahead, Unkept, copy_error};

/// A stream names its own window, and the decoder allocates it: this bounds that allocation.
const MAX_WINDOW_LOG: u32 = 30;
/// Room for the decoder's own tables, above the window.
const LZMA_TABLES_KIB: u32 = 8 * 1024;
/// Only by their words do the xz and zstd crates tell our limit from the system's.
const OVER_LIMIT: [&str; 2] = ["mem_limit", "too much memory"];

/// Where a decoder notes the first bytes that it passes over, which hold none of the data.
pub type Skipped = Arc<OnceLock<Unkept>>;

pub fn bzip2<R: BufRead>(input: R, skipped: Skipped) -> impl Read {
    let (input, failure) = Watched::new(input);
    let decoder = Some(bzip2::bufread::BzDecoder::new(Lookahead::new(input)));
    Named { format: "bzip2", decoder: Bzip2Streams { decoder, skipped }, failure }
}

pub fn xz<R: BufRead>(input: R) -> impl Read {
    let (input, failure) = Watched::new(input);
    let limit_kib = (1 << (MAX_WINDOW_LOG - 10)) + LZMA_TABLES_KIB;
    Named { format: "xz", decoder: lzma_rust2::XzReader::new_mem_limit(input, true, limit_kib), failure }
}

pub fn zstd<R: BufRead>(input: R, skipped: Skipped) -> io::Result<impl Read> {
    let (input, failure) = Watched::new(input);
    let mut decoder = raw::Decoder::new()?;
    decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG))?;
    let frames = ZstdFrames { input: Lookahead::new(input), decoder, is_inside_frame: false, skipped };
    Ok(Named { format: "zstd", decoder: frames, failure })
}

/// A raw LZMA stream that decodes to `size` bytes, after its five bytes of properties.
pub fn lzma<R: BufRead>(input: R, properties: [u8; 5], size: u64) -> io::Result<impl Read> {
    let [literal_bits, window @ ..] = properties;
    let window = u64::from(u32::from_le_bytes(window)).min(size.max(4096));
    if window > 1 << MAX_WINDOW_LOG {
        return Err(window_too_large("LZMA"));
    }
    let (input, failure) = Watched::new(input);
    let decoder = lzma_rust2::LzmaReader::new_with_props(input, size, literal_bits, window as u32, None)?;
    Ok(Named { format: "LZMA", decoder, failure })
}

fn window_too_large(format: &str) -> io::Error {
    io::Error::new(io::ErrorKind::QuotaExceeded, format!("the {format} window is over the limit of 1 GiB"))
}

/// The first error of a decoder or of its input.
type Failure = Arc<OnceLock<io::Error>>;

/// A decoder's input. It notes its own errors, since a decoder may take one for damage or for the end.
struct Watched<R> {
    input: R,
    failure: Failure,
}

impl<R> Watched<R> {
    fn new(input: R) -> (Self, Failure) {
        let failure = Failure::default();
        (Self { input, failure: Arc::clone(&failure) }, failure)
    }
}

fn note(failure: &Failure, error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::Interrupted { error } else { copy_error(failure.get_or_init(|| error)) }
}

impl<R: BufRead> BufRead for Watched<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.input.fill_buf().map_err(|error| note(&self.failure, error))
    }

    fn consume(&mut self, count: usize) {
        self.input.consume(count);
    }
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        self.input.read(target).map_err(|error| note(&self.failure, error))
    }
}

/// Says which format an error is about, as the crates' own messages do not. After an error it
/// decodes nothing more.
struct Named<R> {
    format: &'static str,
    decoder: R,
    failure: Failure,
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let check = |failure: &Failure| failure.get().map_or(Ok(()), |error| Err(copy_error(error)));
        check(&self.failure)?;
        let count = self.decoder.read(target).map_err(|error| note(&self.failure, self.explain(error)))?;
        check(&self.failure).map(|()| count)
    }
}

impl<R> Named<R> {
    fn explain(&self, error: io::Error) -> io::Error {
        let format = self.format;
        match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ if OVER_LIMIT.iter().any(|text| error.to_string().contains(text)) => window_too_large(format),
            kind @ io::ErrorKind::OutOfMemory => {
                io::Error::new(kind, format!("there is not enough memory for the {format} window"))
            }
            kind @ io::ErrorKind::UnexpectedEof => {
                io::Error::new(kind, format!("the {format} data is truncated"))
            }
            _ => io::Error::new(io::ErrorKind::InvalidData, format!("the {format} data is damaged: {error}")),
        }
    }
}

/// bzip2 streams one after another. Anything else after one ends the data, as it does for bzip2
/// itself: tape blocking leaves zeros there.
struct Bzip2Streams<R> {
    decoder: Option<bzip2::bufread::BzDecoder<Lookahead<R>>>,
    skipped: Skipped,
}

impl<R: BufRead> Read for Bzip2Streams<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(target)?;
            if count > 0 || target.is_empty() {
                return Ok(count);
            }
            let input = decoder.get_mut();
            let continues = input.fill_buf()?.first() == Some(&b'B');
            let offset = input.position();
            if !continues && !skip_zeros(input)? {
                self.skipped.get_or_init(|| Unkept { what: "the data after the bzip2 stream", offset });
            }
            let input = self.decoder.take().filter(|_| continues).map(bzip2::bufread::BzDecoder::into_inner);
            self.decoder = input.map(bzip2::bufread::BzDecoder::new);
        }
        Ok(0)
    }
}

/// Returns whether there was nothing but zeros, up to the end of `input`.
fn skip_zeros(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let piece = input.fill_buf()?;
        let len = piece.len();
        if len == 0 || piece.iter().any(|&byte| byte != 0) {
            return Ok(len == 0);
        }
        input.consume(len);
    }
}

/// zstd frames one after another, with a look at the start of each.
struct ZstdFrames<R> {
    input: Lookahead<R>,
    decoder: raw::Decoder<'static>,
    is_inside_frame: bool,
    skipped: Skipped,
}

impl<R: BufRead> Read for ZstdFrames<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        while !target.is_empty() {
            if !self.is_inside_frame {
                let offset = self.input.position();
                // A skippable frame's magic number and length (RFC 8878, section 3.1.2).
                match self.input.peek(8)? {
                    [] => break,
                    // pzstd's holds only the compressed size of the next frame.
                    [0x50, 0x2a, 0x4d, 0x18, 4, 0, 0, 0, ..] => {}
                    [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                        self.skipped.get_or_init(|| Unkept { what: "a skippable zstd frame", offset });
                    }
                    _ => {}
                }
            }
            let piece = self.input.fill_buf()?;
            let is_at_end = piece.is_empty();
            let status = self.decoder.run_on_buffers(piece, target)?;
            self.input.consume(status.bytes_read);
            self.is_inside_frame = status.remaining > 0;
            if status.bytes_written > 0 {
                return Ok(status.bytes_written);
            } else if is_at_end && self.is_inside_frame {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(0)
    }
}
