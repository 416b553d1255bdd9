//! The command line of Info-ZIP's zipinfo, which is also that of `unzip -Z`.

use std::ffi::OsString;
use std::io::{self, IsTerminal};

use super::args::CommonArgs;
use super::help::{self, ZIPINFO_VERSION};
use super::runner::Runner;
use super::syntax::{self, CommandLine, Negation};
use super::wording::{Operation, UnzipWording};
use crate::cli::flags::{self, flag_table};
use crate::commands::list;
use crate::disk::signals;
use crate::pipeline::reading::UnzipReading;
use crate::ui::ColorMode;
use crate::ui::listing::{Pager, Painter, ZipinfoFormat, ZipinfoListing, ZipinfoOptions};

flag_table! {
    /// A flag of `zipinfo`.
    pub enum ZipinfoFlag {
        NamesOnly ["-1", "--names"] => "List the names, and nothing else";
        Names ["-2", "--names-with-extras"] => "List the names, and allow -h, -t and -z";
        Short ["-s", "--short"] => "List as `ls -l` does [default]";
        Medium ["-m", "--medium"] => "The same, with the space saved";
        Long ["-l", "--long"] => "The same, with the compressed size";
        Verbose ["-v", "--verbose"] => "Show every field of every entry";
        Header ["-h", "--header"] => "Show the archive's name, size and number of entries";
        Totals ["-t", "--totals"] => "Show the totals of the listed entries";
        Comment ["-z", "--comment"] => "Show the archive's comment";
        DecimalTimes ["-T", "--decimal-times"] => "Show times as yyyymmdd.hhmmss";
        Exclude ["-x", "--exclude"] => "Leave out what the names after this match";
        IgnoreCase ["-C", "--ignore-case"] => "Names match in any letter case";
        StopAtSlash ["-W", "--wild-stop-dirs"] => "* and ? do not match /, but ** does";
        EscapeUnicode ["-U", "--escape-unicode"] => "Write Unicode as #Uxxxx; twice, use the stored bytes";
        Charset("ENCODING") ["-O", "--charset"] => "The encoding of names that do not state theirs";
        UnixCharset("ENCODING") ["-I", "--unix-charset"];
        More ["-M", "--more"] => "At a terminal, wait after each screenful";
        Zipinfo ["-Z", "--zipinfo"];
        Threads("N") ["--threads"];
        NoProgress ["--no-progress"];
        Help ["--help"] => "Show this help";
        Version ["--version"] => "Show the version";
    }
}

const EXAMPLES: &str = "\
Examples:
  arc zipinfo site.zip                  Modes, sizes, methods and times
  arc zipinfo -1 site.zip '*.html'      Only the names of the pages";

/// The clap command, for the help, the man page and the completions.
pub fn command() -> clap::Command {
    flags::command::<ZipinfoFlag>("zipinfo", "ZIP NAME")
        .about("Info-ZIP zipinfo's flags, the same as unzip -Z")
        .before_help(EXAMPLES)
        .after_help(help::syntax_note("ZIPINFO", "--t"))
}

/// zipinfo's command line. `header` and `totals` are `None` if their flags were not given.
#[derive(Default)]
struct ZipinfoArgs {
    common: CommonArgs,
    format: Option<ZipinfoFormat>,
    /// Whether the format is that of `-1`.
    is_bare: bool,
    header: Option<bool>,
    totals: Option<bool>,
    comment: bool,
    decimal_times: bool,
}

impl ZipinfoArgs {
    fn new(line: CommandLine<ZipinfoFlag>) -> Self {
        let mut args = Self::default();
        args.common.operands = line.operands;
        for (flag, negation) in line.flags {
            args.apply(flag, negation);
        }
        args
    }

