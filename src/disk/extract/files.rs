//! Writes regular files, on any thread. A file has its name only once its content is checked.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use rustix::fs::AtFlags;

use super::Occupant;
use super::metadata::Metadata;
use crate::archive::{ContentDecoder, DetachedContent};
use crate::disk::partial::{self, Finish, Partial};
use crate::disk::{MetadataErrors, signals, system};
use crate::entry::{Entry, Extent};
use crate::stream::limits::Limits;
use crate::stream::{BUFFER_BYTES, Span, for_each_piece};

/// Up to this size a file is whole in memory before it is made, which saves a rename.
pub const SMALL_BYTES: u64 = 256 * 1024;
/// The kernel is asked for no more at once, so that the progress bar moves.
const COPY_BYTES: u64 = 8 << 20;

const PARTIAL_SUFFIX: &[u8] = b".partial";

pub struct NewFile<'n> {
    /// Its name in the archive, for messages, and in its directory.
    pub entry_name: &'n [u8],
    pub name: &'n [u8],
    pub size: Option<u64>,
    pub metadata: Metadata,
    pub replaces: Occupant,
}

impl<'n> NewFile<'n> {
    pub fn new(entry: &'n Entry, name: &'n [u8], metadata: Metadata, replaces: Occupant) -> Self {
        Self { entry_name: &entry.name, name, size: entry.size, metadata, replaces }
    }
}

#[derive(Clone)]
pub struct FileWriter {
    limits: Arc<Limits>,
    keeps_partial: bool,
    unpacker: ContentDecoder,
    content: Vec<u8>,
}

impl FileWriter {
    pub fn new(limits: Arc<Limits>, keeps_partial: bool) -> Self {
        Self { limits, keeps_partial, unpacker: ContentDecoder::default(), content: Vec::new() }
    }

    pub fn write_held(
        &self,
        directory: &Arc<OwnedFd>,
        file: &NewFile,
        content: &[u8],
    ) -> io::Result<MetadataErrors> {
        self.limits.count_bytes(content.len() as u64)?;
        write_small(directory, file, |out| out.write_all(content))
    }

    pub fn unpack(
        &mut self,
        directory: &Arc<OwnedFd>,
        file: &NewFile,
        packed: &DetachedContent,
    ) -> io::Result<MetadataErrors> {
        let mut contents = self.unpacker.open(packed)?;
        if packed.max_size() > SMALL_BYTES || self.keeps_partial {
            return write_beside(directory, file, self.keeps_partial, |out| {
                copy(&mut contents, out, &self.limits).map(drop)
            });
        }
        self.content.clear();
        for_each_piece(&mut contents, |piece| self.content.write_all(piece))?;
        drop(contents);
        self.write_held(directory, file, &self.content)
    }

    pub fn copy_stored(
        &self,
        directory: &Arc<OwnedFd>,
        file: &NewFile,
        Span { file: from, mut range }: Span,
    ) -> io::Result<MetadataErrors> {
        self.limits.count_bytes(range.end - range.start)?;
        let is_small = range.end - range.start <= SMALL_BYTES;
        let fill = |out: &mut File| {
            while !range.is_empty() {
                let len = (range.end - range.start).min(COPY_BYTES) as usize;
                let count = match from.copy_to(out.as_fd(), range.start, len) {
                    0 => from
                        .bytes_at(range.start, len.min(BUFFER_BYTES))
                        .and_then(|bytes| out.write_all(&bytes).map(|()| bytes.len()))?,
                    count => count,
                };
                if count == 0 {
                    return Err(io::Error::new(
                        io::ErrorKind::UnexpectedEof,
                        "the archive shrank while it was read",
                    ));
                }
                range.start += count as u64;
                if !is_small {
                    signals::poll();
                }
            }
            Ok(())
        };
        if is_small { write_small(directory, file, fill) } else { write_beside(directory, file, false, fill) }
    }

