//! Lists entries.

use crate::pipeline::reading::{Purpose, Sources};
use crate::pipeline::transform::NameTransform;
use crate::stream::discard;
use crate::ui::Report;
use crate::ui::listing::{Action, Listing, Row};

/// With `name_transform`, each row also has the name that extraction would give it.
pub fn run(
    sources: Sources,
    name_transform: Option<&NameTransform>,
    listing: &mut dyn Listing,
    report: &Report,
) {
    sources.for_each(Purpose::Names, report, listing, |pass, read_options, selection, listing| {
        while let Some((mut member, _)) = pass.next_chosen(selection) {
            // A salvage lists only what is whole, and reading it is the only way to know.
            let is_readable = member.zip_header().is_none_or(|header| !header.is_encrypted());
            if read_options.salvage && is_readable || member.entry.size.is_none() && listing.shows_sizes() {
                let Some(len) = pass
                    .read(&mut member, |_, body| discard(&mut read_options.limits.counting(body), u64::MAX))
                else {
                    continue;
                };
                member.entry.size.get_or_insert(len);
            } else if let Err(error) =
                read_options.limits.count_bytes(member.entry.content_len().unwrap_or(0))
            {
                return pass.diagnostics.fail(None, &error);
            }
            let renamed = name_transform.map(|name_transform| name_transform.apply(&member.entry, report));
            let name = renamed.as_ref().map(|entry| entry.as_ref().map_or(&[][..], |entry| &entry.name));
            let row = Row { renamed: name, ..Row::new(&member.entry, member.zip_header(), Action::Read) };
            match read_options.limits.count_entry() {
                Ok(()) if name == Some(b"") => {}
                Ok(()) => report.print(|out| listing.row(out, &row)),
                Err(error) => pass.diagnostics.fail(None, &error),
            }
        }
    });
}
