//! `tar -d`: checks each entry against the file on disk that has its name.
//!
//! Unlike [`super::diff`], it ignores files that the archive lacks, and it compares modes, owners and times.

use std::io;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

use crate::archive::Member;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::walk::{self, Root, SkipReason, WalkedFile};
use crate::entry::{Entry, Kind, Timestamp};
use crate::pipeline::adding::InputFiles;
use crate::pipeline::digest::ContentDigest;
use crate::pipeline::reading::{ArchivePass, PassPurpose, ReadRequest};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::NameTransform;
use crate::ui::listing::{Action, Listing, Row, TarListing};
use crate::ui::{Diagnostic, Report};

/// `directories` holds the `-C` directory of each pattern of the selection, or a single one if it has none.
pub fn run(
    sources: ReadRequest,
    directories: &[PathBuf],
    name_transform: &NameTransform,
    listing: &mut dyn Listing,
    report: &Report,
) {
    let quoter = TarListing::default();
    sources.for_each(PassPurpose::Contents, report, listing, |pass, _, selection, listing| {
        while let Some((mut member, pattern)) = pass.next_selected(selection) {
            let directory = &directories[pattern];
            let Some(entry) = name_transform.apply(&member.entry, report) else { continue };
            let entry = entry.into_owned();
            report.print(|out| listing.row(out, &Row::new(&member.entry, None, Action::Read)));
            let print_difference = |difference: &str| {
                report.record(Diagnostic::Differs);
                report.print(|out| {
                    out.extend(format!("{}: {difference}\n", quoter.quote(&entry.name)).bytes())
                });
            };
            let Some(file) = examine(directory, &entry.name, report) else { continue };
            if let Kind::HardLink(target) = &entry.kind {
                let target_file = examine(directory, target, report);
                if target_file.is_some_and(|target_file| target_file.original.id() != file.original.id()) {
                    print_difference(&format!("Not linked to {}", quoter.quote(target)));
                }
            } else {
                differences(&entry, file, pass, &mut member).into_iter().for_each(print_difference);
            }
        }
    });
}

/// Looks up the file called `name` in `directory`, by a walk of that one path. On failure, this reports why
/// and returns `None`.
fn examine(directory: &Path, name: &[u8], report: &Report) -> Option<WalkedFile> {
    let root = Root { path: directory.join(bytes_to_path(name)), name: name.to_vec(), recurse: false };
    let options = walk::WalkOptions { detect_holes: true, ..walk::WalkOptions::default() };
    let files = InputFiles::new(vec![root], options, Selection::default());
    let skipped = match files.walk(/* read_ahead */ false, &[], report).next()? {
        Ok(item) => return Some(item),
        Err(skipped) => skipped,
    };
    let diagnostic = match &skipped.reason {
        SkipReason::Unreadable(error) if error.kind() == io::ErrorKind::NotFound => Diagnostic::Differs,
        _ => Diagnostic::Unreadable,
    };
    report.emit(diagnostic, &[name], &skipped.reason);
    None
}

/// How `file` differs from the archive's `entry`, in GNU tar's words and order.
fn differences(
    entry: &Entry,
    file: WalkedFile,
    pass: &mut ArchivePass,
    member: &mut Member,
) -> Vec<&'static str> {
    let on_disk = &file.entry;
    if discriminant(&entry.kind) != discriminant(&on_disk.kind) {
        return vec!["File type differs"];
    }
    let mut differences = Vec::new();
    let is_symlink = matches!(entry.kind, Kind::Symlink(_));
    if entry.kind != on_disk.kind {
        differences.push(if is_symlink { "Symlink differs" } else { "Device number differs" });
    }
    if !is_symlink && entry.mode != on_disk.mode {
        differences.push("Mode differs");
    }
    if entry.kind != Kind::File {
        return differences;
    }
    // An owner matches by number or by name, since one name has different numbers on different machines.
    let is_same_name = |stored: &Option<Vec<u8>>, actual| stored.is_some() && stored == actual;
    if entry.owner.uid != on_disk.owner.uid && !is_same_name(&entry.owner.user, &on_disk.owner.user) {
        differences.push("Uid differs");
    }
    if entry.owner.gid != on_disk.owner.gid && !is_same_name(&entry.owner.group, &on_disk.owner.group) {
        differences.push("Gid differs");
    }
    if !is_same_time(entry.modified.unwrap_or_default(), on_disk.modified.unwrap_or_default()) {
        differences.push("Mod time differs");
    }
    if entry.size != on_disk.size {
        differences.push("Size differs");
    } else if contents_differ(file, pass, member) {
        differences.push("Contents differ");
    }
    differences
}

/// Most tar formats store whole seconds, so fractions are compared only if the stored time has one.
fn is_same_time(stored: Timestamp, actual: Timestamp) -> bool {
    if stored.nanoseconds == 0 { stored.seconds == actual.seconds } else { stored == actual }
}

/// A content that cannot be read is reported as an error, and not as a difference.
fn contents_differ(file: WalkedFile, pass: &mut ArchivePass, member: &mut Member) -> bool {
    let path = file.original.path.clone();
    let on_disk = ContentDigest::of_disk_file(file)
        .inspect_err(|error| pass.diagnostics.report.error(&[path_to_bytes(&path)], error));
    match (pass.read(member, ContentDigest::of_entry), on_disk) {
        (Some(in_archive), Ok(on_disk)) => in_archive != on_disk,
        _ => false,
    }
}
