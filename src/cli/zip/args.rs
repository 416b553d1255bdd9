//! Folds zip's arguments into one struct.

use super::flags::ZipFlag;
use super::syntax::CommandLine;
use crate::cli::flags::FlagValue;
use crate::commands::repair::RepairDepth;
use crate::ui::listing::ZipColumns;
use crate::zip::LineEnds;

/// What zip does to the archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ZipOperation {
    /// The default: add every file, and replace any entry of the same name.
    Add,
    /// `-u`: add new files, and replace the entries that are older than their files.
    Update,
    /// `-f`: replace the entries that are older than their files, and add nothing.
    Freshen,
    /// `-d`: remove the entries that match.
    Delete,
    /// `-U`: copy the entries that match to another archive.
    Copy,
}

/// A flag that is kept in sequence, because every occurrence is validated or depends on those before it.
pub enum ZipSetting {
    /// `-0` to `-9`.
    LevelDigit(u8),
    CompressionMethod(FlagValue),
    SplitSize(FlagValue),
}

/// A text that is the whole of a run's output.
#[derive(Clone, Copy)]
pub enum About {
    Help,
    Version,
    License,
    Options,
}

/// How `-sf`, `-su` or `-sU` lists entries.
#[derive(Clone, Copy)]
pub struct ShowFiles {
    pub shows_plain_names: bool,
    pub shows_escaped_names: bool,
    /// A negated flag sends the names only to the log.
    pub is_on_screen: bool,
}

/// zip's command line, not yet validated. A field without a comment holds the flag of the same name.
#[derive(Default)]
pub struct ZipArgs {
    /// The archive's name, and then the names of the files or entries.
    pub operands: Vec<Vec<u8>>,
    /// The other arguments, as they were typed.
    pub flag_words: Vec<Vec<u8>>,
    /// The operations that flags have asked for. More than one is an error.
    pub operations: Vec<ZipOperation>,
    pub file_sync: bool,
    pub difference: bool,
    pub output_file: Option<FlagValue>,
    /// `-F` or `-FF`.
    pub repair: Option<RepairDepth>,
    pub adjust_sfx: bool,
    pub junk_sfx: bool,
    /// zip would append in place. arc always writes a new archive and renames it, so that a failure cannot
    /// damage the old one, and the flag decides only which warnings and refusals there are.
    pub grow: bool,

    // Choosing files.
    pub names_stdin: bool,
    pub recurse_paths: bool,
    pub recurse_patterns: bool,
    pub exclude: Vec<Vec<u8>>,
    pub include: Vec<Vec<u8>>,
    pub from_date: Option<FlagValue>,
    pub before_date: Option<FlagValue>,
    pub no_wild: bool,
    pub wild_stop_dirs: bool,
    pub ignore_case: bool,
    pub must_match: bool,
    pub fifo: bool,

    // What is stored.
    pub junk_paths: bool,
    pub dos_names: bool,
    pub symlinks: bool,
    /// `Some(false)` is `-X-`, and likewise for `-fz-`.
    pub no_extra: Option<bool>,
    pub force_zip64: Option<bool>,
    pub force_descriptors: bool,
    pub no_dir_entries: bool,
    /// `-l` or `-ll`.
    pub line_ends: Option<LineEnds>,
    pub unicode: Option<FlagValue>,
    /// The levels, `-Z` and `-s`, in the order typed.
    pub settings: Vec<ZipSetting>,
    pub suffixes: Option<Vec<u8>>,
    pub encrypt: bool,
    pub password: Option<Vec<u8>>,
    pub entry_comments: bool,
    pub archive_comment: bool,
    pub split_pause: bool,
    pub split_bell: bool,
    pub split_verbose: bool,
    pub temp_path: Option<FlagValue>,

    // After the archive is written.
    pub test: bool,
    pub unzip_command: Option<FlagValue>,
    pub latest_time: bool,
    /// `--move`: remove the files that were packed.
    pub move_files: bool,

    // What is shown.
    pub about: Option<About>,
    pub quiet: bool,
    pub verbose: bool,
    pub display: ZipColumns,
    pub display_dots: bool,
    pub display_global_dots: bool,
    pub dot_size: Option<FlagValue>,
    pub logfile_path: Option<FlagValue>,
    pub log_append: bool,
    pub log_info: bool,
    pub show_files: Option<ShowFiles>,
    pub show_command: bool,
    pub show_debug: bool,
    pub no_progress: bool,
    pub threads: Option<FlagValue>,
}

impl ZipArgs {
    pub fn new(CommandLine { flags, flag_words, operands }: CommandLine) -> Self {
        let mut args = Self { operands, flag_words, ..Self::default() };
        for (flag, is_on) in flags {
            args.apply(flag, is_on);
        }
        args
    }

    /// With `-O` and no names, the entries are copied, whatever the other flags ask for.
    pub fn operation(&self) -> ZipOperation {
        if self.output_file.is_some() && self.operands.len() < 2 && !self.names_stdin {
            return ZipOperation::Copy;
        }
        self.operations.first().copied().unwrap_or(ZipOperation::Add)
    }

    /// Whether `-s` was given, even as `-s 0`, which turns splitting off.
    pub fn has_split_size(&self) -> bool {
        self.settings.iter().any(|setting| matches!(setting, ZipSetting::SplitSize(_)))
    }