    pub fn write_stream(
        &self,
        directory: &Arc<OwnedFd>,
        file: &NewFile,
        extents: Option<&[Extent]>,
        stream: &mut dyn BufRead,
    ) -> io::Result<MetadataErrors> {
        write_beside(directory, file, self.keeps_partial, |out| {
            for extent in extents.unwrap_or_default() {
                out.seek(SeekFrom::Start(extent.offset))?;
                copy(&mut stream.take(extent.len), out, &self.limits)?;
            }
            copy(stream, out, &self.limits)?;
            extents.and(file.size).map_or(Ok(()), |size| out.set_len(size))
        })
    }
}

fn copy(content: &mut dyn BufRead, out: &mut File, limits: &Limits) -> io::Result<u64> {
    for_each_piece(content, |piece| {
        signals::poll();
        limits.count_bytes(piece.len() as u64)?;
        out.write_all(piece)
    })
}

/// Writes under a hidden name, then renames. What was there is untouched until then, and its other
/// hard links for good.
fn write_beside(
    directory: &Arc<OwnedFd>,
    file: &NewFile,
    keeps_partial: bool,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<MetadataErrors> {
    let (mut out, partial) = match file.replaces {
        Occupant::File => Partial::create_successor(directory, file.metadata.creation_mode)?,
        _ => Partial::create(directory, file.metadata.creation_mode)?,
    };
    if let Err(error) = fill(&mut out) {
        let is_damage = matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData);
        return Err(if keeps_partial && is_damage {
            keep_partial(out, &partial, directory, file, error)
        } else {
            error
        });
    }
    let mut errors = MetadataErrors::default();
    if !partial.is_elsewhere() {
        errors = file.metadata.apply(&out, true);
    }
    system::close(out)?;
    let hold = signals::hold();
    let mut give_name = |replace| {
        let mut apply = |copy: &File, is_new| {
            errors = file.metadata.apply(copy, is_new && !partial.is_elsewhere());
            Ok(())
        };
        partial.give_name(
            &hold,
            directory,
            file.name,
            replace,
            Finish { mode_limit: file.metadata.mode, apply: &mut apply },
        )
    };
    match file.replaces {
        Occupant::Nothing => give_name(false)?,
        Occupant::File => give_name(true)?,
        Occupant::EmptyDirectory => {
            partial::replace_by(&hold, directory, file.name, AtFlags::REMOVEDIR, || give_name(false))?
        }
    }
    Ok(errors)
}

/// Names what could be read of a damaged file, and adds that name to the error about the `damage`.
fn keep_partial(
    mut out: File,
    partial: &Partial,
    directory: &OwnedFd,
    file: &NewFile,
    damage: io::Error,
) -> io::Error {
    let name = [file.name, PARTIAL_SUFFIX].concat();
    let kept = out.stream_position().and_then(|len| {
        if len > 0 {
            system::close(out)?;
            partial.give_name(
                &signals::hold(),
                directory,
                &name,
                false,
                Finish { mode_limit: file.metadata.mode, apply: &mut |_, _| Ok(()) },
            )?;
        }
        Ok(len)
    });
    let name = String::from_utf8_lossy(&name);
    let message = match kept {
        Ok(0) => return damage,
        Ok(len) => format!("{damage}; the {len} bytes that were read are in {name}"),
        Err(error) => format!("{damage}; what was read could not be kept in {name}: {error}"),
    };
    io::Error::new(damage.kind(), message)
}

/// Writes straight under the name, if that is free. A signal waits until this is done.
fn write_small(
    directory: &Arc<OwnedFd>,
    file: &NewFile,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<MetadataErrors> {
    if file.replaces != Occupant::Nothing {
        return write_beside(directory, file, false, fill);
    }
    let _hold = signals::hold();
    let mut out = partial::create_new(directory, file.name, file.metadata.creation_mode)?;
    let written = fill(&mut out).map(|()| file.metadata.apply(&out, true));
    let result = written.and_then(|errors| system::close(out).map(|()| errors));
    if result.is_err() {
        partial::remove(directory, file.name)?;
    }
    result
}