    fn apply(&mut self, flag: ZipinfoFlag, negation: Negation) {
        let is_on = negation.is_on();
        match flag {
            ZipinfoFlag::NamesOnly => {
                self.set_format(ZipinfoFormat::Names, is_on);
                self.is_bare = is_on;
            }
            ZipinfoFlag::Names => self.set_format(ZipinfoFormat::Names, is_on),
            ZipinfoFlag::Short => self.set_format(ZipinfoFormat::Short, is_on),
            ZipinfoFlag::Medium => self.set_format(ZipinfoFormat::Medium, is_on),
            ZipinfoFlag::Long => self.set_format(ZipinfoFormat::Long, is_on),
            ZipinfoFlag::Verbose => self.set_format(ZipinfoFormat::Verbose, is_on),
            ZipinfoFlag::Header => self.header = Some(self.ask_for_line(is_on)),
            ZipinfoFlag::Totals => self.totals = Some(self.ask_for_line(is_on)),
            ZipinfoFlag::Comment => self.comment = is_on,
            ZipinfoFlag::DecimalTimes => self.decimal_times = is_on,

            ZipinfoFlag::IgnoreCase => self.common.ignore_case = is_on,
            ZipinfoFlag::StopAtSlash => self.common.stop_at_slash = is_on,
            ZipinfoFlag::EscapeUnicode => negation.count_in(&mut self.common.unicode_level),
            ZipinfoFlag::Charset(name) => self.common.charset = Some(name),
            ZipinfoFlag::UnixCharset(name) => self.common.unix_charset = Some(name),
            ZipinfoFlag::Threads(count) => self.common.threads = Some(count),
            ZipinfoFlag::More => self.common.more = is_on,
            ZipinfoFlag::NoProgress => self.common.no_progress = true,
            ZipinfoFlag::Help => self.common.help = true,
            ZipinfoFlag::Version => self.common.version = true,

            // `-Z` has chosen this dialect, and the parser has put what `-x` means into the operands.
            ZipinfoFlag::Zipinfo | ZipinfoFlag::Exclude => {}
        }
    }

    /// Negating any format restores the default one.
    fn set_format(&mut self, format: ZipinfoFormat, is_on: bool) {
        self.format = Some(if is_on { format } else { ZipinfoFormat::Short });
        self.is_bare = false;
    }

    /// Notes a `-h` or a `-t`, and returns `is_on`. Without a format or names, they ask for their lines
    /// alone.
    fn ask_for_line(&mut self, is_on: bool) -> bool {
        if is_on {
            self.format.get_or_insert(ZipinfoFormat::NoEntries);
        }
        is_on
    }

    fn listing_options(&self) -> ZipinfoOptions {
        let has_names = self.common.operands.has_words_after_archive;
        let format = match self.format {
            Some(ZipinfoFormat::NoEntries) if has_names => ZipinfoFormat::Short,
            format => format.unwrap_or(ZipinfoFormat::Short),
        };
        let (has_header_by_default, has_totals_by_default) = match format {
            ZipinfoFormat::NoEntries | ZipinfoFormat::Names => (false, false),
            ZipinfoFormat::Verbose => (true, false),
            // Like `ls -l`, these have no total if names are given.
            ZipinfoFormat::Short | ZipinfoFormat::Medium | ZipinfoFormat::Long => (!has_names, !has_names),
        };
        ZipinfoOptions {
            format,
            shows_header: !self.is_bare && self.header.unwrap_or(has_header_by_default),
            shows_totals: !self.is_bare && self.totals.unwrap_or(has_totals_by_default),
            shows_comment: !self.is_bare && self.comment,
            has_decimal_times: self.decimal_times,
        }
    }
}

/// Runs zipinfo's dialect, and returns the exit status.
pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(super::OUT_OF_MEMORY_STATUS);
    let args = match syntax::parse([syntax::from_environment(["ZIPINFO", "ZIPINFOOPT"]), args].concat()) {
        Ok(line) => ZipinfoArgs::new(line),
        Err(error) => return help::print_syntax_error("zipinfo", &error),
    };
    if args.common.help {
        return help::print("zipinfo", &command().render_help().to_string());
    }
    if args.common.version {
        return help::print("zipinfo", ZIPINFO_VERSION);
    }
    // Ansible finds out whether there is a zipinfo by running it with no archive.
    let Some(archive) = &args.common.operands.archive else {
        return help::print("zipinfo", &help::usage(ZIPINFO_VERSION, command()));
    };

    let (options, painter) = (args.listing_options(), Painter::new(ColorMode::Never));
    let wording = UnzipWording {
        operation: Operation::Zipinfo,
        quiet_level: 0,
        names_archive: options.shows_header,
        logs_errors: options.shows_totals && !io::stdout().is_terminal(),
        name_prefix: Vec::new(),
        painter,
        seen: Default::default(),
    };
    let status = args.common.read_options(UnzipReading::default(), None).and_then(|read_options| {
        let mut runner = Runner {
            args: &args.common,
            read_options,
            wording,
            pager: if args.common.more { Pager::open() } else { None },
            ends_with_empty_line: options.format == ZipinfoFormat::Verbose,
            listing: &|| Box::new(ZipinfoListing::new(options, painter)),
            job: &|sources, listing, report| list::run(sources, None, listing, report),
        };
        runner.run(archive)
    });
    status.unwrap_or_else(|error| help::print_invalid_value("zipinfo", &error))
}
