//! Opens what is to be read: a file, the parts of a split set, a pipe.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustix::fs::{CWD, FileType, Stat};

use super::system::{self, FileId};
use super::{Blocking, program, spool};
use crate::archive::{Bytes, Origin};
use crate::stream::{BUFFER_BYTES, Joined, ReadAt};

/// Counts the bytes that a job has read, and those that it knows it must.
#[derive(Default)]
pub struct Meter {
    pub done: AtomicU64,
    pub total: AtomicU64,
}

impl Meter {
    pub fn advance(&self, count: usize) -> usize {
        self.done.fetch_add(count as u64, Ordering::Relaxed);
        count
    }
}

pub struct Metered<T>(pub T, pub Arc<Meter>);

impl Read for Metered<File> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        Ok(self.1.advance(Blocking(&self.0).read(target)?))
    }
}

impl<F: ReadAt> ReadAt for Metered<F> {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn read_at(&self, target: &mut [u8], offset: u64) -> io::Result<usize> {
        Ok(self.1.advance(self.0.read_at(target, offset)?))
    }

    fn copy_to(&self, out: BorrowedFd, offset: u64, len: usize) -> usize {
        self.1.advance(self.0.copy_to(out, offset, len))
    }
}

/// An open file, from `start` on.
pub(super) struct WholeFile {
    pub file: File,
    pub start: u64,
    pub size: u64,
}

impl ReadAt for WholeFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, target: &mut [u8], offset: u64) -> io::Result<usize> {
        self.file.read_at(target, self.start + offset)
    }

    fn copy_to(&self, out: BorrowedFd, offset: u64, len: usize) -> usize {
        system::copy(&self.file, self.start + offset, out, len)
    }
}

/// One of many parts. It is opened for each read, since there may be more than can be open at once.
struct Part<Open> {
    open: Open,
    size: u64,
}

impl<Open: Fn() -> io::Result<File>> Part<Open> {
    fn new(open: Open) -> io::Result<Self> {
        Ok(Self { size: open()?.metadata()?.len(), open })
    }
}

impl<Open: Fn() -> io::Result<File> + Send + Sync> ReadAt for Part<Open> {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, target: &mut [u8], offset: u64) -> io::Result<usize> {
        (self.open)()?.read_at(target, offset)
    }
}

fn open_part(path: PathBuf, meter: &Arc<Meter>) -> io::Result<Arc<dyn ReadAt>> {
    let size = look_at(&path)?.ok_or_else(|| missing_part(&path))?.st_size as u64;
    meter.total.fetch_add(size, Ordering::Relaxed);
    Ok(Arc::new(Metered(Part { open: move || File::open(&path), size }, Arc::clone(meter))))
}

/// What `path` leads to, if anything.
fn look_at(path: &Path) -> io::Result<Option<Stat>> {
    Ok(system::look_at(CWD, path.as_os_str().as_bytes(), true)?)
}

/// An archive that has no path, but can be read any number of times: its parts, in order.
#[derive(Clone)]
pub struct Snapshot(Vec<Arc<dyn ReadAt>>);

impl Snapshot {
    pub fn of_standard_input() -> io::Result<Self> {
        Ok(Self(vec![match bytes_of(standard_input()?, &Arc::default())? {
            Bytes::File(file) => file,
            Bytes::Stream(mut stream) => spool(&mut stream)?,
        }]))
    }

    /// Takes a function that opens each part. There is at least one.
    pub(super) fn of_parts(
        parts: impl Iterator<Item = impl Fn() -> io::Result<File> + Send + Sync + 'static>,
    ) -> io::Result<Self> {
        let part = |open| Ok(Arc::new(Part::new(open)?) as Arc<dyn ReadAt>);
        parts.map(part).collect::<io::Result<_>>().map(Self)
    }

    pub fn open(&self) -> Origin {
        let parts = self.clone();
        Origin {
            bytes: Bytes::File(Arc::clone(&self.0[self.0.len() - 1])),
            name: None,
            mode: None,
            modified: None,
            open_part: Some(Box::new(move |number| parts.open_part(number))),
            next_volume: Box::new(|| Ok(None)),
            spool,
        }
    }
}

