//! Turns an entry into the plainest blocks that hold it in a given dialect.

use super::block::{self, Block, Field, flag};
use super::number::octal_limit;
use super::pax::Overrides;
use super::{Dialect, Unfit, acl, padding, pax, sparse};
use crate::entry::{Entry, Extent, Kind};

pub struct Encoded {
    /// Everything that comes before the data.
    pub blocks: Vec<u8>,
    /// Whether the data is to be the extents alone. Otherwise holes are written as zeros.
    pub keeps_holes: bool,
}

struct Encoder {
    dialect: Dialect,
    header: Block,
    /// GNU's pseudo-entries for long names.
    long_names: Vec<u8>,
    records: Vec<u8>,
    has_binary_text: bool,
}

/// `entry.size` must be known.
pub fn encode(entry: &Entry, dialect: Dialect, overrides: Overrides) -> Result<Encoded, Unfit> {
    let mut encoder = Encoder {
        dialect,
        header: blank_header(dialect),
        long_names: Vec::new(),
        records: Vec::new(),
        has_binary_text: false,
    };
    encoder.kind(&entry.kind)?;
    let size = entry.size.unwrap_or(0);
    let extents = entry.extents.as_deref().filter(|_| dialect.has_holes());
    let (map, stored) = match extents {
        Some(extents) => encoder.holes(entry, extents)?,
        None if entry.is_directory() => encoder.name(&entry.listed_name()).map(|()| (Vec::new(), size))?,
        None => encoder.name(&entry.name).map(|()| (Vec::new(), size))?,
    };
    encoder.number(block::SIZE, b"size", stored as i64)?;
    encoder.header.set_number(block::MODE, entry.mode_or_default().into());
    encoder.time(entry)?;
    encoder.owner(entry)?;
    encoder.extended_metadata(entry)?;
    encoder.restate(entry, overrides);
    let mut blocks = encoder.finish(entry);
    blocks.extend(map);
    Ok(Encoded { blocks, keeps_holes: extents.is_some() })
}

fn blank_header(dialect: Dialect) -> Block {
    let mut header = Block::ZERO;
    match dialect {
        Dialect::V7 => {}
        Dialect::Gnu => header.set_text(block::MAGIC, block::GNU_MAGIC),
        _ => header.set_text(block::MAGIC, block::USTAR_MAGIC),
    }
    header
}

fn pseudo_entry(dialect: Dialect, type_flag: u8, name: &[u8], data: &[u8]) -> Vec<u8> {
    let mut header = blank_header(dialect);
    header.set_text(block::NAME, name);
    header.set_text(block::TYPE, &[type_flag]);
    let numbers = [(block::MODE, 0o644), (block::UID, 0), (block::GID, 0), (block::MTIME, 0)];
    for (field, value) in numbers.into_iter().chain([(block::SIZE, data.len() as i64)]) {
        header.set_number(field, value);
    }
    header.seal();
    [&header.0, data, &Block::ZERO.0[..padding(data.len() as u64) as usize]].concat()
}

/// A name for what an old tar would extract in the entry's place: short, ASCII, and in `directory`.
fn decoy_name(directory: &str, entry: &Entry) -> Vec<u8> {
    let base = entry.name.rsplit(|&byte| byte == b'/').next().unwrap_or_default();
    let plain = base.iter().map(|&byte| if byte.is_ascii() { byte } else { b'_' });
    directory.bytes().chain(plain).take(block::NAME.len).collect()
}

impl Encoder {
    fn unfit(&self, what: &'static str) -> Unfit {
        Unfit { dialect: self.dialect, what }
    }

    fn record(&mut self, key: &[u8], value: &[u8], what: &'static str) -> Result<(), Unfit> {
        if self.dialect != Dialect::Pax {
            return Err(self.unfit(what));
        }
        pax::write_record(&mut self.records, key, value);
        Ok(())
    }

