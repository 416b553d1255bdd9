//! Opens the content of an archive's member, to be written into another archive.

use std::io::{self, BufRead};

use crate::archive::{Member, Reader};
use crate::disk;
use crate::pipeline::reading::ReadOptions;
use crate::stream::RangeReader;

/// Returns a reader for the content of `member`, which counts against the user's size limit.
///
/// A salvage carries on after a damaged member, and a header that has been written cannot be taken back. So
/// in a salvage the content is first spooled to its end, and any damage is found before it is returned.
pub fn open_member_content<'a>(
    member: Member,
    reader: &'a mut Reader,
    read_options: &'a ReadOptions,
) -> io::Result<Box<dyn BufRead + 'a>> {
    if let Some(error) = member.error {
        return Err(error);
    }
    let body = reader.body(&member)?;
    // A zip stores a symlink's target as its content. The entry has the target already.
    if member.entry.kind.link_target().is_some() && member.entry.size == Some(0) {
        return Ok(Box::new(io::empty()));
    }
    let mut body = read_options.limits.counting_reader(body);
    if read_options.salvage {
        return Ok(Box::new(RangeReader::whole_file(disk::spool(&mut body)?)));
    }
    Ok(Box::new(body))
}
