//! Reads a tar from a pipe whose writer may keep it open after the end marker.
//!
//! The padding after the marker must still be read, or its writer would die of SIGPIPE. But some writers,
//! such as the clients of Kubernetes, never close the pipe. So after the marker, the input counts as ended
//! once it has been silent for a while.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::meter::Metered;
use crate::disk::system::{self, Direction};

/// The silence that ends the input after a whole record, when the writer has most likely finished. A longer
/// one delays every job whose pipe stays open, and a shorter one may cut off a writer of larger records.
const SILENCE_AFTER_RECORD: Duration = Duration::from_millis(500);
/// The same inside a record, where more padding is due unless the writer does not pad at all.
const SILENCE_INSIDE_RECORD: Duration = Duration::from_secs(2);
/// No more than this is read after the marker. It is far more than any padding, and ends an endless input.
const MAX_BYTES_AFTER_END: u64 = 256 << 20;

/// Shared between a pipe and the tar reader, which says when it has come to the end marker.
#[derive(Clone)]
pub struct EndMarker {
    is_reached: Arc<AtomicBool>,
    record_bytes: u64,
}

impl EndMarker {
    pub fn new(record_bytes: u64) -> Self {
        Self { is_reached: Arc::default(), record_bytes }
    }

    pub fn set_reached(&self) {
        self.is_reached.store(true, Ordering::Relaxed);
    }
}

/// A pipe that ends when it is closed, or falls silent after its [`EndMarker`].
pub struct Pipe {
    file: Metered<File>,
    end_marker: Option<EndMarker>,
    position: u64,
    /// How much more may be read after the marker.
    allowance: u64,
}

impl Pipe {
    pub fn new(file: Metered<File>, end_marker: Option<EndMarker>) -> Self {
        Self { file, end_marker, position: 0, allowance: MAX_BYTES_AFTER_END }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let marker = self.end_marker.as_ref().filter(|marker| marker.is_reached.load(Ordering::Relaxed));
        if let Some(marker) = marker {
            let is_after_record = self.position.is_multiple_of(marker.record_bytes);
            let silence = if is_after_record { SILENCE_AFTER_RECORD } else { SILENCE_INSIDE_RECORD };
            if self.allowance == 0 || !system::wait_until_ready(self.file.0.as_fd(), Direction::Read, silence)
            {
                self.allowance = 0;
                return Ok(0);
            }
        }
        let count = self.file.read(buffer)?;
        self.position += count as u64;
        if marker.is_some() {
            self.allowance = self.allowance.saturating_sub(count as u64);
        }
        Ok(count)
    }
}
