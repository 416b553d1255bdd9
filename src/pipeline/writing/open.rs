//! Opens the output for a new archive, and asks the user before replacing an existing file.

use std::io;

use super::options::WriteOptions;
use crate::disk::input::{existing_zip_parts, is_standard_stream};
use crate::disk::output::{self, ArchiveFileOptions, OutputWriter};
use crate::ui::{Diagnostic, Report, escape, prompt};

impl WriteOptions {
    /// Opens the output. If the archive cannot or must not be written, reports why and returns `None`.
    pub fn open(&self, report: &Report) -> Option<OutputWriter> {
        self.open_with_mode_limit(output::NO_MODE_LIMIT, report)
    }

    /// Like [`Self::open`], for an archive that may have only the permission bits in `mode_limit`.
    pub fn open_with_mode_limit(&self, mode_limit: u32, report: &Report) -> Option<OutputWriter> {
        self.try_open(mode_limit, report)
            .inspect_err(|error| report.emit(Diagnostic::CannotCreate, &[self.label()], error))
            .ok()
    }

    fn try_open(&self, mode_limit: u32, report: &Report) -> io::Result<OutputWriter> {
        let mut replace = self.overwrite;
        if !replace && output::would_replace_file(&self.path)? {
            let question = format!("{} exists already; replace it", escape::for_terminal(self.label()));
            replace = prompt::can_ask() && prompt::confirm(&report.progress, &question);
            if !replace {
                let message =
                    "it exists already, and is kept; --overwrite replaces it, and `arc add` adds to it";
                return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
            }
        }
        if is_standard_stream(&self.path) {
            report.reserve_stdout();
        }
        let is_one_file_written_by_arc = self.compress_program.is_none() && self.settings.part_size.is_none();
        // A file that must be found unchanged at the commit cannot be written before then.
        let may_write_directly = is_one_file_written_by_arc && self.based_on.is_none();
        let options = ArchiveFileOptions { replace, mode_limit, may_write_directly };
        let mut target = OutputWriter::create_archive(&self.path, options)?;
        if self.settings.part_size.is_some() {
            target.own_file_ids.extend(existing_zip_parts(&self.path)?);
        }
        if target.is_terminal() {
            return Err(io::Error::other("it is a terminal, which is no place for an archive"));
        }
        target.allow_write_behind(self.settings.threads);
        if let Some(program) = &self.compress_program {
            target.filter_through(program)?;
        }
        Ok(target)
    }
}
