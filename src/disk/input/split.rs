//! Names and opens the parts of an archive that is split over several files. There are two schemes:
//!
//! | scheme | parts, in order | opened by | who joins the parts |
//! | --- | --- | --- | --- |
//! | split zip | `a.z01`, `a.z02`, …, `a.zip` | the last part | the zip reader, which opens each by number |
//! | numbered | `a.tar.001`, `a.tar.002`, … | the first part | this module, by plain concatenation |

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::CWD;
use rustix::io::Errno;

use super::meter::{Meter, Metered};
use super::probe::{InputKind, file_id, is_standard_stream, kind_of, stat_target};
use crate::archive::{Format, PartOpener};
use crate::disk::FileId;
use crate::disk::system::{self, OsStrExt};
use crate::stream::{ConcatenatedParts, ReadAt};

/// The shortest extension that numbers a part, such as `z01` or `001`.
const MIN_PART_EXTENSION_LEN: usize = 3;
/// How many numbers after the first missing one are checked for a later part, which would prove a gap. A
/// larger value detects longer gaps, at the cost of one `stat` each.
const GAP_LOOKAHEAD: u32 = 8;

/// One part of a split archive. It is opened anew for each read, because an archive can have more parts
/// than a process may have open files.
pub(super) struct Part<Open> {
    open: Open,
    size: u64,
}

impl<Open: Fn() -> io::Result<File>> Part<Open> {
    pub(super) fn new(open: Open) -> io::Result<Self> {
        Ok(Self { size: open()?.metadata()?.len(), open })
    }
}

impl<Open: Fn() -> io::Result<File> + Send + Sync> ReadAt for Part<Open> {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        (self.open)()?.read_at(buffer, offset)
    }
}

fn open_part(path: PathBuf, meter: &Arc<Meter>) -> io::Result<Arc<dyn ReadAt>> {
    let stat = stat_target(&path)?.ok_or_else(|| missing_part_error(&path))?;
    let size = stat.st_size as u64;
    meter.add_to_total(size);
    let part = Part { open: move || File::open(&path), size };
    Ok(Arc::new(Metered(part, Arc::clone(meter))))
}

pub(super) fn missing_part_error(path: &Path) -> io::Error {
    let name = Path::new(path.file_name().unwrap_or_default()).display();
    io::Error::new(io::ErrorKind::NotFound, format!("part {name} of the split archive is missing"))
}

/// The files that have the names of the earlier parts of the split zip `last_part`, up to the first free
/// name.
pub fn existing_zip_parts(last_part: &Path) -> io::Result<Vec<FileId>> {
    (1..).map_while(|number| file_id(&zip_part_path(last_part, number)).transpose()).collect()
}

/// Whether any file has the name of an earlier part of the split zip `last_part`, even after a gap.
pub fn has_any_zip_part(last_part: &Path) -> io::Result<bool> {
    let directory = last_part.with_file_name(".");
    let names = match system::list_directory(CWD, system::path_to_bytes(&directory), usize::MAX) {
        Ok(names) => names,
        // A directory can be writable without being readable.
        Err(Errno::ACCESS) => return Ok(!existing_zip_parts(last_part)?.is_empty()),
        Err(error) => return Err(error.into()),
    };
    Ok(names.iter().map(|name| system::bytes_to_path(name)).any(|name| {
        let number = part_number(name, "z").or_else(|| part_number(name, "zx"));
        number.is_some_and(|number| zip_part_path(last_part, number).file_name() == Some(name.as_os_str()))
    }))
}

/// The other regular files whose earlier parts, if they were split zips, would have the same names as those
/// of `last_part`. For `a.zip`, these are files such as `a.jar` and `a`.
pub fn files_sharing_part_names(last_part: &Path) -> io::Result<Vec<PathBuf>> {
    let first_part = zip_part_path(last_part, 1);
    let own_id = file_id(last_part)?;
    let mut found = Vec::new();
    let directory = last_part.with_file_name(".");
    for name in system::list_directory(CWD, system::path_to_bytes(&directory), usize::MAX)? {
        let path = last_part.with_file_name(system::bytes_to_path(&name));
        let shares_names = zip_part_path(&path, 1) == first_part && part_number(&path, "z").is_none();
        if shares_names && kind_of(&path)? == InputKind::File && file_id(&path)? != own_id {
            found.push(path);
        }
    }
    Ok(found)
}

/// Every file that the archive at `path` is read from: the file itself, or what standard input is, and any
/// other parts.
pub fn archive_file_ids(path: &Path, is_split_zip: bool) -> io::Result<Vec<FileId>> {
    if is_standard_stream(path) {
        return Ok(vec![FileId::of(&rustix::fs::fstat(io::stdin())?)]);
    }
    let mut ids = if is_split_zip {
        existing_zip_parts(path)?
    } else if part_number(path, "") == Some(1) {
        let later_parts = (2..).map_while(|number| file_id(&numbered_part_path(path, number)).transpose());
        later_parts.collect::<io::Result<_>>()?
    } else {
        Vec::new()
    };
    ids.extend(file_id(path)?);
    Ok(ids)
}

