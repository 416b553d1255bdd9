//! Writes the hard links that were deferred until the end of the archive that they come from.

use std::io;

use super::entry_writer::EntryWriter;
use super::member_content;
use crate::archive::Format;
use crate::entry::{Entry, Kind};
use crate::pipeline::identity::{DeferredLink, Rereader};
use crate::pipeline::reading::{ArchivePass, ReadOptions};
use crate::stream::NonRewindable;
use crate::ui::Diagnostic;

impl EntryWriter<'_, '_> {
    /// Adds the deferred links, once `pass` has ended.
    ///
    /// If no entry holds a link's content, the link is stored as a file, with content from a second pass over
    /// the input, and later links refer to it. If that fails, the error is reported through the diagnostics
    /// of `pass`, and only a salvage goes on to the remaining links.
    pub fn add_deferred_links(&mut self, pass: &ArchivePass, read_options: &ReadOptions) -> io::Result<()> {
        let write_options = self.write_options;
        let mut rereader = Rereader::new(pass, read_options);
        for link in self.identities.take_deferred_links() {
            if let Some(target) =
                self.identities.find_link_target(&link.entry, link.content, &write_options.name_transform)
            {
                let entry = Entry { kind: Kind::HardLink(target), ..link.entry };
                self.add_resolved_link(&entry, link.content, &mut NonRewindable(io::empty()))?;
            } else if self.may_keep_external_link(&link, read_options) {
                let message = "it is a hard link to a file that is not in the archive";
                self.report.emit(Diagnostic::Notice, &[write_options.label(), &link.entry.name], message);
                self.add_resolved_link(&link.entry, link.content, &mut NonRewindable(io::empty()))?;
            } else if let Err(error) = self.add_link_as_file(&link, &mut rereader, read_options) {
                pass.diagnostics.report_error(Some(&link.entry.name), &error);
                if !read_options.salvage || pass.diagnostics.is_stopped() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// A link whose target is not in the input refers to a file that is on the disk already, as happens in
    /// the layers of a container image. A tar can store such a link, and a zip cannot. In a salvage the
    /// target is more likely to have been lost to the damage.
    fn may_keep_external_link(&self, link: &DeferredLink, read_options: &ReadOptions) -> bool {
        let names_a_target = link.entry.contentless_link_target().is_some_and(|target| !target.is_empty());
        !link.is_target_in_input
            && names_a_target
            && self.write_options.format != Format::Zip
            && !read_options.salvage
    }

    fn add_link_as_file(
        &mut self,
        link: &DeferredLink,
        rereader: &mut Rereader,
        read_options: &ReadOptions,
    ) -> io::Result<()> {
        let (mut entry, member, reader) = rereader.fetch(link)?;
        self.write_options.metadata_transform.apply(&mut entry);
        let data = member_content::open_member_content(member, reader, read_options)?;
        self.add_resolved_link(&entry, link.content, &mut NonRewindable(data))?;
        Ok(())
    }
}
