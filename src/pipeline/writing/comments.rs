//! Gets a zip's comments from the user once its entries are written, as `zip -c` and `-z` do.

use std::io;

use crate::archive::Writer;
use crate::ui::Report;

/// Supplies comments. A method returns `None` to leave the comment as it is.
pub trait CommentSource {
    /// The comment for an entry that the job has added, replaced or named.
    fn entry_comment(&self, name: &[u8], report: &Report) -> io::Result<Option<Vec<u8>>>;
    fn archive_comment(&self, current: &[u8], report: &Report) -> io::Result<Option<Vec<u8>>>;
}

/// Asks `source` about the entries at `indexes`, and then about the archive.
pub(super) fn apply_comments(
    source: &dyn CommentSource,
    writer: &mut Writer,
    indexes: &[usize],
    report: &Report,
) -> io::Result<()> {
    for &index in indexes {
        let should_wait = true;
        if let Some(storage) = writer.storage_of(index, should_wait)?
            && let Some(comment) = source.entry_comment(&storage.zip_header().name, report)?
        {
            writer.set_entry_comment(index, comment);
        }
    }
    if let Some(current) = writer.comment_mut()
        && let Some(comment) = source.archive_comment(current, report)?
    {
        *current = comment;
    }
    Ok(())
}
