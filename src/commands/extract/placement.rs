//! Chooses where an archive is extracted when the user has not said.
//!
//! An archive with one top-level name goes into the current directory. Any other would litter it, and
//! gets a directory of its own.

use std::io;

use crate::archive;
use crate::disk::system::{bytes, path};
use crate::disk::{extract, original};
use crate::entry::components;
use crate::pipeline::reading::{Pass, ReadOptions};

pub enum Placement {
    Here,
    Directory(Vec<u8>),
    /// In this directory for now, and here if the archive proves to have one top-level name.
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
pub fn choose(pass: &mut Pass, read_options: &ReadOptions, keeps_top: bool) -> io::Result<Placement> {
    if pass.file().is_none() || pass.reader.as_tar().is_none() && pass.reader.as_zip().is_none() {
        return Ok(Placement::Here);
    }
    let file_name = bytes(pass.diagnostics.input.path.file_name().unwrap_or_default().as_ref());
    let directory = match archive::stem(file_name) {
        stem if stem == file_name || matches!(stem, b"" | b"." | b"..") => [file_name, b".d"].concat(),
        stem => stem.to_vec(),
    };
    // Reading a compressed tar's names costs as much as extracting it, so that is done only when
    // something that is here already depends on the answer, or nothing can be moved afterwards.
    let is_free = |name: &[u8]| matches!(original::exists(path(name)), Ok(false));
    let mut may_put_off = !pass.reader.layers().is_empty() && keeps_top && is_free(&directory);
    let mut tops = TopNames::default();
    for name in names(pass, read_options)? {
        match name {
            Ok(name) => tops.see(&name),
            Err(error) if error.raw_os_error().is_some() => return Err(error),
            // Damage is left for the extraction itself to tell.
            Err(_) => continue,
        }
        if tops.are_many {
            return Ok(Placement::Directory(directory));
        } else if let Some(top) = &tops.first
            && std::mem::take(&mut may_put_off)
            && is_free(top)
            && extract::can_dissolve()?
        {
            return Ok(Placement::Undecided(directory));
        }
    }
    Ok(Placement::Here)
}

/// The names that are to come.
fn names<'a>(
    pass: &'a mut Pass,
    read_options: &ReadOptions,
) -> io::Result<Box<dyn Iterator<Item = io::Result<Vec<u8>>> + 'a>> {
    let reopener = pass.reopener(read_options);
    if let Some(zip) = pass.reader.as_zip() {
        return Ok(Box::new(zip.names()));
    }
    let mut ahead = reopener.open()?;
    Ok(Box::new(std::iter::from_fn(move || ahead.next().transpose()).map(|member| Ok(member?.entry.name))))
}
