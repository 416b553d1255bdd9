//! Validates zip's command line.

use std::path::{Path, PathBuf};

use anyhow::bail;

use super::args::{ZipArgs, ZipOperation};
use super::settings::archive_settings;
use crate::archive::{self, Container};
use crate::cli::flags::thread_count;
use crate::cli::lists;
use crate::disk::input;
use crate::disk::system::{OsStrExt, bytes_to_path};
use crate::pipeline::reading::ReadOptions;
use crate::ui::Report;

/// As the archive, this operand means standard output. As a file, it means standard input.
pub const STANDARD_STREAM: &[u8] = b"-";

/// A validated zip command line, from which the request is built.
pub struct ZipJob<'a> {
    pub operation: ZipOperation,
    pub archive: PathBuf,
    /// The files to pack or the entries to delete, including those that `-@` has read.
    pub names: Vec<Vec<u8>>,
    /// The patterns of `-i` and of `-x`, with each `@FILE` replaced by that file's patterns.
    pub include: Vec<Vec<u8>>,
    pub exclude: Vec<Vec<u8>>,
    pub settings: archive::WriterOptions,
    /// How to read the existing archive, and the new one for `-T`.
    pub read_options: ReadOptions,
    /// The remaining flags.
    pub args: &'a ZipArgs,
}

impl<'a> ZipJob<'a> {
    /// Validates `args`, and reads any names, patterns, password and comment that flags ask for.
    pub fn validate(args: &'a ZipArgs, report: &Report) -> anyhow::Result<Self> {
        let mut operands = args.operands.iter();
        let archive_name = operands.next().map_or(STANDARD_STREAM, Vec::as_slice);
        let mut names: Vec<Vec<u8>> = operands.cloned().collect();
        if args.names_stdin {
            names.extend(lists::read_lines(bytes_to_path(STANDARD_STREAM))?);
        } else if names.is_empty() && archive_name == STANDARD_STREAM {
            // A bare `zip` or `zip -` is a filter from standard input to standard output.
            names.push(STANDARD_STREAM.to_vec());
        }
        let archive = with_default_suffix(bytes_to_path(archive_name));

        let operation = args.operations.first().copied().unwrap_or(ZipOperation::Add);
        let needs_file = operation != ZipOperation::Add || args.test || args.has_split_size();
        if args.operations.len() > 1 || (needs_file && input::is_standard_stream(&archive)) {
            bail!(
                "-d, -u, -f and -FS exclude each other, and they, -T and -s need an archive that is a file"
            );
        }

        let threads = thread_count(&args.threads)?;
        let settings = archive_settings(args, threads, report)?;
        let password = settings.encryption.clone().map(|(_, password)| password);
        let read_options =
            ReadOptions { threads, expected: Some(Container::Zip), password, ..ReadOptions::default() };
        let include = expand_pattern_lists(&args.include)?;
        let exclude = expand_pattern_lists(&args.exclude)?;
        Ok(Self { operation, archive, names, include, exclude, settings, read_options, args })
    }
}

/// Replaces each `@FILE` among the values of `-i` or `-x` by the patterns in that file.
///
/// The file may be a pipe, which a second read would find empty, so this must be done only once.
fn expand_pattern_lists(values: &[Vec<u8>]) -> anyhow::Result<Vec<Vec<u8>>> {
    let mut patterns = Vec::new();
    for value in values {
        match value.strip_prefix(b"@") {
            Some(list) => patterns.extend(lists::read_patterns(bytes_to_path(list))?),
            None => patterns.push(value.clone()),
        }
    }
    Ok(patterns)
}

/// Like zip, adds `.zip` to a file name that contains no dot.
fn with_default_suffix(archive: &Path) -> PathBuf {
    let has_dot = archive.file_name().is_some_and(|name| name.as_bytes().contains(&b'.'));
    if has_dot || input::is_standard_stream(archive) {
        archive.to_owned()
    } else {
        archive.with_added_extension("zip")
    }
}
