//! The output of an archive that may go on in further volumes, as a multi-volume tar does.
//!
//! Finished volumes wait as drafts, and get their names with the last. The exception is a pause for the user
//! or a script, who must find them under their names.

use std::collections::HashSet;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::options::WriteOptions;
use crate::disk::output::{self, ArchiveFileOptions, Draft, OutputWriter};
use crate::disk::system::path_to_bytes;
use crate::disk::{FileId, input};
use crate::stream::{ArchiveOutput, ByteSink, SeekableOutput, SharedBytes};
use crate::ui::message::FatalError;
use crate::ui::quote_in_prose;

/// Passes everything on to the current volume.
pub struct VolumeSet<'a> {
    /// `None` only after a change of volumes has failed.
    current: Option<OutputWriter>,
    write_options: &'a WriteOptions,
    /// The finished volumes that have no names yet, and all paths that are in use since the last pause.
    drafts: Vec<Draft>,
    paths: Vec<PathBuf>,
    /// The volumes that have their names, and the archive's files for a walk to leave out.
    committed: HashSet<FileId>,
}

impl<'a> VolumeSet<'a> {
    pub fn new(first: OutputWriter, write_options: &'a WriteOptions) -> Self {
        let paths = vec![write_options.path.clone()];
        Self { current: Some(first), write_options, drafts: Vec::new(), paths, committed: HashSet::new() }
    }

    fn current(&mut self) -> io::Result<&mut OutputWriter> {
        self.current.as_mut().ok_or_else(no_volume)
    }

    /// Returns the last volume, and the earlier ones that must be committed before it.
    pub fn finish(self) -> io::Result<(Draft, Vec<Draft>)> {
        Ok((self.current.ok_or_else(no_volume)?.finish()?, self.drafts))
    }

    fn commit_drafts(&mut self) -> io::Result<()> {
        for draft in self.drafts.drain(..) {
            draft.commit()?;
        }
        for path in self.paths.drain(..) {
            if output::would_replace_file(&path)? {
                self.committed.extend(input::file_id(&path)?);
            }
        }
        Ok(())
    }

    /// Opens a volume. It may replace an earlier one only after a pause in which that can have been copied,
    /// and never if the archive is to be the only copy of its files.
    fn open(&self, path: &Path, is_only_copy: bool) -> io::Result<OutputWriter> {
        let is_file = !input::is_standard_stream(path) && input::kind_of(path)? != input::InputKind::Stream;
        let mut is_pending = false;
        for earlier in &self.paths {
            is_pending |= output::have_same_target(earlier, path)?;
        }
        let is_committed = input::file_id(path)?.is_some_and(|id| self.committed.contains(&id));
        if is_file && (is_pending || (is_committed && is_only_copy)) {
            let name = quote_in_prose(path_to_bytes(path));
            return Err(FatalError(format!("{name} holds an earlier volume, which would be lost")).into());
        }
        let options = ArchiveFileOptions {
            may_write_directly: true,
            backup: self.write_options.tar.backup.as_ref(),
            ..ArchiveFileOptions::REPLACING
        };
        let mut volume = OutputWriter::create_archive(path, options)?;
        volume.allow_write_behind(self.write_options.settings.threads);
        if is_only_copy {
            volume.prepare_as_only_copy()?;
        }
        Ok(volume)
    }
}

fn no_volume() -> io::Error {
    io::Error::other("there is no volume to write to")
}

impl Write for VolumeSet<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.current()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.current()?.flush()
    }
}

impl ByteSink for VolumeSet<'_> {
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        self.current()?.read_from(reader)
    }

    fn write_and_clear(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.current()?.write_and_clear(bytes)
    }

    fn write_shared(&mut self, bytes: SharedBytes) -> io::Result<()> {
        self.current()?.write_shared(bytes)
    }

    fn begin_volume(&mut self) -> io::Result<()> {
        let changer = self.write_options.tar.volumes.as_ref().ok_or_else(no_volume)?;
        let full = self.current.take().ok_or_else(no_volume)?;
        let (is_only_copy, is_durable) = (full.is_only_copy(), full.is_durable());
        self.drafts.push(full.finish()?);
        if changer.will_pause() {
            self.commit_drafts()?;
        }
        let (path, mut volume) =
            changer.next(|path| Ok((path.to_owned(), self.open(path, is_only_copy)?)))?;
        if is_durable {
            volume.make_durable();
        }
        self.paths.push(path);
        self.current = Some(volume);
        Ok(())
    }
}

impl ArchiveOutput for VolumeSet<'_> {
    fn as_seekable(&mut self) -> Option<&mut dyn SeekableOutput> {
        self.current.as_mut()?.as_seekable()
    }

    fn begin_part(&mut self) -> io::Result<()> {
        self.current()?.begin_part()
    }
}