    fn text_record(&mut self, key: &[u8], text: &[u8], what: &'static str) -> Result<(), Unfit> {
        self.has_binary_text |= str::from_utf8(text).is_err();
        self.record(key, text, what)
    }

    fn number(&mut self, field: Field, key: &[u8], value: i64) -> Result<(), Unfit> {
        let fits = self.dialect == Dialect::Gnu || (0..=octal_limit(field.len)).contains(&value);
        if !fits {
            self.record(key, value.to_string().as_bytes(), field.name)?;
        }
        self.header.set_number(field, if fits { value } else { 0 });
        Ok(())
    }

    fn path(&mut self, field: Field, key: &[u8], long_flag: u8, path: &[u8]) -> Result<(), Unfit> {
        self.header.set_text(field, path);
        // Only the Seventh Edition needs a NUL after a name that fills its field.
        if path.len() + usize::from(self.dialect == Dialect::V7) <= field.len {
            Ok(())
        } else if self.dialect == Dialect::Gnu {
            self.long_names.extend(pseudo_entry(
                self.dialect,
                long_flag,
                b"././@LongLink",
                &[path, b"\0"].concat(),
            ));
            Ok(())
        } else {
            self.text_record(
                key,
                path,
                if long_flag == flag::GNU_LONG_NAME { "long name" } else { "long link target" },
            )
        }
    }

    fn name(&mut self, name: &[u8]) -> Result<(), Unfit> {
        if name.len() > block::NAME.len && matches!(self.dialect, Dialect::Ustar | Dialect::Pax) {
            let slashes =
                (name.len() - block::NAME.len - 1).max(1)..(name.len() - 1).min(block::PREFIX.len + 1);
            if let Some(slash) = slashes.into_iter().find(|&index| name[index] == b'/') {
                self.header.set_text(block::PREFIX, &name[..slash]);
                self.header.set_text(block::NAME, &name[slash + 1..]);
                return Ok(());
            }
        }
        self.path(block::NAME, b"path", flag::GNU_LONG_NAME, name)
    }

    fn kind(&mut self, kind: &Kind) -> Result<(), Unfit> {
        let is_v7 = self.dialect == Dialect::V7;
        let type_flag = match kind {
            Kind::File if is_v7 => flag::V7_FILE,
            Kind::File => flag::FILE,
            Kind::Directory => flag::DIRECTORY,
            Kind::Symlink(_) => flag::SYMLINK,
            Kind::HardLink(_) => flag::HARD_LINK,
            _ if is_v7 => return Err(self.unfit("type")),
            Kind::CharDevice(_) => flag::CHAR_DEVICE,
            Kind::BlockDevice(_) => flag::BLOCK_DEVICE,
            Kind::Fifo => flag::FIFO,
        };
        self.header.set_text(block::TYPE, &[type_flag]);
        if let Kind::CharDevice(device) | Kind::BlockDevice(device) = kind {
            self.number(block::DEVICE_MAJOR, pax::DEVICE_MAJOR, device.major.into())?;
            self.number(block::DEVICE_MINOR, pax::DEVICE_MINOR, device.minor.into())?;
        }
        kind.link_target()
            .map_or(Ok(()), |target| self.path(block::LINK, b"linkpath", flag::GNU_LONG_LINK, target))
    }

    /// Names a sparse file. Returns its map, and what the size field is to say.
    fn holes(&mut self, entry: &Entry, extents: &[Extent]) -> Result<(Vec<u8>, u64), Unfit> {
        let (size, data_len) = (entry.size.unwrap_or(0), entry.content_len().unwrap_or(0));
        if self.dialect == Dialect::Gnu {
            self.name(&entry.name)?;
            self.header.set_text(block::TYPE, &[flag::GNU_SPARSE]);
            self.header.set_number(block::GNU_REAL_SIZE, size as i64);
            return Ok((sparse::write_slots(&mut self.header, block::GNU_SLOTS, extents, size), data_len));
        }
        self.name(&decoy_name("GNUSparseFile.0/", entry))?;
        self.record(b"GNU.sparse.major", b"1", "holes")?;
        self.record(b"GNU.sparse.minor", b"0", "holes")?;
        self.text_record(b"GNU.sparse.name", &entry.name, "holes")?;
        self.record(b"GNU.sparse.realsize", size.to_string().as_bytes(), "holes")?;
        let map = sparse::write_lines(extents, size);
        let stored = map.len() as u64 + data_len;
        Ok((map, stored))
    }

