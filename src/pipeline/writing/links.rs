//! Writes the hard links that have waited for the end of the archive that they come from.

use std::io::{self, BufRead};

use super::Packer;
use crate::archive::{Format, Member, Reader};
use crate::disk;
use crate::entry::{Entry, Kind};
use crate::pipeline::identity::Rereader;
use crate::pipeline::reading::{Pass, ReadOptions};
use crate::stream::{Once, Window};
use crate::ui::Diagnostic;

impl Packer<'_, '_> {
    /// The first link to each content gets the content itself. One that cannot is a fault of `pass`.
    pub fn add_waiting_links(&mut self, pass: &Pass, read_options: &ReadOptions) -> io::Result<()> {
        let write_options = self.write_options;
        let mut again = Rereader::new(pass, read_options);
        for link in self.ledger.take_waiting() {
            if let Some(holder) = self.ledger.holder(&link.entry, link.content, &write_options.name_transform)
            {
                let entry = Entry { kind: Kind::HardLink(holder), ..link.entry };
                self.put(&entry, link.content, true, &mut Once(io::empty()))?;
                continue;
            }
            // As in a container's layer, it means a file that is there already. A tar can say so too.
            let has_target = link.entry.content_holder().is_some_and(|target| !target.is_empty());
            if !link.is_in_input && has_target && write_options.format != Format::Zip && !read_options.salvage
            {
                let message = "it is a hard link to a file that is not in the archive";
                self.report.emit(Diagnostic::Notice, &[write_options.label(), &link.entry.name], message);
                self.put(&link.entry, link.content, true, &mut Once(io::empty()))?;
                continue;
            }
            let added = again.fetch(&link).and_then(|(mut entry, member, reader)| {
                write_options.metadata_transform.apply(&mut entry);
                self.put(&entry, link.content, true, &mut Once(content(member, reader, read_options)?))
            });
            if let Err(error) = added {
                pass.diagnostics.fail(Some(&link.entry.name), &error);
                if !read_options.salvage || pass.diagnostics.is_stopped() {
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
    read_options: &'a ReadOptions,
) -> io::Result<Box<dyn BufRead + 'a>> {
    if let Some(fault) = member.fault {
        return Err(fault);
    }
    let body = reader.body(&member.detail)?;
    // A zip keeps a symlink's target as its content.
    if member.entry.kind.link_target().is_some() && member.entry.size == Some(0) {
        return Ok(Box::new(io::empty()));
    }
    let mut body = read_options.limits.counting(body);
    Ok(if read_options.salvage { Box::new(Window::whole(disk::spool(&mut body)?)) } else { Box::new(body) })
}
