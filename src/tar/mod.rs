//! The tar format: a sequence of 512-byte blocks, in which each entry is a header followed by its data.
//!
//! ```text
//! +--------------------------+ -.
//! | extended header, 1 block |  |  optional, any number: a long name, pax records or an ACL
//! | its data, padded         |  |  for the entry that follows
//! +--------------------------+ -'
//! | header, 1 block          |     name, typeflag, size, mode, owner, mtime, checksum
//! +--------------------------+
//! | sparse map               |     only in some of the formats for sparse files
//! +--------------------------+
//! | data, padded             |     `size` bytes, then zeros up to a multiple of 512
//! +--------------------------+
//! :  more entries            :
//! +--------------------------+
//! | end marker               |     two blocks of zeros
//! +--------------------------+
//! | padding                  |     zeros up to a whole record of 20 blocks
//! +--------------------------+
//! ```
//!
//! There is no index, and no checksum of the data. Every [`Dialect`] shares this structure. They differ in
//! the second half of the header, and in how they store a value that is too large for its field.
//!
//! The files, from the bytes upwards:
//!
//! - [`field`] has the layout of the header in each dialect, [`typeflag`] the kinds of header, and
//!   [`number`] the encodings of numeric fields. [`block`] uses them to read and write one header.
//! - [`pax`], [`acl`] and [`sparse`] parse and format the metadata that a header has no room for.
//!   [`pax_options`] holds the user's changes to pax records.
//! - [`headers`] decodes all the blocks before an entry's data into an entry, and [`Reader`] moves from one
//!   entry to the next.
//! - [`encode`] turns an entry into header blocks, and [`Writer`] adds the data and the end marker.
//! - [`snapshot`] is the file that GNU tar keeps beside a series of incremental backups.
//!
//! The comments cite three sources: the page for the `pax` utility in POSIX.1-2017, the GNU tar manual, and
//! FreeBSD's tar(5). The words "block" and "record" are used as in the GNU tar manual; tar(5) uses them the
//! other way round. A "pax record" is unrelated: it is one `keyword=value` pair.

mod acl;
mod block;
mod dialect;
mod encode;
mod error;
mod field;
mod headers;
mod number;
mod pax;
mod pax_options;
mod reader;
mod snapshot;
mod sparse;
pub mod typeflag;
mod writer;

pub use acl::format as format_acl;
pub use block::{has_magic, is_header};
pub use dialect::Dialect;
pub use error::{Error, LONG_LINK_TARGET, LONG_NAME, UnrepresentableEntry, Warning};
pub use pax::format_time;
pub use pax_options::PaxOptions;
pub use reader::{
    Controls, Details, Label, Member, NextVolume, Observer, Options, Reader, VolumeMismatch,
    begins_with_continuation,
};
pub use snapshot::{Snapshot, SnapshotDirectory};
pub use writer::{RecordHook, SparseVersion, Writer, WriterOptions};

/// The version of GNU tar whose extensions and behaviour arc follows.
pub const GNU_VERSION: &str = "1.34";

/// The size of a block. Every header is one block, and all data is padded to whole blocks.
pub const BLOCK_BYTES: usize = 512;

/// The size of a record. Tape drives wrote twenty blocks at a time, and archives are still padded to that.
pub const RECORD_BYTES: u64 = 20 * BLOCK_BYTES as u64;

/// The size limit for one extended header or one sparse map. These are held in memory, so a higher limit
/// lets a hostile archive use more of it, and a lower one refuses files that have very many holes.
const MAX_METADATA_BYTES: u64 = 64 << 20;

/// The number of zeros that pad `len` bytes of data to whole blocks.
fn padding(len: u64) -> u64 {
    len.wrapping_neg() % BLOCK_BYTES as u64
}
