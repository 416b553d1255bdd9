//! What can be wrong with a zip, or with one of its entries.

use std::io;

use super::Method;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error("the zip has no directory at its end: it is truncated or damaged")]
    NoDirectory,
    #[error("the zip's directory is damaged: {0}")]
    Directory(&'static str),
    #[error("the zip's entries overlap each other or its directory, as in a zip bomb; it can only be listed")]
    Overlap,
    #[error("its local header is missing or damaged")]
    LocalHeader,
    #[error("its data is truncated")]
    Truncated,
    #[error("its CRC-32 is {actual:08x}, not {stated:08x}: the data is damaged")]
    Checksum { stated: u32, actual: u32 },
    #[error("it inflates past its declared size of {0} bytes")]
    TooLong(u64),
    #[error("it ends after {actual} of its {stated} bytes")]
    TooShort { stated: u64, actual: u64 },
    #[error("its {0} data is damaged: {1}")]
    Data(Method, &'static str),
    #[error("its link target is over the limit of 64 KiB")]
    LongLink,
    #[error("compression method {number} ({0}) is not supported", number = .0.number())]
    Method(Method),
    #[error("it is a patch to another file (PKWARE's patched data), which is not supported")]
    Patched,
    #[error("PKWARE's strong encryption is not supported")]
    StrongEncryption,
    #[error("it is encrypted, and no password was given")]
    NeedsPassword,
    #[error("wrong password")]
    WrongPassword,
    #[error("wrong password, or damaged data ({0})")]
    PasswordOrDamage(String),
    #[error("bytes {0} to {1} of the zip hold no whole entry, and what they held is lost")]
    Skipped(u64, u64),
    #[error(
        "the zip's directory is lost: {entries} entries were found without it, {without_mode} of them \
         with no mode or symlink flag; any that came after them are lost"
    )]
    DirectoryLost { entries: usize, without_mode: usize },
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Truncated => io::ErrorKind::UnexpectedEof,
            Error::Overlap | Error::TooLong(_) | Error::LongLink => io::ErrorKind::QuotaExceeded,
            Error::Method(_) | Error::Patched | Error::StrongEncryption => io::ErrorKind::Unsupported,
            Error::NeedsPassword | Error::WrongPassword | Error::PasswordOrDamage(_) => {
                io::ErrorKind::PermissionDenied
            }
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
