//! The layout of the 512-byte header in each dialect.
//!
//! A text field ends at its first NUL, or fills the whole field. [`super::number`] describes the numeric
//! fields. Unused bytes are zero.
//!
//! # v7
//!
//! Every dialect begins with the fields of Seventh Edition Unix (tar(5), "Old-Style Archive Format"). A v7
//! header has nothing after them, not even a magic number, so only its checksum identifies it.
//!
//! ```text
//! offset  size  field
//!      0   100  name
//!    100     8  mode
//!    108     8  uid
//!    116     8  gid
//!    124    12  size       the bytes of data that follow the header
//!    136    12  mtime      seconds since 1970
//!    148     8  chksum
//!    156     1  typeflag   called linkflag in v7
//!    157   100  linkname   the target of a hard link or a symlink
//! ```
//!
//! # ustar and pax
//!
//! ustar adds the fields below (POSIX.1-2017, pax, "ustar Interchange Format"). pax uses the same header.
//!
//! ```text
//!    257     6  magic      "ustar\0"
//!    263     2  version    "00"
//!    265    32  uname
//!    297    32  gname
//!    329     8  devmajor
//!    337     8  devminor
//!    345   155  prefix     if it is not empty, the path is prefix + "/" + name
//! ```
//!
//! # GNU
//!
//! GNU tar began from a draft of ustar, and put fields of its own where the standard has `prefix` (GNU tar
//! manual, "Basic Tar Format", `struct oldgnu_header`; tar(5), "GNU Tar Archives"). The fields from `uname`
//! to `devminor` are those of ustar.
//!
//! ```text
//!    257     8  magic      "ustar  \0", covering ustar's magic and version
//!    345    12  atime
//!    357    12  ctime
//!    369    12  offset     typeflag M: how much of the file is in earlier volumes
//!    381     5  (unused)
//!    386    96  sparse     typeflag S: the first four extents of the sparse map
//!    482     1  isextended typeflag S: whether more of the map follows the header
//!    483    12  realsize   the size of the whole file
//! ```
//!
//! # star
//!
//! star keeps ustar's magic, and shortens `prefix` to make room for two timestamps. The header of a sparse
//! or continued file uses most of the prefix for other fields (GNU tar manual, "Basic Tar Format",
//! `struct star_header` and `struct star_in_header`).
//!
//! ```text
//!    345   131  prefix     or, with typeflag S or M:   355   1  isextended
//!    476    12  atime                                  356  96  sparse
//!    488    12  ctime                                  452  12  realsize
//!    508     4  xmagic     "tar\0"                     464  12  offset
//! ```

use std::ops::Range;

/// The position of a field within a block.
#[derive(Clone, Copy)]
pub struct Field {
    offset: usize,
    pub len: usize,
    /// What error messages call the field.
    pub label: &'static str,
}

impl Field {
    const fn new(offset: usize, len: usize, label: &'static str) -> Self {
        Self { offset, len, label }
    }

    pub fn range(self) -> Range<usize> {
        self.offset..self.offset + self.len
    }
}

// Every dialect.
pub const NAME: Field = Field::new(0, 100, "name");
pub const MODE: Field = Field::new(100, 8, "mode");
pub const UID: Field = Field::new(108, 8, "user number");
pub const GID: Field = Field::new(116, 8, "group number");
pub const SIZE: Field = Field::new(124, 12, "size");
pub const MTIME: Field = Field::new(136, 12, "time");
pub const CHKSUM: Field = Field::new(148, 8, "checksum");
pub const TYPEFLAG: Field = Field::new(156, 1, "type");
pub const LINKNAME: Field = Field::new(157, 100, "link target");

// Every dialect except v7.
pub const MAGIC_AND_VERSION: Field = Field::new(257, 8, "magic");
pub const UNAME: Field = Field::new(265, 32, "user name");
pub const GNAME: Field = Field::new(297, 32, "group name");
pub const DEVMAJOR: Field = Field::new(329, 8, "device number");
pub const DEVMINOR: Field = Field::new(337, 8, "device number");

// ustar and pax.
pub const PREFIX: Field = Field::new(345, 155, "prefix");

// GNU.
pub const GNU_VOLUME_OFFSET: Field = Field::new(369, 12, "offset");
pub const GNU_SPARSE: Field = Field::new(386, 96, "sparse map");
pub const GNU_ISEXTENDED: Field = Field::new(482, 1, "flag");
pub const GNU_REALSIZE: Field = Field::new(483, 12, "real size");

// star.
pub const STAR_PREFIX: Field = Field::new(345, 131, "prefix");
pub const STAR_ISEXTENDED: Field = Field::new(355, 1, "flag");
pub const STAR_SPARSE: Field = Field::new(356, 96, "sparse map");
pub const STAR_REALSIZE: Field = Field::new(452, 12, "real size");
pub const STAR_VOLUME_OFFSET: Field = Field::new(464, 12, "offset");
pub const STAR_ATIME: Field = Field::new(476, 12, "times");
pub const STAR_CTIME: Field = Field::new(488, 12, "times");
pub const STAR_XMAGIC: Field = Field::new(508, 4, "magic");

// The extension blocks that continue a GNU or star sparse map after the header.
pub const EXTENSION_SPARSE: Field = Field::new(0, 504, "sparse map");
pub const EXTENSION_ISEXTENDED: Field = Field::new(504, 1, "flag");
