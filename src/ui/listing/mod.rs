//! The ways to show entries as a job processes them.
//!
//! Most jobs pass each entry to a [`Listing`], and the dialect chooses which one. So `tar xv`, `unzip` and
//! `arc x -v` run the same job, yet each prints its own kind of line. [`events`] defines that interface,
//! [`columns`], [`painter`] and [`info_zip`] format what listings have in common, [`pager`] pauses a listing,
//! and each other module is one listing.

mod columns;
mod events;
mod gzip;
mod info_zip;
mod json;
mod long;
mod names;
mod pager;
mod painter;
mod tar;
mod tree;
mod unzip;
mod zip;
mod zipinfo;

pub use self::columns::{count_string, mode_string, owner_string, ratio_string, time_string};
pub use self::events::{Action, ArchiveEnd, ArchiveStart, Listing, Row, SilentListing};
pub use self::gzip::{GzipListing, GzipRow};
pub use self::info_zip::UNZIP_NAME_WIDTH;
pub use self::json::JsonListing;
pub use self::long::LongListing;
pub use self::names::NameListing;
pub use self::pager::{PagedListing, Pager};
pub use self::painter::{Painter, color};
pub use self::tar::TarListing;
pub use self::tree::TreeListing;
pub use self::unzip::{UnzipListing, UnzipListingOptions, UnzipView};
pub use self::zip::{ZipColumns, ZipListing, ZipTotals, ZipView, content_size, short_size};
pub use self::zipinfo::{ZipinfoFormat, ZipinfoListing, ZipinfoOptions};
