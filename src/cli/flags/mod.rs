//! Declares and parses the flags of the classic tools: gzip, tar, zip and unzip.
//!
//! These tools give meaning to the order of their arguments, which clap's derive macros discard. So each
//! of the four dialects takes a command line through three steps, with a file for each in its directory:
//!
//! 1. `flags.rs` declares an enum with [`flag_table!`], one row for each flag. The table gives the parser,
//!    the help, the man page and the completions. [`parse`] returns the [`Argument`]s in the order typed.
//! 2. `args.rs` folds the arguments into a struct, with one exhaustive `match`: a row that has no arm does
//!    not compile. This step settles which of two opposing flags wins, does no I/O, and cannot fail.
//! 3. `job.rs` validates that struct, and the requests for [`crate::commands`] are built from the result.
//!    A [`FlagValue`] is parsed only at this step, so a dialect can ignore one that it has no use for.
//!
//! Here, [`table`] has the macro, and [`value`] holds a flag's value.
//! [`parser`] drives clap; the GNU tools use [`getopt`] in its place, through
//! [`GnuUsage`](super::usage::GnuUsage). [`quoted`] splits text such as `TAR_OPTIONS` into arguments.

mod getopt;
mod parser;
mod quoted;
mod table;
mod value;

pub use self::getopt::Getopt;
pub use self::parser::{Argument, command, from_environment, parse};
pub use self::quoted::{quoted_from_environment, split_quoted};
pub(crate) use self::table::flag_table;
pub use self::table::{FlagSpec, FlagTable};
pub use self::value::{FlagValue, parse_if_given, thread_count};
