//! Writes entries' contents to standard output among the lines of a listing, as `unzip -c` does.

use std::io;

use crate::pipeline::reading::{PassPurpose, ReadRequest};
use crate::stream::for_each_buffer;
use crate::ui::Report;
use crate::ui::listing::{Action, Listing, Row};

pub fn run(sources: ReadRequest, listing: &mut dyn Listing, report: &Report) {
    sources.for_each(PassPurpose::Contents, report, listing, |pass, read_options, selection, listing| {
        let limits = &read_options.limits;
        while let Some((mut member, _)) = pass.next_selected(selection) {
            let storage = member.storage();
            pass.read(&mut member, |entry, body| {
                limits.count_entry()?;
                report.print(|out| listing.row(out, &Row::new(entry, storage.as_ref(), Action::Read)));
                for_each_buffer(&mut limits.counting_reader(body), |piece| {
                    report.print(|out| listing.content(out, piece));
                    io::Result::Ok(())
                })?;
                report.print(|out| listing.content(out, b"\n"));
                Ok(())
            });
        }
    });
}
