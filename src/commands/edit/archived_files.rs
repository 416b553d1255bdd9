//! Finds out which up-to-date files may be removed, as `zip -m` does with `-u`, `-f` or `-FS`.
//!
//! A file counts as up to date by its time, which says nothing of its content. So each is compared with its
//! member, and is kept if they differ.

use std::io::{self, BufReader};

use crate::archive::{Member, Reader};
use crate::disk::original::FullyRead;
use crate::disk::system::path_to_bytes;
use crate::disk::walk::{Root, WalkOptions, WalkedFile};
use crate::entry::Kind;
use crate::pipeline::adding::InputFiles;
use crate::pipeline::digest::ContentDigest;
use crate::pipeline::reading::{ArchiveInput, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::ui::{Diagnostic, Report};

/// Returns a proof for each of `files` that equals the member whose index it comes with, and warns of the
/// rest.
pub fn find_archived_files(
    mut files: Vec<(usize, Root)>,
    walk_options: &WalkOptions,
    input: &ArchiveInput,
    read_options: &ReadOptions,
    report: &Report,
) -> io::Result<Vec<FullyRead>> {
    if files.is_empty() {
        return Ok(Vec::new());
    }
    files.sort_by_key(|(index, _)| *index);
    let roots = files.iter().map(|(_, root)| root.clone()).collect();
    let reads_contents = true;
    let walk =
        InputFiles::new(roots, walk_options.clone(), Selection::default()).walk(reads_contents, &[], report);
    let mut reader = read_options.open_quietly(input)?;
    let mut members_read = 0;
    let mut proofs = Vec::new();
    for ((index, root), found) in files.iter().zip(walk) {
        let mut member = None;
        while members_read <= *index {
            member = reader.next()?;
            members_read += 1;
        }
        let proof = match (found, member) {
            (Ok(file), Some(member)) => compare(file, member, &mut reader),
            (Err(skipped), _) => Err(io::Error::other(skipped.reason)),
            (_, None) => Err(differs()),
        };
        match proof {
            Ok(proof) => proofs.push(proof),
            Err(error) => {
                report.emit(
                    Diagnostic::Warning,
                    &[path_to_bytes(&root.path)],
                    format_args!("not removed: {error}"),
                );
            }
        }
    }
    Ok(proofs)
}

fn compare(mut file: WalkedFile, member: Member, reader: &mut Reader) -> io::Result<FullyRead> {
    if matches!(member.entry.kind, Kind::Symlink(_)) && file.original.is_followed_symlink() {
        return Err(io::Error::other("the symlink was followed, but its entry holds the link itself"));
    }
    if member.error.is_some() || file.entry.kind != member.entry.kind {
        return Err(member.error.unwrap_or_else(differs));
    }
    if file.entry.kind == Kind::File {
        let stored = ContentDigest::of_entry(&member.entry, &mut reader.body(&member)?)?;
        if stored != ContentDigest::of_entry(&file.entry, &mut BufReader::new(&mut file.content))? {
            return Err(differs());
        }
    }
    file.content.finish(file.original).map_err(|_| io::Error::other("it changed, or could not be read"))
}

fn differs() -> io::Error {
    io::Error::other("it differs from its entry")
}
