//! Writes regular files, on any thread. A file has its name only once its content is checked.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use rustix::io::Errno;

use super::folders::FolderId;
use super::handle::Handle;
use super::metadata::{Metadata, Warnings};
use crate::disk::partial::{self, Partial};
use crate::disk::{signals, system};
use crate::entry::{Entry, Extent};
use crate::limits::Limits;
use crate::pool::Worker;
use crate::stream::{BUFFER_BYTES, Span, for_each_piece};
use crate::zip::{Packed, Unpacker};

/// Up to this size a file is whole in memory before it is made, which saves a rename.
pub const SMALL_BYTES: u64 = 256 * 1024;
/// A batch is large enough to hide the cost of handing it over, and small enough to share out.
const BATCH_BYTES: u64 = 256 * 1024;
const BATCH_FILES: usize = 64;
/// The kernel is asked for no more at once, so that the progress bar moves.
const COPY_BYTES: u64 = 8 << 20;

const PARTIAL_SUFFIX: &[u8] = b".partial";

pub struct NewFile<'n> {
    /// Its name in the archive, for messages, and in its folder.
    entry_name: &'n [u8],
    name: &'n [u8],
    pub size: Option<u64>,
    metadata: Metadata,
    replace: bool,
}

impl<'n> NewFile<'n> {
    pub fn new(entry: &'n Entry, name: &'n [u8], metadata: Metadata, replace: bool) -> Self {
        Self { entry_name: &entry.name, name, size: entry.size, metadata, replace }
    }

    /// The bytes that it holds while it waits, beside its content.
    fn weight(&self) -> u64 {
        (self.entry_name.len() + self.name.len() + self.metadata.weight()) as u64
    }

    /// A tar's names and attributes can take megabytes each, and a pool full of those is too much.
    pub fn may_wait(&self) -> bool {
        self.weight() <= BATCH_BYTES
    }
}

pub enum Source {
    /// In the queue's own bytes.
    Held(Range<usize>),
    Packed(Packed),
    Stored(Span),
}

/// Files that wait to be written. It goes round and round, so that queueing one allocates nothing.
#[derive(Default)]
pub struct Queue {
    /// Each with where its two names are, which it is left without.
    files: Vec<(NewFile<'static>, [Range<usize>; 2], Source)>,
    pub bytes: Vec<u8>,
}

pub struct Batch {
    pub folder: FolderId,
    handle: Arc<Handle>,
    pub queue: Queue,
    size: u64,
}

impl Batch {
    pub fn new(folder: FolderId, handle: Arc<Handle>, queue: Queue) -> Self {
        Self { folder, handle, queue, size: 0 }
    }

    /// Returns whether the batch is now full.
    pub fn push(&mut self, file: NewFile, source: Source) -> bool {
        self.size = self.size.saturating_add(file.size.unwrap_or(0)).saturating_add(file.weight());
        let (Queue { files, bytes }, NewFile { entry_name, name, size, metadata, replace }) =
            (&mut self.queue, file);
        let names = [entry_name, name].map(|name| {
            bytes.extend_from_slice(name);
            bytes.len() - name.len()..bytes.len()
        });
        files.push((NewFile { entry_name: b"", name: b"", size, metadata, replace }, names, source));

        self.size >= BATCH_BYTES || files.len() >= BATCH_FILES
    }
}

pub struct Outcome {
    pub name: Vec<u8>,
    pub result: io::Result<Warnings>,
}

/// What there is to tell of a batch, and its queue, which is empty again.
pub struct Done {
    pub outcomes: Vec<Outcome>,
    /// Its folder, if that could not be made.
    pub unmade: Option<(FolderId, Errno)>,
    pub queue: Queue,
}

#[derive(Clone)]
pub struct FileWriter {
    limits: Arc<Limits>,
    keeps_partial: bool,
    unpacker: Unpacker,
    content: Vec<u8>,
}

impl Worker for FileWriter {
    type Job = Batch;
    type Output = Done;

