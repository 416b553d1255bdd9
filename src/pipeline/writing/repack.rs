//! Takes entries out of a finished draft, by copying the others to a second one.
//!
//! An entry cannot be taken back from a compressor. This serves the two rare cases where one proves
//! unwanted after it is written: its file failed part of the way through, or a zip was given a later
//! version of it.

use std::collections::HashSet;
use std::io;

use super::{Totals, WriteOptions};
use crate::archive::Writer;
use crate::disk::available_memory;
use crate::disk::output::Draft;
use crate::pipeline::identity::{KeyMap, Keys};

#[derive(Default)]
pub struct Unwanted {
    /// By their places in the archive, from 0.
    places: HashSet<usize>,
    /// How many of the entries of each name come before its last.
    superseded: KeyMap<usize>,
    keys: Keys,
}

impl Unwanted {
    pub fn add(&mut self, place: usize) {
        self.places.insert(place);
    }

    pub(super) fn supersede(&mut self, name: &[u8]) {
        *self.superseded.entry(self.keys.of(name)).or_default() += 1;
    }

    pub fn has_superseded(&self) -> bool {
        !self.superseded.is_empty()
    }

    /// How many entries there are to take out.
    pub fn count(&self) -> usize {
        self.places.len() + self.superseded.values().sum::<usize>()
    }

    fn takes(&mut self, place: usize, name: &[u8]) -> bool {
        match self.superseded.get_mut(&self.keys.of(name)) {
            Some(left @ 1..) => {
                *left -= 1;
                true
            }
            _ => self.places.contains(&place),
        }
    }
}

pub(super) fn without(
    mut unwanted: Unwanted,
    draft: &Draft,
    write_options: &WriteOptions,
) -> io::Result<(Draft, Totals)> {
    let mut reader = write_options.reading_back().quiet_reader(&write_options.as_input(draft)?)?;
    let (mut target, mut totals, mut place) = (draft.start_again()?, Totals::default(), 0);
    let mut writer =
        Writer::new(&mut target, write_options.format, write_options.settings.clone(), available_memory)?;
    writer.inherit(&mut reader)?;
    while let Some(member) = reader.next()? {
        if unwanted.takes(place, member.raw_name.as_ref().unwrap_or(&member.entry.name)) {
            writer.pass_over(&mut reader, &member)?;
        } else {
            writer.copy(&mut reader, &member)?;
            totals.count += 1;
            totals.size = totals.size.saturating_add(member.entry.size.unwrap_or(0));
        }
        place += 1;
    }
    writer.end_original(&mut reader)?;
    totals.tar_len = writer.finish()?;
    Ok((target.finish()?, totals))
}
