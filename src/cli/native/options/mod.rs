//! The groups of flags that several verbs share, so that a flag is spelt and explained alike in each.
//!
//! Each file has the groups for one purpose, with the methods that turn them into parts of a request.
//!
//! clap shows the doc comment of each field to the user as that flag's help, so a note for programmers on a
//! field must be a `//` comment. A struct's doc comment is not shown, because the verb's own replaces it.

mod common;
mod password;
mod patterns;
mod reader;
mod source;
mod writer;

pub use self::common::CommonOptions;
pub use self::password::{PasswordOptions, encryption_password};
pub use self::patterns::PatternOptions;
pub use self::reader::{EncodingOptions, ReaderOptions};
pub use self::source::SourceOptions;
pub use self::writer::{NewArchiveOptions, WriterOptions, keep_exact_metadata};
