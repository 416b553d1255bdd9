//! Encodes an entry's metadata as header blocks in a given dialect.
//!
//! An extension is used only for a value that does not fit its header field, so most entries of a pax archive
//! are plain ustar. The dialects differ in what they do with such a value:
//!
//! | value | v7 | ustar | GNU | pax |
//! | --- | --- | --- | --- | --- |
//! | long name | error | `prefix` field, or error | `L` header | `prefix` field, or record |
//! | long link target | error | error | `K` header | record |
//! | large or negative number | error | error | base-256 | record |
//! | fraction of a second | dropped | dropped | dropped | record |
//! | long user or group name | dropped | error | error | record |
//! | extended attributes, ACLs | error | error | error | records |
//! | holes | stored as zeros | stored as zeros | old GNU map | map of format 1.0, 0.1 or 0.0 |
//! | dumpdir | error | error | data of a `D` header | record |

use super::block::{Block, GNU_MAGIC, USTAR_MAGIC, until_nul};
use super::error::{LONG_LINK_TARGET, LONG_NAME};
use super::field::{self, Field};
use super::number::{fits_in_octal, max_octal};
use super::pax::GlobalOverrides;
use super::pax_options::{format_records, header_name};
use super::sparse::{self, old_gnu, pax_1_0};
use super::writer::{SparseVersion, WriterOptions};
use super::{Dialect, UnrepresentableEntry, acl, padding, pax, typeflag};
use crate::entry::{Entry, Extent, Kind, SELINUX_ATTRIBUTE, Timestamp};

/// The name that GNU tar gives to its `L` and `K` headers.
const GNU_LONG_HEADER_NAME: &[u8] = b"././@LongLink";

/// The result of [`encode`].
pub struct EncodedHeaders {
    /// Everything that precedes the entry's data: extended headers, the header, and any sparse map.
    pub blocks: Vec<u8>,
    /// Whether the data must be only the extents of a sparse file. If not, holes must be written as zeros.
    pub omits_holes: bool,
    /// The data to write for a directory that keeps its dumpdir there.
    pub dumpdir: Option<Vec<u8>>,
}

/// Encodes the headers of `entry`, whose size must be known. `overrides` describes the global headers that
/// are already in the archive.
pub fn encode(
    entry: &Entry,
    options: &WriterOptions,
    overrides: GlobalOverrides,
) -> Result<EncodedHeaders, UnrepresentableEntry> {
    let dialect = options.dialect;
    let mut encoder = HeaderEncoder::new(options);
    encoder.set_kind(&entry.kind)?;
    let extents = if dialect.supports_sparse_files() { entry.extents.as_deref() } else { None };
    match extents {
        Some(extents) if dialect == Dialect::Gnu => encoder.set_old_gnu_sparse_file(entry, extents)?,
        Some(extents) => encoder.set_pax_sparse_file(entry, extents)?,
        None => encoder.set_name_and_size(entry)?,
    }
    encoder.header.set_number(field::MODE, entry.mode_or_default().into());
    encoder.set_mtime(entry)?;
    encoder.set_owner(entry)?;
    encoder.add_xattrs_and_acls(entry)?;
    let dumpdir = encoder.set_dumpdir(entry)?;
    encoder.override_globals(entry, overrides);
    Ok(EncodedHeaders { blocks: encoder.finish(entry), omits_holes: extents.is_some(), dumpdir })
}

/// A header field that holds a path, with the extensions that hold a path too long for the field.
struct PathField {
    field: Field,
    pax_keyword: &'static [u8],
    gnu_typeflag: u8,
    /// What the error calls the path, in a dialect that has neither extension.
    label: &'static str,
}

const NAME: PathField = PathField {
    field: field::NAME,
    pax_keyword: b"path",
    gnu_typeflag: typeflag::GNU_LONG_NAME,
    label: LONG_NAME,
};

const LINKNAME: PathField = PathField {
    field: field::LINKNAME,
    pax_keyword: b"linkpath",
    gnu_typeflag: typeflag::GNU_LONG_LINK,
    label: LONG_LINK_TARGET,
};

