//! What GNU tar's flags add to the extraction of each member.

use std::borrow::Cow;

use jiff::tz::TimeZone;

use super::job::{DestinationError, Job};
use crate::archive::Member;
use crate::disk;
use crate::entry::{Entry, Timestamp};
use crate::pipeline::transform::AttributeFilter;
use crate::tar::typeflag;
use crate::ui::listing::TarListing;
use crate::ui::message::{TarEvent, TarWarning};
use crate::ui::{Diagnostic, Report};

/// The settings for that.
pub struct TarExtraction {
    pub attributes: AttributeFilter,
    /// `--recursive-unlink`: a directory that has an entry's name is removed first, with all that it holds.
    pub unlinks_recursively: bool,
    /// `-w`: an incremental restore asks before it removes anything.
    pub confirms_removals: bool,
    /// At `-vv` it also shows the directories that are made without an entry.
    pub listing: TarListing,
}

impl Job<'_> {
    /// Prepares the destination for `entry`, which comes from `member`. Returns `false` if that fails.
    pub(super) fn prepare_like_tar(
        &mut self,
        tar: &TarExtraction,
        entry: &mut Cow<Entry>,
        member: &Member,
        pattern: usize,
        report: &Report,
    ) -> Result<bool, DestinationError> {
        if !entry.xattrs.is_empty() {
            tar.attributes.apply(entry.to_mut());
        }
        if let Some(details) = member.tar_details().filter(|details| !typeflag::is_known(details.typeflag)) {
            let message = format_args!(
                "Unknown file type '{}', extracted as normal file",
                char::from(details.typeflag)
            );
            report.emit_as(
                TarEvent::Warning(TarWarning::UnknownType),
                Diagnostic::Notice,
                &[&entry.name],
                message,
            );
        }
        if !self.request.settings.restore.skips_times {
            self.check_time(entry, report);
        }
        if tar.unlinks_recursively
            && let Err(error) = self.extractor(pattern)?.remove_old_directory(&entry.name)
        {
            report.emit(Diagnostic::Error, &[&entry.name], format_args!("Cannot unlink: {error}"));
            return Ok(false);
        }
        if let Some(dumpdir) = &entry.dumpdir {
            self.apply_dumpdir(tar, entry, dumpdir, pattern, report)?;
        }
        if tar.listing.verbosity > 1 {
            self.list_missing_parents(&tar.listing, &entry.name, pattern, report)?;
        }
        Ok(true)
    }

    fn list_missing_parents(
        &mut self,
        listing: &TarListing,
        name: &[u8],
        pattern: usize,
        report: &Report,
    ) -> Result<(), DestinationError> {
        let extractor = self.extractor(pattern)?;
        let parents =
            memchr::memrchr_iter(b'/', name).map(|slash| &name[..slash]).filter(|parent| !parent.is_empty());
        let missing: Vec<&[u8]> = parents.take_while(|parent| extractor.is_missing(parent)).collect();
        for parent in missing.into_iter().rev() {
            report.print(|out| listing.implied_directory(out, parent, 0o777 & !disk::umask()));
        }
        Ok(())
    }

    /// Warns of a time that is before 1970 or still to come, which confuses tools such as make.
    fn check_time(&self, entry: &Entry, report: &Report) {
        let Some(time) = entry.modified.filter(|time| time.seconds < 0 || *time > self.start_time) else {
            return;
        };
        let shown = time.in_zone(&TimeZone::system());
        let shown = shown.map_or(time.seconds.to_string(), |civil| civil.strftime("%F %T").to_string());
        let message = match time.seconds.saturating_sub(Timestamp::now().seconds) {
            _ if time.seconds < 0 => format!("implausibly old time stamp {shown}"),
            ahead @ 1.. => format!("time stamp {shown} is {ahead} s in the future"),
            _ => return,
        };
        report.emit_as(TarEvent::Warning(TarWarning::Timestamp), Diagnostic::Notice, &[&entry.name], message);
    }
}
