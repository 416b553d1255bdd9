//! Reads the lists of `tar -T`, whose lines are names or positional flags.

use std::ffi::OsString;
use std::path::Path;

use super::args::TarArgs;
use super::choices::Source;
use super::errors::fatal_for_file;
use super::flags::{ADDED_FLAGS, TarFlag};
use super::names::NameList;
use crate::cli::flags::{Getopt, split_quoted};
use crate::cli::lists;
use crate::disk::input;
use crate::disk::system::{OsStringExt, path_to_bytes};
use crate::ui::message::{FatalError, TarEvent, TarWarning};
use crate::ui::{Diagnostic, Report, escape, quote_path};

impl NameList {
    /// Acts on `-T`, which stands in `source`: the command line or another list.
    pub(super) fn add_names_from(
        &mut self,
        list: &Path,
        source: &str,
        report: &Report,
    ) -> anyhow::Result<()> {
        self.has_files_from = true;
        if !self.mark_as_read(list, source, report) {
            return Ok(());
        }
        let lines = if self.null {
            lists::read_nul_terminated(list).map(|names| (1..).zip(names).collect())
        } else {
            lists::read_numbered_lines(list)
        };
        let call = if input::seems_to_exist(list) { "Cannot open: " } else { "Cannot stat: " };
        let mut lines = lines.map_err(|error| fatal_for_file(list, call, &error))?.into_iter();
        // `--null` in a list is for the lists after it, and does not make the rest of this one verbatim.
        let was_null = self.null;
        let mut has_warned_of_nuls = false;
        while let Some((number, line)) = lines.next() {
            if line.contains(&0) {
                // Like GNU tar, split a list at its NULs even though `--null` was not given.
                if !std::mem::replace(&mut has_warned_of_nuls, true) {
                    let event = TarEvent::Warning(TarWarning::FilenameWithNuls);
                    let message = "file name read contains nul character";
                    report.emit_as(event, Diagnostic::Notice, &[path_to_bytes(list)], message);
                }
                lists::split_at_nuls(&line).into_iter().for_each(|name| self.add_verbatim_name(name));
            } else if self.verbatim_files_from && self.null == was_null {
                self.add_verbatim_name(line);
            } else if line.trim_ascii_start().starts_with(b"-") {
                let mut words = split_quoted(&line).map_err(|error| {
                    FatalError(format!("cannot split string '{}': {error}", escape::for_terminal(&line)))
                })?;
                // The manual puts the directory of `-C` on a line of its own.
                if words == ["-C"] || words == ["--directory"] {
                    words.extend(lines.next().map(|(_, directory)| OsString::from_vec(directory)));
                }
                if !self.apply_flags(words, list, report)? {
                    let message = format_args!("{}:{number}: unrecognized option", quote_path(list));
                    report.emit(Diagnostic::Error, &[], message);
                }
            } else {
                self.add_name(line);
            }
        }
        Ok(())
    }

    /// Returns `false`, and reports an error, if `list` has been read before. Lists could otherwise name each
    /// other for ever.
    fn mark_as_read(&mut self, list: &Path, source: &str, report: &Report) -> bool {
        // A list that cannot be examined fails when it is read.
        let Ok(Some(id)) = input::file_id(list) else { return true };
        if let Some((_, earlier)) = self.read_lists.iter().find(|(read, _)| *read == id) {
            let message = format_args!("file list requested from {source} already read from {earlier}");
            report.emit(Diagnostic::Error, &[path_to_bytes(list)], message);
            return false;
        }
        self.read_lists.push((id, source.to_owned()));
        true
    }

    /// Acts on one line of flags. Returns `false`, and does nothing, unless all of them are positional.
    fn apply_flags(&mut self, words: Vec<OsString>, list: &Path, report: &Report) -> anyhow::Result<bool> {
        let Ok(arguments) = Getopt::<TarFlag>::new(words, ADDED_FLAGS).collect::<Result<Vec<_>, _>>() else {
            return Ok(false);
        };
        let count = arguments.len();
        let mut args = TarArgs::default();
        args.extend(arguments, Source::CommandLine);
        if args.positional.len() < count {
            return Ok(false);
        }
        for arg in &args.positional {
            self.apply(&arg.kind, &quote_path(list), report)?;
        }
        Ok(true)
    }
}
