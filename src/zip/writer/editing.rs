//! The methods with which a [`Writer`] makes an edited copy of another zip.
//!
//! The caller begins the edit, and then copies or skips each entry of the old zip, adding new entries
//! wherever it likes. [`SourceZip`] copies bytes straight to the output, so these methods first wait for any
//! new entries that are still in the pool.

use std::io;
use std::sync::Arc;

use super::Writer;
use super::options::Inheritance;
use super::source_zip::SourceZip;
use crate::zip::format::CentralDirectoryHeader;
use crate::zip::metadata;
use crate::zip::reader::{EntryHandle, NonEntryData};

impl Writer<'_> {
    /// Begins an edit of the zip that `non_entry_data` comes from. No entry may have been added yet.
    pub fn begin_edit(&mut self, non_entry_data: NonEntryData) -> io::Result<()> {
        self.source_zip =
            Some(SourceZip::begin_edit(non_entry_data, &self.encoding.style, &mut self.output)?);
        Ok(())
    }

    /// Copies an entry of the old zip byte for byte. Its data is neither decompressed nor decrypted.
    pub fn copy_entry(&mut self, entry: &EntryHandle) -> io::Result<()> {
        self.write_pending_gap()?;
        self.wait_until_written()?;
        self.source_zip.as_mut().ok_or_else(not_editing)?.copy_entry(entry, &mut self.output)
    }

    /// Leaves an entry of the old zip out, but keeps any bytes between it and the next entry.
    pub fn skip_entry(&mut self, entry: &EntryHandle) -> io::Result<()> {
        self.write_pending_gap()?;
        self.skipped_header = Some(Arc::clone(&entry.header));
        self.source_zip.as_mut().ok_or_else(not_editing)?.skip_entry(entry)
    }

    /// If the new entry `header` replaces the one that was just skipped, carries over what the style keeps.
    pub(super) fn inherit_from_replaced(&mut self, header: &mut CentralDirectoryHeader) {
        let Some(old) = self.skipped_header.take().filter(|old| old.name == header.name) else { return };
        let inheritance = self.encoding.style.inheritance;
        if inheritance != Inheritance::Nothing {
            header.comment.clone_from(&old.comment);
        }
        if inheritance == Inheritance::CommentAndExtraFields {
            metadata::copy_unknown_fields(&old, header);
        }
    }

    /// Writes any bytes that lay between the last copied or skipped entry and the next one in the old zip.
    /// An entry that is added before this call goes before those bytes, and one added after it goes after.
    pub fn write_pending_gap(&mut self) -> io::Result<()> {
        if !self.source_zip.as_ref().is_some_and(SourceZip::has_pending_gap) {
            return Ok(());
        }
        self.wait_until_written()?;
        self.source_zip.as_mut().ok_or_else(not_editing)?.write_pending_gap(&mut self.output)
    }
}

fn not_editing() -> io::Error {
    io::Error::other("no zip is being edited")
}
