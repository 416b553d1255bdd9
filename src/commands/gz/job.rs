//! Compresses, decompresses, tests or lists one open file, and removes it once its replacement is complete.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use super::request::{Mode, Request};
use crate::archive::{Gunzip, gzip_overhead};
use crate::disk::input;
use crate::disk::input::Metered;
use crate::disk::original::Original;
use crate::disk::output::OutputWriter;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::entry::{Timestamp, components};
use crate::threads::pool;
use crate::ui::listing::{GzipListing, GzipRow, Painter};
use crate::ui::{self, Diagnostic, Report, escape, prompt};
use crate::{disk, gzip};

/// A file up to this size gets one thread, which saves asking the system how many cores there are. So little
/// data gives a second thread nothing to do.
const SMALL_FILE_BYTES: u64 = 16 * 1024;

/// One run of gzip, over any number of files.
pub struct Job<'a> {
    pub request: &'a Request,
    pub report: &'a Report,
    listing: GzipListing,
    totals: Totals,
}

/// Counts the files that were written in place, for the summary line.
#[derive(Default)]
struct Totals {
    files: u64,
    last_output: PathBuf,
    bytes_read: u64,
    bytes_written: u64,
}

impl<'a> Job<'a> {
    pub fn new(request: &'a Request, report: &'a Report) -> Self {
        let listing =
            GzipListing::new(Painter::new(report.style.color), request.is_verbose, request.is_quiet);
        Self { request, report, listing, totals: Totals::default() }
    }

    /// Processes one input. `output_path` is the input's path with the suffix added or removed, and is
    /// written only when working in place. It is `None` if the input is standard input.
    pub fn process(
        &mut self,
        file: File,
        original: &Original,
        output_path: Option<PathBuf>,
    ) -> io::Result<()> {
        let meter = &self.report.progress.meter;
        if original.is_file() {
            meter.total.fetch_add(original.size(), Ordering::Relaxed);
        }
        let input = Metered(file, meter.clone());
        match self.request.mode {
            Mode::Compress => self.compress(input, original, output_path),
            Mode::Decompress | Mode::Test | Mode::List => self.decompress(input, original, output_path),
        }
    }

    /// Prints the last row of `gzip -l`, and the summary line.
    pub fn print_totals(&self) {
        if self.request.files.len() > 1 {
            self.report.print(|out| self.listing.end(out));
        }
        let Totals { files, ref last_output, bytes_read, bytes_written } = self.totals;
        if files > 0 {
            let what = if files == 1 { last_output.display().to_string() } else { format!("{files} files") };
            self.report.summarize(|| {
                format!(
                    "wrote {what} ({}, from {})",
                    ui::format_size(bytes_written),
                    ui::format_size(bytes_read)
                )
            });
        }
    }

    fn threads_for(&self, original: &Original) -> usize {
        // A size of 0 proves nothing: the files of /proc all claim it.
        let is_small = original.is_file() && (1..=SMALL_FILE_BYTES).contains(&original.size());
        self.request.threads.unwrap_or_else(|| if is_small { 1 } else { pool::available_threads() })
    }

    fn compress(
        &mut self,
        mut input: Metered<File>,
        original: &Original,
        output_path: Option<PathBuf>,
    ) -> io::Result<()> {
        let Request { uses_name, uses_time, level, chunking, .. } = *self.request;
        let mut header = gzip::Header::default();
        if uses_name && output_path.is_some() {
            header.name = components(path_to_bytes(&original.path)).next_back().map(<[u8]>::to_vec);
        }
        if uses_time && original.is_file() {
            // MTIME has 32 bits, and 0 means that there is no time.
            header.modified = original.modified().seconds.try_into().unwrap_or(0);
            if header.modified == 0 {
                let message = "file timestamp out of range for gzip format";
                self.report.emit(Diagnostic::Warning, &[path_to_bytes(&original.path)], message);
            }
        }
        let output_path = if self.request.is_in_place() { output_path } else { None };
        let Some(mut output) = self.open_output(original, output_path.as_deref(), None)? else {
            return Ok(());
        };
        let threads = self.threads_for(original);
        output.allow_write_behind(threads);

        let mut writer = gzip::Writer::new(&mut output, &header, level, chunking, threads);
        let size = writer.read_from(&mut input)?;
        writer.finish()?;
        let row = GzipRow {
            size,
            compressed_size: output.written(),
            overhead: gzip_overhead(&header),
            ..GzipRow::default()
        };
        self.commit(output, original, output_path, &row)
    }

