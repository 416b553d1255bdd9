//! Decodes an entry's metadata from its header and the extended headers before it.
//!
//! Where several of them state a value, a pax record takes precedence over a GNU long name, and both take
//! precedence over the field in the header.

use std::io::{self, BufRead};

use super::raw::RawHeaders;
use crate::entry::charset::Charset;
use crate::entry::{Device, Entry, Kind, Owner, Timestamp, trim_trailing_slashes};
use crate::tar::block::Block;
use crate::tar::field::{self, Field};
use crate::tar::pax::PaxRecords;
use crate::tar::{Dialect, Error, typeflag};

/// The permission, setuid, setgid and sticky bits. Some writers also put the file type in the `mode` field.
const MODE_MASK: u32 = 0o7777;

/// The contents of the extended headers that precede an entry's own header.
#[derive(Default)]
pub struct ExtendedHeaders {
    /// The entry's own pax records, applied on top of the global ones that it inherits.
    pub pax: PaxRecords,
    /// Whether the entry has a pax extended header of its own.
    pub has_pax_header: bool,
    /// The data of a GNU `L` header.
    pub long_name: Option<Vec<u8>>,
    /// The data of a GNU `K` header.
    pub long_link: Option<Vec<u8>>,
}

/// An entry's name, after and before conversion from the charset that the user chose.
pub struct DecodedName {
    /// The converted name, still with any trailing slash.
    pub decoded: Vec<u8>,
    /// The stored name without trailing slashes, if the conversion changed it.
    pub raw: Option<Vec<u8>>,
}

impl ExtendedHeaders {
    /// Chooses the entry's name. `volume_filename` is the name of the file that a pax volume continues. It
    /// and `GNU.sparse.name` come first, because an entry with either has only a placeholder in its `path`
    /// record and its header.
    pub fn take_name(
        &mut self,
        header: &Block,
        volume_filename: Option<Vec<u8>>,
        charset: Option<Charset>,
    ) -> DecodedName {
        let pax_name = volume_filename.or(self.pax.sparse.name.take()).or(self.pax.path.take());
        let (stored, charset) = match pax_name {
            Some(name) => {
                let charset = self.charset_of_pax_text(&name, charset);
                (name, charset)
            }
            None => (self.long_name.take().unwrap_or_else(|| header.path()), charset),
        };
        let Some(charset) = charset else { return DecodedName { decoded: stored, raw: None } };
        let decoded = charset.decode_name(&stored);
        let raw = if decoded == stored { None } else { Some(trim_trailing_slashes(stored)) };
        DecodedName { decoded, raw }
    }

    fn take_link_target(&mut self, header: &Block, charset: Option<Charset>) -> Vec<u8> {
        let (stored, charset) = match self.pax.linkpath.take() {
            Some(target) => {
                let charset = self.charset_of_pax_text(&target, charset);
                (target, charset)
            }
            None => (self.long_link.take().unwrap_or_else(|| header.text(field::LINKNAME).to_vec()), charset),
        };
        match charset {
            Some(charset) => charset.decode_name(&stored),
            None => stored,
        }
    }

    /// The charset to convert a pax record's value from, if any. Header fields and GNU long names are in the
    /// writer's own encoding, but pax text is UTF-8 unless `hdrcharset` says otherwise or it is invalid.
    fn charset_of_pax_text(&self, text: &[u8], chosen: Option<Charset>) -> Option<Charset> {
        let is_utf8 = !self.pax.has_binary_names && str::from_utf8(text).is_ok();
        if is_utf8 { None } else { chosen }
    }

    /// Decodes the entry's type, with its link target or device numbers.
    pub fn take_kind(
        &mut self,
        header: &Block,
        name: &[u8],
        charset: Option<Charset>,
    ) -> Result<Kind, Error> {
        Ok(match header.typeflag() {
            typeflag::HARD_LINK => Kind::HardLink(self.take_link_target(header, charset)),
            typeflag::SYMLINK => Kind::Symlink(self.take_link_target(header, charset)),
            typeflag::CHAR_DEVICE => Kind::CharDevice(self.device(header)?),
            typeflag::BLOCK_DEVICE => Kind::BlockDevice(self.device(header)?),
            typeflag::DIRECTORY | typeflag::GNU_DUMPDIR => Kind::Directory,
            typeflag::FIFO => Kind::Fifo,
            // v7 had no typeflag for a directory, and marked one with a trailing slash.
            typeflag::FILE | typeflag::V7_FILE if name.ends_with(b"/") => Kind::Directory,
            _ => Kind::File,
        })
    }

