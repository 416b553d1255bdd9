//! Compares what comes out of an entry with what its header declared.

use std::io;

use super::extra::Aes;
use super::header::{UNKNOWN_SIZE, flag};
use super::{Error, Header, Method};
use crate::crc32;
use crate::stream::is_read_failure;

/// The most that Deflate can shrink data.
const MAX_DEFLATE_RATIO: u64 = 1032;

pub struct Check {
    stated_crc: Option<u32>,
    stated_size: u64,
    /// Whether the true size may be the stated one plus a multiple of 4 GiB.
    may_wrap: bool,
    may_be_password: bool,
    crc: u32,
    size: u64,
}

impl Check {
    pub fn new(header: &Header, aes: Option<Aes>, may_be_password: bool) -> Self {
        // macOS writes large files this way: streamed, and without Zip64.
        let may_wrap = header.has(flag::DESCRIPTOR)
            && header.method == Method::DEFLATE
            && !header.is_zip64()
            && header.packed_size.saturating_mul(MAX_DEFLATE_RATIO) >= header.size.saturating_add(1 << 32);
        let stated_crc = aes.is_none_or(|aes| aes.version == 1).then_some(header.crc);
        Self { stated_crc, stated_size: header.size, may_wrap, may_be_password, crc: 0, size: 0 }
    }

    /// Takes in the next bytes; none means the end.
    pub fn add(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.crc = crc32::extend(self.crc, bytes);
        self.size += bytes.len() as u64;
        let is_wrapped = self.may_wrap && (!bytes.is_empty() || self.size as u32 == self.stated_size as u32);
        match self.stated_crc {
            _ if self.size > self.stated_size && !is_wrapped => Err(Error::TooLong(self.stated_size)),
            _ if !bytes.is_empty() => Ok(()),
            _ if self.stated_size == UNKNOWN_SIZE => Err(Error::Truncated),
            _ if self.size < self.stated_size => {
                Err(Error::TooShort { stated: self.stated_size, actual: self.size })
            }
            Some(stated) if stated != self.crc => Err(Error::Checksum { stated, actual: self.crc }),
            _ => Ok(()),
        }
    }

    pub fn blame(&self, error: io::Error) -> io::Error {
        let is_about_data = !is_read_failure(&error) && error.kind() != io::ErrorKind::Unsupported;
        if self.may_be_password && is_about_data {
            Error::PasswordOrDamage(error.to_string()).into()
        } else {
            error
        }
    }
}
