//! Folds unzip's arguments into one struct.

use std::path::PathBuf;

use super::flags::UnzipFlag;
use crate::cli::flags::{Argument, FlagValue};

/// unzip's command line, not yet validated. A field without a comment holds the flag of the same name.
#[derive(Default)]
pub struct UnzipArgs {
    /// The first operand.
    pub archive: Option<PathBuf>,
    /// The patterns between the archive and `-x`.
    pub members: Vec<Vec<u8>>,
    /// The patterns after `-x`.
    pub exclusions: Vec<Vec<u8>>,
    /// Whether `-x` has been seen, so that further operands are exclusions.
    is_after_exclude: bool,
    pub ignore_case: bool,

    // What to do in place of extracting.
    pub list: bool,
    pub verbose: bool,
    pub test: bool,
    pub pipe: bool,
    pub comment: bool,
    pub zipinfo: bool,
    /// zipinfo's `-1`.
    pub names_only: bool,

    // Extraction.
    pub directory: Option<PathBuf>,
    pub junk_paths: bool,
    pub overwrite: bool,
    pub never_overwrite: bool,
    pub update: bool,
    pub freshen: bool,
    pub owners: bool,
    pub keep_setuid: bool,

    // Reading the archive.
    pub password: Option<Vec<u8>>,
    pub charset: Option<FlagValue>,
    pub unix_charset: Option<FlagValue>,
    pub threads: Option<FlagValue>,

    /// 1 for `-q`, and 2 for `-qq` or more.
    pub quiet_level: u8,
    pub no_progress: bool,
}

impl UnzipArgs {
    pub fn new(arguments: Vec<Argument<UnzipFlag>>) -> Self {
        let mut args = Self::default();
        for argument in arguments {
            match argument {
                Argument::Flag { flag, .. } => args.apply(flag),
                Argument::Operand(operand) => args.add_operand(&operand),
            }
        }
        args
    }

    fn add_operand(&mut self, operand: &FlagValue) {
        if self.archive.is_none() {
            self.archive = Some(operand.to_path());
        } else if self.is_after_exclude {
            self.exclusions.push(operand.to_bytes());
        } else {
            self.members.push(operand.to_bytes());
        }
    }

    fn apply(&mut self, flag: UnzipFlag) {
        match flag {
            UnzipFlag::Exclude => self.is_after_exclude = true,
            UnzipFlag::IgnoreCase => self.ignore_case = true,

            UnzipFlag::List => self.list = true,
            UnzipFlag::Verbose => self.verbose = true,
            UnzipFlag::Test => self.test = true,
            UnzipFlag::Pipe => self.pipe = true,
            UnzipFlag::Comment => self.comment = true,
            UnzipFlag::Zipinfo => self.zipinfo = true,
            UnzipFlag::NamesOnly => self.names_only = true,

            UnzipFlag::Directory(directory) => self.directory = Some(directory.to_path()),
            UnzipFlag::JunkPaths => self.junk_paths = true,
            UnzipFlag::Overwrite => self.overwrite = true,
            UnzipFlag::NeverOverwrite => self.never_overwrite = true,
            UnzipFlag::Update => self.update = true,
            UnzipFlag::Freshen => self.freshen = true,
            UnzipFlag::Owners => self.owners = true,
            UnzipFlag::KeepSetuid => self.keep_setuid = true,

            UnzipFlag::Password(password) => self.password = Some(password.to_bytes()),
            UnzipFlag::Charset(name) => self.charset = Some(name),
            UnzipFlag::UnixCharset(name) => self.unix_charset = Some(name),
            UnzipFlag::Threads(count) => self.threads = Some(count),

            UnzipFlag::Quiet => self.quiet_level = (self.quiet_level + 1).min(2),
            UnzipFlag::NoProgress => self.no_progress = true,

            // clap answers these while it parses.
            UnzipFlag::Help | UnzipFlag::Version => {}
        }
    }
}
