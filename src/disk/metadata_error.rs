//! Errors from setting a file's metadata. They are collected and reported, and the file itself is kept.

use std::{fmt, io};

/// One part of a file's metadata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetadataProperty {
    /// The owning user or group.
    Owner,
    Mode,
    Time,
    /// Extended attributes other than ACLs.
    Attributes,
    Acl,
}

impl fmt::Display for MetadataProperty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Owner => "owner",
            Self::Mode => "mode",
            Self::Time => "time",
            Self::Attributes => "extended attributes",
            Self::Acl => "access control list",
        })
    }
}

/// A failure to set one property of a file.
#[derive(Debug, thiserror::Error)]
#[error("cannot set its {property}: {cause}")]
pub struct MetadataError {
    pub property: MetadataProperty,
    pub cause: io::Error,
    /// The owner or the mode that was to be set, such as `uid 0, gid 0` or `rw-r--r--`, if that is known.
    pub wanted: Option<String>,
}

/// All the failures to set the metadata of one file.
#[derive(Default)]
pub struct MetadataErrors(pub Vec<MetadataError>);

impl MetadataErrors {
    /// Records `result` if it is an error. Returns true if the property was set.
    pub(super) fn check(
        &mut self,
        property: MetadataProperty,
        result: Result<(), impl Into<io::Error>>,
    ) -> bool {
        let Err(cause) = result else { return true };
        self.0.push(MetadataError { property, cause: cause.into(), wanted: None });
        false
    }

    /// Like [`Self::check`], and records with an error what was `wanted`.
    pub(super) fn check_wanted(
        &mut self,
        property: MetadataProperty,
        result: Result<(), impl Into<io::Error>>,
        wanted: impl FnOnce() -> String,
    ) -> bool {
        let Err(cause) = result else { return true };
        self.0.push(MetadataError { property, cause: cause.into(), wanted: Some(wanted()) });
        false
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