/// The headers of one entry while they are being built.
struct HeaderEncoder<'a> {
    options: &'a WriterOptions,
    dialect: Dialect,
    header: Block,
    /// The `K` and `L` headers, with their data.
    gnu_long_headers: Vec<u8>,
    pax_records: Vec<u8>,
    /// Whether a name in `pax_records` is not valid UTF-8.
    has_binary_names: bool,
    /// The blocks that go between the header and the data of a sparse file.
    sparse_map: Vec<u8>,
}

impl<'a> HeaderEncoder<'a> {
    fn new(options: &'a WriterOptions) -> Self {
        let dialect = options.dialect;
        Self {
            options,
            dialect,
            header: blank_header(dialect),
            gnu_long_headers: Vec::new(),
            pax_records: Vec::new(),
            has_binary_names: false,
            sparse_map: Vec::new(),
        }
    }

    /// Adds a pax record. In any other dialect, fails with an error saying that `what` cannot be stored.
    fn add_record(
        &mut self,
        keyword: &[u8],
        value: &[u8],
        what: &'static str,
    ) -> Result<(), UnrepresentableEntry> {
        if self.dialect != Dialect::Pax {
            return Err(UnrepresentableEntry { dialect: self.dialect, what });
        }
        if !self.options.pax.drops(keyword) && !self.options.pax.is_overridden(keyword) {
            pax::write_record(&mut self.pax_records, keyword, value);
        }
        Ok(())
    }

    /// Like [`Self::add_record`], for a name, which readers assume to be UTF-8 unless told otherwise.
    fn add_name_record(
        &mut self,
        keyword: &[u8],
        name: &[u8],
        what: &'static str,
    ) -> Result<(), UnrepresentableEntry> {
        self.has_binary_names |= str::from_utf8(name).is_err();
        self.add_record(keyword, name, what)
    }

    /// Sets a numeric field. If the value does not fit in octal, the GNU dialect uses base-256, pax adds a
    /// record and sets the field to 0, and the other dialects fail.
    fn set_number(
        &mut self,
        field: Field,
        pax_keyword: &[u8],
        value: i64,
    ) -> Result<(), UnrepresentableEntry> {
        let has_base_256 = self.dialect == Dialect::Gnu;
        if has_base_256 || fits_in_octal(value, field.len) {
            self.header.set_number(field, value);
            return Ok(());
        }
        self.header.set_number(field, 0);
        self.add_record(pax_keyword, value.to_string().as_bytes(), field.label)
    }

    /// Sets a path field to as much of `path` as fits, and stores a longer path in an extended header too.
    /// Fails for such a path in v7 and ustar, which have no extended headers.
    fn set_path(&mut self, target: PathField, path: &[u8]) -> Result<(), UnrepresentableEntry> {
        self.header.set_text(target.field, path);
        // Only v7 requires a NUL after the path. The other dialects let a path fill its field.
        let capacity = if self.dialect == Dialect::V7 { target.field.len - 1 } else { target.field.len };
        if path.len() <= capacity {
            return Ok(());
        }
        if self.dialect != Dialect::Gnu {
            return self.add_name_record(target.pax_keyword, path, target.label);
        }
        let data = [path, b"\0"].concat();
        let blocks = extended_header(
            Dialect::Gnu,
            target.gnu_typeflag,
            GNU_LONG_HEADER_NAME,
            Timestamp::default(),
            &data,
        );
        self.gnu_long_headers.extend(blocks);
        Ok(())
    }

    fn set_name(&mut self, name: &[u8]) -> Result<(), UnrepresentableEntry> {
        let has_prefix_field = matches!(self.dialect, Dialect::Ustar | Dialect::Pax);
        if has_prefix_field && let Some(slash) = find_prefix_split(name) {
            self.header.set_text(field::PREFIX, &name[..slash]);
            self.header.set_text(field::NAME, &name[slash + 1..]);
            return Ok(());
        }
        self.set_path(NAME, name)
    }

