//! Validates zip's command line.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::args::{ZipArgs, ZipOperation};
use super::console::Console;
use super::failure::{Failure, FailureKind};
use super::settings::archive_settings;
use super::values::{UnicodeMode, parse_date, parse_dot_size, parse_unicode_mode};
use crate::archive::{self, Container};
use crate::cli::flags::thread_count;
use crate::cli::lists;
use crate::deflate::Level;
use crate::disk::input;
use crate::disk::system::{OsStrExt, bytes_to_path, path_to_bytes};
use crate::pipeline::adding::TimeRange;
use crate::pipeline::reading::ReadOptions;
use crate::ui::Report;
use crate::ui::escape::for_terminal;

/// As the archive, this operand means standard output. As a file, it means standard input.
pub const STANDARD_STREAM: &[u8] = b"-";
const DEFAULT_DOT_BYTES: u64 = 10 << 20;

/// A validated zip command line, from which the request is built.
pub struct ZipJob<'a> {
    pub operation: ZipOperation,
    pub archive: PathBuf,
    /// Where the result is written: the archive of `-O`, or else `archive` itself.
    pub output: PathBuf,
    /// The files to pack or the entries to choose, including those that `-@` has read.
    pub names: Vec<Vec<u8>>,
    /// The patterns of `-i` and of `-x`, with each `@FILE` replaced by that file's patterns.
    pub include: Vec<Vec<u8>>,
    pub exclude: Vec<Vec<u8>>,
    pub modified: TimeRange,
    pub unicode: UnicodeMode,
    /// How many bytes a dot stands for, if any are shown.
    pub dot_size: Option<u64>,
    pub settings: archive::WriterOptions,
    /// How to read the existing archive, and the new one for `-T`.
    pub read_options: ReadOptions,
    /// The remaining flags.
    pub args: &'a ZipArgs,
    pub console: &'a Rc<Console>,
    pub report: &'a Report,
}

impl<'a> ZipJob<'a> {
    /// Validates `args`, and reads any names, patterns and password that flags ask for.
    pub fn validate(
        args: &'a ZipArgs,
        console: &'a Rc<Console>,
        report: &'a Report,
    ) -> Result<Self, Failure> {
        let archive_name = args.operands.first().map_or(STANDARD_STREAM, Vec::as_slice);
        // A self-extractor is a program, and its name need have no suffix.
        let path_of = |name: &[u8]| {
            if args.adjust_sfx { bytes_to_path(name).to_owned() } else { with_zip_extension(name) }
        };
        let archive = path_of(archive_name);
        let output = args.output_file.as_ref().map_or(archive.clone(), |path| path_of(&path.to_bytes()));
        if !args.operands.is_empty() && input::is_standard_stream(&output) {
            report.reserve_stdout();
        }
        if args.operations.len() > 1 {
            return Err(Failure::usage("specify just one action"));
        }
        let modified = TimeRange {
            from: args.from_date.as_ref().map(|date| parse_date(date, "-t")).transpose()?,
            before: args.before_date.as_ref().map(|date| parse_date(date, "-tt")).transpose()?,
        };
        let unicode = args.unicode.as_ref().map_or(Ok(UnicodeMode::Warn), parse_unicode_mode)?;
        let shows_dots = args.display_dots || args.display_global_dots || args.verbose;
        let dot_size =
            args.dot_size.as_ref().map_or(Ok(shows_dots.then_some(DEFAULT_DOT_BYTES)), parse_dot_size)?;
        let threads = thread_count(&args.threads)?;
        let settings = archive_settings(args, unicode, threads)?;
        let password = settings.encryption.clone().map(|(_, password)| password);
        let read_options =
            ReadOptions { threads, expected: Some(Container::Zip), password, ..ReadOptions::default() };
        let include = expand_pattern_lists(&args.include, 'i')?;
        let exclude = expand_pattern_lists(&args.exclude, 'x')?;

        let mut names: Vec<Vec<u8>> = args.operands.iter().skip(1).cloned().collect();
        if args.names_stdin {
            // zip reads the list as soon as it knows the archive, so those names come first.
            names.splice(..0, lists::read_lines(bytes_to_path(STANDARD_STREAM))?);
        }
        let operation = args.operation();
        let has_patterns = !include.is_empty() || !exclude.is_empty() || args.recurse_patterns;
        if has_patterns && names.is_empty() && matches!(operation, ZipOperation::Add | ZipOperation::Delete) {
            return Err(Failure::usage("nothing to select from"));
        }
        if names.is_empty() && !args.names_stdin && archive_name == STANDARD_STREAM {
            // A bare `zip` or `zip -` is a filter from standard input to standard output.
            names.push(STANDARD_STREAM.to_vec());
        }
        if input::is_standard_stream(&output) {
            report.reserve_stdout();
        }
        let job = Self {
            operation,
            archive,
            output,
            names,
            include,
            exclude,
            modified,
            unicode,
            dot_size,
            settings,
            read_options,
            args,
            console,
            report,
        };
        job.check_combinations()?;
        job.warn_of_ignored_flags();
        Ok(job)
    }

