//! Lets an archive that has no path be read several times.

use std::fs::File;
use std::io;
use std::sync::Arc;

use super::open::{into_archive_bytes, standard_input};
use super::split::Part;
use crate::archive::{InputBytes, OpenedInput};
use crate::disk::spool;
use crate::stream::ReadAt;

/// An archive that can be opened any number of times although it has no path: either standard input, or an
/// output that has been written but not yet committed.
#[derive(Clone)]
pub struct Snapshot {
    /// The parts in order. There is at least one, and only a split zip has more.
    parts: Vec<Arc<dyn ReadAt>>,
}

impl Snapshot {
    /// Uses standard input directly if it is a regular file, and otherwise reads all of it into a spool.
    pub fn of_standard_input() -> io::Result<Self> {
        let contents = match into_archive_bytes(standard_input()?, &Arc::default())? {
            InputBytes::File(file) => file,
            InputBytes::Stream(mut stream) => spool(&mut stream)?,
        };
        Ok(Self { parts: vec![contents] })
    }

    /// Takes one function for each part, which opens that part. There must be at least one.
    pub(in crate::disk) fn of_parts(
        openers: impl Iterator<Item = impl Fn() -> io::Result<File> + Send + Sync + 'static>,
    ) -> io::Result<Self> {
        let mut parts: Vec<Arc<dyn ReadAt>> = Vec::new();
        for open in openers {
            parts.push(Arc::new(Part::new(open)?));
        }
        Ok(Self { parts })
    }

    /// Opens the snapshot for an archive reader. A split zip is opened by its last part.
    pub fn open(&self) -> OpenedInput {
        let last_part = Arc::clone(&self.parts[self.parts.len() - 1]);
        let snapshot = self.clone();
        OpenedInput {
            bytes: InputBytes::File(last_part),
            name: None,
            mode: None,
            modified: None,
            open_part: Some(Box::new(move |number| snapshot.part(number))),
            next_volume: Box::new(|| Ok(None)),
            spool,
        }
    }

    /// Parts are numbered from 1.
    fn part(&self, number: u32) -> io::Result<Arc<dyn ReadAt>> {
        self.parts.get(number as usize - 1).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}
