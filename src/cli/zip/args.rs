//! Folds zip's arguments into one struct.

use std::collections::BTreeSet;

use super::flags::ZipFlag;
use crate::cli::flags::{Argument, FlagValue};

/// What zip does to the archive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ZipOperation {
    /// The default: add every file, and replace any entry of the same name.
    Add,
    /// `-u`: add new files, and replace the entries that are older than their files.
    Update,
    /// `-f`: replace the entries that are older than their files, and add nothing.
    Freshen,
    /// `-FS`: add new files, replace the entries that differ, and remove the entries that have no file.
    FileSync,
    /// `-d`: remove the entries that match.
    Delete,
}

/// A flag that is kept in sequence, because every occurrence is validated or depends on those before it.
pub enum ZipSetting {
    /// `-0` to `-9`.
    LevelDigit(u8),
    CompressionMethod(FlagValue),
    SplitSize(FlagValue),
}

/// zip's command line, not yet validated. A field without a comment holds the flag of the same name.
#[derive(Default)]
pub struct ZipArgs {
    /// The archive's name, and then the names of the files or entries.
    pub operands: Vec<Vec<u8>>,
    /// The operations that flags have asked for. More than one is an error.
    pub operations: BTreeSet<ZipOperation>,

    // Choosing files.
    pub names_stdin: bool,
    pub recurse_paths: bool,
    pub exclude: Vec<Vec<u8>>,
    pub include: Vec<Vec<u8>>,
    pub no_wild: bool,
    pub must_match: bool,

    // What is stored.
    pub junk_paths: bool,
    pub symlinks: bool,
    pub no_extra: bool,
    pub no_dir_entries: bool,
    /// The levels, `-Z` and `-s`, in the order typed.
    pub settings: Vec<ZipSetting>,
    pub encrypt: bool,
    pub password: Option<Vec<u8>>,
    pub archive_comment: bool,

    // After the archive is written.
    pub test: bool,
    /// `--move`: remove the files that were packed.
    pub move_files: bool,

    pub quiet: bool,
    pub no_progress: bool,
    pub threads: Option<FlagValue>,
}

impl ZipArgs {
    pub fn new(arguments: Vec<Argument<ZipFlag>>) -> Self {
        let mut args = Self::default();
        for argument in arguments {
            match argument {
                Argument::Flag { flag, .. } => args.apply(flag),
                Argument::Operand(operand) => args.operands.push(operand.to_bytes()),
            }
        }
        args
    }

    /// Whether `-s` was given, even as `-s 0`, which turns splitting off.
    pub fn has_split_size(&self) -> bool {
        self.settings.iter().any(|setting| matches!(setting, ZipSetting::SplitSize(_)))
    }

    fn apply(&mut self, flag: ZipFlag) {
        match flag {
            ZipFlag::Update => _ = self.operations.insert(ZipOperation::Update),
            ZipFlag::Freshen => _ = self.operations.insert(ZipOperation::Freshen),
            ZipFlag::FileSync => _ = self.operations.insert(ZipOperation::FileSync),
            ZipFlag::Delete => _ = self.operations.insert(ZipOperation::Delete),

            ZipFlag::NamesStdin => self.names_stdin = true,
            ZipFlag::RecursePaths => self.recurse_paths = true,
            ZipFlag::Exclude(pattern) => self.exclude.push(pattern.to_bytes()),
            ZipFlag::Include(pattern) => self.include.push(pattern.to_bytes()),
            ZipFlag::NoWild => self.no_wild = true,
            ZipFlag::MustMatch => self.must_match = true,

            ZipFlag::JunkPaths => self.junk_paths = true,
            ZipFlag::Symlinks => self.symlinks = true,
            ZipFlag::NoExtra => self.no_extra = true,
            ZipFlag::NoDirEntries => self.no_dir_entries = true,
            ZipFlag::Store => self.settings.push(ZipSetting::LevelDigit(0)),
            ZipFlag::Compress1 => self.settings.push(ZipSetting::LevelDigit(1)),
            ZipFlag::Compress2 => self.settings.push(ZipSetting::LevelDigit(2)),
            ZipFlag::Compress3 => self.settings.push(ZipSetting::LevelDigit(3)),
            ZipFlag::Compress4 => self.settings.push(ZipSetting::LevelDigit(4)),
            ZipFlag::Compress5 => self.settings.push(ZipSetting::LevelDigit(5)),
            ZipFlag::Compress6 => self.settings.push(ZipSetting::LevelDigit(6)),
            ZipFlag::Compress7 => self.settings.push(ZipSetting::LevelDigit(7)),
            ZipFlag::Compress8 => self.settings.push(ZipSetting::LevelDigit(8)),
            ZipFlag::Compress9 => self.settings.push(ZipSetting::LevelDigit(9)),
            ZipFlag::CompressionMethod(method) => self.settings.push(ZipSetting::CompressionMethod(method)),
            ZipFlag::SplitSize(size) => self.settings.push(ZipSetting::SplitSize(size)),
            ZipFlag::Encrypt => self.encrypt = true,
            ZipFlag::Password(password) => self.password = Some(password.to_bytes()),
            ZipFlag::ArchiveComment => self.archive_comment = true,

            ZipFlag::Test => self.test = true,
            ZipFlag::Move => self.move_files = true,

            ZipFlag::Quiet => self.quiet = true,
            ZipFlag::NoProgress => self.no_progress = true,
            ZipFlag::Threads(count) => self.threads = Some(count),

            // No effect: zip would append in place, but arc always writes a new archive and renames it, so
            // that a failure cannot damage the old one.
            ZipFlag::Grow => {}
            // clap answers these while it parses.
            ZipFlag::Help | ZipFlag::Version => {}
        }
    }
}
