//! gzip: compresses and decompresses single files, in place or as a filter, by GNU gzip's rules.
//!
//! This file decides which files are processed, [`suffix`] names their outputs, and [`job`] processes each.
//! [`output`] writes an output and removes its input, and [`messages`] reports what happens.

mod job;
mod messages;
mod output;
mod request;
mod suffix;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use self::job::Job;
pub use self::request::{Mode, Request};
use crate::disk::input;
use crate::disk::original::Original;
use crate::disk::system::path_to_bytes;
use crate::ui::message::{GzipEvent, IgnoredFile};
use crate::ui::{Diagnostic, Report, escape};

const SET_USER_ID_BIT: u32 = 0o4000;
const SET_GROUP_ID_BIT: u32 = 0o2000;
const STICKY_BIT: u32 = 0o1000;

pub fn run(request: &Request, report: &Report) {
    let mut job = Job::new(request, report);
    let standard_input = [PathBuf::from("-")];
    let files = if request.files.is_empty() { &standard_input } else { &request.files[..] };
    for file in files {
        if job.messages.has_aborted() {
            break;
        } else if input::is_standard_stream(file) {
            if let Err(error) = process_standard_input(&mut job) {
                report.error(&[b"stdin"], &error);
            }
        } else if request.mode == Mode::Compress {
            visit(&mut job, file);
        } else {
            visit(&mut job, &suffix::complete(file, &request.suffix, request.follows_symlinks()));
        }
    }
    if !job.messages.has_aborted() {
        job.print_totals();
    }
}

fn process_standard_input(job: &mut Job) -> io::Result<()> {
    let Request { mode, force, .. } = *job.request;
    let is_output = mode == Mode::Compress;
    let is_terminal = || if is_output { io::stdout().is_terminal() } else { io::stdin().is_terminal() };
    if !force && mode != Mode::List && is_terminal() {
        let verb = if is_output { "written to" } else { "read from" };
        let text = format!("compressed data not {verb} a terminal; -f forces it, and -h gives help");
        if job.request.is_quiet && job.request.is_classic {
            job.report.record(Diagnostic::Error);
        } else {
            job.messages.emit(GzipEvent::Terminal { is_output }, Diagnostic::Error, b"stdin", text);
        }
        job.messages.abort();
        return Ok(());
    }
    // The last argument is `follows_symlink`, which means nothing for a file that was not opened by name.
    let (file, original) = Original::from_open_file(input::standard_input()?, Path::new("stdin"), true)?;
    job.process(file, &original, None);
    Ok(())
}

/// Processes a file or, with `-r`, a directory's contents, and reports any error.
fn visit(job: &mut Job, path: &Path) {
    if let Err(error) = try_visit(job, path) {
        job.report.error(&[path_to_bytes(path)], &error);
    }
}

fn try_visit(job: &mut Job, path: &Path) -> io::Result<()> {
    let request = job.request;
    let is_in_place = request.is_in_place();
    let waits_for_fifo = !is_in_place;
    let (file, original) = Original::open(path, request.follows_symlinks(), waits_for_fifo)?;
    if original.is_directory() && request.recursive {
        drop(file);
        let mut children = original.children()?;
        if request.force && is_in_place {
            // A symlink has to be read before its target is replaced.
            children.sort_by_cached_key(|child| !child.is_symlink());
        }
        for child in children {
            if job.messages.has_aborted() {
                break;
            }
            visit(job, &child);
        }
        return Ok(());
    }
    if let Some(kind) = reason_to_ignore(&original, request) {
        job.messages.ignored(path_to_bytes(path), kind);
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
                job.messages.emit(
                    GzipEvent::HasSuffix(suffix),
                    Diagnostic::Notice,
                    path_to_bytes(path),
                    message,
                );
            }
            return Ok(());
        }
        suffix::append(path, &request.suffix)
    } else {
        let needs_suffix = is_in_place || (request.recursive && request.mode != Mode::Decompress);
        if needs_suffix && found_suffix.is_none() {
            if reports_wrong_suffix {
                let message = "unknown suffix -- ignored";
                job.messages.emit(
                    GzipEvent::UnknownSuffix,
                    Diagnostic::Warning,
                    path_to_bytes(path),
                    message,
                );
            }
            return Ok(());
        }
        suffix::strip(path, &request.suffix).unwrap_or_else(|| path.to_owned())
    };
    job.process(file, &original, Some(output_path));
    Ok(())
}

/// Why gzip leaves this file alone, if it does. Replacing such a file would lose something besides content.
fn reason_to_ignore(original: &Original, request: &Request) -> Option<IgnoredFile> {
    if original.is_directory() {
        Some(IgnoredFile::Directory)
    } else if !request.is_in_place() {
        None
    } else if !original.is_file() {
        Some(IgnoredFile::Special)
    } else if original.mode() & SET_USER_ID_BIT != 0 {
        Some(IgnoredFile::SetUserId)
    } else if original.mode() & SET_GROUP_ID_BIT != 0 {
        Some(IgnoredFile::SetGroupId)
    } else if request.force {
        None
    } else if original.mode() & STICKY_BIT != 0 {
        Some(IgnoredFile::Sticky)
    } else if original.other_link_count() > 0 {
        Some(IgnoredFile::OtherLinks(original.other_link_count()))
    } else {
        None
    }
}
