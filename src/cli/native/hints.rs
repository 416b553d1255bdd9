//! Recognises a command line that lacks a verb or a flag, and says what was probably meant.

use std::path::{Path, PathBuf};

use anyhow::bail;

use crate::archive::{Format, Layer};
use crate::disk::input;
use crate::disk::system::path_to_bytes;
use crate::pipeline::reading::{ArchiveInput, ReadOptions};

/// Whether a word that is not a verb is more likely the name of a file than a misspelt verb.
pub fn looks_like_file(word: &Path) -> bool {
    input::seems_to_exist(word) || word.extension().is_some()
}

/// The message for `arc FILE`, which has no verb.
pub fn suggest_verb(file: &Path) -> String {
    let name = file.display();
    if has_archive_suffix(file) {
        format!("say what to do with it: `arc x {name}` extracts it, and `arc ls {name}` lists it")
    } else if input::is_directory(file) {
        format!("say what to do with it: `arc c archive.zip {name}` packs it")
    } else {
        format!(
            "say what to do with it: `arc gz {name}` compresses it, and `arc x {name}` extracts an archive"
        )
    }
}

/// Fails if an operand after the first seems to name a member of the first, as it would for tar or unzip.
/// arc's verbs take every operand as an archive, and choose members with `--only`.
pub fn reject_member_operands(
    verb: &str,
    operands: &[PathBuf],
    read_options: &ReadOptions,
) -> anyhow::Result<()> {
    let Some((archive, later_operands)) = operands.split_first() else { return Ok(()) };
    if !looks_like_member(archive)
        && let Some(member) = find_member(later_operands, read_options)
    {
        let archive = archive.display();
        let member = member.display();
        let directory_hint = if verb == "x" { ", and -C names the folder to extract to" } else { "" };
        bail!(
            "{member}: no such archive; to choose members, use `arc {verb} {archive} --only {member}`{directory_hint}"
        );
    }
    Ok(())
}

/// The first of `operands` that seems to name a member and not an archive.
fn find_member<'a>(operands: &'a [PathBuf], read_options: &ReadOptions) -> Option<&'a PathBuf> {
    if let Some(member) = operands.iter().find(|operand| looks_like_member(operand)) {
        return Some(member);
    }
    // A member that was extracted earlier exists on the disk. So if every operand is an ordinary file, the
    // operands are taken for members too.
    let are_ordinary_files = operands.iter().all(|operand| is_ordinary_file(operand, read_options));
    if are_ordinary_files { operands.first() } else { None }
}

/// Whether `path` is a directory, or is missing and has no archive's suffix.
fn looks_like_member(path: &Path) -> bool {
    if input::is_standard_stream(path) {
        return false;
    }
    input::is_directory(path) || (!input::seems_to_exist(path) && !has_archive_suffix(path))
}

/// Whether `path` is a regular file that is not an archive, by either its suffix or its content.
fn is_ordinary_file(path: &Path, read_options: &ReadOptions) -> bool {
    input::can_reopen(path).unwrap_or(false)
        && !has_archive_suffix(path)
        && read_options.open_quietly(&ArchiveInput::new(path)).is_err()
}

/// Whether `path` ends like an archive or a compressed file.
fn has_archive_suffix(path: &Path) -> bool {
    Format::from_name(path_to_bytes(path)).is_some() || Layer::strip_any_suffix(path_to_bytes(path)).is_some()
}