    fn apply(&mut self, flag: ZipFlag, is_on: bool) {
        let show = |shows_plain_names, shows_escaped_names| {
            Some(ShowFiles { shows_plain_names, shows_escaped_names, is_on_screen: is_on })
        };
        match flag {
            ZipFlag::Update => self.operations.push(ZipOperation::Update),
            ZipFlag::Freshen => self.operations.push(ZipOperation::Freshen),
            ZipFlag::Delete => self.operations.push(ZipOperation::Delete),
            ZipFlag::CopyEntries => self.operations.push(ZipOperation::Copy),
            ZipFlag::FileSync => self.file_sync = true,
            ZipFlag::Difference => self.difference = true,
            ZipFlag::OutputFile(path) => self.output_file = Some(path),
            ZipFlag::Fix => self.repair = Some(RepairDepth::Directory),
            ZipFlag::FixFix => self.repair = Some(RepairDepth::Scan),
            ZipFlag::AdjustSfx => self.adjust_sfx = true,
            ZipFlag::JunkSfx => self.junk_sfx = true,
            ZipFlag::Grow => self.grow = true,

            ZipFlag::NamesStdin => self.names_stdin = true,
            ZipFlag::RecursePaths => self.recurse_paths = true,
            ZipFlag::RecursePatterns => self.recurse_patterns = true,
            ZipFlag::Exclude(pattern) => self.exclude.push(pattern.to_bytes()),
            ZipFlag::Include(pattern) => self.include.push(pattern.to_bytes()),
            ZipFlag::FromDate(date) => self.from_date = Some(date),
            ZipFlag::BeforeDate(date) => self.before_date = Some(date),
            ZipFlag::NoWild => self.no_wild = true,
            ZipFlag::WildStopDirs => self.wild_stop_dirs = true,
            ZipFlag::IgnoreCase => self.ignore_case = is_on,
            ZipFlag::MustMatch => self.must_match = true,
            ZipFlag::Fifo => self.fifo = is_on,

            ZipFlag::JunkPaths => self.junk_paths = true,
            ZipFlag::DosNames => self.dos_names = true,
            ZipFlag::Symlinks => self.symlinks = true,
            ZipFlag::NoExtra => self.no_extra = Some(is_on),
            ZipFlag::ForceZip64 => self.force_zip64 = Some(is_on),
            ZipFlag::ForceDescriptors => self.force_descriptors = true,
            ZipFlag::NoDirEntries => self.no_dir_entries = true,
            ZipFlag::ToCrlf => self.line_ends = Some(LineEnds::CrLf),
            ZipFlag::FromCrlf => self.line_ends = Some(LineEnds::Lf),
            ZipFlag::Unicode(mode) => self.unicode = Some(mode),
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
            ZipFlag::Suffixes(list) => self.suffixes = Some(list.to_bytes()),
            ZipFlag::Encrypt => self.encrypt = true,
            ZipFlag::Password(password) => self.password = Some(password.to_bytes()),
            ZipFlag::EntryComments => self.entry_comments = true,
            ZipFlag::ArchiveComment => self.archive_comment = true,
            ZipFlag::SplitPause => self.split_pause = true,
            ZipFlag::SplitBell => self.split_bell = true,
            ZipFlag::SplitVerbose => self.split_verbose = true,
            ZipFlag::TempPath(directory) => self.temp_path = Some(directory),

            ZipFlag::Test => self.test = true,
            ZipFlag::UnzipCommand(command) => self.unzip_command = Some(command),
            ZipFlag::LatestTime => self.latest_time = true,
            ZipFlag::Move => self.move_files = true,

            ZipFlag::Help => _ = self.about.get_or_insert(About::Help),
            ZipFlag::Version => _ = self.about.get_or_insert(About::Version),
            ZipFlag::License => _ = self.about.get_or_insert(About::License),
            ZipFlag::ShowOptions => _ = self.about.get_or_insert(About::Options),
            ZipFlag::Quiet => (self.quiet, self.verbose) = (true, false),
            ZipFlag::Verbose => (self.quiet, self.verbose) = (false, true),
            ZipFlag::DisplayBytes => self.display.bytes = is_on,
            ZipFlag::DisplayCounts => self.display.counts = is_on,
            ZipFlag::DisplaySize => self.display.size = is_on,
            ZipFlag::DisplayVolume => self.display.volume = is_on,
            ZipFlag::DisplayDots => self.display_dots = is_on,
            ZipFlag::DisplayGlobalDots => self.display_global_dots = is_on,
            ZipFlag::DotSize(size) => self.dot_size = Some(size),
            ZipFlag::LogfilePath(path) => self.logfile_path = Some(path),
            ZipFlag::LogAppend => self.log_append = is_on,
            ZipFlag::LogInfo => self.log_info = is_on,
            ZipFlag::ShowFiles => self.show_files = show(true, false),
            ZipFlag::ShowUnicode => self.show_files = show(true, true),
            ZipFlag::ShowJustUnicode => self.show_files = show(false, true),
            ZipFlag::ShowCommand => self.show_command = true,
            ZipFlag::ShowDebug => self.show_debug = true,
            ZipFlag::NoProgress => self.no_progress = true,
            ZipFlag::Threads(count) => self.threads = Some(count),

            // These ask for what zip always does on Unix: store paths, and match `[…]`.
            ZipFlag::Paths | ZipFlag::Regex => {}
        }
    }
}