    /// Also serves `-t` and `-l`, which decompress and discard the result.
    fn decompress(
        &mut self,
        input: Metered<File>,
        original: &Original,
        mut output_path: Option<PathBuf>,
    ) -> io::Result<()> {
        let (request, report) = (self.request, self.report);
        let input_name = path_to_bytes(&original.path);
        let bytes_read = || report.progress.meter.done.load(Ordering::Relaxed);
        let read_before = bytes_read();
        let is_in_place = request.is_in_place() && output_path.is_some();
        let copies_plain_data = request.force && !is_in_place && request.mode != Mode::List;
        let gunzip = Gunzip::open(input, self.threads_for(original), copies_plain_data, disk::spool)?;
        let has_more_entries = gunzip.has_more_entries();
        if has_more_entries && is_in_place {
            return Err(io::Error::other("has more than one entry -- unchanged; `arc x` extracts it"));
        }

        let mut stored_time = None;
        if let Some(header) = gunzip.header() {
            if request.uses_time && header.modified != 0 {
                stored_time = Some(Timestamp::from_seconds(header.modified.into()));
            }
            if request.uses_name
                && let Some(name) = stored_base_name(header)
            {
                output_path = Some(output_path.unwrap_or_default().with_file_name(bytes_to_path(name)));
            }
        }
        let in_place_path = if is_in_place { output_path.clone() } else { None };
        if let Some(in_place_path) = &in_place_path
            && original.is_replaced_by_writing(in_place_path)?
        {
            return Err(io::Error::other("its header gives its own name, and it cannot be its own output"));
        }

        let mut output = None;
        let outcome = if request.mode == Mode::Decompress {
            let Some(opened) = self.open_output(original, in_place_path.as_deref(), stored_time)? else {
                return Ok(());
            };
            let output = output.insert(opened);
            // On an error, flush so that a pipe still gets the data that precedes the damage. A failure of
            // the flush is ignored, since the damage is the error to report.
            gunzip.copy_to(output).inspect_err(|_| drop(output.flush()))?
        } else {
            gunzip.copy_to(&mut io::sink())?
        };
        if outcome.has_trailing_garbage {
            report.emit(Diagnostic::Warning, &[input_name], "decompression OK, trailing garbage ignored");
        } else if has_more_entries {
            report.emit(Diagnostic::Warning, &[input_name], "has more than one entry -- rest ignored");
        }

        let (compressed_size, file_time) = if original.is_file() {
            (original.size(), original.modified())
        } else {
            (bytes_read() - read_before, Timestamp::default())
        };
        let row = GzipRow {
            method: outcome.method,
            crc32: outcome.crc32,
            modified: stored_time.unwrap_or(file_time),
            compressed_size,
            size: outcome.size,
            overhead: outcome.overhead,
        };
        if let Some(output) = output {
            self.commit(output, original, in_place_path, &row)?;
        } else if request.mode == Mode::List {
            report.print(|out| self.listing.row(out, &row, output_label(output_path.as_deref())));
        } else if request.is_verbose {
            report.print_to_stderr(&format!("{}:\t OK", escape::for_terminal(input_name)));
        }
        Ok(())
    }

    /// Opens a new file at `output_path` or, without one, standard output. Returns `None` if a file exists
    /// there and may not be replaced.
    fn open_output(
        &self,
        original: &Original,
        output_path: Option<&Path>,
        modified: Option<Timestamp>,
    ) -> io::Result<Option<OutputWriter>> {
        let Some(output_path) = output_path else {
            self.report.reserve_stdout();
            return OutputWriter::standard_output().map(Some);
        };
        let mut may_replace = self.request.force;
        if !may_replace && input::exists(output_path)? {
            let program = self.report.style.program;
            let question = format!(
                "{program}: {} already exists; do you wish to overwrite",
                escape::for_terminal(path_to_bytes(output_path))
            );
            may_replace = prompt::can_ask() && prompt::confirm(&self.report.progress, &question);
            if !may_replace {
                self.report.emit(
                    Diagnostic::NotOverwritten,
                    &[path_to_bytes(output_path)],
                    "already exists; not overwritten; -f forces it",
                );
                return Ok(None);
            }
        }
        match original.create_derived_output(output_path, may_replace, modified) {
            Ok(output) => Ok(Some(output)),
            Err(error) => {
                Err(io::Error::new(error.kind(), format!("cannot write {}: {error}", output_path.display())))
            }
        }
    }

    /// Closes the output and gives it its name. Only then is the original removed, unless `-k` keeps it.
    fn commit(
        &mut self,
        mut output: OutputWriter,
        original: &Original,
        output_path: Option<PathBuf>,
        row: &GzipRow,
    ) -> io::Result<()> {
        let Request { keep, synchronous, is_verbose, .. } = *self.request;
        let output_name = output_label(output_path.as_deref());
        // This fails if the original changed while it was being read.
        let fully_read =
            if output_path.is_some() { Some(original.clone().confirm_fully_read()?) } else { None };
        if synchronous {
            output.make_durable();
        }
        let committed = output.finish()?.commit()?;
        for error in &committed.metadata_errors().0 {
            self.report.emit(Diagnostic::Warning, &[output_name], error);
        }
        if !keep
            && let Some(fully_read) = fully_read
            && let Err(error) = fully_read.remove(&committed)
        {
            self.report.emit(
                Diagnostic::Warning,
                &[path_to_bytes(&original.path)],
                format_args!("not removed: {error}"),
            );
        }
        if is_verbose {
            let verb = if keep || output_path.is_none() { "created" } else { "replaced with" };
            let (old, new) =
                (escape::for_terminal(path_to_bytes(&original.path)), escape::for_terminal(output_name));
            self.report.print_to_stderr(&format!("{old}:\t{} -- {verb} {new}", row.percent_saved()));
        }
        if let Some(output_path) = output_path {
            self.totals.files += 1;
            self.totals.last_output = output_path;
            self.totals.bytes_read += original.size();
            self.totals.bytes_written += committed.size();
        }
        Ok(())
    }
}

/// The last component of the name in `header`. Directories are dropped, so that a file cannot choose where it
/// is written.
fn stored_base_name(header: &gzip::Header) -> Option<&[u8]> {
    components(header.name.as_ref()?).next_back().filter(|&name| name != b"..")
}

/// What gzip's messages call the output.
fn output_label(output_path: Option<&Path>) -> &[u8] {
    output_path.map_or(b"stdout", path_to_bytes)
}