    fn set_size(&mut self, size: u64) -> Result<(), UnrepresentableEntry> {
        self.set_number(field::SIZE, b"size", size as i64)
    }

    /// Sets the typeflag, and the device numbers or link target that go with it.
    fn set_kind(&mut self, kind: &Kind) -> Result<(), UnrepresentableEntry> {
        let is_v7 = self.dialect == Dialect::V7;
        self.header.set_typeflag(match kind {
            Kind::File if is_v7 => typeflag::V7_FILE,
            Kind::File => typeflag::FILE,
            Kind::Directory => typeflag::DIRECTORY,
            Kind::Symlink(_) => typeflag::SYMLINK,
            Kind::HardLink(_) => typeflag::HARD_LINK,
            Kind::CharDevice(_) | Kind::BlockDevice(_) | Kind::Fifo if is_v7 => {
                return Err(UnrepresentableEntry { dialect: self.dialect, what: "type" });
            }
            Kind::CharDevice(_) => typeflag::CHAR_DEVICE,
            Kind::BlockDevice(_) => typeflag::BLOCK_DEVICE,
            Kind::Fifo => typeflag::FIFO,
        });
        if let Kind::CharDevice(device) | Kind::BlockDevice(device) = kind {
            self.set_number(field::DEVMAJOR, pax::DEVMAJOR, device.major.into())?;
            self.set_number(field::DEVMINOR, pax::DEVMINOR, device.minor.into())?;
        } else if self.options.zeroes_device_numbers && self.dialect != Dialect::Gnu {
            self.header.set_number(field::DEVMAJOR, 0);
            self.header.set_number(field::DEVMINOR, 0);
        }
        if let Some(target) = kind.link_target() {
            self.set_path(LINKNAME, target)?;
        }
        Ok(())
    }

    /// Sets the name and size of an entry that is stored without a sparse map.
    fn set_name_and_size(&mut self, entry: &Entry) -> Result<(), UnrepresentableEntry> {
        if entry.is_directory() {
            self.set_name(&entry.listed_name())?;
        } else {
            self.set_name(&entry.name)?;
        }
        self.set_size(entry.size.unwrap_or(0))
    }

    /// Sets the name, sizes and map of a sparse file in the format that [`old_gnu`] describes.
    fn set_old_gnu_sparse_file(
        &mut self,
        entry: &Entry,
        extents: &[Extent],
    ) -> Result<(), UnrepresentableEntry> {
        let real_size = entry.size.unwrap_or(0);
        self.set_name(&entry.name)?;
        self.header.set_typeflag(typeflag::GNU_SPARSE);
        self.header.set_number(field::GNU_REALSIZE, real_size as i64);
        self.sparse_map = old_gnu::write_map(&mut self.header, extents, real_size);
        self.set_size(entry.content_len().unwrap_or(0))
    }

    /// Sets the name, sizes and map of a sparse file in one of the formats for pax.
    fn set_pax_sparse_file(&mut self, entry: &Entry, extents: &[Extent]) -> Result<(), UnrepresentableEntry> {
        let (real_size, version) = (entry.size.unwrap_or(0), self.options.sparse_version);
        if version == SparseVersion::V0_0 {
            self.set_name(&entry.name)?;
        } else {
            self.set_name(&placeholder_name("GNUSparseFile.0/", entry))?;
            self.has_binary_names |= str::from_utf8(&entry.name).is_err();
        }
        for (keyword, value) in sparse::format_records(version, &entry.name, extents, real_size) {
            self.add_record(keyword, &value, "holes")?;
        }
        if version == SparseVersion::V1_0 {
            self.sparse_map = pax_1_0::format_map(extents, real_size);
        }
        self.set_size(self.sparse_map.len() as u64 + entry.content_len().unwrap_or(0))
    }