    fn device(&self, header: &Block) -> Result<Device, Error> {
        Ok(Device {
            major: record_or_field(self.pax.devmajor, header, field::DEVMAJOR)?,
            minor: record_or_field(self.pax.devminor, header, field::DEVMINOR)?,
        })
    }

    /// The number of bytes of data that follow the header.
    ///
    /// This is not always the stated size. Old writers gave links and directories a size without storing any
    /// data, while pax allows a hard link to have data (tar(5), "Pax Interchange Format"). Where the typeflag
    /// does not settle the question, the next block does.
    pub fn data_len(
        &self,
        header: &Block,
        kind: &Kind,
        raw: &mut RawHeaders<impl BufRead>,
    ) -> io::Result<u64> {
        let size = record_or_field(self.pax.size, header, field::SIZE)?;
        if size == 0 {
            return Ok(0);
        }
        let has_data = match (kind, header.typeflag()) {
            (Kind::File, _) | (Kind::Directory, typeflag::GNU_DUMPDIR) => true,
            (Kind::Directory, typeflag::DIRECTORY) => false,
            // Anything but a header is taken as the link's data, even a block of zeros.
            (Kind::HardLink(_), _) if self.has_pax_header => {
                !raw.peek_block()?.is_some_and(|next| next.has_valid_checksum())
            }
            // The remaining kinds seldom have data, so a block of zeros is taken as the end marker.
            _ => raw.peek_block()?.is_some_and(|next| !next.is_zero() && !next.has_valid_checksum()),
        };
        Ok(if has_data { size } else { 0 })
    }

    /// Builds the entry, as yet without a sparse map. A malformed mode, time or owner is treated as absent.
    pub fn into_entry(self, header: &Block, name: Vec<u8>, kind: Kind, data_len: u64) -> Entry {
        let mut pax = self.pax;
        // libarchive writes each extended attribute twice, under its own keyword and under star's.
        pax.xattrs.sort_by(|(a, _), (b, _)| a.cmp(b));
        pax.xattrs.dedup_by(|(a, _), (b, _)| a == b);
        let has_content = matches!(kind, Kind::File | Kind::HardLink(_));
        Entry {
            name: trim_trailing_slashes(name),
            kind,
            size: Some(if has_content { data_len } else { 0 }),
            mode: header.number::<i64>(field::MODE).ok().map(|mode| mode as u32 & MODE_MASK),
            modified: pax.mtime.or_else(|| header.number(field::MTIME).ok().map(Timestamp::from_seconds)),
            owner: owner(header, pax.owner),
            extents: None,
            xattrs: pax.xattrs,
            access_acl: pax.access_acl,
            default_acl: pax.default_acl,
            dumpdir: None,
            original_name: None,
        }
    }
}

/// The value of a pax record if there is one. The header's field is then not parsed, since it may be invalid.
fn record_or_field<T: TryFrom<i64>>(record: Option<T>, header: &Block, field: Field) -> Result<T, Error> {
    match record {
        Some(value) => Ok(value),
        None => header.number(field),
    }
}

/// Completes the owner that the pax records state with the fields of the header.
fn owner(header: &Block, from_pax: Owner) -> Owner {
    let has_name_fields = header.dialect() != Dialect::V7;
    let name_in = |field| {
        let name = header.text(field);
        if has_name_fields && !name.is_empty() { Some(name.to_vec()) } else { None }
    };
    Owner {
        uid: record_or_field(from_pax.uid, header, field::UID).ok(),
        gid: record_or_field(from_pax.gid, header, field::GID).ok(),
        user: from_pax.user.or_else(|| name_in(field::UNAME)),
        group: from_pax.group.or_else(|| name_in(field::GNAME)),
    }
}