    fn check_combinations(&self) -> Result<(), Failure> {
        let args = self.args;
        let has_output = args.output_file.is_some();
        let is_stream = input::is_standard_stream(&self.archive);
        let changes_in_place = self.operation != ZipOperation::Add || args.grow;
        let is_split = self.settings.part_size.is_some();
        if args.repair.is_some() && !has_output {
            let advice = "fix options -F and -FF require --out:\n                     \
                zip -F indamagedarchive --out outfixedarchive";
            return Err(Failure::usage("fix options require --out").after_warning(advice));
        }
        if has_output && is_part_of(&self.output, &self.archive) {
            let path = for_terminal(path_to_bytes(&self.output));
            return Err(Failure::usage(format!("--out path must be different than in path: {path}")));
        }
        let repairs = args.repair.is_some();
        let refusals = [
            (repairs && !self.names.is_empty(), "no other actions allowed when fixing archive (-F or -FF)"),
            (repairs && args.difference, "can't use --diff (-DF) with fix (-F or -FF)"),
            (args.recurse_paths && args.recurse_patterns, "do not specify both -r and -R"),
            (self.operation == ZipOperation::Copy && !has_output, "-U (--copy) requires -O (--out)"),
            (args.difference && !has_output, "-DF (--diff) requires -O (--out)"),
            (args.difference && self.chooses_entries(), "can't use --diff (-DF) with -d or -U"),
            (is_split && is_stream, "archive name must end in .zip for splits"),
            (is_split && args.grow, "can't create split archive with -d or -g or on stdout\n"),
            (changes_in_place && is_stream, "can't use -d, -f, -u, -U, or -g on stdout\n"),
            (changes_in_place && args.file_sync, "can't use -d, -f, -u, -U, or -g with filesync -FS\n"),
        ];
        refusals.iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, text)| Err(Failure::usage(*text)))
    }

    fn warn_of_ignored_flags(&self) {
        let args = self.args;
        let has_file_flags = self.settings.level == Level::STORE
            || self.settings.zip_style.uses_bzip2
            || args.move_files
            || args.recurse_paths
            || args.recurse_patterns
            || args.entry_comments
            || args.archive_comment;
        let warnings = [
            (args.test && !self.tests(), "can't use -T on stdout, -T ignored"),
            (args.symlinks && args.dos_names, "can't use -y with -k, -y ignored"),
            (
                self.operation == ZipOperation::Delete
                    && (has_file_flags || self.settings.encryption.is_some()),
                "invalid option(s) used with -d; ignored.",
            ),
            (
                self.operation == ZipOperation::Copy && has_file_flags,
                "can't set method, move, recurse, or comments with copy mode.",
            ),
        ];
        for (_, warning) in warnings.iter().filter(|(applies, _)| *applies) {
            self.console.warn(self.report, warning);
        }
    }

    /// Whether the names are those of entries, so that no file is packed.
    pub fn chooses_entries(&self) -> bool {
        matches!(self.operation, ZipOperation::Delete | ZipOperation::Copy)
    }

    /// Without names, `-u` and `-f` look on the disk for every entry of the archive.
    pub fn refreshes_every_entry(&self) -> bool {
        self.names.is_empty() && matches!(self.operation, ZipOperation::Update | ZipOperation::Freshen)
    }

    pub fn tests(&self) -> bool {
        self.args.test && !input::is_standard_stream(&self.output)
    }

    pub fn archive_name(&self) -> &[u8] {
        path_to_bytes(&self.archive)
    }
}

/// Replaces each `@FILE` among the values of the flag `letter` by the patterns in that file.
///
/// The file may be a pipe, which a second read would find empty, so this must be done only once.
fn expand_pattern_lists(values: &[Vec<u8>], letter: char) -> Result<Vec<Vec<u8>>, Failure> {
    let mut patterns = Vec::new();
    for value in values {
        let Some(list) = value.strip_prefix(b"@") else {
            patterns.push(value.clone());
            continue;
        };
        patterns.extend(lists::read_patterns(bytes_to_path(list)).map_err(|error| {
            let detail = format!("{letter} pattern file '{}'", for_terminal(value));
            match error.downcast_ref::<io::Error>() {
                Some(cause) => Failure::new(FailureKind::CannotOpen, detail).caused_by(cause),
                None => error.into(),
            }
        })?);
    }
    Ok(patterns)
}

/// Whether `path` leads to `archive`, or to one of its parts. A path that cannot be examined is reported when
/// it is opened.
fn is_part_of(path: &Path, archive: &Path) -> bool {
    let may_be_split = true;
    let parts = input::archive_file_ids(&input::main_part_path(archive), may_be_split).unwrap_or_default();
    path == archive || input::file_id(path).is_ok_and(|id| id.is_some_and(|id| parts.contains(&id)))
}

fn with_zip_extension(name: &[u8]) -> PathBuf {
    let path = bytes_to_path(name);
    if name == STANDARD_STREAM { path.to_owned() } else { with_default_extension(path, "zip") }
}

/// Like zip, adds an extension if the path has no dot after its last slash.
pub fn with_default_extension(path: &Path, extension: &str) -> PathBuf {
    let mut text = path.as_os_str().to_owned();
    if !text.as_bytes().iter().rev().take_while(|&&byte| byte != b'/').any(|&byte| byte == b'.') {
        text.push(format!(".{extension}"));
    }
    text.into()
}
