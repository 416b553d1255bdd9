//! Opens the output for a new archive, and asks the user before replacing an existing file.

use std::io;
use std::path::Path;

use super::options::WriteOptions;
use crate::archive::{Container, Index};
use crate::disk::input::{self, existing_zip_parts, is_standard_stream};
use crate::disk::output::{self, ArchiveFileOptions, OutputWriter};
use crate::disk::system::path_to_bytes;
use crate::pipeline::reading::{ArchiveInput, ReadOptions};
use crate::stream::is_read_failure;
use crate::ui::message::WriteEvent;
use crate::ui::{Diagnostic, Report, escape, prompt};

impl WriteOptions {
    /// Opens the output. If the archive cannot or must not be written, reports why and returns `None`.
    pub fn open(&self, report: &Report) -> Option<OutputWriter> {
        self.open_with_mode_limit(output::NO_MODE_LIMIT, report)
    }

    /// Like [`Self::open`], for an archive that may have only the permission bits in `mode_limit`.
    pub fn open_with_mode_limit(&self, mode_limit: u32, report: &Report) -> Option<OutputWriter> {
        self.try_open(mode_limit, report)
            .inspect_err(|error| {
                report.emit_as(
                    WriteEvent::CannotCreate(error),
                    Diagnostic::CannotCreate,
                    &[self.label()],
                    error,
                )
            })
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
        let is_split = self.settings.part_size.is_some();
        // A part after a gap is not left out of the archive, since a name such as `a.z80` has other uses.
        let old_parts = if is_split { existing_zip_parts(&self.path)? } else { Vec::new() };
        let has_old_parts = is_split && input::has_any_zip_part(&self.path)?;
        // Parts that appear from now on belong to another process, and must be kept.
        let replace_parts = has_old_parts && (replace || self.overwrite_leftover_parts);
        if replace_parts {
            check_parts_have_no_other_owner(&self.path)?;
        }
        let backup = self.tar.backup.as_ref();
        let options = ArchiveFileOptions { replace, replace_parts, mode_limit, may_write_directly, backup };
        let mut target = OutputWriter::create_archive(&self.path, options)?;
        target.own_file_ids.extend(old_parts);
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

/// Fails if the files that the earlier parts of `last_part` would replace belong to another split zip. That
/// is possible because a part's name replaces the extension: `a.zip` and `a.jar` both begin with `a.z01`.
fn check_parts_have_no_other_owner(last_part: &Path) -> io::Result<()> {
    for path in input::files_sharing_part_names(last_part)? {
        if is_split_zip(&path)? {
            let owner = escape::for_terminal(path_to_bytes(&path));
            let message = format!("its parts would replace those of {owner}; give it another name");
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
        }
    }
    Ok(())
}

/// Whether `path` is the last part of a split zip. One that lacks a part counts, since that part may
/// be on another disk.
fn is_split_zip(path: &Path) -> io::Result<bool> {
    let options = ReadOptions { threads: 1, expected: Some(Container::Zip), ..ReadOptions::default() };
    match options.open_quietly(&ArchiveInput::new(path)) {
        Ok(reader) => Ok(reader.index().is_some_and(Index::is_split)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(true),
        Err(error) if is_read_failure(&error) => Err(error),
        Err(_) => Ok(false),
    }
}
