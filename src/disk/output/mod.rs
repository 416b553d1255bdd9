//! Writes an archive or a `.gz`, either to a stream or to a file that gets its name once it is complete.
//!
//! [`open`] examines the output path and creates the [`OutputWriter`], which buffers the bytes and may pass
//! them to the thread in [`write_behind`]. [`commit`] has the two steps that end an output. For a file, those
//! steps have [`pending_file`] give it its name and [`metadata`] its mode, owner and times. [`error`] tags
//! write errors with the name of the output. [`log`] opens the one kind of output that is written in place.

mod commit;
mod error;
mod log;
mod metadata;
mod open;
mod options;
mod pending_file;
mod write_behind;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::Child;

pub use self::commit::{Committed, Draft};
use self::error::OutputName;
pub use self::error::failed_output_name;
pub use self::log::open_log;
pub use self::open::{have_same_target, would_replace_file};
pub use self::options::{ArchiveFileOptions, NO_MODE_LIMIT};
use self::pending_file::PendingFile;
use self::write_behind::WriteBehind;
use super::signals::{self, CriticalSection};
use super::{Blocking, FileId, input, program, system};
use crate::stream::{ArchiveOutput, BUFFER_BYTES, ByteSink, SeekableOutput};

/// A caller's buffer of at least this size is passed to the write-behind thread as it is. Copying a smaller
/// one into the output buffer costs less than waking the thread.
const MIN_HAND_OVER_BYTES: usize = 16 * 1024;
/// With no write-behind thread, a write of at least this size skips the output buffer. A smaller value
/// would save more copies, but make more system calls.
const MIN_UNBUFFERED_BYTES: usize = BUFFER_BYTES / 2;

/// A buffered writer for an archive or a `.gz`. If it is dropped without being finished and committed, the
/// file that it created is removed.
pub struct OutputWriter {
    name: OutputName,
    /// Where the bytes are written: the output itself, or the pipe to `compressor`.
    file: File,
    /// The first `buffered` bytes are waiting to be written. The rest stays initialized for reuse.
    buffer: Vec<u8>,
    buffered: usize,
    /// The bytes that have been accepted so far, including those in the buffer.
    written: u64,
    may_write_behind: bool,
    write_behind: Option<WriteBehind>,
    /// The file that awaits its final name, or `None` if the output is a stream.
    pending: Option<PendingFile>,
    compressor: Option<ExternalCompressor>,
    /// The file that is being written and the files that it will replace. A directory walk must leave them
    /// out of the archive.
    pub own_file_ids: Vec<FileId>,
    /// Whether the output will replace a file that is not empty.
    pub replaces_content: bool,
    /// Whether the output is synced to the disk before it is committed.
    is_durable: bool,
    is_only_copy: bool,
}

/// The program of `tar -I`, which stands between arc and the output.
struct ExternalCompressor {
    process: Child,
    /// The file that the program writes to.
    output: File,
}

impl OutputWriter {
    fn new(path: &Path, file: File, pending: Option<PendingFile>) -> Self {
        Self {
            name: OutputName(system::path_to_bytes(path).to_vec()),
            file,
            buffer: Vec::new(),
            buffered: 0,
            written: 0,
            may_write_behind: false,
            write_behind: None,
            pending,
            compressor: None,
            own_file_ids: Vec::new(),
            replaces_content: false,
            is_durable: false,
            is_only_copy: false,
        }
    }

    /// Makes the output reach the disk before it is committed.
    pub fn make_durable(&mut self) {
        self.is_durable = true;
    }

    /// Prepares for the sources to be removed afterwards: makes the output durable, and fails if it is
    /// /dev/null without the user having named that path. This also catches a closed standard output, which
    /// Rust's runtime replaces with /dev/null.
    pub fn prepare_as_only_copy(&mut self) -> io::Result<()> {
        self.make_durable();
        self.is_only_copy = true;
        let is_regular_file = !self.own_file_ids.is_empty();
        if is_regular_file || self.name.0 == b"/dev/null" {
            return Ok(());
        }
        let output = self.compressor.as_ref().map_or(&self.file, |compressor| &compressor.output);
        if input::file_id(Path::new("/dev/null"))? == Some(FileId::of(&rustix::fs::fstat(output)?)) {
            return Err(io::Error::other("it is closed or is /dev/null, so the files would be lost"));
        }
        Ok(())
    }

    /// Pipes everything that is written through the compression program `command`.
    pub fn filter_through(&mut self, command: &OsStr) -> io::Result<()> {
        let (process, pipe) = program::start_compressor(command, self.file.try_clone()?)?;
        let output = std::mem::replace(&mut self.file, pipe);
        self.compressor = Some(ExternalCompressor { process, output });
        Ok(())
    }

    /// Lets a separate thread do the writing, if the job may use more than one. The thread starts when the
    /// buffer first fills, so a small output does without it.
    pub fn allow_write_behind(&mut self, threads: usize) {
        self.may_write_behind = threads > 1 && !self.is_written_directly();
    }

    pub fn is_durable(&self) -> bool {
        self.is_durable
    }

