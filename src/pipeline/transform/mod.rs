//! Changes entries on their way into or out of an archive.
//!
//! [`names`] rewrites an entry's name and link target: it makes them safe, applies the [`sed`] expressions of
//! `tar --transform`, and strips leading directories. [`metadata`] overrides times, owners and [`mode`]s, and
//! [`attributes`] chooses among extended attributes. [`tar_names`] has the rules that only GNU tar has.
//! [`unzip_paths`] has unzip's own rules for names.
//!
//! The fuzz crate includes `sed/` and `mode.rs` by path, so they may import only `entry` from this crate.

mod attributes;
mod dos_names;
mod metadata;
mod mode;
mod names;
mod sed;
mod tar_names;
mod unzip_paths;

pub use self::attributes::AttributeFilter;
pub use self::metadata::{MetadataTransform, OwnerMap};
pub use self::mode::ModeChange;
pub use self::names::{NameTransform, UnsafePathPolicy};
pub use self::sed::{Encoding, Substitution};
pub use self::tar_names::TarNameRules;
pub use self::unzip_paths::{UnzipPath, UnzipPathRules};
