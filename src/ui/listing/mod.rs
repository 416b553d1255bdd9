//! The ways to show entries as a job processes them.
//!
//! Every job passes each entry to a [`Listing`], and the dialect chooses which one. So `tar xv`, `unzip` and
//! `arc x -v` run the same job and differ only in their listing. [`events`] defines that interface,
//! [`columns`] and [`painter`] format what listings have in common, and each other file is one listing.

mod columns;
mod events;
mod gzip;
mod json;
mod long;
mod names;
mod painter;
mod tar;
mod tree;
mod unzip;
mod zip;

pub use self::columns::{count_string, mode_string, owner_string, ratio_string, time_string};
pub use self::events::{Action, ArchiveEnd, ArchiveStart, Listing, Row, Silent};
pub use self::gzip::{GzipList, GzipRow};
pub use self::json::Json;
pub use self::long::Long;
pub use self::names::Names;
pub use self::painter::{Pen, color};
pub use self::tar::TarList;
pub use self::tree::Tree;
pub use self::unzip::{UnzipList, UnzipView};
pub use self::zip::ZipLog;
