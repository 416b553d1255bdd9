//! Streams one archive into another.

use std::io;

use super::reading::{Input, Pass, Purpose, Reading};
use super::selection::Selection;
use super::writing::{self, Packer, Verdict, Writing};
use crate::archive::Format;
use crate::disk::original::Original;
use crate::disk::output;
use crate::stream::Once;
use crate::ui::listing::Listing;
use crate::ui::{Report, Trouble};

/// What the original has that its entries do not carry.
#[derive(Default)]
struct Found {
    has_comments: bool,
    is_encrypted: bool,
}

pub fn run(
    input: &Input,
    reading: &Reading,
    selection: &Selection,
    writing: &Writing,
    listing: &mut dyn Listing,
    report: &Report,
) {
    // This comes first, so that /dev/fd/N cannot name a file that arc itself has opened.
    if let Err(error) = output::is_taken(&writing.path) {
        return report.tell(Trouble::CannotCreate, &[writing.label()], error);
    }
    let Some(mut pass) = Pass::open(input, reading, Purpose::Contents, report) else { return };
    let mode_limit = pass.file().map_or(output::ANY_MODE, Original::mode_limit);
    let Some(target) = writing.open_within(mode_limit, report) else { return };
    // The original may be the very file that is replaced, and a salvage is never all of it.
    let is_salvage_in_place =
        reading.salvage && pass.file().is_some_and(|file| target.ids.contains(&file.id()));
    let finished = writing.write(target, listing, report, |packer| {
        let found = copy_members(&mut pass, reading, selection, packer)?;
        pass.tell_warnings();
        let is_as_asked = tell_what_is_lost(&found, &mut pass, reading, packer);
        let has_matched = pass.has_failed() || pass.teller.is_stopped() || selection.unmatched().is_empty();
        if !has_matched {
            selection.tell_unmatched(report, Trouble::NoMatch, &String::from_utf8_lossy(input.label()));
        }
        // Half an archive under the new name could be taken for the whole.
        let is_whole = !pass.has_failed() && packer.tally.is_complete() && has_matched;
        let is_salvaged = reading.salvage && packer.count > 0 && !pass.teller.is_stopped();
        if !is_whole && is_salvage_in_place {
            report.tell(Trouble::Error, &[writing.label()], "it is unchanged; give the salvage another name");
            return Ok(Verdict::Discard);
        }
        Ok(if is_as_asked && (is_whole || is_salvaged) { Verdict::Keep } else { Verdict::Discard })
    });
    if let Some(finished) = finished {
        finished.commit(report);
    }
}

fn copy_members(
    pass: &mut Pass,
    reading: &Reading,
    selection: &Selection,
    packer: &mut Packer,
) -> io::Result<Found> {
    packer.writer.inherit_comment(&mut pass.reader);
    let is_dropped = packer.writing.format != Format::Zip;
    let has_comments = is_dropped && pass.reader.as_zip().is_some_and(|zip| !zip.raw_comment().is_empty());
    let mut found = Found { has_comments, is_encrypted: false };
    while let Some(member) = pass.next() {
        let origin = packer.ledger.origins.of_member(&member.entry);
        if selection.choose(&member).is_none() {
            continue;
        }
        if let Some(header) = member.zip_header() {
            found.has_comments |= !header.comment.is_empty();
            found.is_encrypted |= header.is_encrypted();
        }
        let entry = member.entry.clone();
        let added =
            reading.limits.count_entry().and_then(|()| writing::content(member, &mut pass.reader, reading));
        match added.map(|content| packer.add_member(&entry, origin, &mut Once(content))) {
            Ok(Ok(())) => {}
            // In a salvage the content was whole, so the fault is the output's.
            Ok(Err(error)) if reading.salvage => return Err(error),
            Err(error) | Ok(Err(error)) => pass.teller.fail(Some(&entry.name), &error),
        }
        if !reading.salvage && (pass.has_failed() || !packer.tally.is_complete()) {
            pass.teller.stop();
        }
    }
    if !pass.teller.is_stopped() && (reading.salvage || !pass.has_failed()) {
        packer.add_waiting_links(pass, reading)?;
    }
    Ok(found)
}

/// False if a password was given that neither archive can use.
fn tell_what_is_lost(found: &Found, pass: &mut Pass, reading: &Reading, packer: &Packer) -> bool {
    let (report, writing) = (pass.teller.report, packer.writing);
    let tell = |trouble, message: &str| report.tell(trouble, &[writing.label()], message);
    if found.has_comments {
        tell(Trouble::Warning, "comments are not carried over");
    }
    if pass.reader.as_zip().is_some()
        && packer.unwanted.as_ref().is_some_and(|unwanted| unwanted.has_superseded())
    {
        tell(Trouble::Warning, "of entries that have the same name, only the last is carried over");
    }
    let is_plain = writing.settings.encryption.is_none();
    if found.is_encrypted && is_plain {
        tell(Trouble::Notice, "it is not encrypted, as the original was");
    } else if is_plain && reading.password.is_some() && !pass.teller.is_stopped() && !pass.has_failed() {
        let format = writing.format;
        tell(
            Trouble::Usage,
            &format!("a {format} cannot be encrypted, and nothing in the original needs the password"),
        );
        return false;
    }
    true
}
