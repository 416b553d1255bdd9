//! Why an archive cannot be edited.

use std::io;

/// Bytes that an edited archive has no valid place for, so that the edit must be refused.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("an edit cannot keep {what}, at byte {offset}")]
pub struct Unkept {
    pub what: &'static str,
    pub offset: u64,
}

impl From<Unkept> for io::Error {
    fn from(error: Unkept) -> Self {
        Self::new(io::ErrorKind::Unsupported, error)
    }
}
