//! The two steps from a written output to the proof that lets its sources be removed.
//!
//! ```text
//! Target ──finish──▶ Draft ──commit──▶ Committed
//!   written, synced and closed    named, with no signal pending
//! ```
//!
//! Each step takes the one before it by value and can fail, and there is no other way to make either.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::Target;
use super::error::Label;
use super::new_file::NewFile;
use crate::disk::input::Snapshot;
use crate::disk::{MetadataErrors, program, signals, system};

/// An output that is written to its end. If it is a file it has no name yet, and dropping this
/// removes it.
pub struct Draft {
    label: Label,
    new: Option<NewFile>,
    len: u64,
    is_durable: bool,
    is_readable: bool,
}

/// Proof that an output is whole, closed without an error, synced if that was asked for, and named.
pub struct Committed {
    len: u64,
    errors: MetadataErrors,
}

impl Target {
    pub fn finish(mut self) -> io::Result<Draft> {
        self.close_behind()?;
        let is_readable = self.can_be_read_back();
        let Self { file, mut new, program, written, label, is_durable, .. } = self;
        let close = || {
            let file = match program {
                Some((mut child, output)) => {
                    drop(file);
                    program::wait(&mut child)?;
                    output
                }
                None => file,
            };
            match &mut new {
                Some(new) => new.close_part(file, is_durable),
                None if is_durable => system::sync(&file).and_then(|()| system::close(file)),
                None => system::close(file),
            }
        };
        close().map_err(|error| label.blame(error))?;
        Ok(Draft { label, new, len: written, is_durable, is_readable })
    }

    /// Whether its draft will have [`Draft::contents`]. What went to a stream or a program is gone.
    pub fn can_be_read_back(&self) -> bool {
        self.new.is_some() && self.program.is_none()
    }
}

impl Draft {
    /// What was written, to be read while this draft lives.
    pub fn contents(&self) -> io::Result<Snapshot> {
        match &self.new {
            Some(new) if self.is_readable => Snapshot::of_parts(new.parts.iter().map(|part| part.opener())),
            _ => Err(io::Error::other("a stream cannot be read back")),
        }
    }

    /// An empty output that would be committed as this one would.
    pub fn start_again(&self) -> io::Result<Target> {
        let (file, new) = self.new.as_ref().ok_or(io::ErrorKind::NotSeekable)?.another()?;
        Ok(Target {
            is_durable: self.is_durable,
            ..Target::new(Path::new(OsStr::from_bytes(&self.label.0)), file, Some(new))
        })
    }

    pub fn commit(self) -> io::Result<Committed> {
        let Some(mut new) = self.new else {
            signals::poll();
            return Ok(Committed { len: self.len, errors: MetadataErrors::default() });
        };
        new.name_parts(self.is_durable).map_err(|error| self.label.blame(error))?;
        Ok(Committed { len: self.len, errors: new.errors })
    }
}

impl Committed {
    /// How many bytes were written.
    pub fn size(&self) -> u64 {
        self.len
    }

    /// The metadata that the file system did not let the output have.
    pub fn metadata_errors(&self) -> &MetadataErrors {
        &self.errors
    }
}
