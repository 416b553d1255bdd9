//! The one writer: entries into a zip, or into a tar under any layer.

use std::io;

use jiff::tz::TimeZone;

use super::encoder::{Encoder, Memory};
use super::{Format, Reader};
use crate::deflate::Level;
use crate::entry::sparse::Dense;
use crate::entry::{Entry, Kind};
use crate::stream::{Content, Output};
use crate::{tar, zip};

#[derive(Clone)]
pub struct Settings {
    pub level: Level,
    pub threads: usize,
    pub dialect: tar::Dialect,
    pub encryption: Option<(zip::Cipher, Vec<u8>)>,
    pub part_size: Option<u64>,
    pub extras: zip::Extras,
    /// Write a zip's DOS times in UTC, so that they do not depend on where this runs.
    pub in_utc: bool,
    /// A zip's comment, in place of the one it has.
    pub comment: Option<Vec<u8>>,
}

impl Settings {
    pub fn new(threads: usize) -> Self {
        let (dialect, encryption, part_size, extras, in_utc, comment) = Default::default();
        Self { level: Level::DEFAULT, threads, dialect, encryption, part_size, extras, in_utc, comment }
    }
}

/// What a format could not hold of an entry.
#[derive(Debug, thiserror::Error)]
pub enum Loss {
    #[error("left out: {0}")]
    Unfit(tar::Unfit),
    #[error("left out: a name in a zip has at most 65,535 bytes")]
    LongName,
    #[error("left out: a zip cannot hold a {0}")]
    Kind(&'static str),
    #[error("left out: a zip cannot hold a hard link, and its content cannot be copied here")]
    HardLink,
    #[error("a zip cannot hold a hard link, so it is stored as a copy")]
    LinkCopied,
    #[error("a zip cannot hold extended attributes or access control lists")]
    Attributes,
    #[error("the name is not UTF-8, and a zip cannot say so: readers will guess an encoding")]
    RawName,
}

impl Loss {
    /// Whether content is missing that the user asked for.
    pub fn is_error(&self) -> bool {
        matches!(self, Self::Unfit(_) | Self::LongName | Self::HardLink)
    }

    pub fn is_left_out(&self) -> bool {
        self.is_error() || matches!(self, Self::Kind(_))
    }
}

pub enum Writer<'a> {
    Zip { zip: Box<zip::Writer<'a>>, comment: Option<Vec<u8>> },
    Tar(tar::Writer<Encoder<&'a mut dyn Output>>),
}

impl<'a> Writer<'a> {
    pub fn new(
        out: &'a mut dyn Output,
        format: Format,
        settings: Settings,
        memory: fn() -> Memory,
    ) -> io::Result<Self> {
        let Settings { level, threads, dialect, encryption, part_size, extras, in_utc, comment } = settings;
        Ok(match format {
            Format::Zip => {
                let zone = if in_utc { TimeZone::UTC } else { TimeZone::system() };
                let settings = zip::Settings { level, threads, encryption, part_size, extras, zone };
                Self::Zip { zip: Box::new(zip::Writer::new(out, settings)?), comment }
            }
            Format::Tar(layer) => {
                Self::Tar(tar::Writer::new(Encoder::new(out, layer, level, threads, memory)?, dialect))
            }
        })
    }

    /// A tar states each size before the content; a zip can state it after.
    pub fn needs_sizes(&self) -> bool {
        matches!(self, Self::Tar(_))
    }

    pub fn keeps_holes(&self) -> bool {
        matches!(self, Self::Tar(tar) if tar.dialect().has_holes())
    }

    /// The size of the earlier entry that adding this one would copy, as a zip does for a hard link.
    pub fn copied_bytes(&mut self, entry: &Entry) -> io::Result<u64> {
        let (Self::Zip { zip, .. }, Some(original)) = (self, entry.content_holder()) else { return Ok(0) };
        Ok(zip.find_to_duplicate(original)?.map_or(0, |header| header.size))
    }

    /// Adds an entry. After an error the archive is unusable; after a loss it is sound.
    pub fn add(&mut self, entry: &Entry, content: &mut dyn Content) -> io::Result<Option<Loss>> {
        let zip = match self {
            Self::Tar(tar) => return Ok(tar.add(entry, content)?.err().map(Loss::Unfit)),
            Self::Zip { zip, .. } => zip,
        };
        if entry.name.len() + usize::from(entry.is_directory()) > u16::MAX.into() {
            return Ok(Some(Loss::LongName));
        }
        match &entry.kind {
            Kind::File | Kind::Directory | Kind::Symlink(_) => {
                zip.add(entry, &mut Dense::new(entry, content))?
            }
            Kind::HardLink(_) if entry.size != Some(0) => {
                zip.add(&Entry { kind: Kind::File, ..entry.clone() }, content)?;
                return Ok(Some(Loss::LinkCopied));
            }
            Kind::HardLink(target) => {
                return Ok(Some(if zip.duplicate(entry, target)? {
                    Loss::LinkCopied
                } else {
                    Loss::HardLink
                }));
            }
            other => return Ok(Some(Loss::Kind(other.noun()))),
        }
        let has_attributes =
            !(entry.attributes.is_empty() && entry.access_acl.is_empty() && entry.default_acl.is_empty());
        Ok(str::from_utf8(&entry.name)
            .is_err()
            .then_some(Loss::RawName)
            .or(has_attributes.then_some(Loss::Attributes)))
    }

    /// Takes over a zip's comment, unless the settings give another.
    pub fn inherit_comment(&mut self, from: &mut Reader) {
        if let (Self::Zip { comment, .. }, Some(old)) = (self, from.as_zip()) {
            comment.get_or_insert_with(|| old.raw_comment().to_vec());
        }
    }

    /// A zip's entries are written some time after they are added. This gives the header of the
    /// one with this index once it is, waiting for that if asked to.
    pub fn written_header(&mut self, index: usize, wait: bool) -> io::Result<Option<zip::Header>> {
        let Self::Zip { zip, .. } = self else { return Ok(None) };
        if wait {
            zip.drain()?;
        }
        Ok(zip.written(index))
    }

    /// Ends the archive. For a tar, returns its length before compression.
    pub fn finish(self) -> io::Result<Option<u64>> {
        match self {
            Self::Zip { zip, comment } => zip.finish(comment.unwrap_or_default()).map(|()| None),
            Self::Tar(tar) => {
                let (encoder, len) = tar.finish()?;
                encoder.finish().map(|_| Some(len))
            }
        }
    }
}
