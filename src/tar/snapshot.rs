//! The snapshot file of `tar --listed-incremental`, which records the directories of one backup for the next
//! (GNU tar manual, "Format of the Incremental Snapshot Files").
//!
//! Format 2 is a line of text, and then fields that each end in a NUL. Numbers are decimal.
//!
//! ```text
//! GNU tar-1.34-2\n
//! seconds nanoseconds                                   when the backup began
//! nfs seconds nanoseconds device inode name dumpdir ""  for each directory; the dumpdir ends in its own NUL
//! ```
//!
//! Formats 0 and 1, from before GNU tar 1.16, are lines of text and have no dumpdirs. Only their time is of
//! use without those, since a file that is not in its directory's dumpdir counts as new.

use crate::entry::Timestamp;
use crate::entry::dumpdir::Dumpdir;

/// GNU tar insists on its own name here, and takes the last number for the format.
const FIRST_LINE: &[u8] = b"GNU tar-1.34-2\n";

/// What one backup found.
pub struct Snapshot {
    /// When the backup began. A file that has changed since then belongs in the next.
    pub time: Timestamp,
    pub directories: Vec<SnapshotDirectory>,
}

pub struct SnapshotDirectory {
    /// The name as it was typed or walked, before any renaming.
    pub name: Vec<u8>,
    /// Whether it is on NFS, where device numbers change from one mount to the next.
    pub is_on_nfs: bool,
    pub modified: Timestamp,
    pub device: u64,
    pub inode: u64,
    pub dumpdir: Dumpdir,
}

/// Why a snapshot file cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum SnapshotError {
    #[error("Bad incremental file format")]
    NotASnapshot,
    #[error("Unsupported incremental format version: {0}")]
    Version(u64),
    #[error("Unexpected EOF in snapshot file")]
    Truncated,
    #[error("Unexpected field value in snapshot file")]
    Field,
}

impl Snapshot {
    /// Returns `None` for an empty file, which stands for no earlier backup.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>, SnapshotError> {
        if bytes.is_empty() {
            return Ok(None);
        }
        let mut lines = bytes.split(|&byte| byte == b'\n');
        let first_line = lines.next().unwrap_or_default();
        let time_line = match first_line.strip_prefix(b"GNU tar-") {
            None => first_line,
            Some(versions) => {
                let format = versions.rsplit(|&byte| byte == b'-').next().and_then(number);
                match format.ok_or(SnapshotError::NotASnapshot)? {
                    0 | 1 => lines.next().unwrap_or_default(),
                    2 => {
                        let fields = bytes.get(first_line.len() + 1..).ok_or(SnapshotError::Truncated)?;
                        return Self::parse_format_2(Fields(fields)).map(Some);
                    }
                    other => return Err(SnapshotError::Version(other)),
                }
            }
        };
        let seconds = time_line.split(|&byte| byte == b' ').next().and_then(number);
        let time = Timestamp::from_seconds(seconds.ok_or(SnapshotError::NotASnapshot)?);
        Ok(Some(Self { time, directories: Vec::new() }))
    }

    fn parse_format_2(mut fields: Fields) -> Result<Self, SnapshotError> {
        let mut snapshot = Self { time: fields.time()?, directories: Vec::new() };
        while !fields.0.is_empty() {
            snapshot.directories.push(SnapshotDirectory {
                is_on_nfs: fields.number::<u8>()? != 0,
                modified: fields.time()?,
                device: fields.number()?,
                inode: fields.number()?,
                name: fields.next()?.to_vec(),
                dumpdir: fields.dumpdir()?,
            });
            if !fields.next()?.is_empty() {
                return Err(SnapshotError::Field);
            }
        }
        Ok(snapshot)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let time_fields = |time: Timestamp| format!("{}\0{}\0", time.seconds, time.nanoseconds);
        let mut bytes = [FIRST_LINE, time_fields(self.time).as_bytes()].concat();
        for SnapshotDirectory { name, is_on_nfs, modified, device, inode, dumpdir } in &self.directories {
            bytes.extend(
                format!("{}\0{}{device}\0{inode}\0", u8::from(*is_on_nfs), time_fields(*modified)).bytes(),
            );
            bytes.extend_from_slice(name);
            bytes.push(0);
            bytes.extend(dumpdir.to_bytes());
            bytes.push(0);
        }
        bytes
    }
}

fn number<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// The unread fields of format 2.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn next(&mut self) -> Result<&'a [u8], SnapshotError> {
        let end = memchr::memchr(0, self.0).ok_or(SnapshotError::Truncated)?;
        let field = &self.0[..end];
        self.0 = &self.0[end + 1..];
        Ok(field)
    }

    fn number<T: std::str::FromStr>(&mut self) -> Result<T, SnapshotError> {
        number(self.next()?).ok_or(SnapshotError::Field)
    }

    fn time(&mut self) -> Result<Timestamp, SnapshotError> {
        Ok(Timestamp { seconds: self.number()?, nanoseconds: self.number()? })
    }

    fn dumpdir(&mut self) -> Result<Dumpdir, SnapshotError> {
        let start = self.0;
        while !self.next()?.is_empty() {}
        Dumpdir::parse(start).map_err(|_| SnapshotError::Field)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snapshot_is_written_as_it_was_read_and_no_part_of_one_passes_for_it() {
        let bytes = b"GNU tar-1.34-2\n17\x005\x000\x00-3\x000\x002049\x0012\x00d\x00Dsub\x00Yf\x00\x00\x00";
        assert_eq!(Snapshot::parse(bytes).unwrap().unwrap().to_bytes(), bytes);
        let header_len = FIRST_LINE.len() + 5;
        for len in (1..bytes.len()).filter(|&len| len != header_len) {
            let seems_older_format = bytes[..len].ends_with(b"tar-1");
            assert!(seems_older_format || Snapshot::parse(&bytes[..len]).is_err(), "{len}");
        }
    }

    #[test]
    fn the_older_formats_give_their_time() {
        for text in ["1700\n+3 4 dir\n", "GNU tar-1.15.91-1\n1700 5\n1 2 3 4 dir\n"] {
            assert_eq!(Snapshot::parse(text.as_bytes()).unwrap().unwrap().time.seconds, 1700);
        }
    }
}
