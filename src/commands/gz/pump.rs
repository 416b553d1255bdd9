//! Moves the bytes of one `arc gz` stream: everything that its speed depends on, and nothing else.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::PoisonError;

use crate::deflate::Level;
use crate::gzip;
use crate::stream::{BUFFER_BYTES, Lookahead, ReadAhead, Sink, Source, for_each_piece};

pub type Input = Lookahead<Box<dyn Source>>;

/// With more than one thread, a long input is read ahead of its use.
pub fn buffered(input: impl Read + Send + 'static, threads: usize) -> Input {
    let source = Box::new(BufReader::with_capacity(BUFFER_BYTES, input));
    Lookahead::new(if threads > 1 { Box::new(ReadAhead::new(source)) } else { source })
}

/// Returns how many bytes were read.
pub fn compress(
    input: &mut dyn Read,
    out: &mut dyn Sink,
    header: &gzip::Header,
    level: Level,
    layout: gzip::Layout,
    threads: usize,
) -> io::Result<u64> {
    let mut writer = gzip::Writer::new(out, header, level, layout, threads);
    let size = writer.read_from(input)?;
    writer.finish().map(|_| size)
}

pub fn copy(input: &mut dyn BufRead, out: &mut dyn Write) -> io::Result<u64> {
    for_each_piece(input, |piece| out.write_all(piece))
}

/// Returns how many bytes were written. With `passes_rest`, whatever follows the gzip data is too.
pub fn decompress(
    mut reader: gzip::Reader<Box<dyn Source>>,
    out: &mut dyn Write,
    threads: usize,
    passes_rest: bool,
) -> io::Result<(u64, gzip::Summary)> {
    let shared = reader.summary();
    let size = if passes_rest {
        copy(&mut reader, out)? + copy(&mut reader.into_input(), out)?
    } else if threads > 1 {
        copy(&mut ReadAhead::new(Box::new(reader)), out)?
    } else {
        copy(&mut reader, out)?
    };
    let summary = shared.lock().unwrap_or_else(PoisonError::into_inner).clone();
    Ok((size, summary))
}