    /// Stores the entry's dumpdir, if it has one. Returns it if it must be written as the entry's data.
    fn set_dumpdir(&mut self, entry: &Entry) -> Result<Option<Vec<u8>>, UnrepresentableEntry> {
        let Some(dumpdir) = &entry.dumpdir else { return Ok(None) };
        let bytes = dumpdir.to_bytes();
        if self.dialect != Dialect::Gnu {
            return self.add_record(b"GNU.dumpdir", &bytes, "list of contents").map(|()| None);
        }
        self.header.set_typeflag(typeflag::GNU_DUMPDIR);
        self.set_size(bytes.len() as u64)?;
        Ok(Some(bytes))
    }

    fn set_mtime(&mut self, entry: &Entry) -> Result<(), UnrepresentableEntry> {
        let mtime = entry.modified.unwrap_or_default();
        if mtime.nanoseconds == 0 || self.dialect != Dialect::Pax {
            return self.set_number(field::MTIME, b"mtime", mtime.seconds);
        }
        // The field gets the nearest value that it can hold, for readers that ignore pax records.
        self.header.set_number(field::MTIME, mtime.seconds.clamp(0, max_octal(field::MTIME.len)));
        self.add_record(b"mtime", pax::format_time(mtime).as_bytes(), field::MTIME.label)
    }

    fn set_owner(&mut self, entry: &Entry) -> Result<(), UnrepresentableEntry> {
        let owner = &entry.owner;
        self.set_number(field::UID, b"uid", owner.uid.unwrap_or(0).into())?;
        self.set_number(field::GID, b"gid", owner.gid.unwrap_or(0).into())?;
        if self.dialect == Dialect::V7 {
            return Ok(());
        }
        for (field, keyword, name) in
            [(field::UNAME, b"uname", &owner.user), (field::GNAME, b"gname", &owner.group)]
        {
            let Some(name) = name else { continue };
            // Unlike a path, a user or group name must leave room for a NUL.
            if name.len() < field.len {
                self.header.set_text(field, name);
            } else {
                self.add_name_record(keyword, name, field.label)?;
            }
        }
        Ok(())
    }

    fn add_xattrs_and_acls(&mut self, entry: &Entry) -> Result<(), UnrepresentableEntry> {
        for (name, value) in &entry.xattrs {
            if self.options.has_selinux_records && name == SELINUX_ATTRIBUTE {
                self.add_record(pax::SELINUX, until_nul(value), "SELinux context")?;
            } else {
                self.add_record(&pax::xattr_keyword(name), value, "extended attributes")?;
            }
        }
        for (keyword, acl) in [(pax::ACCESS_ACL, &entry.access_acl), (pax::DEFAULT_ACL, &entry.default_acl)] {
            if !acl.is_empty() {
                self.add_record(keyword, &acl::format(acl), "access control list")?;
            }
        }
        Ok(())
    }

    /// Repeats the entry's mtime and owner in pax records where a global header would otherwise replace them.
    /// This is done in every dialect, since an archive that has a global header already needs a pax reader.
    fn override_globals(&mut self, entry: &Entry, overrides: GlobalOverrides) {
        if overrides.mtime {
            let mut mtime = entry.modified.unwrap_or_default();
            if self.dialect != Dialect::Pax {
                mtime.nanoseconds = 0;
            }
            pax::write_record(&mut self.pax_records, b"mtime", pax::format_time(mtime).as_bytes());
        }
        if overrides.owner {
            for (keyword, id) in [(b"uid", entry.owner.uid), (b"gid", entry.owner.gid)] {
                pax::write_record(&mut self.pax_records, keyword, id.unwrap_or(0).to_string().as_bytes());
            }
            for (keyword, name) in [(b"uname", &entry.owner.user), (b"gname", &entry.owner.group)] {
                // If the entry has no such name, the empty value cancels the global one.
                let name = name.as_deref().unwrap_or_default();
                self.has_binary_names |= str::from_utf8(name).is_err();
                pax::write_record(&mut self.pax_records, keyword, name);
            }
        }
    }