    fn run(&mut self, batch: Batch) -> Self::Output {
        let (mut outcomes, folder, mut queue) = (Vec::new(), batch.handle.get(), batch.queue);
        for (file, names, source) in queue.files.drain(..) {
            let [entry_name, name] = names.map(|name| &queue.bytes[name]);
            let file = NewFile { entry_name, name, ..file };
            let result = match (&folder, source) {
                (&Err(error), _) => Err(error.into()),
                (Ok(folder), Source::Held(range)) => {
                    write_whole(folder, &file, &queue.bytes[range], &self.limits)
                }
                (Ok(folder), Source::Packed(packed)) => self.unpack(folder, &file, &packed),
                (Ok(folder), Source::Stored(span)) => self.copy_stored(folder, &file, span),
            };
            if !result.as_ref().is_ok_and(Vec::is_empty) {
                outcomes.push(Outcome { name: file.entry_name.to_vec(), result });
            }
        }
        queue.bytes.clear();
        Done { outcomes, unmade: folder.err().map(|error| (batch.folder, error)), queue }
    }
}

impl FileWriter {
    pub fn new(limits: Arc<Limits>, keeps_partial: bool) -> Self {
        Self { limits, keeps_partial, unpacker: Unpacker::default(), content: Vec::new() }
    }

    fn unpack(&mut self, folder: &Arc<OwnedFd>, file: &NewFile, packed: &Packed) -> io::Result<Warnings> {
        let mut contents = self.unpacker.open(packed)?;
        if packed.header.size.max(packed.header.packed_size) > SMALL_BYTES || self.keeps_partial {
            return write_beside(folder, file, self.keeps_partial, |out| {
                copy(&mut contents, out, &self.limits).map(drop)
            });
        }
        self.content.clear();
        for_each_piece(&mut contents, |piece| self.content.write_all(piece))?;
        write_whole(folder, file, &self.content, &self.limits)
    }

    fn copy_stored(
        &self,
        folder: &Arc<OwnedFd>,
        file: &NewFile,
        Span { file: from, mut range }: Span,
    ) -> io::Result<Warnings> {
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
        if is_small { write_small(folder, file, fill) } else { write_beside(folder, file, false, fill) }
    }

    pub fn write_stream(
        &self,
        folder: &Arc<OwnedFd>,
        file: &NewFile,
        extents: Option<&[Extent]>,
        stream: &mut dyn BufRead,
    ) -> io::Result<Warnings> {
        write_beside(folder, file, self.keeps_partial, |out| {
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
    folder: &Arc<OwnedFd>,
    file: &NewFile,
    keeps_partial: bool,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<Warnings> {
    let (mut out, partial) = Partial::create(folder, file.metadata.creation_mode)?;
    if let Err(error) = fill(&mut out) {
        let is_damage = matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData);
        let (len, name) = (out.stream_position()?, [file.name, PARTIAL_SUFFIX].concat());
        if keeps_partial && is_damage && len > 0 && partial.give_name(&signals::hold(), &name, false).is_ok()
        {
            let name = String::from_utf8_lossy(&name);
            return Err(io::Error::new(
                error.kind(),
                format!("{error}; the {len} bytes that were read are in {name}"),
            ));
        }
        return Err(error);
    }
    let warnings = file.metadata.apply(&out, true);
    system::close(out)?;
    partial.give_name(&signals::hold(), file.name, file.replace)?;
    Ok(warnings)
}

fn write_whole(
    folder: &Arc<OwnedFd>,
    file: &NewFile,
    content: &[u8],
    limits: &Limits,
) -> io::Result<Warnings> {
    limits.count_bytes(content.len() as u64)?;
    write_small(folder, file, |out| out.write_all(content))
}

/// Writes straight under the name, if that is free. A signal waits until this is done.
fn write_small(
    folder: &Arc<OwnedFd>,
    file: &NewFile,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<Warnings> {
    if file.replace {
        return write_beside(folder, file, false, fill);
    }
    let _hold = signals::hold();
    let mut out = partial::create_new(folder, file.name, file.metadata.creation_mode)?;
    let written = fill(&mut out).map(|()| file.metadata.apply(&out, true));
    let result = written.and_then(|warnings| system::close(out).map(|()| warnings));
    result.inspect_err(|_| partial::remove(folder, file.name))
}
