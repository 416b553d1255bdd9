//! Builds an archive in a scratch file, and copies it to its destination once it is complete and checked.
//!
//! That gives a pipe the bytes that a file would get (`zip -b`), and lets the parts of a split zip go to
//! removable disks one at a time (`zip -sp`).

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::disk::input::zip_part_path;
use crate::disk::output::{ArchiveFileOptions, Draft, OutputWriter};
use crate::disk::system::path_to_bytes;
use crate::stream::{ArchiveOutput, RangeReader, ReadAt, for_each_buffer};
use crate::ui::message::WriteEvent;
use crate::ui::{Diagnostic, Report};

/// Lets the user change disks between the parts of a split zip.
pub trait DiskChanger {
    /// Waits until the disk for part `number` is ready. Returns a new directory for it and the later parts,
    /// if the user names one. `directory` is that of the previous part.
    fn next_disk(&self, number: u32, directory: &Path, report: &Report) -> io::Result<Option<PathBuf>>;
}

/// Where an archive is built, and how it gets from there to its destination.
pub struct Staging {
    /// `None` stands for the temporary directory.
    pub directory: Option<PathBuf>,
    pub disk_changer: Option<Box<dyn DiskChanger>>,
}

impl Staging {
    /// Opens the scratch file. If that fails, reports why and returns `None`.
    pub(super) fn open(&self, report: &Report) -> Option<OutputWriter> {
        let directory = self.directory.as_deref();
        let report_error = |error: &io::Error| {
            let subject = directory.map_or(&b"the temporary directory"[..], path_to_bytes);
            report.emit_as(WriteEvent::NoScratchFile(error), Diagnostic::NoScratchFile, &[subject], error);
        };
        OutputWriter::scratch(directory).inspect_err(report_error).ok()
    }

    /// Copies `staged` to `target`, which is the output for `path`, and returns the draft to commit.
    pub(super) fn deliver(
        &self,
        staged: &Draft,
        mut target: OutputWriter,
        path: &Path,
        report: &Report,
    ) -> io::Result<Draft> {
        let contents = staged.contents()?;
        let Some((last_part, earlier_parts)) = contents.parts().split_last() else { return target.finish() };
        match self.disk_changer.as_deref() {
            Some(changer) if !earlier_parts.is_empty() => {
                let replace = target.replaces_content;
                // An open file would keep the first disk from being unmounted.
                drop(target);
                let mut path = path.to_owned();
                for (number, part) in (1..).zip(earlier_parts) {
                    // Earlier parts are named at once and cannot be taken back, so they replace nothing.
                    let output = open_on_own_disk(&zip_part_path(&path, number), false)?;
                    copy_part(part, output)?.finish()?.commit()?;
                    let directory = path.parent().unwrap_or(Path::new(""));
                    if let Some(directory) = changer.next_disk(number + 1, directory, report)? {
                        path = directory.join(path.file_name().unwrap_or_default());
                    }
                }
                target = open_on_own_disk(&path, replace)?;
            }
            _ => {
                for part in earlier_parts {
                    target = copy_part(part, target)?;
                    target.begin_part()?;
                }
            }
        }
        copy_part(last_part, target)?.finish()
    }
}

/// Opens the output for a part that is synced and named before its disk is taken out.
fn open_on_own_disk(path: &Path, replace: bool) -> io::Result<OutputWriter> {
    let options = ArchiveFileOptions { replace, ..ArchiveFileOptions::REPLACING };
    let mut output = OutputWriter::create_archive(path, options)?;
    output.make_durable();
    Ok(output)
}

fn copy_part(part: &Arc<dyn ReadAt>, mut output: OutputWriter) -> io::Result<OutputWriter> {
    for_each_buffer(&mut RangeReader::whole_file(Arc::clone(part)), |bytes| output.write_all(bytes))?;
    Ok(output)
}
