//! pax records: lines of `LENGTH KEY=VALUE\n` that override the fields of a header block.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode;

use super::number::decimal;
use super::{Error, acl, sparse};
use crate::entry::{AclRule, Owner, Timestamp};

pub const XATTR_PREFIX: &[u8] = b"SCHILY.xattr.";
const LIBARCHIVE_XATTR_PREFIX: &[u8] = b"LIBARCHIVE.xattr.";
pub const ACCESS_ACL: &[u8] = b"SCHILY.acl.access";
pub const DEFAULT_ACL: &[u8] = b"SCHILY.acl.default";
pub const DEVICE_MAJOR: &[u8] = b"SCHILY.devmajor";
pub const DEVICE_MINOR: &[u8] = b"SCHILY.devminor";

/// What the records before an entry say about it. Keys that mean nothing here are dropped.
#[derive(Default)]
pub struct PaxRecords {
    pub path: Option<Vec<u8>>,
    pub link: Option<Vec<u8>>,
    pub size: Option<u64>,
    pub modified: Option<Timestamp>,
    pub owner: Owner,
    pub device_major: Option<u32>,
    pub device_minor: Option<u32>,
    /// The texts are raw bytes, not UTF-8.
    pub is_binary: bool,
    pub attributes: Vec<(Vec<u8>, Vec<u8>)>,
    pub access_acl: Vec<AclRule>,
    pub default_acl: Vec<AclRule>,
    pub sparse: sparse::Records,
    /// The file that a volume goes on with, and from which byte.
    pub continued_name: Option<Vec<u8>>,
    pub continued_offset: Option<u64>,
    pub label: Option<Vec<u8>>,
    pub comment: Option<Vec<u8>>,
}

/// The header fields that a global header overrides, so that only a record of the entry's own can set them.
#[derive(Clone, Copy, Default)]
pub struct Overrides {
    pub time: bool,
    pub owner: bool,
}

impl PaxRecords {
    /// The records of a global header that carry over to each entry. A global path or size would
    /// give all entries the same one, and no writer means that.
    pub fn inherited(&self) -> Self {
        // These are copied for every entry, so a huge one would make the work quadratic.
        let bounded = |name: &Option<Vec<u8>>| name.as_ref().filter(|name| name.len() <= 4096).cloned();
        let owner =
            Owner { user: bounded(&self.owner.user), group: bounded(&self.owner.group), ..self.owner };
        Self { modified: self.modified, owner, is_binary: self.is_binary, ..Self::default() }
    }

    /// Takes in a global header. Lists are dropped: no entry inherits them, and they would grow
    /// with each header.
    pub fn read_global(&mut self, data: &[u8]) -> Result<(), Error> {
        let result = self.read(data);
        (self.attributes, self.access_acl, self.default_acl, self.sparse) = Default::default();
        result
    }

    /// Which of an entry's fields these records, as global ones, would override.
    pub fn overrides(&self) -> Overrides {
        Overrides { time: self.modified.is_some(), owner: self.owner != Owner::default() }
    }

