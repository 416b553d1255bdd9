//! The one reader: entries from a zip, a tar under any layers, or a single compressed file.

use std::io::{self, Read};
use std::sync::{Arc, PoisonError};

use super::detect::{self, Found, Layers};
use super::format::strip_suffix;
use super::{Body, Container, DetachedContent, Format, Layer, Origin};
use crate::entry::charset::Charset;
use crate::entry::{Entry, Timestamp, components};
use crate::stream::{Lookahead, ReadAt, Source, Span, Unkept};
use crate::{gzip, tar, zip};

#[derive(Clone)]
pub struct Options {
    pub threads: usize,
    /// The only container to accept, for the classic tools.
    pub expected: Option<Container>,
    pub charset: Option<Charset>,
    pub password: zip::Password,
    pub salvage: bool,
    pub ignore_zeros: bool,
}

pub struct Member {
    pub entry: Entry,
    /// The name as it is stored, without trailing slashes, if decoding changed it.
    pub raw_name: Option<Vec<u8>>,
    pub detail: Detail,
    /// Why the entry can be listed but not read.
    pub fault: Option<io::Error>,
}

pub enum Detail {
    Zip(zip::Packed),
    Tar(tar::Dialect),
    Single,
}

impl Member {
    pub fn detached_content(&self) -> Option<DetachedContent> {
        match &self.detail {
            Detail::Zip(packed) => Some(DetachedContent(packed.clone())),
            _ => None,
        }
    }

