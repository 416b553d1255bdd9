//! The two ways to read a member's content: from the reader's current position, or on any thread.

use std::io::{self, BufRead, Read};

use crate::zip;

/// A member's decoded content. For a sparse file it is the data extents alone, without the holes.
pub struct Body<'a>(BodySource<'a>);

enum BodySource<'a> {
    Zip(zip::EntryReader<'a>),
    Stream(&'a mut dyn BufRead),
}

impl<'a> Body<'a> {
    pub(super) fn of_zip(contents: zip::EntryReader<'a>) -> Self {
        Self(BodySource::Zip(contents))
    }

    pub(super) fn of_stream(stream: &'a mut dyn BufRead) -> Self {
        Self(BodySource::Stream(stream))
    }

    fn source(&mut self) -> &mut dyn BufRead {
        match &mut self.0 {
            BodySource::Zip(contents) => contents,
            BodySource::Stream(stream) => stream,
        }
    }
}

impl BufRead for Body<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.source().fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.source().consume(count);
    }
}

impl Read for Body<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source().read(buffer)
    }
}

/// A handle on a member's content that is independent of the reader, so that a [`ContentDecoder`] on any
/// thread can decode it at any time. Only formats that compress each member separately offer one.
#[derive(Clone)]
pub struct DetachedContent(pub(super) zip::EntryHandle);

impl DetachedContent {
    /// Checks that the content can be opened, and asks for the password if it needs one. Call this before
    /// sending the handle to a worker, so that only the main thread prompts.
    pub fn check_openable(&self) -> io::Result<()> {
        Ok(self.0.check_openable()?)
    }

    /// The compressed or the uncompressed size that the archive declares, whichever is larger. Decoding
    /// fails rather than exceed it.
    pub fn max_size(&self) -> u64 {
        self.0.header.uncompressed_size.max(self.0.header.compressed_size)
    }
}

/// Decodes [`DetachedContent`]s. Each thread keeps one, to reuse its buffers and tables.
#[derive(Clone, Default)]
pub struct ContentDecoder(zip::EntryDecoder);

impl ContentDecoder {
    pub fn open(&mut self, content: &DetachedContent) -> io::Result<Body<'_>> {
        self.0.open(&content.0).map(Body::of_zip)
    }
}
