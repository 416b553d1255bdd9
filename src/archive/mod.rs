//! One reader and one writer over every format.
//!
//! ```text
//! bytes → layers (gzip, xz…) → codec (zip, tar) → entries → codec → layers → bytes
//! ```
//!
//! [`detect`] peels [`Layer`]s off until it sees a container. [`Reader`] then yields [`Member`]s,
//! and [`Writer`] takes entries in, whatever the [`Format`] on either side. [`editing`] joins the two.

mod content;
mod detect;
mod editing;
mod encoder;
mod format;
mod layer;
mod reader;
mod writer;

pub use content::{Body, ContentDecoder, DetachedContent};
pub use detect::{Bytes, Error, Origin, PartOpener};
pub use encoder::Memory;
pub use format::{Container, Format, stem};
pub use layer::Layer;
pub use reader::{Detail, Member, Options, Reader, is_later_volume};
pub use writer::{Loss, Settings, Writer};
