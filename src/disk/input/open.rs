//! Opens an archive or a list file by its path. The path `-` stands for standard input.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::meter::{Meter, Metered};
use super::pipe::{EndMarker, Pipe};
use super::probe::{can_reopen, is_standard_stream};
use super::split;
use crate::archive::{self, InputBytes, OpenedInput};
use crate::disk::file_region::FileRegion;
use crate::disk::permissions::PERMISSION_BITS;
use crate::disk::system::{self, OsStrExt};
use crate::disk::{Blocking, program, spool};
use crate::stream::BUFFER_BYTES;

/// Opens the archive at `path` for an archive reader.
///
/// `later_volumes` are the files that continue a multi-volume tar, in order. `decompressor` is the command
/// that the user gave to `tar -I`. With an `end_marker`, a pipe need not be closed once that is reached.
pub fn open_archive(
    path: &Path,
    later_volumes: &[PathBuf],
    decompressor: Option<&OsStr>,
    end_marker: Option<EndMarker>,
    meter: &Arc<Meter>,
) -> io::Result<OpenedInput> {
    let file = match open_file(path) {
        Ok(file) => file,
        // `a.z01` exists, so `a.zip` is the missing last part of a split zip.
        Err(_) if split::zip_part_path(path, 1).exists() => return Err(split::missing_part_error(path)),
        Err(error) => return Err(error),
    };
    let stat = rustix::fs::fstat(&file)?;
    let first_absent_part = split::first_absent_part(path)?;
    let bytes = if let Some(command) = decompressor {
        InputBytes::Stream(program::start_decompressor(command, file)?)
    } else if let Some(first_absent) = first_absent_part {
        InputBytes::File(Arc::new(split::join_numbered_parts(path, &first_absent, meter)?))
    } else {
        into_archive_bytes(file, end_marker, meter)?
    };
    let mut opened = OpenedInput {
        bytes,
        name: None,
        mode: None,
        modified: None,
        open_part: None,
        next_volume: Box::new(volume_opener(later_volumes.to_vec(), Arc::clone(meter))),
        spool,
    };
    // Only a named regular file has metadata to pass on, and can have other parts beside it.
    if !is_standard_stream(path) && system::file_type(&stat).is_file() {
        opened.name = path.file_name().map(|name| name.as_bytes().to_vec());
        opened.mode = Some(system::mode_bits(&stat) & PERMISSION_BITS);
        opened.modified = Some(system::modification_time(&stat));
        opened.open_part = Some(split::zip_part_opener(path, meter));
    }
    Ok(opened)
}

/// A callback that opens the next of `volumes` on each call, and returns `None` after the last.
fn volume_opener(volumes: Vec<PathBuf>, meter: Arc<Meter>) -> impl FnMut() -> io::Result<Option<InputBytes>> {
    let mut volumes = volumes.into_iter();
    move || {
        let Some(path) = volumes.next() else { return Ok(None) };
        let with_path =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        open_volume(&path, &meter).map(Some).map_err(with_path)
    }
}

/// Opens a later volume of a multi-volume tar.
pub fn open_volume(path: &Path, meter: &Arc<Meter>) -> io::Result<InputBytes> {
    into_archive_bytes(open_file(path)?, None, meter)
}

/// Wraps an open file for random access if it is a regular file, and as a stream otherwise. A file that
/// reports a size of 0 is also read as a stream, because files in /proc do so and still have content.
pub(super) fn into_archive_bytes(
    mut file: File,
    end_marker: Option<EndMarker>,
    meter: &Arc<Meter>,
) -> io::Result<InputBytes> {
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    if !metadata.is_file() || metadata.len() == 0 {
        let stream =
            BufReader::with_capacity(BUFFER_BYTES, Pipe::new(Metered(file, Arc::clone(meter)), end_marker));
        return Ok(InputBytes::Stream(Box::new(stream)));
    }
    // If the file is standard input, the calling script may have read the beginning already.
    let start = file.stream_position()?;
    let size = metadata.len().saturating_sub(start);
    meter.add_to_total(size);
    Ok(InputBytes::File(Arc::new(Metered(FileRegion { file, start, size }, Arc::clone(meter)))))
}

/// Whether `path` is a volume of a multi-volume tar other than the first. An error gives false here, and is
/// reported when the path is opened as an archive.
pub fn is_later_volume(path: &Path) -> bool {
    can_reopen(path).unwrap_or(false) && File::open(path).and_then(archive::is_later_volume).unwrap_or(false)
}

/// Reads all of a small text file, such as a list of names.
pub fn read_text(path: &Path) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    Blocking(open_file(path)?).read_to_end(&mut text)?;
    Ok(text)
}

/// A new, unbuffered handle on standard input.
pub fn standard_input() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

fn open_file(path: &Path) -> io::Result<File> {
    if is_standard_stream(path) { standard_input() } else { File::open(path) }
}
