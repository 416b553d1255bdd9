//! Folds unzip's flags into one struct.

use super::flags::UnzipFlag;
use super::syntax::{CommandLine, Negation, Operands};
use crate::cli::flags::FlagValue;

/// `-p` is `-c` with this many `-q`, which no plausible number of `--q` takes back.
const PIPE_QUIET_LEVEL: u32 = 999;
/// The level of listing that `-v` asks for. `-l` adds one.
pub const VERBOSE_LIST_LEVEL: u32 = 2;

/// What the command lines of unzip and zipinfo have in common.
#[derive(Default)]
pub struct CommonArgs {
    pub operands: Operands,
    pub ignore_case: bool,
    pub stop_at_slash: bool,
    /// How many times `-U` was given.
    pub unicode_level: u32,
    pub charset: Option<FlagValue>,
    pub unix_charset: Option<FlagValue>,
    pub threads: Option<FlagValue>,
    pub more: bool,
    pub no_progress: bool,
    pub help: bool,
    pub version: bool,
}

/// unzip's command line, not yet validated. A field without a comment holds the flag of the same name, and
/// one that ends in `_level` counts the uses of its flag.
#[derive(Default)]
pub struct UnzipArgs {
    pub common: CommonArgs,

    // What to do in place of extracting.
    pub list_level: u32,
    pub test: bool,
    /// `-c` or `-p`.
    pub show: bool,
    pub comment_level: u32,
    pub timestamp: bool,
    /// `-Z`, which is an error anywhere but at the start.
    pub zipinfo: bool,

    // Extraction.
    pub junk_paths: bool,
    pub overwrite_level: u32,
    pub never_overwrite: bool,
    pub backup: bool,
    /// `-u` or `-f`.
    pub update: bool,
    pub freshen: bool,
    pub no_times_level: u32,
    pub owners_level: u32,
    pub keep_setuid: bool,
    pub keep_versions: bool,
    pub acorn_types: bool,
    pub keep_controls_level: u32,
    pub keep_dot_dots_level: u32,

    // Reading the archive.
    pub text_level: u32,
    pub lower_case_level: u32,
    pub password: Option<Vec<u8>>,

    pub quiet_level: u32,
}

impl UnzipArgs {
    pub fn new(line: CommandLine<UnzipFlag>) -> Self {
        let mut args = Self::default();
        args.common.operands = line.operands;
        for (flag, negation) in line.flags {
            args.apply(flag, negation);
        }
        args
    }

    fn apply(&mut self, flag: UnzipFlag, negation: Negation) {
        let is_on = negation.is_on();
        match flag {
            UnzipFlag::Verbose if is_on => self.list_level = (self.list_level + 1).max(VERBOSE_LIST_LEVEL),
            UnzipFlag::List | UnzipFlag::Verbose => negation.count_in(&mut self.list_level),
            UnzipFlag::Test => self.test = is_on,
            UnzipFlag::Show => self.show = is_on,
            UnzipFlag::Pipe => {
                self.show = is_on;
                let change = if is_on { u32::saturating_add } else { u32::saturating_sub };
                self.quiet_level = change(self.quiet_level, PIPE_QUIET_LEVEL);
            }
            UnzipFlag::Comment => negation.count_in(&mut self.comment_level),
            UnzipFlag::Timestamp => self.timestamp = is_on,
            UnzipFlag::Zipinfo => self.zipinfo = true,

            UnzipFlag::JunkPaths => self.junk_paths = is_on,
            UnzipFlag::Overwrite => negation.count_in(&mut self.overwrite_level),
            UnzipFlag::NeverOverwrite => self.never_overwrite = is_on,
            UnzipFlag::Backup => self.backup = is_on,
            UnzipFlag::Update => self.update = is_on,
            UnzipFlag::Freshen => (self.freshen, self.update) = (is_on, is_on),
            UnzipFlag::NoTimes => negation.count_in(&mut self.no_times_level),
            UnzipFlag::Owners => negation.count_in(&mut self.owners_level),
            UnzipFlag::KeepSetuid => self.keep_setuid = is_on,
            UnzipFlag::KeepVersions => self.keep_versions = is_on,
            UnzipFlag::AcornTypes => self.acorn_types = is_on,
            UnzipFlag::KeepControls => negation.count_in(&mut self.keep_controls_level),
            UnzipFlag::KeepDotDots => negation.count_in(&mut self.keep_dot_dots_level),

            UnzipFlag::Text => negation.count_in(&mut self.text_level),
            UnzipFlag::Binary if is_on => self.text_level = 0,
            UnzipFlag::LowerCase => negation.count_in(&mut self.lower_case_level),
            // unzip keeps the first password.
            UnzipFlag::Password(password) => _ = self.password.get_or_insert(password.to_bytes()),
            UnzipFlag::Quiet => negation.count_in(&mut self.quiet_level),

            UnzipFlag::IgnoreCase => self.common.ignore_case = is_on,
            UnzipFlag::StopAtSlash => self.common.stop_at_slash = is_on,
            UnzipFlag::EscapeUnicode => negation.count_in(&mut self.common.unicode_level),
            UnzipFlag::Charset(name) => self.common.charset = Some(name),
            UnzipFlag::UnixCharset(name) => self.common.unix_charset = Some(name),
            UnzipFlag::Threads(count) => self.common.threads = Some(count),
            UnzipFlag::More => self.common.more = is_on,
            UnzipFlag::NoProgress => self.common.no_progress = true,
            UnzipFlag::Help => self.common.help = true,
            UnzipFlag::Version => self.common.version = true,

            // The parser has put what these mean into the operands. Before the archive, `-x` is the same as
            // `-e`.
            UnzipFlag::Directory(_directory) => {}
            UnzipFlag::Exclude => {}
            // `-e` and `--b` ask for the default.
            UnzipFlag::Extract | UnzipFlag::Binary => {}
        }
    }
}
