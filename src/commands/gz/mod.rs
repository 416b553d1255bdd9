//! gzip: compresses and decompresses single files, in place or as a filter, by GNU gzip's rules.
//!
//! This file decides which files are processed, [`suffix`] names their outputs, and [`job`] processes each.

mod job;
mod request;
mod suffix;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use self::job::Job;
pub use self::request::{Mode, Request};
use crate::disk::input;
use crate::disk::original::Original;
use crate::disk::system::path_to_bytes;
use crate::ui::{Diagnostic, Report, escape};

const SET_ID_BITS: u32 = 0o6000;
const STICKY_BIT: u32 = 0o1000;

pub fn run(request: &Request, report: &Report) {
    let mut job = Job::new(request, report);
    let standard_input = [PathBuf::from("-")];
    let files = if request.files.is_empty() { &standard_input } else { &request.files[..] };
    for file in files {
        if input::is_standard_stream(file) {
            if let Err(error) = process_standard_input(&mut job) {
                report.error(&[b"stdin"], &error);
            }
        } else if request.mode == Mode::Compress {
            visit(&mut job, file);
        } else {
            visit(&mut job, &suffix::complete(file, &request.suffix));
        }
    }
    job.print_totals();
}

fn process_standard_input(job: &mut Job) -> io::Result<()> {
    let Request { mode, force, .. } = *job.request;
    if !force && mode == Mode::Compress && io::stdout().is_terminal() {
        return Err(io::Error::other(
            "compressed data not written to a terminal; -f forces it, and -h gives help",
        ));
    }
    if !force && matches!(mode, Mode::Decompress | Mode::Test) && io::stdin().is_terminal() {
        return Err(io::Error::other(
            "compressed data not read from a terminal; -f forces it, and -h gives help",
        ));
    }
    // The last argument is `follows_symlink`, which means nothing for a file that was not opened by name.
    let (file, original) = Original::from_open_file(input::standard_input()?, Path::new("stdin"), true)?;
    job.process(file, &original, None)
}

/// Processes a file or, with `-r`, a directory's contents, and reports any error.
fn visit(job: &mut Job, path: &Path) {
    if let Err(error) = try_visit(job, path) {
        job.report.error(&[path_to_bytes(path)], &error);
    }
}

fn try_visit(job: &mut Job, path: &Path) -> io::Result<()> {
    let (request, report) = (job.request, job.report);
    let is_in_place = request.is_in_place();
    let follows_symlink = request.force || !is_in_place;
    let waits_for_fifo = !is_in_place;
    let (file, original) = Original::open(path, follows_symlink, waits_for_fifo)?;
    if original.is_directory() && request.recursive {
        drop(file);
        for child in original.children()? {
            visit(job, &child);
        }
        return Ok(());
    }
    if let Some(reason) = reason_to_ignore(&original, request) {
        report.emit(Diagnostic::Warning, &[path_to_bytes(path)], reason);
        return Ok(());
    }

    // A recursive run is expected to meet files with the wrong suffix, so it skips them silently.
    let reports_wrong_suffix = request.is_verbose || (!request.recursive && !request.is_quiet);
    let found_suffix = suffix::find(path, &request.suffix);
    let output_path = if request.mode == Mode::Compress {
        if is_in_place
            && !request.force
            && let Some(suffix) = found_suffix
        {
            if reports_wrong_suffix {
                let message = format!("already has {} suffix -- unchanged", escape::for_terminal(suffix));
                report.emit(Diagnostic::Notice, &[path_to_bytes(path)], message);
            }
            return Ok(());
        }
        suffix::append(path, &request.suffix)
    } else {
        let needs_suffix = is_in_place || (request.recursive && request.mode != Mode::Decompress);
        if needs_suffix && found_suffix.is_none() {
            if reports_wrong_suffix {
                report.emit(Diagnostic::Warning, &[path_to_bytes(path)], "unknown suffix -- ignored");
            }
            return Ok(());
        }
        suffix::strip(path, &request.suffix).unwrap_or_else(|| path.to_owned())
    };
    job.process(file, &original, Some(output_path))
}

/// Why gzip leaves this file alone, if it does. Replacing such a file would lose something besides content.
fn reason_to_ignore(original: &Original, request: &Request) -> Option<String> {
    if original.is_directory() {
        return Some("is a directory -- ignored".to_owned());
    }
    if !request.is_in_place() {
        return None;
    }
    if !original.is_file() {
        return Some("is not a directory or a regular file -- ignored".to_owned());
    }
    if original.mode() & SET_ID_BITS != 0 {
        return Some("is set-user-ID or set-group-ID on execution -- ignored".to_owned());
    }
    if request.force {
        return None;
    }
    if original.mode() & STICKY_BIT != 0 {
        return Some("has the sticky bit set -- ignored; -f forces it".to_owned());
    }
    match original.other_link_count() {
        0 => None,
        1 => Some("has 1 other link -- ignored; -f forces it".to_owned()),
        links => Some(format!("has {links} other links -- ignored; -f forces it")),
    }
}
