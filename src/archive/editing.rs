//! Writes an edited copy of an archive, keeping every byte that the edit does not concern.
//!
//! A first pass over the original ends in [`Reader::check_editable`]. A second pass calls:
//!
//! 1. [`Writer::inherit`], before the first member is read;
//! 2. [`Writer::copy`] or [`Writer::pass_over`] for each member, in order;
//! 3. [`Writer::end_original`], after the last member.
//!
//! [`Writer::add`] may come anywhere after the first step. [`Writer::finish`] appends what followed
//! the original.

use std::io;

use super::{Detail, Member, Reader, Writer};

impl Writer<'_> {
    /// Takes over what precedes the members: a zip's prefix, or a gzip header. A zip's comment too.
    pub fn inherit(&mut self, from: &mut Reader) -> io::Result<()> {
        self.inherit_comment(from);
        match self {
            Self::Zip { zip, .. } => zip.inherit(from.as_zip().ok_or_else(mismatch)?.surroundings()),
            Self::Tar(tar) => {
                if let Some((header, _)) = from.gzip_layers().next() {
                    tar.get_mut().inherit(header);
                }
                from.as_tar().ok_or_else(mismatch)?.begin_edit();
                Ok(())
            }
        }
    }

    /// Adds the current member byte for byte, with the global headers or the gap beside it.
    pub fn copy(&mut self, from: &mut Reader, member: &Member) -> io::Result<()> {
        match (self, &member.detail) {
            (Self::Zip { zip, .. }, Detail::Zip(packed)) => zip.copy(packed),
            (Self::Tar(tar), Detail::Tar(_)) => tar.copy(from.as_tar().ok_or_else(mismatch)?),
            _ => Err(mismatch()),
        }
    }

    /// Leaves the current member out, but keeps what lies beside it. Call this before adding the
    /// member's replacement. The member's content can still be read afterwards.
    pub fn pass_over(&mut self, from: &mut Reader, member: &Member) -> io::Result<()> {
        match (self, &member.detail) {
            (Self::Zip { zip, .. }, Detail::Zip(packed)) => zip.pass_over(packed),
            (Self::Tar(tar), Detail::Tar(_)) => {
                tar.copy_globals(from.as_tar().ok_or_else(mismatch)?.take_globals())
            }
            _ => Err(mismatch()),
        }
    }

    /// Takes over what follows the last member, before new entries are appended. It fails if
    /// `from` has another member.
    pub fn end_original(&mut self, from: &mut Reader) -> io::Result<()> {
        let changed = || io::Error::other("it changed while it was being read");
        if from.next()?.is_some() {
            return Err(changed());
        }
        match self {
            Self::Zip { zip, .. } => zip.write_pending_gap(),
            Self::Tar(tar) => {
                let old = from.as_tar().ok_or_else(mismatch)?;
                tar.copy_globals(old.take_globals())?;
                tar.end_with(old.take_tail()?.ok_or_else(changed)?);
                Ok(())
            }
        }
    }
}

fn mismatch() -> io::Error {
    io::Error::other("an archive can be edited only within one format")
}
