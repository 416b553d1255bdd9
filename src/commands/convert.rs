//! Streams one archive into another.

use std::io;

use crate::archive::Format;
use crate::disk::original::Original;
use crate::disk::output;
use crate::pipeline::reading::{Input, Pass, Purpose, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::pipeline::writing::{self, Packer, Verdict, WriteOptions};
use crate::stream::Once;
use crate::ui::listing::Listing;
use crate::ui::{Diagnostic, Report};

/// What the original has that its entries do not carry.
#[derive(Default)]
struct Found {
    has_comments: bool,
    is_encrypted: bool,
}

pub fn run(
    input: &Input,
    read_options: &ReadOptions,
    selection: &Selection,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
    report: &Report,
) {
    // This comes first, so that /dev/fd/N cannot name a file that arc itself has opened.
    if let Err(error) = output::is_taken(&write_options.path) {
        return report.emit(Diagnostic::CannotCreate, &[write_options.label()], error);
    }
    let Some(mut pass) = Pass::open(input, read_options, Purpose::Contents, report) else { return };
    let mode_limit = pass.file().map_or(output::ANY_MODE, Original::mode_limit);
    let Some(target) = write_options.open_within(mode_limit, report) else { return };
    // The original may be the very file that is replaced, and a salvage is never all of it.
    let is_salvage_in_place =
        read_options.salvage && pass.file().is_some_and(|file| target.ids.contains(&file.id()));
    let finished = write_options.write(target, listing, report, |packer| {
        let found = copy_members(&mut pass, read_options, selection, packer)?;
        pass.report_warnings();
        let is_as_asked = report_losses(&found, &mut pass, read_options, packer);
        let has_matched =
            pass.has_failed() || pass.diagnostics.is_stopped() || selection.unmatched().is_empty();
        if !has_matched {
            selection.report_unmatched(report, Diagnostic::NoMatch, &String::from_utf8_lossy(input.label()));
        }
        // Half an archive under the new name could be taken for the whole.
        let is_whole = !pass.has_failed() && packer.tally.is_complete() && has_matched;
        let is_salvaged = read_options.salvage && packer.count > 0 && !pass.diagnostics.is_stopped();
        if !is_whole && is_salvage_in_place {
            report.emit(
                Diagnostic::Error,
                &[write_options.label()],
                "it is unchanged; give the salvage another name",
            );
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
    read_options: &ReadOptions,
    selection: &Selection,
    packer: &mut Packer,
) -> io::Result<Found> {
    packer.writer.inherit_comment(&mut pass.reader);
    let is_dropped = packer.write_options.format != Format::Zip;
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
        let added = read_options
            .limits
            .count_entry()
            .and_then(|()| writing::content(member, &mut pass.reader, read_options));
        match added.map(|content| packer.add_member(&entry, origin, &mut Once(content))) {
            Ok(Ok(())) => {}
            // In a salvage the content was whole, so the fault is the output's.
            Ok(Err(error)) if read_options.salvage => return Err(error),
            Err(error) | Ok(Err(error)) => pass.diagnostics.fail(Some(&entry.name), &error),
        }
        if !read_options.salvage && (pass.has_failed() || !packer.tally.is_complete()) {
            pass.diagnostics.stop();
        }
    }
    if !pass.diagnostics.is_stopped() && (read_options.salvage || !pass.has_failed()) {
        packer.add_waiting_links(pass, read_options)?;
    }
    Ok(found)
}

/// False if a password was given that neither archive can use.
fn report_losses(found: &Found, pass: &mut Pass, read_options: &ReadOptions, packer: &Packer) -> bool {
    let (report, write_options) = (pass.diagnostics.report, packer.write_options);
    let emit = |diagnostic, message: &str| report.emit(diagnostic, &[write_options.label()], message);
    if found.has_comments {
        emit(Diagnostic::Warning, "comments are not carried over");
    }
    if pass.reader.as_zip().is_some()
        && packer.unwanted.as_ref().is_some_and(|unwanted| unwanted.has_superseded())
    {
        emit(Diagnostic::Warning, "of entries that have the same name, only the last is carried over");
    }
    let is_plain = write_options.settings.encryption.is_none();
    if found.is_encrypted && is_plain {
        emit(Diagnostic::Notice, "it is not encrypted, as the original was");
    } else if is_plain
        && read_options.password.is_some()
        && !pass.diagnostics.is_stopped()
        && !pass.has_failed()
    {
        let format = write_options.format;
        emit(
            Diagnostic::Usage,
            &format!("a {format} cannot be encrypted, and nothing in the original needs the password"),
        );
        return false;
    }
    true
}
