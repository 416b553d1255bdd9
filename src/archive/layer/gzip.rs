//! The gzip layer, on arc's own codec.

use std::io::{self, Read};

use super::compressor::{Compressor, Encoder, GzipNotes};
use crate::gzip::{self, Header, Layout};
use crate::stream::{Lent, Sink};

pub const COMPRESSOR: Compressor = Compressor {
    name: "gzip",
    suffixes: &["gz", "gzip", "bgz"],
    tar_suffixes: &["tar.gz", "tgz", "taz"],
    has_levels: true,
    has_magic: |start| start.starts_with(&gzip::MAGIC),
    decoder: |input, threads, notes| {
        let reader = gzip::Reader::new(input, threads)?;
        notes.gzip.push(GzipNotes { header: reader.header().clone(), summary: reader.summary() });
        Ok(Box::new(reader))
    },
    encoder: |out, options| {
        Ok(Box::new(gzip::Writer::new(
            out,
            &Header::default(),
            options.level,
            Layout::Plain,
            options.threads,
        )))
    },
};

// The writer has methods of these names, which save a copy of the data.
impl<W: Sink> Sink for gzip::Writer<W> {
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        gzip::Writer::read_from(self, reader)
    }

    fn write_lent(&mut self, bytes: Lent) -> io::Result<()> {
        gzip::Writer::write_lent(self, bytes)
    }
}

impl<W: Sink> Encoder for gzip::Writer<W> {
    fn finish(self: Box<Self>) -> io::Result<()> {
        gzip::Writer::finish(*self).map(drop)
    }

    fn inherit_gzip_header(&mut self, header: &Header) {
        self.begin(header, if header.is_bgzf() { Layout::Bgzf } else { Layout::Plain });
    }
}
