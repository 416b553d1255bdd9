//! Tells someone who has left out a verb or a flag what they probably meant.

use std::path::{Path, PathBuf};

use anyhow::bail;

use crate::archive::{self, Format};
use crate::disk::system::bytes;
use crate::disk::{input, original};
use crate::pipeline::reading::{Input, ReadOptions};

pub fn looks_like_file(word: &Path) -> bool {
    original::seems_to_exist(word) || word.extension().is_some()
}

fn looks_like_archive(path: &Path) -> bool {
    Format::from_name(bytes(path)).is_some() || archive::Layer::strip_any_suffix(bytes(path)).is_some()
}

pub fn suggest_verb(file: &Path) -> String {
    let name = file.display();
    match file {
        _ if looks_like_archive(file) => {
            format!("say what to do with it: `arc x {name}` extracts it, and `arc ls {name}` lists it")
        }
        _ if input::is_directory(file) => {
            format!("say what to do with it: `arc c archive.zip {name}` packs it")
        }
        _ => format!(
            "say what to do with it: `arc gz {name}` compresses it, and `arc x {name}` extracts an archive"
        ),
    }
}

/// Fails if what follows the first archive seems to be a member of it, as tar would take it.
pub fn refuse_members(verb: &str, archives: &[PathBuf], read_options: &ReadOptions) -> anyhow::Result<()> {
    let is_member = |path: &&PathBuf| {
        !input::is_standard_stream(path)
            && (input::is_directory(path) || !original::seems_to_exist(path) && !looks_like_archive(path))
    };
    // A member's name is also a file's once it has been extracted.
    let is_plain_file = |path: &PathBuf| {
        input::can_reopen(path).unwrap_or(false)
            && !looks_like_archive(path)
            && read_options.quiet_reader(&Input::new(path)).is_err()
    };
    let (first, rest) = (archives.first().filter(|first| !is_member(first)), &archives[1..]);
    let member =
        rest.iter().find(is_member).or_else(|| rest.first().filter(|_| rest.iter().all(is_plain_file)));
    if let (Some(first), Some(member)) = (first, member) {
        let (first, member) = (first.display(), member.display());
        let directory_hint = if verb == "x" { ", and -C names the folder to extract to" } else { "" };
        bail!(
            "{member}: no such archive; to choose members, use `arc {verb} {first} --only {member}`{directory_hint}"
        );
    }
    Ok(())
}
