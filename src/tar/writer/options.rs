//! The settings of a tar [`Writer`](super::Writer).

use std::io;
use std::rc::Rc;

use crate::entry::Timestamp;
use crate::tar::{Dialect, Label, PaxOptions, RECORD_BYTES};

/// Called for each record before it is written, with the number of bytes that came before it.
pub type RecordHook = Rc<dyn Fn(u64) -> io::Result<()>>;

/// Called for each label that is written with a header of its own, as in all dialects but pax.
pub type LabelHook = Rc<dyn Fn(&Label)>;

/// How a tar is written.
#[derive(Clone)]
pub struct WriterOptions {
    pub dialect: Dialect,
    /// The archive is padded to a multiple of this, which must be a multiple of the block size.
    pub record_bytes: u64,
    /// How pax stores a sparse file. The GNU dialect has a format of its own.
    pub sparse_version: SparseVersion,
    pub pax: PaxOptions,
    /// Whether an SELinux context is stored under GNU tar's keyword, and not as an extended attribute.
    pub has_selinux_records: bool,
    /// Whether an entry that is no device has 0 for its device numbers, and not empty fields. GNU tar writes
    /// them so outside its own dialect, and build systems compare the hashes of reproducible archives.
    pub zeroes_device_numbers: bool,
    /// The label that begins the archive, and its time.
    pub label: Option<(Vec<u8>, Timestamp)>,
    /// If set, the archive has volumes, and each ends with the first record that reaches this size.
    pub volume_bytes: Option<u64>,
    pub on_record: Option<RecordHook>,
    pub on_label: Option<LabelHook>,
}

impl WriterOptions {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            record_bytes: RECORD_BYTES,
            sparse_version: SparseVersion::default(),
            pax: PaxOptions::default(),
            has_selinux_records: false,
            zeroes_device_numbers: false,
            label: None,
            volume_bytes: None,
            on_record: None,
            on_label: None,
        }
    }
}

/// The versions of GNU tar's sparse format for pax.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SparseVersion {
    V0_0,
    V0_1,
    #[default]
    V1_0,
}
