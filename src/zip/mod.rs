//! zip: entries compressed one by one, and a directory of them at the end.
//!
//! ```text
//! [prefix]  (local header, data, [descriptor])…  central headers…  [Zip64 end records]  end record
//! ```
//!
//! Reading starts at the back. [`end`] finds the end record, and [`directory`] walks the central
//! [`Header`]s that it points to; [`scan`] rebuilds them when they are lost. For [`members`],
//! [`metadata`] and [`names`] turn a header and its [`extra`] fields into an entry. [`Reader`] hands it
//! out with a [`Packed`] handle, which any thread can open with its own [`Unpacker`].
//!
//! [`Writer`] compresses on the pool and lays the results out in order. When it edits a zip, it
//! also takes over the [`surroundings`] of the entries.

mod check;
mod contents;
mod crypto;
mod decrypt;
mod describe;
mod directory;
mod dos_time;
mod end;
mod error;
mod extra;
mod fields;
mod header;
mod historic;
mod members;
mod metadata;
mod method;
mod names;
mod reader;
mod scan;
mod surroundings;
mod writer;

pub use contents::{Contents, Packed, Unpacker};
pub use crypto::{Cipher, Password};
pub use describe::describe;
pub use directory::{NoParts, Parts};
pub use error::Error;
pub use header::{Header, signature};
pub use members::Member;
pub use metadata::Extras;
pub use method::Method;
pub use reader::{Options, Reader};
pub use writer::{MIN_PART_BYTES, Settings, Writer};
