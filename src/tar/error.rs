//! What can be wrong with a tar, and what a dialect cannot hold.

use std::io;

use super::Dialect;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the tar header at byte {0} is damaged: its checksum is wrong")]
    Checksum(u64),
    #[error("a tar header is damaged: its {0} is not a valid number")]
    Number(&'static str),
    #[error("a pax header is damaged: {0}")]
    Pax(&'static str),
    #[error("the map of a sparse file is damaged: {0}")]
    SparseMap(&'static str),
    #[error("sparse format {0} is not supported")]
    SparseVersion(String),
    #[error("a {0} is over the limit of 64 MiB")]
    TooLarge(&'static str),
    #[error("the tar is truncated inside {0}")]
    Truncated(&'static str),
    #[error("continues a file from an earlier volume; name the volumes in order, from the first")]
    Fragment,
    #[error("the next volume does not continue this file: {0}")]
    WrongVolume(String),
    #[error("bytes {0} to {1} of the tar are damaged, and what they held is lost")]
    Skipped(u64, u64),
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Truncated(_) => io::ErrorKind::UnexpectedEof,
            Error::TooLarge(_) => io::ErrorKind::QuotaExceeded,
            Error::SparseVersion(_) | Error::Fragment | Error::WrongVolume(_) => io::ErrorKind::Unsupported,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// Something odd that loses no entry.
#[derive(Debug, thiserror::Error)]
pub enum Warning {
    #[error("the tar has no end marker: it may have been cut between two entries")]
    NoEnd,
    #[error("data after the end marker, at byte {0}, was ignored")]
    DataAfterEnd(u64),
    #[error("a list of renames from an old GNU tar was ignored")]
    Renames,
}

/// An entry that the chosen dialect cannot hold.
#[derive(Debug, thiserror::Error)]
#[error("the {} tar format cannot hold its {what}; pax can", dialect.name())]
pub struct Unfit {
    pub dialect: Dialect,
    pub what: &'static str,
}
