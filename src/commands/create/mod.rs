//! Packs files into a new archive.

mod files;
mod intake;

pub use self::files::Files;
pub use self::intake::Intake;
use super::bytes;
use super::writing::Writing;
use crate::disk::original::Original;
use crate::ui::listing::{Action, Listing};
use crate::ui::{Report, Trouble};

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
    Request { files, if_empty, removes }: Request,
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

            let is_new = !intake.may_repeat()
                || writing
                    .renaming
                    .apply(&item.entry, report)
                    .is_some_and(|stored| intake.claim(&stored.name, &item));
            if is_new {
                intake.add(packer, &mut walk, item, Action::Added)?;
            }
        }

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
