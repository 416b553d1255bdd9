//! The steps that an extraction takes only when it stands in for unzip.

use super::job::{DestinationError, Job};
use crate::archive::{Member, Reader};
use crate::entry::{Entry, Kind};
use crate::pipeline::reading::ArchivePass;
use crate::pipeline::transform::{UnzipPath, UnzipPathRules};
use crate::ui::Diagnostic;
use crate::ui::listing::Action;
use crate::ui::message::UnzipEvent;
use crate::zip::Method;

impl Job<'_> {
    /// Gives `member` the path that unzip would, with unzip's warnings. Returns false if it is to be left
    /// out.
    pub(super) fn prepare_like_unzip(
        &mut self,
        rules: &UnzipPathRules,
        member: &mut Member,
        pass: &mut ArchivePass,
    ) -> bool {
        let Some(storage) = member.storage() else { return true };
        let header = storage.zip_header();
        // A worker would find a wrong password or an unknown method only after the entry had been listed as
        // extracted, and its directories made.
        let may_not_open =
            header.is_encrypted() || !matches!(header.method, Method::STORED | Method::DEFLATE);
        if may_not_open
            && member.entry.kind == Kind::File
            && let Err(error) = pass.reader.body(member).map(drop)
        {
            self.fail(&member.entry, error);
            return false;
        }

        let name = member.entry.listed_name();
        let emit = |event: UnzipEvent, diagnostic, message: &str| {
            pass.diagnostics.emit_as(
                event.into(),
                diagnostic,
                &[pass.diagnostics.input.label(), &name],
                message,
            );
        };
        if header.is_volume_label() {
            emit(UnzipEvent::VolumeLabel, Diagnostic::Notice, "it is a volume label, and is skipped");
            return false;
        }
        if header.has_backslash_separators()
            && name.contains(&b'/')
            && !std::mem::replace(&mut self.has_reported_backslashes, true)
        {
            emit(UnzipEvent::Backslashes, Diagnostic::Warning, "its backslashes are taken as slashes");
        }
        // Dropbox puts a harmless entry called `/` in its zips.
        if name.starts_with(b"/") && name != b"/" {
            emit(UnzipEvent::AbsolutePath, Diagnostic::Warning, "removing the leading `/`");
        }
        let UnzipPath { path, has_lost_dot_dot } = if member.entry.is_directory() {
            rules.directory_path(&name)
        } else {
            rules.file_path(&name, header.acorn_file_type())
        };
        if has_lost_dot_dot && rules.warns_of_dot_dots {
            emit(UnzipEvent::DotDot, Diagnostic::Warning, "removing `../`");
        }
        if path.is_empty() && !member.entry.is_directory() {
            emit(UnzipEvent::NoUsableName, Diagnostic::CannotCreate, "nothing is left of its name");
            return false;
        }
        member.entry.name = if path.is_empty() { b".".to_vec() } else { path };
        if let Kind::HardLink(target) = &mut member.entry.kind {
            *target = rules.file_path(target, None).path;
        }
        true
    }

    /// If the user has answered the overwrite question with a new name, extracts `member` under that name,
    /// and returns the renamed entry. The new name may lead to the question again.
    pub(super) fn extract_renamed(
        &mut self,
        member: &Member,
        pattern: usize,
        reader: &mut Reader,
    ) -> Result<Option<(Entry, Action)>, DestinationError> {
        let mut outcome = None;
        while let Some(name) = self.observer.take_new_name() {
            let entry = Entry { name, ..member.entry.clone() };
            // `unzip -f` creates no files, but the user has asked for this one.
            let only_existing = self.extractor(pattern)?.set_only_existing(false);
            let action = self.extract_member(&entry, pattern, member, None, reader)?;
            self.extractor(pattern)?.set_only_existing(only_existing);
            outcome = Some((entry, action));
        }
        Ok(outcome)
    }
}
