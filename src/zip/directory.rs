//! Finds the central directory, and walks it with every offset made true.
//!
//! A stated offset can be wrong in three ordinary ways: it counts from the start of one part of a
//! split set, it ignores a prefix that was put before the zip, or it wrapped at 4 GiB.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::end::{self, End};
use super::header::{CENTRAL_BYTES, LOCAL_BYTES, signature};
use super::{Error, Header};
use crate::stream::{Joined, ReadAt, Window, is_read_failure};

const WRAP: u64 = 1 << 32;
/// A file made of nothing but end signatures must not cost a read for each.
const MAX_CANDIDATES: usize = 20_000;

/// Opens the earlier parts of a split set.
pub trait Parts {
    /// The part with this number, from 1.
    fn open(&self, number: u32) -> io::Result<Arc<dyn ReadAt>>;
}

/// For a zip that has no neighbours, as on a pipe.
pub struct NoParts;

impl Parts for NoParts {
    fn open(&self, _: u32) -> io::Result<Arc<dyn ReadAt>> {
        Err(io::Error::new(
            io::ErrorKind::NotFound,
            "this is the last part of a split zip; name it as a file",
        ))
    }
}

#[derive(Clone)]
pub struct Directory {
    /// The whole zip: all its parts, if it is split.
    pub file: Arc<dyn ReadAt>,
    pub end: End,
    /// Where the entries' data must stop.
    pub data_end: u64,
    /// What holds the central headers, and where. A salvage keeps them in memory.
    source: Arc<dyn ReadAt>,
    range: Range<u64>,
    part_starts: Vec<u64>,
    /// What to add to each offset. Negative if the front of the file is missing.
    pub shift: i64,
    pub is_wrapped: bool,
}

impl Directory {
    pub fn find(file: &Arc<dyn ReadAt>, parts: &dyn Parts) -> io::Result<Option<Self>> {
        let (mut found, mut missing_part) = (None::<Self>, None);
        for position in end::candidates(&**file).take(MAX_CANDIDATES) {
            let position = position?;
            if found.as_ref().is_some_and(|found| !found.end.may_lie_in_comment_of(position)) {
                break;
            }
            let Some(end) = End::read(&**file, position)? else { continue };
            // An earlier record wins only if the later one is part of its comment.
            if found.as_ref().is_some_and(|found| end.stop < found.end.stop) {
                continue;
            }
            let is_last = end.stop == file.size();
            match Self::join(file, position, end, parts) {
                Ok(Some(directory)) => found = Some(directory),
                Ok(None) => {}
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    missing_part = missing_part.or(Some(error).filter(|_| is_last));
                }
                Err(error) => return Err(error),
            }
        }
        let is_own = |found: &Self| missing_part.is_none() || found.end.stop == found.file.size();
        match found.filter(is_own) {
            None => missing_part.map_or(Ok(None), Err),
            found => Ok(found),
        }
    }

    /// A directory for `file` whose central headers, with true offsets, are `headers`.
    pub fn rebuilt(file: Arc<dyn ReadAt>, headers: Vec<u8>, entries: u64) -> Self {
        let end = End { entries, stop: file.size(), ..End::default() };
        let (data_end, range) = (file.size(), 0..headers.size());
        Self {
            file,
            end,
            data_end,
            source: Arc::new(headers),
            range,
            part_starts: vec![0],
            shift: 0,
            is_wrapped: false,
        }
    }

    fn join(last: &Arc<dyn ReadAt>, position: u64, end: End, parts: &dyn Parts) -> io::Result<Option<Self>> {
        if end.last_disk == 0 {
            return Self::locate(Arc::clone(last), vec![0], end);
        } else if end.directory_disk > end.last_disk {
            return Ok(None);
        }
        match (1..=end.last_disk).map(|number| parts.open(number)).collect::<io::Result<Vec<_>>>() {
            Ok(mut all) => {
                all.push(Arc::clone(last));
                let joined = Joined::new(all);
                let Some(end) = End::read(&joined, joined.size() - last.size() + position)? else {
                    return Ok(None);
                };
                let part_starts = joined.part_starts().to_vec();
                Self::locate(Arc::new(joined), part_starts, end)
            }
            Err(missing) => {
                // Some writers number their only disk 1.
                let whole = Self::locate(Arc::clone(last), vec![0], end)?;
                let first = match whole.as_ref().map(|whole| whole.headers().read()) {
                    Some(Ok(first)) => first,
                    Some(Err(error)) if is_read_failure(&error) => return Err(error),
                    _ => None,
                };
                let is_whole =
                    first.is_some_and(|first| first.offset == 0) && has_at(&**last, 0, signature::LOCAL)?;
                if is_whole { Ok(whole) } else { Err(missing) }
            }
        }
    }

    fn locate(file: Arc<dyn ReadAt>, part_starts: Vec<u64>, end: End) -> io::Result<Option<Self>> {
        let part_start = part_starts.get(end.directory_disk as usize).copied().unwrap_or(0);
        let stated = part_start.saturating_add(end.directory_offset);
        let mut start = None;
        // The directory ends where the end records begin, unless something lies between.
        for candidate in end.start.checked_sub(end.directory_size).into_iter().chain([stated]) {
            if start.is_none() && candidate < end.start && has_at(&*file, candidate, signature::CENTRAL)? {
                start = Some(candidate);
            }
        }
        let is_empty =
            end.entries == 0 && end.directory_size == 0 && (end.start == 0 || end.stop == file.size());
        let Some(start) = start.or(is_empty.then_some(end.start)) else { return Ok(None) };
        let Some(shift) = start.checked_signed_diff(stated) else { return Ok(None) };
        let (source, range) = (Arc::clone(&file), start..end.start);
        let mut found =
            Self { file, end, data_end: start, source, range, part_starts, shift, is_wrapped: false };

        if shift >= WRAP as i64 && !found.end.is_zip64 {
            let unwrapped = Self { shift: shift % WRAP as i64, ..found.clone() };
            if let Some(first) = unwrapped.headers().read()?
                && has_at(&*found.file, first.offset, signature::LOCAL)?
            {
                found = Self { is_wrapped: true, ..unwrapped };
            }
        }
        // What seems a prefix but begins like a zip is a zip, and this one is stored inside it.
        let is_inside = found.shift > 0 && signature::begins_zip(&found.file.bytes_at(0, 8)?);
        Ok((!is_inside).then_some(found))
    }

    pub fn part_count(&self) -> usize {
        self.part_starts.len()
    }

    pub fn headers(&self) -> Headers {
        let window = Window::new(Arc::clone(&self.source), self.range.clone());
        Headers {
            directory: self.clone(),
            window,
            ahead: None,
            count: 0,
            read_to: self.range.start,
            has_ended: false,
        }
    }
}

