//! Turns the central headers into entries, some at a time.

use std::io::{self, Read};
use std::sync::Arc;

use jiff::tz::TimeZone;

use super::contents::Shared;
use super::directory::Headers;
use super::names::Names;
use super::{Error, Header, Packed, Unpacker, metadata};
use crate::entry::{Entry, Kind, trim_slashes};

const MAX_LINK_BYTES: u64 = 64 * 1024;

/// A batch ends when its headers and link targets take about this much.
const BATCH_BYTES: usize = 32 * 1024;

pub struct Member {
    pub entry: Entry,
    /// The name as it is stored, if decoding changed it.
    pub raw_name: Option<Vec<u8>>,
    pub packed: Packed,
    /// Why a symlink's target could not be read.
    pub fault: Option<io::Error>,
}

pub struct Members {
    pub headers: Headers,
    pub shared: Arc<Shared>,
    pub names: Names,
    pub zone: TimeZone,
    pub unpacker: Unpacker,
    /// What a salvage could not get, to be told after the last entry.
    pub losses: std::vec::IntoIter<Error>,
    /// The file could not be read, so there are no more members.
    pub has_failed: bool,
}

impl Iterator for Members {
    type Item = Vec<io::Result<Member>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while bytes < BATCH_BYTES
            && let Some(next) = self.read().transpose()
        {
            bytes += size_of::<Header>()
                + next.as_ref().map_or(0, |Member { entry, packed, .. }| {
                    let Header { name, extra, comment, .. } = &*packed.header;
                    name.len() + extra.len() + comment.len() + entry.kind.link_target().map_or(0, <[u8]>::len)
                });
            batch.push(next);
        }
        (!batch.is_empty()).then_some(batch)
    }
}

impl Members {
    fn read(&mut self) -> io::Result<Option<Member>> {
        if self.has_failed {
            return Ok(None);
        }
        match self.read_member().inspect_err(|_| self.has_failed = true)? {
            None => self.losses.next().map_or(Ok(None), |loss| Err(loss.into())),
            member => Ok(member),
        }
    }

    fn read_member(&mut self) -> io::Result<Option<Member>> {
        let Some(header) = self.headers.next()? else { return Ok(None) };
        let packed = Packed { zip: Arc::clone(&self.shared), header: Arc::new(header) };
        let local = if metadata::needs_local(&packed.header) { packed.local_header()? } else { None };
        let local_extra = local.map(|local| local.extra).unwrap_or_default();
        let name = self.names.name(&packed.header);
        let raw_name = (name != packed.header.name).then(|| trim_slashes(packed.header.name.clone()));
        let mut entry = metadata::entry(&packed.header, &local_extra, name, &self.zone);
        let mut fault = None;
        if let Kind::Symlink(target) = &mut entry.kind
            && target.is_empty()
        {
            match self.read_target(&packed) {
                Ok(read) => *target = read,
                Err(error) => fault = Some(error),
            }
        }
        Ok(Some(Member { entry, raw_name, packed, fault }))
    }

    fn read_target(&mut self, packed: &Packed) -> io::Result<Vec<u8>> {
        let mut target = Vec::new();
        if self.unpacker.open(packed)?.take(MAX_LINK_BYTES + 1).read_to_end(&mut target)? as u64
            > MAX_LINK_BYTES
        {
            return Err(Error::LongLink.into());
        }
        Ok(self.names.charset().map(|_| self.names.legacy(&target)).unwrap_or(target))
    }
}