/// The path of part `number`, counting from 1, of the split zip whose last part is `last_part`. The
/// extension follows that of the last part: `.zip` gives `.z01`, `.ZIP` gives `.Z01`, `.zipx` gives `.zx01`.
pub fn zip_part_path(last_part: &Path, number: u32) -> PathBuf {
    let extension = last_part.extension().unwrap_or_default().as_bytes();
    let prefix = if extension.eq_ignore_ascii_case(b"zipx") { "zx" } else { "z" };
    let mut part_extension = format!("{prefix}{number:02}");
    if extension.first().is_some_and(u8::is_ascii_uppercase) {
        part_extension.make_ascii_uppercase();
    }
    last_part.with_extension(part_extension)
}

/// The callback through which the zip reader opens the parts that lie beside `last_part`. It accepts an
/// upper-case extension where the expected one does not exist.
pub(super) fn zip_part_opener(last_part: &Path, meter: &Arc<Meter>) -> PartOpener {
    let last_part = last_part.to_owned();
    let meter = Arc::clone(meter);
    Box::new(move |number| {
        let expected = zip_part_path(&last_part, number);
        let upper_case =
            expected.with_extension(expected.extension().unwrap_or_default().to_ascii_uppercase());
        let path = if !expected.exists() && upper_case.exists() { upper_case } else { expected };
        open_part(path, &meter)
    })
}

/// The path of part `number` of the numbered set that `any_part` belongs to.
fn numbered_part_path(any_part: &Path, number: u32) -> PathBuf {
    any_part.with_extension(format!("{number:03}"))
}

/// The number in the extension of `path`, if the extension is `prefix` followed by digits, as `z01` and `001`
/// are. Letter case is ignored.
fn part_number(path: &Path, prefix: &str) -> Option<u32> {
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    let digits = extension.strip_prefix(prefix)?;
    if extension.len() < MIN_PART_EXTENSION_LEN || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    digits.parse().ok()
}

/// If `path` is a part of a split archive, such as `a.z02` or `a.tar.002`, returns the part by which the
/// archive is opened. Otherwise, and for a `.zipx` part such as `a.zx01`, returns `path` itself.
pub fn main_part_path(path: &Path) -> PathBuf {
    if part_number(path, "z").is_some() && path.exists() {
        let is_upper_case = path.extension().is_some_and(|extension| extension.as_bytes().starts_with(b"Z"));
        return path.with_extension(if is_upper_case { "ZIP" } else { "zip" });
    }
    // Digits mark a part only after an archive's extension: `a.tar.002` is a part, but `backup.2024` is not.
    let has_archive_stem = || Format::from_name(system::path_to_bytes(&path.with_extension(""))).is_some();
    if part_number(path, "").is_some() && has_archive_stem() && numbered_part_path(path, 1).exists() {
        return numbered_part_path(path, 1);
    }
    path.to_owned()
}

/// If `path` is the first part of a numbered set, returns the first part that does not exist. Such a set
/// does not record how many parts it has, so that is taken as its end.
pub fn first_absent_part(path: &Path) -> io::Result<Option<PathBuf>> {
    if part_number(path, "") != Some(1) {
        return Ok(None);
    }
    let mut number = 2;
    while stat_target(&numbered_part_path(path, number))?.is_some() {
        number += 1;
    }
    Ok(Some(numbered_part_path(path, number)))
}

/// Concatenates the parts of a numbered set, from `first_part` up to but excluding `first_absent`. Fails if
/// a later part shows that `first_absent` is a gap and not the end.
pub(super) fn join_numbered_parts(
    first_part: &Path,
    first_absent: &Path,
    meter: &Arc<Meter>,
) -> io::Result<ConcatenatedParts> {
    let parts = (1..)
        .map(|number| numbered_part_path(first_part, number))
        .take_while(|path| path != first_absent)
        .map(|path| open_part(path, meter))
        .collect::<io::Result<Vec<_>>>()?;
    let absent_number = parts.len() as u32 + 1;
    if (1..=GAP_LOOKAHEAD).any(|ahead| numbered_part_path(first_part, absent_number + ahead).exists()) {
        return Err(missing_part_error(first_absent));
    }
    Ok(ConcatenatedParts::new(parts))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zip_part_takes_its_extension_from_the_last_part() {
        for (last_part, number, expected) in [
            ("d/a.zip", 1, "d/a.z01"),
            ("a.zip", 100, "a.z100"),
            ("A.ZIP", 2, "A.Z02"),
            ("a.zipx", 3, "a.zx03"),
            ("A.ZIPX", 3, "A.ZX03"),
            ("a", 1, "a.z01"),
        ] {
            assert_eq!(zip_part_path(Path::new(last_part), number), Path::new(expected));
        }
    }

    #[test]
    fn only_an_extension_of_three_or_more_characters_numbers_a_part() {
        for (path, prefix, expected) in [
            ("a.z01", "z", Some(1)),
            ("a.Z123", "z", Some(123)),
            ("a.tar.002", "", Some(2)),
            ("a.z1", "z", None),
            ("a.zip", "z", None),
            ("a.tar.01", "", None),
            ("a.+01", "", None),
        ] {
            assert_eq!(part_number(Path::new(path), prefix), expected, "{path}");
        }
    }
}