    pub fn read(&mut self, mut data: &[u8]) -> Result<(), Error> {
        // Some writers count the block's padding in the header's size.
        while data.first().is_some_and(|&byte| byte != 0) {
            let [key, value, rest] = split_record(data)?;
            self.set(key, value)?;
            data = rest;
        }
        Ok(())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> Result<(), Error> {
        // An empty value cancels a global one.
        let text = || (!value.is_empty()).then(|| value.to_vec());
        let id = || decimal(value).and_then(|id| id.try_into().ok());
        match key {
            b"path" | b"linkpath" | b"GNU.sparse.name" if super::block::until_nul(value) != value => {
                return Err(Error::Pax("a name holds a NUL byte"));
            }
            b"path" => self.path = text(),
            b"linkpath" => self.link = text(),
            b"size" if value.is_empty() => self.size = None,
            b"size" => self.size = Some(decimal(value).ok_or(Error::Pax("its size is not a number"))?),
            b"mtime" => self.modified = parse_time(value),
            b"uid" => self.owner.uid = id(),
            b"gid" => self.owner.gid = id(),
            b"uname" => self.owner.user = text(),
            b"gname" => self.owner.group = text(),
            b"hdrcharset" => self.is_binary = value == b"BINARY",
            b"comment" => self.comment = text(),
            b"GNU.volume.label" => self.label = text(),
            b"GNU.volume.filename" => self.continued_name = text(),
            b"GNU.volume.offset" => self.continued_offset = decimal(value),
            DEVICE_MAJOR => self.device_major = id(),
            DEVICE_MINOR => self.device_minor = id(),
            ACCESS_ACL => self.access_acl = acl::parse(value).unwrap_or_default().0,
            DEFAULT_ACL => {
                let (plain, prefixed) = acl::parse(value).unwrap_or_default();
                self.default_acl = [plain, prefixed].concat();
            }
            b"RHT.security.selinux" => self.attributes.push((b"security.selinux".to_vec(), value.to_vec())),
            _ => {
                if let Some(name) = key.strip_prefix(XATTR_PREFIX) {
                    self.attributes.push((percent_decode(name).collect(), value.to_vec()));
                } else if let Some(name) = key.strip_prefix(LIBARCHIVE_XATTR_PREFIX) {
                    let unpadded = value.split(|&byte| byte == b'=').next().unwrap_or_default();
                    let decoded = STANDARD_NO_PAD.decode(unpadded).ok();
                    self.attributes.extend(decoded.map(|value| (percent_decode(name).collect(), value)));
                } else {
                    self.sparse.set(key, value)?;
                }
            }
        }
        Ok(())
    }
}

/// The first record's key, its value, and what follows it.
fn split_record(data: &[u8]) -> Result<[&[u8]; 3], Error> {
    let space = data.iter().take(20).position(|&byte| byte == b' ');
    let len = space.and_then(|space| decimal(&data[..space]));
    let (space, len) = space.zip(len).ok_or(Error::Pax("a record does not begin with its length"))?;
    let (record, rest) = usize::try_from(len)
        .ok()
        .and_then(|len| data.split_at_checked(len))
        .ok_or(Error::Pax("a record runs past the end"))?;
    let body = record.get(space + 1..).and_then(|body| body.strip_suffix(b"\n"));
    let body = body.ok_or(Error::Pax("a record does not end where its length says"))?;
    let equals = memchr::memchr(b'=', body).ok_or(Error::Pax("a record has no `=`"))?;
    Ok([&body[..equals], &body[equals + 1..], rest])
}

/// Appends a record. Its length counts its own digits.
pub fn write_record(out: &mut Vec<u8>, key: &[u8], value: &[u8]) {
    let rest = key.len() + value.len() + " =\n".len();
    let digits = |len: usize| len.ilog10() as usize + 1;
    let len = rest + digits(rest + digits(rest));
    out.extend([len.to_string().as_bytes(), b" ", key, b"=", value, b"\n"].concat());
}

/// Reads decimal seconds. In `-1.25` the fraction counts backwards too.
fn parse_time(text: &[u8]) -> Option<Timestamp> {
    let text = str::from_utf8(text).ok()?;
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let seconds: i64 = whole.parse().ok()?;
    let mut digits = fraction.chars().chain(std::iter::repeat('0')).take(9);
    let nanoseconds = digits.try_fold(0, |sum, digit| Some(sum * 10 + digit.to_digit(10)?))?;
    if whole.starts_with('-') && nanoseconds > 0 {
        return Some(Timestamp {
            seconds: seconds.checked_sub(1)?,
            nanoseconds: 1_000_000_000 - nanoseconds,
        });
    }
    Some(Timestamp { seconds, nanoseconds })
}

pub fn format_time(Timestamp { seconds, nanoseconds }: Timestamp) -> String {
    let text = match (seconds, nanoseconds) {
        (_, 0) => return seconds.to_string(),
        (0.., _) => format!("{seconds}.{nanoseconds:09}"),
        _ => format!("-{}.{:09}", -(seconds + 1), 1_000_000_000 - nanoseconds),
    };
    text.trim_end_matches('0').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_states_its_own_length_where_the_digits_roll_over() {
        for len in 0..1100 {
            let (mut record, value) = (Vec::new(), vec![b'v'; len]);
            write_record(&mut record, b"k", &value);
            assert_eq!(split_record(&record).unwrap(), [b"k", &value[..], b""]);
        }
    }

    #[test]
    fn fractions_of_negative_times_count_backwards() {
        for (text, seconds, nanoseconds) in
            [("1.5", 1, 500_000_000), ("-1.25", -2, 750_000_000), ("-0.5", -1, 500_000_000), ("-7", -7, 0)]
        {
            let time = Timestamp { seconds, nanoseconds };
            assert_eq!(parse_time(text.as_bytes()), Some(time));
            assert_eq!(format_time(time), text);
        }
    }
}
