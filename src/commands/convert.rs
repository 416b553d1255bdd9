//! Streams one archive into another.

use std::io::{self, BufRead};

use super::reading::{Input, Pass, Purpose, Reading};
use super::selection::Selection;
use super::writing::{Packer, Writing};
use crate::archive::{Format, Member};
use crate::disk;
use crate::entry::Entry;
use crate::limits::Limits;
use crate::stream::{Once, Window};
use crate::ui::listing::{Action, Listing};
use crate::ui::{Report, Trouble};

pub fn run(
    input: &Input,
    reading: &Reading,
    selection: &Selection,
    writing: &Writing,
    listing: &mut dyn Listing,
    report: &Report,
) {
    let Some(mut pass) = Pass::open(input, reading, Purpose::Contents, report) else { return };
    let Some(mut target) = writing.open(report) else { return };
    target.keep_as_private_as(&input.path);
    writing.write(target, listing, report, |packer| {
        packer.writer.inherit_comment(&mut pass.reader);
        let mut has_comments = writing.format != Format::Zip
            && pass.reader.as_zip().is_some_and(|zip| !zip.raw_comment().is_empty());
        let mut was_encrypted = false;
        while let Some((mut member, _)) = pass.next_chosen(selection) {
            has_comments |= member.zip_header().is_some_and(|header| !header.comment.is_empty());
            was_encrypted |= member.zip_header().is_some_and(|header| header.is_encrypted());
            if let Some(target) = member.entry.content_holder()
                && !selection.would_choose(target)
            {
                let message =
                    format!("it is a hard link to {}, which is not chosen", String::from_utf8_lossy(target));
                pass.teller.fail(Some(&member.entry.name), &io::Error::other(message));
            } else if reading.salvage {
                add_if_whole(&mut pass, &mut member, &reading.limits, packer)?;
            } else {
                pass.read(&mut member, |entry, body| add(entry, body, &reading.limits, packer));
            }
            if !reading.salvage && pass.has_failed() {
                break;
            }
        }
        pass.tell_warnings();
        if has_comments {
            report.tell(Trouble::Warning, &[writing.label()], "comments are not carried over");
        }
        if !was_encrypted
            && reading.password.is_some()
            && writing.settings.encryption.is_none()
            && !pass.has_failed()
        {
            let message = format_args!(
                "a {} cannot be encrypted, and nothing in the original needs the password",
                writing.format
            );
            report.tell(Trouble::Usage, &[writing.label()], message);
        } else if was_encrypted && writing.settings.encryption.is_none() {
            report.tell(Trouble::Notice, &[writing.label()], "it is not encrypted, as the original was");
        }
        if !pass.has_failed() {
            selection.tell_unmatched(report, Trouble::NoMatch, &String::from_utf8_lossy(input.label()));
        }
        // Half an archive under the new name could be taken for the whole.
        Ok(!pass.has_failed() || reading.salvage && packer.count > 0 && !pass.teller.is_stopped())
    });
}

fn add(entry: &Entry, body: &mut dyn BufRead, limits: &Limits, packer: &mut Packer) -> io::Result<()> {
    limits.count_entry()?;
    let mut entry = entry.clone();
    match entry.kind.link_target().is_some() && entry.size == Some(0) {
        true => packer.add(&mut entry, &mut Once(io::empty()), Action::Added),
        false => packer.add(&mut entry, &mut Once(limits.counting(body)), Action::Added),
    }
    .map(drop)
}

/// A header cannot be taken back, so a salvage reads each entry to its end before adding it.
fn add_if_whole(
    pass: &mut Pass,
    member: &mut Member,
    limits: &Limits,
    packer: &mut Packer,
) -> io::Result<()> {
    match pass.read(member, |_, body| disk::spool(&mut limits.counting(body))) {
        Some(whole) => limits
            .count_entry()
            .and_then(|()| add(&member.entry, &mut Window::whole(whole), &Limits::default(), packer)),
        None => Ok(()),
    }
}
