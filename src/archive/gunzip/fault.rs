//! Sorts the decoders' errors into the faults that gzip(1) tells apart.

use std::io;

use crate::archive::error::cause;
use crate::gzip::GzipError;
use crate::lzh::LzhError;
use crate::lzw::LzwError;
use crate::pack::PackError;
use crate::zip;

/// The error for an input in none of gunzip's formats.
#[derive(Debug, thiserror::Error)]
#[error("not in gzip format{hint}")]
pub struct NotCompressed {
    pub hint: String,
}

/// What is wrong with an input of gunzip.
#[derive(Clone, Copy)]
pub enum GunzipFault {
    NotCompressed,
    UnknownMethod(u8),
    Encrypted,
    /// The whole FLG byte, in which a reserved bit is set.
    ReservedFlags(u8),
    HeaderCrc {
        stored: u16,
        computed: u16,
    },
    /// A `.Z` file's codes have this many bits.
    CodeWidth(u32),
    BadZipHeader,
    EncryptedZip,
    UnsupportedZipMethod,

    Crc {
        is_length_wrong: bool,
    },
    Length,

    Truncated,
    BadDeflate,
    BadLzw,
    BadLzh,
    PackDepth,
    PackTooManyLeaves,
    PackTooFewLeaves,
    PackLength,
}

impl GunzipFault {
    /// Returns `None` if the input's bytes did not cause `error`, or if gzip has no such fault.
    pub fn of(error: &io::Error) -> Option<Self> {
        if error.kind() == io::ErrorKind::UnexpectedEof {
            Some(Self::Truncated)
        } else if cause::<NotCompressed>(error).is_some() {
            Some(Self::NotCompressed)
        } else if let Some(&error) = cause(error) {
            Self::of_gzip(error)
        } else if let Some(error) = cause(error) {
            Self::of_zip(error)
        } else if let Some(error) = cause(error) {
            Some(match *error {
                LzwError::InvalidMaxWidth(bits) => Self::CodeWidth(bits),
                LzwError::UndefinedCode(_) => Self::BadLzw,
                LzwError::Truncated => Self::Truncated,
            })
        } else if let Some(error) = cause(error) {
            Some(match *error {
                PackError::Depth(_) => Self::PackDepth,
                PackError::TooManyLeaves => Self::PackTooManyLeaves,
                PackError::TooFewLeaves => Self::PackTooFewLeaves,
                PackError::Length { .. } => Self::PackLength,
            })
        } else if cause::<LzhError>(error).is_some() {
            Some(Self::BadLzh)
        } else if error.kind() == io::ErrorKind::InvalidData {
            Some(Self::BadDeflate)
        } else {
            None
        }
    }

    fn of_gzip(error: GzipError) -> Option<Self> {
        Some(match error {
            GzipError::NotGzip => Self::NotCompressed,
            GzipError::Truncated(_) => Self::Truncated,
            GzipError::UnknownMethod(method) => Self::UnknownMethod(method),
            GzipError::Encrypted => Self::Encrypted,
            GzipError::ReservedFlags(flags) => Self::ReservedFlags(flags),
            GzipError::FieldTooLong(_) => return None,
            GzipError::HeaderCrc { stored, computed } => Self::HeaderCrc { stored, computed },
            GzipError::Crc { is_length_wrong, .. } => Self::Crc { is_length_wrong },
            GzipError::Length { .. } => Self::Length,
        })
    }

    fn of_zip(error: &zip::Error) -> Option<Self> {
        Some(match error {
            zip::Error::DamagedLocalHeader => Self::BadZipHeader,
            zip::Error::NeedsPassword => Self::EncryptedZip,
            zip::Error::UnsupportedMethod(_) => Self::UnsupportedZipMethod,
            zip::Error::CrcMismatch { .. } => Self::Crc { is_length_wrong: false },
            zip::Error::TooLong { .. } | zip::Error::TooShort { .. } => Self::Length,
            _ => return None,
        })
    }

    /// Whether the fault is found in a header, before any of that member's data is decoded.
    pub fn is_in_header(self) -> bool {
        use GunzipFault::*;
        let is_in_zip = matches!(self, BadZipHeader | EncryptedZip | UnsupportedZipMethod);
        let is_in_gzip = matches!(self, UnknownMethod(_) | Encrypted | ReservedFlags(_) | HeaderCrc { .. });
        is_in_zip || is_in_gzip || matches!(self, NotCompressed | CodeWidth(_))
    }
}
