//! Changes entries on their way into or out of an archive.
//!
//! [`names`] rewrites an entry's name and link target: it makes them safe, applies the [`sed`] expressions of
//! `tar --transform`, and strips leading directories. [`metadata`] overrides times, owners and [`mode`]s.
//! [`unzip_paths`] has unzip's own rules for names.
//!
//! The fuzz crate includes `sed/` and `mode.rs` by path, so they may import only `entry` from this crate.

mod dos_names;
mod metadata;
mod mode;
mod names;
mod sed;
mod unzip_paths;

pub use self::metadata::MetadataTransform;
pub use self::mode::ModeChange;
pub use self::names::{NameTransform, UnsafePathPolicy};
pub use self::sed::{Encoding, Substitution};
pub use self::unzip_paths::{UnzipPath, UnzipPathRules};
