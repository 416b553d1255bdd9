//! Packs files into a new archive.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::io;

use super::bytes;
use super::selection::Selection;
use super::writing::{Packer, Writing};
use crate::disk::FileId;
use crate::disk::input::{self, Metered};
use crate::disk::original::Original;
use crate::disk::walk::{self, Item, Reason, Root, Skipped, Verdict, Walk};
use crate::entry::{Entry, Timestamp};
use crate::stream::Once;
use crate::ui::listing::{Action, Listing};
use crate::ui::{Report, Trouble};

/// The files to pack.
#[derive(Clone)]
pub struct Files {
    pub roots: Vec<Root>,
    pub options: walk::Options,
    pub selection: Selection,
    /// For tar, where an exclusion applies to the paths after it: how many come before each root.
    pub exclusions_before: Vec<usize>,
    pub takes_folders: bool,
    /// Pack a name that comes twice both times, as tar does.
    pub allows_repeats: bool,
    /// Pack standard input too, under the name `-`.
    pub takes_standard_input: bool,
    /// What it is when a path is not there, and when it cannot be read.
    pub missing: Trouble,
    pub unreadable: Trouble,
}

impl Files {
    pub fn new(roots: Vec<Root>, options: walk::Options, selection: Selection) -> Self {
        Self {
            roots,
            options,
            selection,
            exclusions_before: Vec::new(),
            takes_folders: true,
            allows_repeats: false,
            takes_standard_input: false,
            missing: Trouble::Unreadable,
            unreadable: Trouble::Unreadable,
        }
    }

    fn judge(&mut self, root: usize, name: &[u8], is_folder: bool) -> Verdict {
        let selection = &mut self.selection;
        if selection.excludes(
            name,
            is_folder,
            self.exclusions_before.get(root).copied().unwrap_or(usize::MAX),
        ) {
            if selection.excludes_contents() { Verdict::Prune } else { Verdict::Pass }
        } else if selection.asks_for(name, is_folder).is_none() {
            if is_folder && selection.may_ask_within(name) { Verdict::Pass } else { Verdict::Prune }
        } else if is_folder && !self.takes_folders {
            Verdict::Pass
        } else {
            Verdict::Take
        }
    }

    pub fn walk(&mut self, reads: bool, left_out: &[FileId], report: &Report) -> Walk<'_> {
        let options =
            walk::Options { reads_ahead: reads, left_out: left_out.to_vec(), ..self.options.clone() };
        let (roots, meter) = (self.roots.clone(), report.progress.meter.clone());
        Walk::new(roots, options, Box::new(|root, name, is_folder| self.judge(root, name, is_folder)), meter)
    }

    /// Lets the progress bar learn the size of the work, should it appear.
    pub fn offer_estimate(&self, report: &Report) {
        let mut files = self.clone();
        report.progress.estimate_with(move || {
            let (roots, options) = (files.roots.clone(), files.options.clone());
            walk::total_size(
                roots,
                options,
                Box::new(|root, name, is_folder| files.judge(root, name, is_folder)),
            )
        });
    }
}

/// Takes what a walk gives into an archive.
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

    /// False if the item was left out.
    pub fn add(&mut self, packer: &mut Packer, mut item: Item, action: Action) -> io::Result<bool> {
        let is_added = packer.add(&item.entry, &mut item.content, action)?;
        let subject = [bytes(&item.original.path)];
        match item.content.finish() {
            _ if !is_added => {}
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
        let entry = Entry {
            name: b"-".to_vec(),
            mode: Some(0o600),
            modified: Some(Timestamp::now()),
            ..Entry::default()
        };
        let content = Metered(input::standard_input()?, self.report.progress.meter.clone());
        packer.add(&entry, &mut Once(content), action).map(drop)
    }

    pub fn into_originals(self) -> Vec<Original> {
        self.originals.unwrap_or_default()
    }
}

/// Removes files that are now in an archive, each folder after its contents.
pub fn remove(originals: &[Original], trouble: Trouble, report: &Report) {
    for original in originals.iter().rev() {
        if let Err(error) = original.remove() {
            report.tell(trouble, &[bytes(&original.path)], format_args!("not removed: {error}"));
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfEmpty {
    Write,
    /// Write it unless that is because of an error.
    WriteIfSound,
    Refuse,
}

pub struct Request {
    pub files: Files,
    pub if_empty: IfEmpty,
    /// Keep what is needed to remove the files afterwards.
    pub removes: bool,
}

/// Returns the files that were packed, for removal, or `None` if no archive was written.
pub fn run(
    Request { mut files, if_empty, removes }: Request,
    writing: &Writing,
    listing: &mut dyn Listing,
    report: &Report,
) -> Option<Vec<Original>> {
    let mut target = writing.open(report)?;
    if removes {
        target.make_durable();
    }
    files.offer_estimate(report);
    let mut intake = Intake::new(&files, writing, removes, report);
    let is_written = writing.write(target, listing, report, |packer| {
        let mut walk = files.walk(true, &packer.own_files, report);
        while let Some(next) = walk.next() {
            let Ok(item) = next.inspect_err(|skipped| intake.tell(skipped)) else { continue };
            let (id, name) = (item.id, item.entry.name.clone());
            let is_new = intake.names.is_none()
                || writing
                    .renaming
                    .apply(&item.entry, report)
                    .is_some_and(|stored| intake.claim(&stored.name, &item));
            if is_new && !intake.add(packer, item, Action::Added)? {
                walk.forget(id, &name);
            }
        }
        drop(walk);
        if files.takes_standard_input {
            intake.add_standard_input(packer, Action::Added)?;
        }
        if report.style.has_hints {
            files.selection.tell_unmatched(report, Trouble::NoMatch, "the files");
        }
        if packer.count == 0 && if_empty == IfEmpty::Refuse {
            report.tell(Trouble::NothingToDo, &[writing.label()], "nothing to do");
        }
        let is_pointless = packer.count == 0 && if_empty != IfEmpty::Write && report.troubles().has_error();
        Ok(!is_pointless && !report.troubles().has(Trouble::Usage))
    });
    is_written.then(|| intake.into_originals())
}
