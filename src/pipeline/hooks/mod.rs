//! The points in a job at which GNU tar's flags let the user act: each [`checkpoint`], and each change of
//! [`volumes`]. The user's commands learn of the job from the variables of a [`HookContext`].

mod checkpoint;
mod checkpoint_format;
mod volumes;

use std::cell::{Cell, RefCell};
use std::path::PathBuf;

pub use self::checkpoint::{CheckpointAction, Checkpoints};
pub use self::checkpoint_format::{Transfer, total_line};
pub use self::volumes::{VolumeChanger, VolumeOptions};
use crate::disk::program::Environment;
use crate::tar::{self, Dialect};

/// What every hook is told about the job.
pub struct HookContext {
    /// The archive, or its current volume.
    pub archive: RefCell<PathBuf>,
    /// The number of that volume, from 1.
    pub volume: Cell<u64>,
    pub record_bytes: u64,
    /// The flag of the operation, such as `-c`.
    pub operation: &'static str,
    pub dialect: Dialect,
}

impl HookContext {
    pub fn environment(&self) -> Environment {
        vec![
            ("TAR_VERSION", tar::GNU_VERSION.into()),
            ("TAR_ARCHIVE", self.archive.borrow().clone().into()),
            ("TAR_VOLUME", self.volume.get().to_string().into()),
            ("TAR_BLOCKING_FACTOR", (self.record_bytes / tar::BLOCK_BYTES as u64).to_string().into()),
            ("TAR_SUBCOMMAND", self.operation.into()),
            ("TAR_FORMAT", Self::format_name(self.dialect).into()),
        ]
    }

    /// GNU tar's name for a dialect.
    pub fn format_name(dialect: Dialect) -> &'static str {
        if dialect == Dialect::Pax { "posix" } else { dialect.name() }
    }
}