    pub fn zip_header(&self) -> Option<&zip::Header> {
        match &self.detail {
            Detail::Zip(packed) => Some(&packed.header),
            _ => None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Warning {
    #[error(transparent)]
    Tar(tar::Warning),
    #[error("bytes after the gzip data were ignored")]
    AfterGzip,
}

pub struct Reader {
    codec: Codec,
    layers: Layers,
    plain_tar: Option<Arc<dyn ReadAt>>,
}

enum Codec {
    Zip(Box<zip::Reader>),
    Tar(Box<tar::Reader>),
    Single(Option<Box<Entry>>, Lookahead<Box<dyn Source>>),
}

impl Reader {
    pub fn open(origin: Origin, options: &Options) -> io::Result<Self> {
        let Origin { bytes, name, mode, modified, open_part, mut next_volume, spool } = origin;
        let (found, layers) = detect::detect(bytes, name.as_deref(), spool, options)?;
        let Options { threads, charset, salvage, ignore_zeros, .. } = *options;
        let mut plain_tar = None;
        let codec = match found {
            Found::Tar(input, file) => {
                plain_tar = file;
                let next_volume = Box::new(move || {
                    let Some(bytes) = next_volume()? else { return Ok(None) };
                    Ok(Some(
                        Box::new(Layers::default().peel(bytes.into_source(), threads)?) as Box<dyn Source>
                    ))
                });
                Codec::Tar(Box::new(tar::Reader::new(
                    input,
                    next_volume,
                    tar::Options { charset, ignore_zeros, salvage },
                )))
            }
            Found::Single(input) => {
                let header = layers.gzip.last().map(|facts| &facts.header);
                let stated = header.map(|header| header.modified).filter(|&time| time != 0);
                let modified = stated.map(|time| Timestamp::from_seconds(time.into())).or(modified);
                let entry =
                    Entry { name: single_name(name.as_deref(), &layers), mode, modified, ..Entry::default() };
                Codec::Single(Some(Box::new(entry)), input)
            }
            Found::Zip(file, otherwise) => {
                let options = zip::Options { threads, charset, password: options.password.clone(), salvage };
                let reader =
                    zip::Reader::open(file, open_part.as_ref().map_or(&zip::NoParts, |open| open), options)
                        .map_err(|error| {
                        let cause = error.get_ref().and_then(|cause| cause.downcast_ref());
                        let is_no_zip = matches!(cause, Some(zip::Error::NoDirectory));
                        otherwise.filter(|_| is_no_zip).map_or(error, io::Error::from)
                    })?;
                Codec::Zip(Box::new(reader))
            }
        };
        Ok(Self { codec, layers, plain_tar })
    }

    /// The next member. An error does not always end the archive: ask again until `None`.
    pub fn next(&mut self) -> io::Result<Option<Member>> {
        Ok(match &mut self.codec {
            Codec::Zip(zip) => zip.next()?.map(|zip::Member { entry, raw_name, packed, fault }| Member {
                entry,
                raw_name,
                detail: Detail::Zip(packed),
                fault,
            }),
            Codec::Tar(tar) => {
                let next = tar.next()?;
                if next.is_none() && self.plain_tar.is_none() {
                    // A layer's checksum comes after the tar's end marker, and a pipe that is
                    // closed early kills its writer.
                    tar.read_to_end_of_input()?;
                }
                next.map(|tar::Member { entry, raw_name, dialect, fault }| Member {
                    entry,
                    raw_name,
                    detail: Detail::Tar(dialect),
                    fault: fault.map(io::Error::from),
                })
            }
            Codec::Single(entry, _) => entry.take().map(|entry| Member {
                entry: *entry,
                raw_name: None,
                detail: Detail::Single,
                fault: None,
            }),
        })
    }

    /// The content of the member that [`Reader::next`] gave last.
    pub fn body(&mut self, detail: &Detail) -> io::Result<Body<'_>> {
        Ok(match (&mut self.codec, detail) {
            (Codec::Zip(zip), Detail::Zip(packed)) => Body::of_zip(zip.unpacker().open(packed)?),
            (Codec::Zip(_), _) => unreachable!("a zip's members are all packed"),
            (Codec::Tar(tar), _) => Body::of_stream(tar),
            (Codec::Single(_, input), _) => Body::of_stream(input),
        })
    }

    /// The same content as a run of the archive's own file, if it is all there as that.
    pub fn span(&mut self) -> Option<Span> {
        let range = self.as_tar()?.content_range()?;
        self.plain_tar
            .as_ref()
            .filter(|file| range.end <= file.size())
            .map(|file| Span { file: Arc::clone(file), range })
    }

    /// The format, unless it is one that arc does not write.
    pub fn format(&self) -> Option<Format> {
        match (&self.codec, &self.layers.all[..]) {
            (Codec::Zip(_), _) => Some(Format::Zip),
            (Codec::Tar(_), [] | [_]) => Some(Format::Tar(self.layers.all.first().copied())),
            _ => None,
        }
    }

    pub fn layers(&self) -> &[Layer] {
        &self.layers.all
    }

    /// Each gzip layer's first header, and what has been learnt of it so far.
    pub fn gzip_layers(&self) -> impl Iterator<Item = (&gzip::Header, gzip::Summary)> {
        let summary = |facts: &super::layer::GzipFacts| {
            facts.summary.lock().unwrap_or_else(PoisonError::into_inner).clone()
        };
        self.layers.gzip.iter().map(move |facts| (&facts.header, summary(facts)))
    }

    pub fn as_zip(&mut self) -> Option<&mut zip::Reader> {
        match &mut self.codec {
            Codec::Zip(zip) => Some(zip),
            _ => None,
        }
    }

    pub fn as_tar(&mut self) -> Option<&mut tar::Reader> {
        match &mut self.codec {
            Codec::Tar(tar) => Some(tar),
            _ => None,
        }
    }

    /// Fails, saying what and where, if the archive holds bytes that an edit cannot keep. Ask
    /// after the last member.
    pub fn check_editable(&mut self) -> io::Result<()> {
        match &mut self.codec {
            Codec::Zip(zip) => zip.check_editable()?,
            Codec::Tar(tar) => tar.check_editable()?,
            Codec::Single(..) => return Err(io::Error::other("it is not an archive")),
        }
        let in_gzip = self.gzip_layers().find_map(|(header, summary)| {
            // Such a field usually indexes the compressed data, as dictzip's does.
            if header.extra.is_some() && !header.is_bgzf() {
                return Some(Unkept { what: "the extra field of the gzip header", offset: 10 });
            }
            summary.unkept
        });
        in_gzip.or(self.layers.skipped.get().copied()).map_or(Ok(()), |unkept| Err(unkept.into()))
    }

    /// What was odd about the archive. Ask after the last member.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        let mut warnings: Vec<_> =
            self.as_tar().map(tar::Reader::take_warnings).into_iter().flatten().map(Warning::Tar).collect();
        if self.gzip_layers().any(|(_, summary)| summary.trailing_garbage) {
            warnings.push(Warning::AfterGzip);
        }
        warnings
    }
}

impl zip::Parts for super::PartOpener {
    fn open(&self, number: u32) -> io::Result<Arc<dyn ReadAt>> {
        self(number)
    }
}

/// Whether `input` is the second or a later volume of a multi-volume archive.
pub fn is_later_volume(input: impl Read) -> io::Result<bool> {
    let mut start = Vec::new();
    input.take(tar::RECORD_BYTES).read_to_end(&mut start)?;
    Ok(tar::begins_with_continuation(&start))
}

/// A compressed file's content is named after the file, as gzip names it. The name in a gzip
/// header is the second choice, and only ever a base name.
fn single_name(file_name: Option<&[u8]>, layers: &Layers) -> Vec<u8> {
    let is_usable = |name: &&[u8]| !matches!(*name, b"" | b"." | b"..") && Some(*name) != file_name;
    let stripped = file_name.map(|name| {
        let bare = layers.all.iter().fold(name, |name, _| Layer::strip_any_suffix(name).unwrap_or(name));
        strip_suffix(bare, "tgz").unwrap_or(bare)
    });
    let stated = layers.gzip.last().and_then(|facts| facts.header.name.as_deref());
    let stated = stated.and_then(|name| components(name).next_back()?.rsplit(|&byte| byte == b'\\').next());
    let chosen = stripped.filter(is_usable).or(stated.filter(is_usable));
    chosen.map_or_else(|| [file_name.unwrap_or(b"stdin"), b".out"].concat(), <[u8]>::to_vec)
}
