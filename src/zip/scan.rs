//! Rebuilds a lost directory from the local headers.
//!
//! A local header has no mode, so symlinks and permissions are known only for the entries whose
//! central headers survive.

use std::collections::HashMap;
use std::io::{self, BufRead};
use std::sync::Arc;

use memchr::memmem;

use super::directory::Directory;
use super::fields::Fields;
use super::header::{UNKNOWN_SIZE, flag, signature};
use super::{Error, Header, Method};
use crate::deflate::{Inflater, Variant};
use crate::stream::{ReadAt, Source, Window, is_read_failure};

/// A descriptor with its signature and wide sizes.
const LONGEST_DESCRIPTOR: usize = 24;
const SIGNATURE_START: &[u8] = b"PK";

/// The directory, and what to say about the bytes that it leaves out.
pub fn rebuild(file: Arc<dyn ReadAt>) -> io::Result<(Directory, Vec<Error>)> {
    let mut scanner = Scanner { window: Window::whole(Arc::clone(&file)), file, inflater: Box::default() };
    let (mut found, mut central, mut losses) = (Vec::new(), HashMap::new(), Vec::new());
    let (mut understood, mut from) = (0, 0);
    while let Some((start, kind)) = scanner.next_signature(from)? {
        scanner.window.move_to(start..u64::MAX);
        from = start + 1;
        let end = match &kind[..] {
            signature::LOCAL => scanner.entry(start)?.map(|(header, end)| {
                found.push(header);
                end
            }),
            signature::CENTRAL if !found.is_empty() => {
                Header::read_central(&mut scanner.window)?.map(|header| {
                    central.insert((header.name.clone(), header.crc), header);
                    scanner.window.position()
                })
            }
            _ => None,
        };
        if let Some(end) = end {
            // A descriptor, or the marker of a split set, is no loss.
            if start > understood + LONGEST_DESCRIPTOR as u64 {
                losses.push(Error::Skipped(understood, start));
            }
            (understood, from) = (end, end);
        }
    }
    if found.is_empty() {
        return Err(Error::NoDirectory.into());
    } else if central.is_empty() && understood + (LONGEST_DESCRIPTOR as u64) < scanner.file.size() {
        losses.push(Error::Skipped(understood, scanner.file.size()));
    }
    losses.push(Error::DirectoryLost {
        entries: found.len(),
        without_mode: found.len().saturating_sub(central.len()),
    });

    let (mut headers, count) = (Vec::new(), found.len() as u64);
    for mut header in found {
        if let Some(known) = central.remove(&(header.name.clone(), header.crc)) {
            (header.host, header.external) = (known.host, known.external);
        }
        header.write_central(&mut headers);
    }
    Ok((Directory::rebuilt(scanner.file, headers, count), losses))
}

struct Scanner {
    file: Arc<dyn ReadAt>,
    window: Window,
    inflater: Box<Inflater>,
}

impl Scanner {
    /// The next four bytes from `from` on that begin like a signature, and where they are.
    fn next_signature(&mut self, from: u64) -> io::Result<Option<(u64, [u8; 4])>> {
        self.window.move_to(from..u64::MAX);
        loop {
            let piece = self.window.fill_buf()?;
            let (len, found) = (piece.len(), memmem::find(piece, SIGNATURE_START));
            let whole = found.and_then(|at| piece[at..].first_chunk().copied());
            // The last byte of a piece may begin a signature that the next piece ends.
            let Some(at) = found.or(len.checked_sub(1)) else { return Ok(None) };
            let start = self.window.position() + at as u64;
            let bytes =
                whole.map_or_else(|| self.file.bytes_at(start, 4), |bytes: [u8; 4]| Ok(bytes.to_vec()))?;
            match <[u8; 4]>::try_from(bytes) {
                Ok(bytes @ [b'P', b'K', _, _]) => return Ok(Some((start, bytes))),
                _ => self.window.skip(at as u64 + 1)?,
            };
        }
    }

    /// The entry whose local header is at `start`, and where its data ends.
    fn entry(&mut self, start: u64) -> io::Result<Option<(Header, u64)>> {
        let local = Header::read_local(&mut self.window)?;
        let is_plausible = |header: &Header| header.needs_version & 0xff < 100 && !header.name.contains(&0);
        let Some(mut header) = local.filter(is_plausible) else { return Ok(None) };
        header.offset = start;
        let data = self.window.position();
        if header.has(flag::DESCRIPTOR) {
            let stop = match header.method {
                Method::DEFLATE if !header.is_encrypted() => self.inflate_to_end(&mut header, data)?,
                _ => self.search_descriptor(&mut header, data)?,
            };
            if let Some(stop) = stop {
                // With no descriptor its size is unknown: reading it gives what there is, and fails.
                (header.packed_size, header.size) = (stop - data, UNKNOWN_SIZE);
            }
        }
        header.packed_size = header.packed_size.min(self.file.size() - data);
        let end = data + header.packed_size;
        Ok(Some((header, end)))
    }

    /// Deflate marks its own end. Returns where the data stops if no descriptor is there.
    fn inflate_to_end(&mut self, header: &mut Header, data: u64) -> io::Result<Option<u64>> {
        self.inflater.reset(Variant::Deflate);
        loop {
            match self.inflater.fill(&mut self.window).map(<[u8]>::len) {
                Ok(len @ 1..) => self.inflater.consume(len),
                Err(error) if is_read_failure(&error) => return Err(error),
                // Damaged data stops here too, and is reported when the entry is read.
                Ok(0) | Err(_) => break,
            }
        }
        let stop = self.window.position();
        let after = self.file.bytes_at(stop, LONGEST_DESCRIPTOR)?;
        let after = after.strip_prefix(signature::DESCRIPTOR).unwrap_or(&after);
        let is_wide = header.is_zip64() || stop - data > u32::MAX.into();
        Ok((!(self.inflater.is_finished() && take_descriptor(header, after, is_wide, stop - data)))
            .then_some(stop))
    }

    /// Other data ends at a descriptor that states its own distance from the start. One without a
    /// signature is found from the header that follows it.
    fn search_descriptor(&mut self, header: &mut Header, data: u64) -> io::Result<Option<u64>> {
        let mut from = data;
        while let Some((at, kind)) = self.next_signature(from)? {
            from = at + 1;
            for (is_wide, len) in [(header.is_zip64(), 0), (!header.is_zip64(), 0), (false, 12), (true, 20)] {
                let fields_at = match &kind[..] {
                    signature::DESCRIPTOR if len == 0 => at + 4,
                    signature::LOCAL | signature::CENTRAL if len > 0 && at >= data + len => at - len,
                    _ => continue,
                };
                if take_descriptor(header, &self.file.bytes_at(fields_at, 20)?, is_wide, at - len - data) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(self.file.size()))
    }
}

/// Copies a descriptor's fields into `header`, if it agrees about the packed size.
fn take_descriptor(header: &mut Header, bytes: &[u8], is_wide: bool, packed_size: u64) -> bool {
    let mut fields = Fields(bytes);
    let crc = fields.u32();
    let mut size = || if is_wide { fields.u64() } else { fields.u32().map(u64::from) };
    let (Some(crc), Some(stated), Some(size)) = (crc, size(), size()) else { return false };
    let is_copy = header.method == Method::STORED && !header.is_encrypted();
    let agrees = stated == packed_size && (!is_copy || size == packed_size);
    if agrees {
        (header.crc, header.packed_size, header.size) = (crc, packed_size, size);
    }
    agrees
}
