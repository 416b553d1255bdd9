//! Metadata that a file system refused. It costs a message, and never the file's content.

use std::{fmt, io};

/// One part of a file's metadata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Owner,
    Mode,
    Time,
    Attributes,
    Acl,
}

impl fmt::Display for Property {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Owner => "owner",
            Self::Mode => "mode",
            Self::Time => "time",
            Self::Attributes => "extended attributes",
            Self::Acl => "access control list",
        })
    }
}

/// A property that could not be set, and why.
#[derive(Debug, thiserror::Error)]
#[error("cannot set its {property}: {cause}")]
pub struct MetadataError {
    pub property: Property,
    pub cause: io::Error,
}

/// What could not be set on one file.
#[derive(Default)]
pub struct MetadataErrors(pub Vec<MetadataError>);

impl MetadataErrors {
    /// Records `result` if it is an error. Returns whether the property was set.
    pub(super) fn check(&mut self, property: Property, result: Result<(), impl Into<io::Error>>) -> bool {
        let Err(cause) = result else { return true };
        self.0.push(MetadataError { property, cause: cause.into() });
        false
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