impl Snapshot {
    fn open_part(&self, number: u32) -> io::Result<Arc<dyn ReadAt>> {
        self.0.get(number as usize - 1).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

fn missing_part(path: &Path) -> io::Error {
    let name = Path::new(path.file_name().unwrap_or_default());
    io::Error::new(
        io::ErrorKind::NotFound,
        format!("part {} of the split archive is missing", name.display()),
    )
}

/// The parts `name.z01`, `name.z02` and so on, beside `name.zip`.
struct Siblings(PathBuf, Arc<Meter>);

pub(super) fn part_path(last: &Path, number: u32) -> PathBuf {
    let suffix = last.extension().unwrap_or_default().as_bytes();
    let letters = if suffix.eq_ignore_ascii_case(b"zipx") { "zx" } else { "z" };
    let is_upper = suffix.first().is_some_and(u8::is_ascii_uppercase);
    last.with_extension(format!(
        "{}{number:02}",
        if is_upper { letters.to_uppercase() } else { letters.to_owned() }
    ))
}

impl Siblings {
    fn open(&self, number: u32) -> io::Result<Arc<dyn ReadAt>> {
        let path = part_path(&self.0, number);
        let other_case = path.with_extension(path.extension().unwrap_or_default().to_ascii_uppercase());
        open_part(if !path.exists() && other_case.exists() { other_case } else { path }, &self.1)
    }
}

/// The number in a suffix such as `.z01` or `.001`.
fn part_number(path: &Path, letter: &str) -> Option<u32> {
    let suffix = path.extension()?.to_str()?.to_ascii_lowercase();
    let digits = suffix.strip_prefix(letter).filter(|_| suffix.len() >= 3)?;
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?
}

fn numbered(path: &Path, number: u32) -> PathBuf {
    path.with_extension(format!("{number:03}"))
}

/// The name under which the set that `path` is a part of is opened, or `path` itself.
pub fn name_of_set(path: &Path) -> PathBuf {
    let is_upper = path.extension().is_some_and(|suffix| suffix.as_bytes().starts_with(b"Z"));
    let is_named_set =
        || crate::archive::Format::from_name(path.with_extension("").as_os_str().as_bytes()).is_some();
    if part_number(path, "z").is_some() && path.exists() {
        path.with_extension(if is_upper { "ZIP" } else { "zip" })
    } else if part_number(path, "").is_some() && is_named_set() && numbered(path, 1).exists() {
        numbered(path, 1)
    } else {
        path.to_owned()
    }
}

/// For a set of `.001`, `.002`…, which does not say how many it has: the first that is not there.
pub fn part_after_last(path: &Path) -> io::Result<Option<PathBuf>> {
    if part_number(path, "") != Some(1) {
        return Ok(None);
    }
    let mut number = 2;
    while look_at(&numbered(path, number))?.is_some() {
        number += 1;
    }
    Ok(Some(numbered(path, number)))
}

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn standard_input() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// What a path leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Missing,
    EmptyFile,
    File,
    /// Anything that cannot be read from its start twice.
    Stream,
}

pub fn presence(path: &Path) -> io::Result<Presence> {
    if is_standard_stream(path) {
        return Ok(Presence::Stream);
    }
    Ok(match look_at(path)? {
        None => Presence::Missing,
        Some(stat) if !FileType::from_raw_mode(stat.st_mode).is_file() => Presence::Stream,
        Some(stat) if stat.st_size == 0 => Presence::EmptyFile,
        Some(_) => Presence::File,
    })
}

/// Whether `path` can be read from its start more than once.
pub fn can_reopen(path: &Path) -> io::Result<bool> {
    Ok(matches!(presence(path)?, Presence::File | Presence::EmptyFile))
}

pub fn is_directory(path: &Path) -> bool {
    !is_standard_stream(path) && path.is_dir()
}

pub fn identify(path: &Path) -> io::Result<Option<FileId>> {
    Ok(look_at(path)?.as_ref().map(FileId::of))
}

/// Whether `path` is a tar that goes on from another. If it cannot be read, opening it will say so.
pub fn is_later_volume(path: &Path) -> bool {
    can_reopen(path).unwrap_or(false)
        && File::open(path).and_then(crate::archive::is_later_volume).unwrap_or(false)
}

/// An open file or pipe, with random access if it has it.
pub fn bytes_of(mut file: File, meter: &Arc<Meter>) -> io::Result<Bytes> {
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    } else if !metadata.is_file() || metadata.len() == 0 {
        return Ok(Bytes::Stream(Box::new(BufReader::with_capacity(
            BUFFER_BYTES,
            Metered(file, Arc::clone(meter)),
        ))));
    }
    // A script may have read the start of standard input already.
    let start = file.stream_position()?;
    let size = metadata.len().saturating_sub(start);
    meter.total.fetch_add(size, Ordering::Relaxed);
    Ok(Bytes::File(Arc::new(Metered(WholeFile { file, start, size }, Arc::clone(meter)))))
}

fn open_file(path: &Path) -> io::Result<File> {
    if is_standard_stream(path) { standard_input() } else { File::open(path) }
}

/// Opens an archive. `filter` is a program that decompresses it.
pub fn open(
    path: &Path,
    volumes: &[PathBuf],
    filter: Option<&OsStr>,
    meter: &Arc<Meter>,
) -> io::Result<Origin> {
    let file = open_file(path)
        .map_err(|error| if part_path(path, 1).exists() { missing_part(path) } else { error })?;
    let stat = rustix::fs::fstat(&file)?;
    let is_named_file = !is_standard_stream(path) && FileType::from_raw_mode(stat.st_mode).is_file();
    let stat = is_named_file.then_some(stat);
    let bytes = match (filter, part_after_last(path)?) {
        (Some(filter), _) => Bytes::Stream(program::decompress(filter, file)?),
        (None, Some(after)) => {
            let paths = (1..).map(|number| numbered(path, number)).take_while(|part| *part != after);
            let parts = paths.map(|part| open_part(part, meter)).collect::<io::Result<Vec<_>>>()?;
            if (2..10).any(|step| numbered(path, parts.len() as u32 + step).exists()) {
                return Err(missing_part(&after));
            }
            Bytes::File(Arc::new(Joined::new(parts)))
        }
        (None, None) => bytes_of(file, meter)?,
    };
    let (mut volumes, volume_meter) = (Vec::from(volumes).into_iter(), Arc::clone(meter));
    let next_volume = move || {
        let open = |path: PathBuf| {
            let named =
                |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
            bytes_of(open_file(&path).map_err(named)?, &volume_meter)
        };
        volumes.next().map(open).transpose()
    };
    let siblings = Siblings(path.to_owned(), Arc::clone(meter));
    let open_part: crate::archive::PartOpener = Box::new(move |number| siblings.open(number));
    Ok(Origin {
        bytes,
        name: stat.and(path.file_name()).map(|name| name.as_bytes().to_vec()),
        mode: stat.as_ref().map(|stat| system::mode_bits(stat) & 0o777),
        modified: stat.as_ref().map(system::modified),
        open_part: is_named_file.then_some(open_part),
        next_volume: Box::new(next_volume),
        spool,
    })
}

/// The whole of a small text file, such as a list of names.
pub fn read_text(path: &Path) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    Blocking(open_file(path)?).read_to_end(&mut text)?;
    Ok(text)
}