    /// Returns the extended headers, the header and the sparse map, in that order.
    fn finish(mut self, entry: &Entry) -> Vec<u8> {
        let mut blocks = self.gnu_long_headers;
        let pax_options = &self.options.pax;
        self.pax_records.extend(format_records(&pax_options.overrides));
        if !self.pax_records.is_empty() {
            let mut records = Vec::new();
            if self.has_binary_names {
                pax::write_record(&mut records, b"hdrcharset", b"BINARY");
            }
            records.append(&mut self.pax_records);
            let name = match &pax_options.extended_name {
                Some(template) => {
                    header_name(template, entry.original_name.as_deref().unwrap_or(&entry.name), 0)
                }
                None => placeholder_name("PaxHeaders/", entry),
            };
            let mtime = pax_options.extended_mtime.unwrap_or_default();
            blocks.extend(extended_header(Dialect::Pax, typeflag::PAX_EXTENDED, &name, mtime, &records));
        }
        self.header.set_checksum();
        blocks.extend(self.header.0);
        blocks.extend(self.sparse_map);
        blocks
    }
}

/// A header in which only the magic is set.
pub fn blank_header(dialect: Dialect) -> Block {
    let mut header = Block::ZERO;
    match dialect {
        Dialect::V7 => {}
        Dialect::Gnu => header.set_text(field::MAGIC_AND_VERSION, GNU_MAGIC),
        Dialect::Ustar | Dialect::Pax | Dialect::Star => {
            header.set_text(field::MAGIC_AND_VERSION, USTAR_MAGIC)
        }
    }
    header
}

/// Returns an extended header followed by its padded `data`.
pub fn extended_header(
    dialect: Dialect,
    typeflag: u8,
    name: &[u8],
    mtime: Timestamp,
    data: &[u8],
) -> Vec<u8> {
    let mut header = blank_header(dialect);
    header.set_text(field::NAME, name);
    header.set_typeflag(typeflag);
    header.set_number(field::MODE, 0o644);
    header.set_number(field::UID, 0);
    header.set_number(field::GID, 0);
    header.set_number(field::SIZE, data.len() as i64);
    header.set_number(field::MTIME, mtime.seconds.clamp(0, max_octal(field::MTIME.len)));
    header.set_checksum();
    [&header.0, data, &Block::ZERO.0[..padding(data.len() as u64) as usize]].concat()
}

/// For a name that is too long for the `name` field, finds the first slash at which it can be split between
/// the `prefix` and `name` fields. The slash itself is not stored, and neither part may be empty.
fn find_prefix_split(name: &[u8]) -> Option<usize> {
    if name.len() <= field::NAME.len {
        return None;
    }
    let earliest = (name.len() - field::NAME.len - 1).max(1);
    let latest = (name.len() - 2).min(field::PREFIX.len);
    (earliest..=latest).find(|&index| name[index] == b'/')
}

/// The name under which a tar that does not know pax will extract an extended header or a sparse file's data.
/// It is the entry's base name inside `directory`, reduced to ASCII and cut to fit the `name` field.
fn placeholder_name(directory: &str, entry: &Entry) -> Vec<u8> {
    let base_name = entry.name.rsplit(|&byte| byte == b'/').next().unwrap_or_default();
    let ascii = base_name.iter().map(|&byte| if byte.is_ascii() { byte } else { b'_' });
    directory.bytes().chain(ascii).take(field::NAME.len).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_is_split_only_where_both_parts_fit() {
        // The lengths of the name's components, and the offset of the slash to split at.
        let cases: [(&[usize], Option<usize>); _] = [
            (&[49, 50], None),
            (&[50, 50], Some(50)),
            (&[155, 100], Some(155)),
            (&[156, 10], None),
            (&[10, 101], None),
            (&[10, 10, 95], Some(21)),
            (&[0, 100], None),
            (&[120, 0], None),
        ];
        for (lengths, expected) in cases {
            let name = lengths.iter().map(|&len| "x".repeat(len)).collect::<Vec<_>>().join("/");
            assert_eq!(find_prefix_split(name.as_bytes()), expected, "{lengths:?}");
        }
    }
}
