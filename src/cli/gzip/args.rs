//! Folds gzip's arguments into one struct.

use std::path::PathBuf;

use super::flags::GzipFlag;
use crate::cli::flags::{Argument, FlagValue};

/// The name under which gzip's dialect was started.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GzipAlias {
    /// `arc gz`, which is `gzip` with arc's name in its messages and a summary at the end.
    Gz,
    Gzip,
    /// Implies `-d`.
    Gunzip,
    /// Implies `-dc`.
    Zcat,
}

/// The last of `-q` and `-v`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum GzipVerbosity {
    Quiet,
    #[default]
    Normal,
    Verbose,
}

/// A flag that is kept in sequence, because every occurrence is validated and not just the last.
pub enum GzipSetting {
    /// `-1` to `-9`.
    LevelDigit(u8),
    Level(FlagValue),
    Bits(FlagValue),
    Color(FlagValue),
}

/// gzip's command line, not yet validated. A field without a comment holds the flag of the same name.
#[derive(Default)]
pub struct GzipArgs {
    pub files: Vec<PathBuf>,
    pub decompress: bool,
    pub list: bool,
    pub test: bool,
    pub license: bool,

    pub stdout: bool,
    pub force: bool,
    pub keep: bool,
    pub recursive: bool,
    pub synchronous: bool,
    pub suffix: Option<FlagValue>,
    /// The last of `-N` and `-n`: whether to save or restore the file's name.
    pub name: Option<bool>,
    /// The last of `-N`, `-n`, `-M` and `-m`: whether to save or restore the modification time.
    pub time: Option<bool>,

    /// The levels, `--bits` and `--color`, in the order typed.
    pub settings: Vec<GzipSetting>,
    pub rsyncable: bool,
    pub bgzf: bool,
    pub ascii: bool,
    pub lzw: bool,
    pub threads: Option<FlagValue>,
    pub verbosity: GzipVerbosity,
    pub no_progress: bool,

    /// The first argument in the `GZIP` environment variable that is not allowed there.
    pub forbidden_in_environment: Option<Argument<GzipFlag>>,
}

impl GzipArgs {
    /// Folds the arguments of the `GZIP` variable and then those of the command line, which override them.
    pub fn new(environment: Vec<Argument<GzipFlag>>, command_line: Vec<Argument<GzipFlag>>) -> Self {
        let mut args = Self::default();
        for argument in environment {
            match argument {
                Argument::Flag { flag, .. } if is_allowed_in_environment(&flag) => args.apply(flag),
                forbidden => {
                    args.forbidden_in_environment = Some(forbidden);
                    break;
                }
            }
        }
        for argument in command_line {
            match argument {
                Argument::Flag { flag, .. } => args.apply(flag),
                Argument::Operand(file) => args.files.push(file.to_path()),
            }
        }
        args
    }

    fn apply(&mut self, flag: GzipFlag) {
        match flag {
            GzipFlag::Decompress => self.decompress = true,
            GzipFlag::List => self.list = true,
            GzipFlag::Test => self.test = true,
            GzipFlag::License => self.license = true,

            GzipFlag::Stdout => self.stdout = true,
            GzipFlag::Force => self.force = true,
            GzipFlag::Keep => self.keep = true,
            GzipFlag::Recursive => self.recursive = true,
            GzipFlag::Synchronous => self.synchronous = true,
            GzipFlag::Suffix(suffix) => self.suffix = Some(suffix),
            GzipFlag::Name => {
                self.name = Some(true);
                self.time = Some(true);
            }
            GzipFlag::NoName => {
                self.name = Some(false);
                self.time = Some(false);
            }
            GzipFlag::Time => self.time = Some(true),
            GzipFlag::NoTime => self.time = Some(false),

            GzipFlag::Fast => self.settings.push(GzipSetting::LevelDigit(1)),
            GzipFlag::Level2 => self.settings.push(GzipSetting::LevelDigit(2)),
            GzipFlag::Level3 => self.settings.push(GzipSetting::LevelDigit(3)),
            GzipFlag::Level4 => self.settings.push(GzipSetting::LevelDigit(4)),
            GzipFlag::Level5 => self.settings.push(GzipSetting::LevelDigit(5)),
            GzipFlag::Level6 => self.settings.push(GzipSetting::LevelDigit(6)),
            GzipFlag::Level7 => self.settings.push(GzipSetting::LevelDigit(7)),
            GzipFlag::Level8 => self.settings.push(GzipSetting::LevelDigit(8)),
            GzipFlag::Best => self.settings.push(GzipSetting::LevelDigit(9)),
            GzipFlag::Level(level) => self.settings.push(GzipSetting::Level(level)),
            GzipFlag::Rsyncable => self.rsyncable = true,
            GzipFlag::Bgzf => self.bgzf = true,
            GzipFlag::Threads(count) => self.threads = Some(count),

            GzipFlag::Quiet => self.verbosity = GzipVerbosity::Quiet,
            GzipFlag::Verbose => self.verbosity = GzipVerbosity::Verbose,
            GzipFlag::Color(when) => self.settings.push(GzipSetting::Color(when)),
            GzipFlag::NoProgress => self.no_progress = true,

            // As in gzip on Unix, these two do not change the output. `--ascii` converts line ends on other
            // systems, and here only prints a notice. `--bits` is for LZW, and only has to be a number.
            GzipFlag::Ascii => self.ascii = true,
            GzipFlag::Bits(bits) => self.settings.push(GzipSetting::Bits(bits)),

            GzipFlag::Lzw => self.lzw = true,

            // These are answered during parsing.
            GzipFlag::Help | GzipFlag::Version => {}
        }
    }
}

/// The `GZIP` variable reaches every script that runs gzip, so it may hold only the flags that are least
/// likely to break a script.
pub fn is_allowed_in_environment(flag: &GzipFlag) -> bool {
    use GzipFlag::*;
    let is_level = matches!(flag, Fast | Level2 | Level3 | Level4 | Level5 | Level6 | Level7 | Level8 | Best);
    is_level || matches!(flag, Name | NoName | Quiet | Verbose | Rsyncable)
}
