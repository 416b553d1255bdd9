//! Takes what a walk gives into an archive, and tells what goes wrong with it.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::io;

use super::Files;
use crate::commands::bytes;
use crate::commands::writing::{Packer, Writing};
use crate::disk::FileId;
use crate::disk::input::{self, Metered};
use crate::disk::original::Original;
use crate::disk::walk::{Item, Reason, Skipped, Walk};
use crate::entry::{Entry, Timestamp};
use crate::stream::Once;
use crate::ui::listing::Action;
use crate::ui::{Report, Trouble};

pub struct Intake<'a> {
    report: &'a Report,
    missing: Trouble,
    unreadable: Trouble,
    /// The file that each name so far came from, if names can repeat.
    names: Option<(HashMap<u64, FileId>, RandomState)>,
    /// What was packed whole, if it is to be removed afterwards.
    originals: Option<Vec<Original>>,
}

impl<'a> Intake<'a> {
    pub fn new(files: &Files, writing: &Writing, removes: bool, report: &'a Report) -> Self {
        let may_repeat = !files.allows_repeats && (files.roots.len() > 1 || writing.renaming.junks_paths);
        let (names, originals) = (may_repeat.then(Default::default), removes.then(Vec::new));
        Self { report, missing: files.missing, unreadable: files.unreadable, names, originals }
    }

    pub fn tell(&self, Skipped { path, is_root, reason }: &Skipped) {
        let trouble = match reason {
            Reason::Unreadable(error)
                if error.kind() == io::ErrorKind::NotFound && (*is_root || !self.missing.is_error()) =>
            {
                self.missing
            }
            Reason::Unreadable(_) => self.unreadable,
            Reason::Vanished => Trouble::Vanished,
            Reason::Socket | Reason::Loop => Trouble::Ignored,
            Reason::Output => return,
        };
        self.report.tell(trouble, &[bytes(path)], reason);
    }

    pub(super) fn may_repeat(&self) -> bool {
        self.names.is_some()
    }

    /// Whether `name` is new. The same file named twice is packed once; two files cannot share a name.
    pub fn claim(&mut self, name: &[u8], item: &Item) -> bool {
        let Some((names, hasher)) = &mut self.names else { return true };
        let earlier = names.insert(hasher.hash_one(name), item.id);
        if earlier.is_some_and(|earlier| earlier != item.id) && !item.entry.is_folder() {
            let message =
                format_args!("left out: another file has the name {} already", String::from_utf8_lossy(name));
            self.report.tell(Trouble::Usage, &[bytes(&item.original.path)], message);
        }
        earlier.is_none()
    }

    /// False if the item, which `walk` gave, was left out.
    pub fn add(
        &mut self,
        packer: &mut Packer,
        walk: &mut Walk,
        mut item: Item,
        action: Action,
    ) -> io::Result<bool> {
        let is_added = packer.add(&mut item.entry, &mut item.content, action)?;
        let subject = [bytes(&item.original.path)];
        match item.content.finish() {
            _ if !is_added => walk.forget(item.id, &item.entry.name),
            Ok(false) => {
                self.originals.iter_mut().for_each(|originals| originals.push(item.original.clone()))
            }
            Ok(true) => self.report.tell(Trouble::Changed, &subject, "it changed while it was being read"),
            Err(error) => self.report.tell(
                self.unreadable,
                &subject,
                format_args!("{error}; zeros stand for the rest of it"),
            ),
        }
        Ok(is_added)
    }

    pub fn add_standard_input(&self, packer: &mut Packer, action: Action) -> io::Result<()> {
        let mut entry = Entry {
            name: b"-".to_vec(),
            mode: Some(0o600),
            modified: Some(Timestamp::now()),
            ..Entry::default()
        };
        let content = Metered(input::standard_input()?, self.report.progress.meter.clone());
        packer.add(&mut entry, &mut Once(content), action).map(drop)
    }

    pub fn into_originals(self) -> Vec<Original> {
        self.originals.unwrap_or_default()
    }
}
