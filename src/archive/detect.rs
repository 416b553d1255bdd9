//! Tells an input's format by its content, through every layer.

use std::io::{self, BufRead};
use std::sync::Arc;

use memchr::memmem;

use super::layer::GzipFacts;
use super::{Container, Format, Layer, Options};
use crate::entry::Timestamp;
use crate::stream::{Lookahead, ReadAt, Source, Window, at_most};
use crate::{foreign, tar, zip};

const MAX_LAYERS: usize = 4;
/// How far into a pipe a zip may begin, behind a self-extractor.
const MAX_PIPED_PREFIX: usize = 8 << 20;

/// Formats that arc knows of and does not open: where the magic number is, and what it means.
const FOREIGN: &[(usize, &[u8], &str)] = &[
    (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
    (0, b"Rar!\x1a\x07", "a RAR archive"),
    (0, b"\x04\x22\x4d\x18", "an lz4 file"),
    (0, b"\x02\x21\x4c\x18", "an lz4 file"),
    (0, b"LZIP", "an lzip file"),
    (0, b"\x89LZO", "an lzop file"),
    (0, b"MSCF", "a Microsoft cabinet"),
    (0, b"!<arch>\n", "an ar archive or a Debian package"),
    (0, b"\xed\xab\xee\xdb", "an RPM package"),
    (0, b"07070", "a cpio archive"),
    (0, b"xar!", "a xar archive"),
    (0, b"version https://git-lfs", "a Git LFS pointer"),
    (2, b"-lh", "an LHA archive"),
];

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the file is empty")]
    Empty,
    #[error("this is {0}, which arc does not open")]
    Foreign(&'static str),
    #[error("this is an HTML page, not an archive: the download probably failed")]
    WebPage,
    #[error("this is not a zip, a tar or a compressed file")]
    Unknown,
    #[error("this is not a {0}")]
    Unexpected(&'static str),
    #[error("it is compressed more times over than the limit of {MAX_LAYERS} layers")]
    TooManyLayers,
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(io::ErrorKind::InvalidInput, error)
    }
}

pub enum Bytes {
    File(Arc<dyn ReadAt>),
    Stream(Box<dyn Source>),
}

impl Bytes {
    pub fn into_source(self) -> Box<dyn Source> {
        match self {
            Self::File(file) => Box::new(Window::whole(file)),
            Self::Stream(stream) => stream,
        }
    }
}

pub type PartOpener = Box<dyn Fn(u32) -> io::Result<Arc<dyn ReadAt>>>;

/// An input, and what a reader may need from around it.
pub struct Origin {
    pub bytes: Bytes,
    /// Its base name, mode and time, which a compressed file passes on to its content.
    pub name: Option<Vec<u8>>,
    pub mode: Option<u32>,
    pub modified: Option<Timestamp>,
    pub open_part: Option<PartOpener>,
    pub next_volume: Box<dyn FnMut() -> io::Result<Option<Bytes>>>,
    /// Sets a stream aside where it can be read at random. A zip's directory, which alone says
    /// what the zip holds, comes last.
    pub spool: fn(&mut dyn BufRead) -> io::Result<Arc<dyn ReadAt>>,
}

pub enum Found {
    /// With the file, if the tar is a plain one.
    Tar(Lookahead<Box<dyn Source>>, Option<Arc<dyn ReadAt>>),
    /// A compressed file that is no archive.
    Single(Lookahead<Box<dyn Source>>),
    /// What may be a zip, and what to say if it proves not to be.
    Zip(Arc<dyn ReadAt>, Option<Error>),
}

#[derive(Default)]
pub struct Layers {
    /// Outermost first.
    pub all: Vec<Layer>,
    pub gzip: Vec<GzipFacts>,
    pub skipped: foreign::Skipped,
}

impl Layers {
    pub fn peel(
        &mut self,
        source: Box<dyn Source>,
        threads: usize,
    ) -> io::Result<Lookahead<Box<dyn Source>>> {
        let mut input = Lookahead::new(source);
        // A tar's first name may begin like any magic number, so its checksum is asked first.
        while let Some(layer) = Layer::detect(input.peek(Layer::MAGIC_BYTES)?) {
            if tar::is_header(input.peek(tar::BLOCK_BYTES)?) {
                break;
            } else if self.all.len() == MAX_LAYERS {
                return Err(Error::TooManyLayers.into());
            }
            let (inner, facts) = layer.decode(input, threads, &self.skipped)?;
            self.all.push(layer);
            self.gzip.extend(facts);
            input = Lookahead::new(inner);
        }
        Ok(input)
    }
}

pub fn detect(
    bytes: Bytes,
    name: Option<&[u8]>,
    spool: fn(&mut dyn BufRead) -> io::Result<Arc<dyn ReadAt>>,
    options: &Options,
) -> io::Result<(Found, Layers)> {
    let file = match &bytes {
        Bytes::File(file) => Some(Arc::clone(file)),
        Bytes::Stream(_) => None,
    };
    let mut layers = Layers::default();
    let mut input = match options.expected {
        Some(Container::Zip) => Lookahead::new(bytes.into_source()),
        _ => layers.peel(bytes.into_source(), options.threads)?,
    };
    let is_layered = !layers.all.is_empty();
    let named_tar = name.map(|name| matches!(Format::from_name(name), Some(Format::Tar(_))));
    let start = at_most(input.peek(tar::BLOCK_BYTES)?, tar::BLOCK_BYTES as u64).to_vec();
    let begins_zip = zip::signature::begins_zip(&start);
    let is_tar = match options.expected {
        Some(Container::Zip) => false,
        _ if tar::is_header(&start) || tar::has_magic(&start) && !begins_zip => true,
        Some(Container::Tar) if !start.is_empty() && start.iter().all(|&byte| byte == 0) => true,
        // A compressed disk image begins with zeros too, so an empty tar must be named as one.
        _ if (!is_layered || named_tar != Some(false)) && is_empty_tar(&mut input)? => true,
        _ => options.salvage && named_tar == Some(true) && !begins_zip && foreign(&start).is_none(),
    };
    if is_tar {
        return Ok((Found::Tar(input, file.filter(|_| !is_layered)), layers));
    } else if is_layered && options.expected.is_none() {
        return Ok((Found::Single(input), layers));
    }
    let otherwise = match (foreign(&start), options.expected) {
        (Some(error @ Error::Foreign(_)), _) => return Err(error.into()),
        (known, Some(Container::Tar)) => return Err(known.unwrap_or(Error::Unexpected("tar")).into()),
        (known, Some(Container::Zip)) => known.unwrap_or(Error::Unexpected("zip")),
        (known, None) => known.unwrap_or(Error::Unknown),
    };
    let file = match file {
        Some(file) => file,
        None if begins_zip || has_zip_ahead(&mut input)? => spool(&mut input)?,
        None => return Err(otherwise.into()),
    };
    Ok((Found::Zip(file, (!begins_zip).then_some(otherwise)), layers))
}

fn is_empty_tar(input: &mut Lookahead<Box<dyn Source>>) -> io::Result<bool> {
    if input.peek(1)?.first() != Some(&0) {
        return Ok(false);
    }
    let all = input.peek(tar::RECORD_BYTES as usize + 1)?;
    let is_few_blocks = all.len() as u64 <= tar::RECORD_BYTES && all.len().is_multiple_of(tar::BLOCK_BYTES);
    Ok(is_few_blocks && all.iter().all(|&byte| byte == 0))
}

fn has_zip_ahead(input: &mut Lookahead<Box<dyn Source>>) -> io::Result<bool> {
    let ahead = at_most(input.peek(MAX_PIPED_PREFIX)?, MAX_PIPED_PREFIX as u64);
    Ok([zip::signature::LOCAL, zip::signature::END]
        .iter()
        .any(|signature| memmem::find(ahead, signature).is_some()))
}

fn foreign(start: &[u8]) -> Option<Error> {
    let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start().to_ascii_lowercase();
    let has_tag = |tag: &&[u8]| text.starts_with(b"<") && memmem::find(&text, tag).is_some();
    match FOREIGN.iter().find(|(at, magic, _)| start.get(*at..).is_some_and(|rest| rest.starts_with(magic))) {
        Some(known) => Some(Error::Foreign(known.2)),
        None if start.is_empty() => Some(Error::Empty),
        None => [&b"<!doctype html"[..], b"<html", b"<head", b"<body"]
            .iter()
            .any(has_tag)
            .then_some(Error::WebPage),
    }
}
