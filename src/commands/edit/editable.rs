//! Checks that an archive is of a kind that arc can edit.

use std::io;

use crate::archive::{Format, Index};
use crate::disk::input::{self, Presence};
use crate::pipeline::reading::{Input, Pass, Purpose, ReadOptions};
use crate::ui::{Diagnostic, Report};

/// Returns the format of `input`. If the archive cannot be opened or cannot be edited, reports why and returns
/// `None`.
// RENAME: editable_format
pub fn format_of(input: &Input, read_options: &ReadOptions, report: &Report) -> Option<Format> {
    let refuse = |subject: &str| {
        let message = format_args!("{subject} cannot be changed; `arc convert` makes an archive that can");
        report.emit(Diagnostic::Error, &[input.label()], message);
        None
    };
    let report_unreadable = |error: &io::Error| report.emit(Diagnostic::NoArchive, &[input.label()], error);
    let presence = input::presence(&input.path).inspect_err(report_unreadable).ok()?;
    let next_part = input::part_after_last(&input.path).inspect_err(report_unreadable).ok()?;
    // An edit reads the archive twice. A directory is left for the opening below, which has a better message.
    if presence == Presence::Stream && input.snapshot.is_none() && !input::is_directory(&input.path) {
        return refuse("a stream");
    }
    let mut pass = Pass::open(input, read_options, Purpose::Names, report)?;
    if pass.reader.index().is_some_and(Index::is_split) || next_part.is_some() {
        return refuse("a split archive");
    }
    pass.reader.format().or_else(|| refuse("this is no zip, nor a tar that is compressed once, so it"))
}
