//! Chooses where an archive is extracted when the user has not said.
//!
//! An archive with one top-level name goes into the current folder. Any other would litter it, and
//! gets a folder of its own.

use super::reading::{Input, Reading};
use super::{bytes, path};
use crate::archive::{self, Reader};
use crate::disk::{input, original};
use crate::entry::components;

pub enum Placement {
    Here,
    Folder(Vec<u8>),
    /// In this folder for now, and here if the archive proves to have one top-level name.
    Undecided(Vec<u8>),
}

/// Watches the names go by.
#[derive(Default)]
pub struct TopNames {
    pub first: Option<Vec<u8>>,
    pub are_many: bool,
}

impl TopNames {
    pub fn see(&mut self, name: &[u8]) {
        let is_known = |first: &[u8]| name.strip_prefix(first).is_some_and(|rest| rest.starts_with(b"/"));
        if self.are_many || self.first.as_deref().is_some_and(is_known) {
            return;
        }
        // A name with `..` is refused, so it has no say.
        if let Some(top) = components(name).next().filter(|_| components(name).all(|step| step != b"..")) {
            self.are_many |= self.first.get_or_insert_with(|| top.to_vec()) != top;
        }
    }
}

/// `keeps_top` says that top-level names are extracted as they are.
pub fn choose(input: &Input, reading: &Reading, reader: &mut Reader, keeps_top: bool) -> Placement {
    if !input::can_reopen(&input.path) || reader.as_tar().is_none() && reader.as_zip().is_none() {
        return Placement::Here;
    }
    let file_name = bytes(input.path.file_name().unwrap_or_default().as_ref());
    let folder = match archive::stem(file_name) {
        stem if stem == file_name || matches!(stem, b"" | b"." | b"..") => [file_name, b".d"].concat(),
        stem => stem.to_vec(),
    };
    // Reading a compressed tar's names costs as much as extracting it, so that is done only when
    // something that is here already depends on the answer.
    let is_free = |name: &[u8]| !original::exists(path(name));
    let may_put_off = !reader.layers().is_empty() && keeps_top && is_free(&folder);
    let mut tops = TopNames::default();
    for name in names(input, reading, reader) {
        tops.see(&name);
        if tops.are_many {
            return Placement::Folder(folder);
        } else if may_put_off && tops.first.as_deref().is_some_and(is_free) {
            return Placement::Undecided(folder);
        }
    }
    Placement::Here
}

/// The names that are to come. What goes wrong is left for the extraction itself to tell.
fn names<'a>(
    input: &Input,
    reading: &Reading,
    reader: &'a mut Reader,
) -> Box<dyn Iterator<Item = Vec<u8>> + 'a> {
    if let Some(zip) = reader.as_zip() {
        return Box::new(zip.names().map_while(Result::ok));
    }
    let mut ahead = reading.quiet_reader(input).ok();
    let members = std::iter::from_fn(move || ahead.as_mut()?.next().transpose());
    Box::new(members.flatten().map(|member| member.entry.name))
}
