//! The command lines of Info-ZIP's unzip, and of [`zipinfo`], which is the same program under another name.
//!
//! [`flags`] declares unzip's flags, [`syntax`] parses the command line, and [`args`] folds the flags into a
//! struct, which [`job`] validates. If there is no job to run, [`help`] answers. Otherwise the [`runner`]
//! goes through the [`archives`] that the operand means, and for each [`read`] builds and runs the request.
//! [`wording`] has the messages, and [`outcome`] the exit statuses.

mod archives;
mod args;
mod flags;
mod help;
mod job;
mod outcome;
mod read;
mod runner;
mod syntax;
mod wording;
pub mod zipinfo;

use std::cell::Cell;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;

use self::args::{UnzipArgs, VERBOSE_LIST_LEVEL};
pub use self::flags::command;
use self::help::UNZIP_VERSION;
use self::runner::Runner;
use self::wording::{Operation, UnzipWording};
use crate::disk::signals;
use crate::disk::system::OsStrExt;
use crate::ui::ColorMode;
use crate::ui::listing::{Pager, Painter, UnzipView};

const OUT_OF_MEMORY_STATUS: u8 = 4;
const USAGE_STATUS: u8 = 10;
/// With this many `-q`, a bare `-v` prints only the number of the version.
const BARE_VERSION_QUIET_LEVEL: u32 = 4;

/// Runs unzip's dialect, and returns the exit status.
pub fn run(words: Vec<OsString>) -> u8 {
    if words.first().is_some_and(|first| first.as_bytes().starts_with(b"-Z") || first == "--zipinfo") {
        return zipinfo::run(words);
    }
    signals::exit_when_out_of_memory(OUT_OF_MEMORY_STATUS);
    let usage = || help::usage(UNZIP_VERSION, command());
    let is_bare = words.is_empty();
    let args = match syntax::parse([syntax::from_environment(["UNZIP", "UNZIPOPT"]), words].concat()) {
        Ok(line) => UnzipArgs::new(line),
        Err(error) => return help::print_syntax_error("unzip", &error),
    };
    if args.common.help {
        return help::print("unzip", &command().render_help().to_string());
    }
    if args.common.version {
        return help::print("unzip", UNZIP_VERSION);
    }
    if let Some(conflict) = args.conflict() {
        return refuse(&args, &format!("{conflict}\n{}", usage()));
    }
    match &args.common.operands.archive {
        Some(archive) => {
            run_jobs(&args, archive).unwrap_or_else(|error| help::print_invalid_value("unzip", &error))
        }
        None if args.list_level < VERBOSE_LIST_LEVEL && is_bare => help::print("unzip", &usage()),
        None if args.list_level < VERBOSE_LIST_LEVEL => refuse(&args, &usage()),
        None if args.quiet_level >= BARE_VERSION_QUIET_LEVEL => help::print("unzip", help::BARE_VERSION),
        None => help::print("unzip", &help::features()),
    }
}

/// Prints `text` where the errors go, and returns the status for a wrong command line.
fn refuse(args: &UnzipArgs, text: &str) -> u8 {
    if wording(args).logs_errors {
        help::print("unzip", text).max(USAGE_STATUS)
    } else {
        help::print_mistake(text)
    }
}

fn run_jobs(args: &UnzipArgs, archive: &Path) -> anyhow::Result<u8> {
    let overwrite = Cell::new(read::overwrite_policy(args));
    let mut runner = Runner {
        args: &args.common,
        read_options: args.common.read_options(args.reading(), args.password.clone())?,
        wording: wording(args),
        pager: if args.common.more { Pager::open() } else { None },
        ends_with_empty_line: false,
        listing: &|| Box::new(read::listing(args)),
        job: &|sources, listing, report| read::run(args, sources, &overwrite, listing, report),
    };
    if args.never_overwrite && args.overwrite_level > 0 {
        runner.complain("caution:  both -n and -o specified; ignoring -o\n");
    }
    runner.run(archive)
}

fn wording(args: &UnzipArgs) -> UnzipWording {
    UnzipWording {
        operation: match args.view() {
            UnzipView::Extract => Operation::Extract,
            UnzipView::Contents => Operation::Show,
            UnzipView::Test => Operation::Test,
            UnzipView::List | UnzipView::VerboseList => Operation::List,
            UnzipView::Comment => Operation::Comment,
            UnzipView::Timestamp => Operation::Timestamp,
        },
        quiet_level: args.quiet_level,
        names_archive: args.quiet_level == 0 && !args.timestamp,
        logs_errors: args.test && !io::stdout().is_terminal(),
        name_prefix: read::name_prefix(args),
        painter: Painter::new(ColorMode::Never),
        seen: Default::default(),
    }
}
