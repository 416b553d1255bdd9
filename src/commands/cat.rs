//! Writes entries' contents to standard output.

use std::io::{self, BufRead, Write};

use super::reading::{Pass, Purpose, Reading, Sources};
use crate::disk::input;
use crate::disk::output::Target;
use crate::entry::{Entry, Kind, normalized};
use crate::holes::Dense;
use crate::limits::Limits;
use crate::stream::for_each_piece;
use crate::ui::listing::{Action, Listing, Row};
use crate::ui::{Report, Trouble};

/// With `explains_links`, a hard link that is asked for gives its file's content, and a symlink an
/// error. Otherwise each gives what is stored for it: nothing in a tar, and the target in a zip.
pub fn run(sources: Sources, explains_links: bool, listing: &mut dyn Listing, report: &Report) {
    report.reserve_stdout();
    let mut out = match Target::standard_output() {
        Ok(out) => out,
        Err(error) => return report.error(&[b"standard output"], &error),
    };
    sources.for_each(Purpose::Contents, report, listing, |pass, reading, selection, listing| {
        let (mut has_given, mut symlink) = (false, None);
        while let Some((mut member, _)) = pass.next_chosen(selection) {
            report.print(|out| listing.row(out, &Row::new(&member.entry, member.zip_header(), Action::Read)));
            match &member.entry.kind {
                Kind::HardLink(target)
                    if member.entry.size == Some(0) && explains_links && selection.names_entries() =>
                {
                    if let Err(error) = copy_linked(pass, reading, target, &mut out) {
                        pass.teller.fail(Some(&member.entry.name), &error);
                    }
                }
                Kind::Symlink(target) if explains_links => {
                    symlink = Some((member.entry.name.clone(), String::from_utf8_lossy(target).into_owned()));
                    continue;
                }
                Kind::Folder => continue,
                _ => drop(pass.read(&mut member, |entry, body| copy(entry, body, &reading.limits, &mut out))),
            }
            has_given = true;
        }
        if let Some((name, target)) = symlink.filter(|_| !has_given && selection.names_entries()) {
            report.tell(
                Trouble::Error,
                &[pass.teller.input.label(), &name],
                format_args!("it is a symlink to {target}, with no content of its own"),
            );
        }
    });
    if let Err(error) = out.commit() {
        report.error(&[b"standard output"], &error);
    }
}

fn copy(entry: &Entry, body: &mut dyn BufRead, limits: &Limits, out: &mut Target) -> io::Result<()> {
    limits.count_entry()?;
    for_each_piece(&mut limits.counting(Dense::new(entry, body)), |piece| out.write_all(piece)).map(drop)
}

/// A hard link's content came earlier, under another name, so it takes another pass.
fn copy_linked(pass: &Pass, reading: &Reading, target: &[u8], out: &mut Target) -> io::Result<()> {
    if input::can_reopen(&pass.teller.input.path) {
        let (mut reader, wanted) = (reading.quiet_reader(pass.teller.input)?, normalized(target));
        while let Some(member) = reader.next()? {
            if member.entry.kind == Kind::File
                && member.fault.is_none()
                && normalized(&member.entry.name) == wanted
            {
                return copy(&member.entry, &mut reader.body(&member.detail)?, &reading.limits, out);
            }
        }
    }
    Err(io::Error::other(format!(
        "it is a hard link to {}; ask for that name",
        String::from_utf8_lossy(target)
    )))
}
