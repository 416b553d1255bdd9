//! What reading a zip in unzip's manner adds to a pass: its view of each member, and its warnings.

use jiff::tz::TimeZone;

use super::pass::ArchivePass;
use crate::archive::Member;
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::UnzipPathRules;
use crate::ui::message::UnzipEvent;
use crate::ui::{Diagnostic, Report};
use crate::zip::info_zip::Scope;

/// What is done with a name that its header marks as Unicode.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum UnicodeNames {
    #[default]
    Use,
    /// `-U`: each character outside ASCII becomes `#Uxxxx` or `#Lxxxxxx`.
    Escape,
    /// `-UU`: the header's own bytes are the name.
    Ignore,
}

/// The flags of unzip that change what a member is called, and what it holds.
#[derive(Clone, Default)]
pub struct UnzipReading {
    /// `-L`: whose names are put in lower case.
    pub lower_case: Scope,
    pub unicode_names: UnicodeNames,
    /// `-a`: whose line endings are converted.
    pub text: Scope,
    /// How a member's name becomes a path, in an extraction.
    pub paths: UnzipPathRules,
    /// Whether only the archive's comment is wanted, so that nothing about its entries deserves a warning.
    pub ignores_entries: bool,
}

impl UnzipReading {
    /// Changes `member` before any pattern sees it.
    pub(super) fn adjust(&self, member: &mut Member, zone: &TimeZone) {
        let Some(storage) = member.storage() else { return };
        let header = storage.zip_header();
        let entry = &mut member.entry;
        if self.unicode_names == UnicodeNames::Ignore && header.has_unicode_name() {
            entry.name = header.undecoded_path();
        }
        if self.lower_case.includes(header.is_from_upper_case_system()) {
            entry.name.make_ascii_lowercase();
        }
        if self.unicode_names == UnicodeNames::Escape && header.has_unicode_name() {
            entry.name = escape_unicode(&entry.name);
        }
        // Programs compare the times of extracted files with those that zipinfo lists.
        entry.modified = header.time_in_place_of_ntfs(zone).or(entry.modified);
        if self.text.includes(header.is_marked_as_text()) {
            member.convert_text();
        }
    }

    /// Warns of a zip whose offsets ignore its prefix. An empty zip gets a warning too, which ends the pass.
    pub(super) fn check_archive(&self, pass: &ArchivePass) {
        let Some(index) = pass.reader.index() else { return };
        let (report, subjects) = (pass.diagnostics.report, [pass.diagnostics.input.label()]);
        if self.ignores_entries {
            return pass.diagnostics.stop();
        }
        let len = index.unadjusted_prefix_len();
        if index.is_empty() {
            report.emit_as(UnzipEvent::Empty, Diagnostic::Warning, &subjects, "the zip is empty");
            pass.diagnostics.stop();
        } else if len > 0 {
            let message = format_args!("{len} extra bytes at the beginning");
            report.emit_as(UnzipEvent::Prefix { len }, Diagnostic::Warning, &subjects, message);
        }
    }
}

/// Reports each exclusion that has left nothing out.
pub(super) fn report_idle_exclusions(selection: &Selection, report: &Report) {
    for pattern in selection.unmatched_excludes() {
        report.emit_as(UnzipEvent::IdleExclusion, Diagnostic::Notice, &[pattern], "excludes nothing");
    }
}

fn escape_unicode(name: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        for code in chunk.valid().chars().map(u32::from) {
            match code {
                0..0x80 => escaped.push(code as u8),
                0x80..0x1_0000 => escaped.extend(format!("#U{code:04x}").bytes()),
                _ => escaped.extend(format!("#L{code:06x}").bytes()),
            }
        }
        escaped.extend(chunk.invalid());
    }
    escaped
}
