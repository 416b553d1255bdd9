//! Writes the hard links that have waited for the end of the archive that they come from.

use std::io::{self, BufRead};

use super::Packer;
use crate::archive::{Member, Reader};
use crate::commands::identity::Rereader;
use crate::commands::reading::{Pass, Reading};
use crate::commands::renaming::Renaming;
use crate::disk;
use crate::entry::{Entry, Kind};
use crate::stream::{Once, Window};

impl Packer<'_, '_> {
    /// The first link to each content gets the content itself. One that cannot is a fault of `pass`.
    /// With `converts`, entries are adjusted and renamed as the others were.
    pub fn add_waiting_links(&mut self, pass: &Pass, reading: &Reading, converts: bool) -> io::Result<()> {
        let (writing, unchanged) = (self.writing, Renaming::default());
        let renaming = if converts { &writing.renaming } else { &unchanged };
        let mut again = Rereader::new(pass, reading);
        for link in self.ledger.take_waiting() {
            if let Some(holder) = self.ledger.holder(&link.entry, link.content, renaming) {
                let entry = Entry { kind: Kind::HardLink(holder), ..link.entry };
                self.put(&entry, link.content, true, &mut Once(io::empty()))?;
                continue;
            }
            let added = again.fetch(&link).and_then(|(mut entry, member, reader)| {
                if converts {
                    writing.adjusting.apply(&mut entry);
                }
                self.put(&entry, link.content, true, &mut Once(content(member, reader, reading)?))
            });
            if let Err(error) = added {
                pass.teller.fail(Some(&link.entry.name), &error);
                if !reading.salvage || pass.teller.is_stopped() {
                    break;
                }
            }
        }
        Ok(())
    }
}

/// A member's content, for another archive. A header cannot be taken back, so a salvage, which goes on
/// after damage, reads the content to its end first.
pub fn content<'a>(
    member: Member,
    reader: &'a mut Reader,
    reading: &'a Reading,
) -> io::Result<Box<dyn BufRead + 'a>> {
    if let Some(fault) = member.fault {
        return Err(fault);
    }
    let body = reader.body(&member.detail)?;
    // A zip keeps a symlink's target as its content.
    if member.entry.kind.link_target().is_some() && member.entry.size == Some(0) {
        return Ok(Box::new(io::empty()));
    }
    let mut body = reading.limits.counting(body);
    Ok(if reading.salvage { Box::new(Window::whole(disk::spool(&mut body)?)) } else { Box::new(body) })
}