fn has_at(file: &dyn ReadAt, offset: u64, signature: &[u8]) -> io::Result<bool> {
    Ok(file.bytes_at(offset, signature.len())? == signature)
}

/// The central headers, read as they are needed: a directory can be larger than memory should be.
pub struct Headers {
    directory: Directory,
    window: Window,
    /// In a wrapped zip an entry's size shows only from where the next one is.
    ahead: Option<Header>,
    count: u64,
    /// Where the last whole header stops.
    read_to: u64,
    has_ended: bool,
}

impl Headers {
    /// The next header, whose `offset` counts from the start of the whole file. After an error
    /// there is none.
    pub fn next(&mut self) -> io::Result<Option<Header>> {
        let next = self.next_unwrapped();
        if next.is_err() {
            (self.has_ended, self.ahead) = (true, None);
        }
        next
    }

    pub fn read_to(&self) -> u64 {
        self.read_to
    }

    fn next_unwrapped(&mut self) -> io::Result<Option<Header>> {
        let mut next = match self.ahead.take() {
            Some(ahead) => Some(ahead),
            None => self.read()?,
        };
        if let Some(header) = next.as_mut().filter(|_| self.directory.is_wrapped) {
            self.ahead = self.read()?;
            self.unwrap(header)?;
        }
        Ok(next)
    }

    fn read(&mut self) -> io::Result<Option<Header>> {
        if self.has_ended {
            return Ok(None);
        }
        let Some(mut header) = Header::read_central(&mut self.window)? else {
            self.has_ended = true;
            return self.check_complete().map(|()| None);
        };
        (self.count, self.read_to) = (self.count + 1, self.window.position());
        let Directory { part_starts, shift, .. } = &self.directory;
        let part_start = part_starts.get(header.disk as usize).copied().unwrap_or(0);
        header.offset =
            header.offset.saturating_add(part_start).checked_add_signed(*shift).unwrap_or(u64::MAX);
        Ok(Some(header))
    }

    /// Writers without Zip64 let the count wrap, so too many headers are no fault, and enough of
    /// them are no proof. The headers must also fill the directory's stated size.
    fn check_complete(&self) -> io::Result<()> {
        let Directory { end, source, range, .. } = &self.directory;
        if self.count < end.entries {
            return Err(Error::Directory("it ends before its last entry").into());
        }
        let stated_end = range.start.saturating_add(end.directory_size).min(range.end);
        let mut accounted_for = self.read_to;
        // PKZIP counts the digital signature record in the directory's size (appnote 4.3.13).
        if let Some(&[low, high]) =
            source.bytes_at(self.read_to, 6)?.strip_prefix(signature::DIGITAL_SIGNATURE)
        {
            accounted_for += 6 + u64::from(u16::from_le_bytes([low, high]));
        }
        // Slack that is too short for a header cannot have held an entry.
        if stated_end.saturating_sub(accounted_for) >= CENTRAL_BYTES as u64 {
            return Err(Error::Directory("its headers do not fill its stated size").into());
        }
        Ok(())
    }

    /// Moves the next header on by as many wraps as it takes to find it, and gives `header` the
    /// data between them.
    fn unwrap(&mut self, header: &mut Header) -> io::Result<()> {
        let data_end = self.directory.data_end;
        let least = header.offset.saturating_add(LOCAL_BYTES as u64).saturating_add(header.packed_size);
        let mut next = data_end;
        if let Some(ahead) = self.ahead.as_mut().filter(|ahead| ahead.offset < data_end && least < data_end) {
            next = ahead.offset + least.saturating_sub(ahead.offset).next_multiple_of(WRAP);
            while next < data_end && !has_at(&*self.directory.file, next, signature::LOCAL)? {
                next += WRAP;
            }
            ahead.offset = next;
        }
        let wraps = next.min(data_end).saturating_sub(least) / WRAP * WRAP;
        header.packed_size += wraps;
        // Data does not grow by more than a trifle when it is compressed.
        while wraps > 0 && header.size < header.packed_size - header.packed_size / 64 {
            header.size += WRAP;
        }
        Ok(())
    }
}
