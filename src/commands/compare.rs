//! `tar -d`: checks each entry against the file that has its name.
//!
//! Unlike [`super::diff`] it goes by the archive alone, and cares about modes, owners and times.

use std::io;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

use crate::archive::Member;
use crate::disk::FileId;
use crate::disk::system::{bytes, path};
use crate::disk::walk::{self, Item, Reason, Root};
use crate::entry::{Entry, Kind};
use crate::pipeline::adding::Files;
use crate::pipeline::digest::Digest;
use crate::pipeline::reading::{Pass, Purpose, Sources};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::NameTransform;
use crate::ui::listing::{Action, Listing, Row, TarList};
use crate::ui::{Diagnostic, Report};

/// `directories` has the directory for each pattern, or one if there is no pattern.
pub fn run(
    sources: Sources,
    directories: &[PathBuf],
    name_transform: &NameTransform,
    listing: &mut dyn Listing,
    report: &Report,
) {
    let quoter = TarList::default();
    sources.for_each(Purpose::Contents, report, listing, |pass, _, selection, listing| {
        while let Some((mut member, pattern)) = pass.next_chosen(selection) {
            let directory = &directories[pattern];
            let Some(entry) = name_transform.apply(&member.entry, report).map(|entry| entry.into_owned())
            else {
                continue;
            };
            report.print(|out| listing.row(out, &Row::new(&member.entry, None, Action::Read)));
            let found = look_at(directory, &entry.name, report, |item| match &entry.kind {
                Kind::HardLink(target) => {
                    let is_other = look_at(directory, target, report, |other| other.original.id())
                        .is_some_and(|id: FileId| id != item.original.id());
                    Vec::from_iter(is_other.then(|| format!("Not linked to {}", quoter.quote(target))))
                }
                _ => differences(&entry, item, pass, &mut member),
            });
            for difference in found.unwrap_or_default() {
                report.note(Diagnostic::Differs);
                report.print(|out| {
                    out.extend(format!("{}: {difference}\n", quoter.quote(&entry.name)).bytes())
                });
            }
        }
    });
}

fn look_at<T>(directory: &Path, name: &[u8], report: &Report, judge: impl FnOnce(Item) -> T) -> Option<T> {
    let root = Root { path: directory.join(path(name)), name: name.to_vec(), recurse: false };
    let files = Files::new(
        vec![root],
        walk::Options { holes: true, ..walk::Options::default() },
        Selection::default(),
    );
    let mut walk = files.walk(false, &[], report);
    let result = walk.next()?.map(judge);
    result
        .inspect_err(|skipped| {
            let is_missing = matches!(&skipped.reason, Reason::Unreadable(error) if error.kind() == io::ErrorKind::NotFound);
            report.emit(if is_missing { Diagnostic::Differs } else { Diagnostic::Unreadable }, &[name], &skipped.reason);
        })
        .ok()
}

/// The differences, in GNU tar's words.
fn differences(entry: &Entry, item: Item, pass: &mut Pass, member: &mut Member) -> Vec<String> {
    let disk = &item.entry;
    if discriminant(&entry.kind) != discriminant(&disk.kind) {
        return vec!["File type differs".to_owned()];
    }
    let (is_file, is_symlink) = (entry.kind == Kind::File, matches!(entry.kind, Kind::Symlink(_)));
    let (stored, actual) = (entry.modified.unwrap_or_default(), disk.modified.unwrap_or_default());
    let mut checks = vec![
        (if is_symlink { "Symlink differs" } else { "Device number differs" }, entry.kind != disk.kind),
        ("Mode differs", !is_symlink && entry.mode != disk.mode),
        (
            "Uid differs",
            is_file
                && entry.owner.uid != disk.owner.uid
                && entry.owner.user.as_ref().is_none_or(|name| Some(name) != disk.owner.user.as_ref()),
        ),
        (
            "Gid differs",
            is_file
                && entry.owner.gid != disk.owner.gid
                && entry.owner.group.as_ref().is_none_or(|name| Some(name) != disk.owner.group.as_ref()),
        ),
        (
            "Mod time differs",
            is_file && (stored.seconds != actual.seconds || stored.nanoseconds > 0 && stored != actual),
        ),
        ("Size differs", is_file && entry.size != disk.size),
    ];
    if is_file && entry.size == disk.size {
        let path = item.original.path.clone();
        let on_disk = Digest::of_item(item)
            .inspect_err(|error| pass.diagnostics.report.error(&[bytes(&path)], error))
            .ok();
        checks.push((
            "Contents differ",
            pass.read(member, Digest::of).zip(on_disk).is_some_and(|(a, b)| a != b),
        ));
    }
    checks.into_iter().filter(|check| check.1).map(|check| check.0.to_owned()).collect()
}