    fn time(&mut self, entry: &Entry) -> Result<(), Unfit> {
        let time = entry.modified.unwrap_or_default();
        if time.nanoseconds == 0 || self.dialect != Dialect::Pax {
            return self.number(block::MTIME, b"mtime", time.seconds);
        }
        self.header.set_number(block::MTIME, time.seconds.clamp(0, octal_limit(block::MTIME.len)));
        self.record(b"mtime", pax::format_time(time).as_bytes(), block::MTIME.name)
    }

    fn owner(&mut self, entry: &Entry) -> Result<(), Unfit> {
        self.number(block::UID, b"uid", entry.owner.uid.unwrap_or(0).into())?;
        self.number(block::GID, b"gid", entry.owner.gid.unwrap_or(0).into())?;
        for (field, key, name) in
            [(block::USER, b"uname", &entry.owner.user), (block::GROUP, b"gname", &entry.owner.group)]
        {
            match name {
                Some(_) if self.dialect == Dialect::V7 => {}
                Some(name) if name.len() < field.len => self.header.set_text(field, name),
                Some(name) => self.text_record(key, name, field.name)?,
                None => {}
            }
        }
        Ok(())
    }

    /// Repeats in records what a global header would otherwise override. A tar that has one is
    /// read as pax, so this applies whatever the dialect. An empty value cancels a global one.
    fn restate(&mut self, entry: &Entry, overrides: Overrides) {
        if overrides.time {
            let mut time = entry.modified.unwrap_or_default();
            if self.dialect != Dialect::Pax {
                time.nanoseconds = 0;
            }
            pax::write_record(&mut self.records, b"mtime", pax::format_time(time).as_bytes());
        }
        if overrides.owner {
            for (key, id) in [(b"uid", entry.owner.uid), (b"gid", entry.owner.gid)] {
                pax::write_record(&mut self.records, key, id.unwrap_or(0).to_string().as_bytes());
            }
            for (key, name) in [(b"uname", &entry.owner.user), (b"gname", &entry.owner.group)] {
                let name = name.as_deref().unwrap_or_default();
                self.has_binary_text |= str::from_utf8(name).is_err();
                pax::write_record(&mut self.records, key, name);
            }
        }
    }

    fn extended_metadata(&mut self, entry: &Entry) -> Result<(), Unfit> {
        for (name, value) in &entry.attributes {
            let escaped = name.iter().flat_map(|byte| match byte {
                b'=' => b"%3D",
                b'%' => b"%25",
                _ => std::slice::from_ref(byte),
            });
            let key: Vec<u8> = pax::XATTR_PREFIX.iter().chain(escaped).copied().collect();
            self.record(&key, value, "extended attributes")?;
        }
        for (key, rules) in [(pax::ACCESS_ACL, &entry.access_acl), (pax::DEFAULT_ACL, &entry.default_acl)] {
            if !rules.is_empty() {
                self.record(key, &acl::format(rules), "access control list")?;
            }
        }
        Ok(())
    }

    fn finish(mut self, entry: &Entry) -> Vec<u8> {
        let mut blocks = self.long_names;
        if !self.records.is_empty() {
            let mut records = Vec::new();
            if self.has_binary_text {
                pax::write_record(&mut records, b"hdrcharset", b"BINARY");
            }
            records.append(&mut self.records);
            blocks.extend(pseudo_entry(Dialect::Pax, flag::PAX, &decoy_name("PaxHeaders/", entry), &records));
        }
        self.header.seal();
        blocks.extend(self.header.0);
        blocks
    }
}
