//! Changes entries on their way into or out of an archive: their names, and their metadata.

mod metadata;
mod names;
mod sed;

pub use metadata::{MetadataTransform, ModeChange};
pub use names::{NameTransform, Outside};
pub use sed::Substitution;