    /// Whether [`Self::prepare_as_only_copy`] was called.
    pub fn is_only_copy(&self) -> bool {
        self.is_only_copy
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// How many bytes have been written so far.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Whether the written bytes can be read and changed, both here and through [`Draft::contents`]. Bytes
    /// that went to a stream or a program cannot.
    pub fn can_be_read_back(&self) -> bool {
        self.pending.is_some() && self.compressor.is_none()
    }

    fn is_written_directly(&self) -> bool {
        self.pending.as_ref().is_some_and(PendingFile::is_written_directly)
    }

    /// An existing empty file may be written directly, with no temporary file, and is then truncated after a
    /// signal. Each write to it is made in a critical section, so that no write can follow the truncation.
    fn critical_section_for_write(&self) -> Option<CriticalSection> {
        self.is_written_directly().then(CriticalSection::enter)
    }

    /// Writes on the calling thread, bypassing the buffer.
    fn write_now(&self, bytes: &[u8]) -> io::Result<()> {
        match self.critical_section_for_write() {
            // `Blocking` may check for signals, which is not allowed in a critical section.
            Some(_section) => (&self.file).write_all(bytes),
            None => Blocking(&self.file).write_all(bytes),
        }
    }

    /// Empties the buffer, by writing it or by passing it to the write-behind thread.
    fn send_buffer(&mut self) -> io::Result<()> {
        signals::exit_if_signalled();
        let len = std::mem::take(&mut self.buffered);
        if len == BUFFER_BYTES && self.may_write_behind && self.write_behind.is_none() {
            self.write_behind = WriteBehind::start(&self.file);
            self.may_write_behind = self.write_behind.is_some();
        }
        let result = match &mut self.write_behind {
            Some(thread) if len > 0 => {
                thread.exchange(std::mem::take(&mut self.buffer), len).map(|spare| self.buffer = spare)
            }
            _ => self.write_now(&self.buffer[..len]),
        };
        result.map_err(|error| self.handle_write_error(error))
    }

    /// Writes everything out and ends the write-behind thread, which closes its own handle on the file.
    fn stop_write_behind(&mut self) -> io::Result<()> {
        self.flush()?;
        let Some(thread) = self.write_behind.take() else { return Ok(()) };
        thread.close().map_err(|error| self.name.tag(error))
    }

    /// Ends arc silently if the reader of its output has gone. Any other error is tagged with the output's
    /// name, including a broken pipe to the compression program, which means that the program failed.
    fn handle_write_error(&self, error: io::Error) -> io::Error {
        if error.kind() == io::ErrorKind::BrokenPipe && self.compressor.is_none() {
            signals::exit_on_broken_pipe();
        }
        self.name.tag(error)
    }
}

impl Write for OutputWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() >= MIN_UNBUFFERED_BYTES && !self.may_write_behind {
            self.flush()?;
            self.write_now(bytes).map_err(|error| self.handle_write_error(error))?;
            self.written += bytes.len() as u64;
            return Ok(bytes.len());
        }
        if self.buffered == BUFFER_BYTES {
            self.send_buffer()?;
        }
        let end = BUFFER_BYTES.min(self.buffered + bytes.len());
        let count = end - self.buffered;
        // The buffer grows only as needed, so that a small output does not pay for zeroing all of it.
        self.buffer.resize(self.buffer.len().max(end), 0);
        self.buffer[self.buffered..end].copy_from_slice(&bytes[..count]);
        self.buffered = end;
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send_buffer()?;
        let Some(thread) = &mut self.write_behind else { return Ok(()) };
        thread.flush().map_err(|error| self.handle_write_error(error))
    }
}

impl ByteSink for OutputWriter {
    fn write_and_clear(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        if self.write_behind.is_none() || bytes.len() < MIN_HAND_OVER_BYTES {
            self.write_all(bytes)?;
            bytes.clear();
            return Ok(());
        }
        self.send_buffer()?;
        self.buffered = bytes.len();
        self.written += bytes.len() as u64;
        std::mem::swap(&mut self.buffer, bytes);
        bytes.clear();
        self.send_buffer()
    }

    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        let written_before = self.written;
        loop {
            if self.buffered == BUFFER_BYTES {
                self.send_buffer()?;
            }
            self.buffer.resize(BUFFER_BYTES, 0);
            let count = reader.read(&mut self.buffer[self.buffered..])?;
            if count == 0 {
                return Ok(self.written - written_before);
            }
            self.buffered += count;
            self.written += count as u64;
        }
    }
}

impl ArchiveOutput for OutputWriter {
    fn as_seekable(&mut self) -> Option<&mut dyn SeekableOutput> {
        if self.can_be_read_back() { Some(self) } else { None }
    }

    fn begin_part(&mut self) -> io::Result<()> {
        self.stop_write_behind()?;
        let Some(pending) = &mut self.pending else {
            return Err(io::Error::new(io::ErrorKind::Unsupported, "a stream cannot be split into parts"));
        };
        let next_part = pending.create_next_part().map_err(|error| self.name.tag(error))?;
        let finished_part = std::mem::replace(&mut self.file, next_part);
        pending.close_part(finished_part, self.is_durable).map_err(|error| self.name.tag(error))
    }
}

impl SeekableOutput for OutputWriter {
    fn read_back(&mut self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        self.file.read_exact_at(buffer, offset).map_err(|error| self.name.tag(error))
    }

    fn patch(&mut self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        let _section = self.critical_section_for_write();
        self.file.write_all_at(bytes, offset).map_err(|error| self.name.tag(error))
    }

    fn truncate(&mut self, offset: u64) -> io::Result<()> {
        self.flush()?;
        let _section = self.critical_section_for_write();
        self.written = offset;
        self.file.set_len(offset).map_err(|error| self.name.tag(error))?;
        self.file.seek(SeekFrom::Start(offset)).map_err(|error| self.name.tag(error))?;
        Ok(())
    }
}
