//! Folds tar's arguments into one struct.

use std::ffi::OsString;
use std::path::PathBuf;

use super::flags::TarFlag;
use crate::cli::flags::{Argument, ExclusiveChoice, FlagValue};

/// What tar is asked to do. A command line needs exactly one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TarOperation {
    Create,
    Extract,
    List,
    Append,
    Update,
    Diff,
    Delete,
}

impl TarOperation {
    /// Whether the operation leaves the archive as it is.
    pub fn only_reads(self) -> bool {
        matches!(self, Self::Extract | Self::List | Self::Diff)
    }
}

/// The compression that a flag asks for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum CompressionFlag {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    /// `-Z`, the LZW format of `compress`.
    Compress,
    /// `-I`, whose value is in [`TarArgs::compress_program`].
    Program,
}

/// What a flag says to do with a file that is already at the path of an extracted entry.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum OldFilesFlag {
    /// Keep the file, and report an error.
    Keep,
    /// Keep the file silently.
    Skip,
    /// Keep the file unless it is older than the entry.
    KeepNewer,
    Overwrite,
    UnlinkFirst,
}

/// An operand, or a flag that affects only the names after it. `names.rs` acts on these in the order typed.
/// A `bool` is false for the flag's `--no-` form.
pub enum Positional {
    /// An operand, or the value of `--add-file`.
    Name(Vec<u8>),
    FilesFrom(PathBuf),
    Directory(Vec<u8>),
    Exclude(Vec<u8>),
    ExcludeFrom(PathBuf),
    ExcludeVcs,
    ExcludeBackups,
    Wildcards(bool),
    WildcardsMatchSlash(bool),
    Anchored(bool),
    IgnoreCase(bool),
    Recursion(bool),
    Null(bool),
    VerbatimFilesFrom(bool),
    Unquote(bool),
}

/// A [`Positional`] with the flag that it came from.
pub struct PositionalArg {
    pub kind: Positional,
    /// The flag's name, for messages. It is `None` for an operand.
    pub flag_name: Option<&'static str>,
}

/// tar's command line, not yet validated.
///
/// A field without a comment holds the flag of the same name. A `Vec` keeps every value; otherwise, of a
/// repeated value, or of a flag and its opposite, the last one wins. An `Option<bool>` is `None` if neither
/// the flag nor its opposite was given.
#[derive(Default)]
pub struct TarArgs {
    pub operation: ExclusiveChoice<TarOperation>,
    /// The operands and the flags whose position among them matters, in the order typed.
    pub positional: Vec<PositionalArg>,

    // The archive and its compression.
    /// The value of each `-f`.
    pub archives: Vec<PathBuf>,
    pub multi_volume: bool,
    pub ignore_zeros: bool,
    pub compression: ExclusiveChoice<CompressionFlag>,
    /// The value of `-I`.
    pub compress_program: Option<OsString>,
    pub auto_compress: bool,

    // The archive format.
    pub format: Option<FlagValue>,
    pub posix: bool,
    pub old_archive: bool,
    pub pax_options: Vec<FlagValue>,

    // Extraction.
    pub to_stdout: bool,
    pub preserve_permissions: Option<bool>,
    pub same_owner: Option<bool>,
    pub touch: bool,
    pub old_files: ExclusiveChoice<OldFilesFlag>,
    pub no_overwrite_dir: bool,
    pub keep_directory_symlink: bool,

    // Changing names.
    pub absolute_names: bool,
    pub strip_components: Option<FlagValue>,
    pub transforms: Vec<FlagValue>,
    pub show_transformed_names: bool,

    // Reading files from the disk.
    pub dereference: bool,
    pub hard_dereference: bool,
    pub sparse: bool,
    pub one_file_system: bool,
    pub ignore_failed_read: bool,
    pub remove_files: bool,
    pub sort: Option<FlagValue>,

    // Metadata.
    pub owner: Option<FlagValue>,
    pub group: Option<FlagValue>,
    pub numeric_owner: bool,
    pub mode: Option<FlagValue>,
    pub mtime: Option<FlagValue>,
    pub clamp_mtime: bool,
    pub xattrs: Option<bool>,
    pub xattrs_include: Option<FlagValue>,
    pub acls: bool,

    // Listings and messages.
    /// How many times `-v` was given.
    pub verbosity: usize,
    pub full_time: bool,
    pub utc: bool,
    pub warnings: Vec<FlagValue>,
    pub totals: bool,
    pub no_progress: bool,

    pub threads: Option<FlagValue>,
}

impl TarArgs {
    pub fn new(arguments: Vec<Argument<TarFlag>>) -> Self {
        let mut args = Self::default();
        for argument in arguments {
            match argument {
                Argument::Flag { flag, name } => args.apply(flag, name),
                Argument::Operand(operand) => {
                    let kind = Positional::Name(operand.to_bytes());
                    args.positional.push(PositionalArg { kind, flag_name: None });
                }
            }
        }
        args
    }

    fn apply(&mut self, flag: TarFlag, flag_name: &'static str) {
        let mut positional = |kind| self.positional.push(PositionalArg { kind, flag_name: Some(flag_name) });
        match flag {
            TarFlag::Create => self.operation.choose(TarOperation::Create, flag_name),
            TarFlag::Extract => self.operation.choose(TarOperation::Extract, flag_name),
            TarFlag::List => self.operation.choose(TarOperation::List, flag_name),
            TarFlag::Append => self.operation.choose(TarOperation::Append, flag_name),
            TarFlag::Update => self.operation.choose(TarOperation::Update, flag_name),
            TarFlag::Diff => self.operation.choose(TarOperation::Diff, flag_name),
            TarFlag::Delete => self.operation.choose(TarOperation::Delete, flag_name),

            TarFlag::AddFile(name) => positional(Positional::Name(name.to_bytes())),
            TarFlag::FilesFrom(list) => positional(Positional::FilesFrom(list.to_path())),
            TarFlag::Directory(directory) => positional(Positional::Directory(directory.to_bytes())),
            TarFlag::Exclude(pattern) => positional(Positional::Exclude(pattern.to_bytes())),
            TarFlag::ExcludeFrom(list) => positional(Positional::ExcludeFrom(list.to_path())),
            TarFlag::ExcludeVcs => positional(Positional::ExcludeVcs),
            TarFlag::ExcludeBackups => positional(Positional::ExcludeBackups),
            TarFlag::Wildcards => positional(Positional::Wildcards(true)),
            TarFlag::NoWildcards => positional(Positional::Wildcards(false)),
            TarFlag::WildcardsMatchSlash => positional(Positional::WildcardsMatchSlash(true)),
            TarFlag::NoWildcardsMatchSlash => positional(Positional::WildcardsMatchSlash(false)),
            TarFlag::Anchored => positional(Positional::Anchored(true)),
            TarFlag::NoAnchored => positional(Positional::Anchored(false)),
            TarFlag::IgnoreCase => positional(Positional::IgnoreCase(true)),
            TarFlag::NoIgnoreCase => positional(Positional::IgnoreCase(false)),
            TarFlag::Recursion => positional(Positional::Recursion(true)),
            TarFlag::NoRecursion => positional(Positional::Recursion(false)),
            TarFlag::Null => positional(Positional::Null(true)),
            TarFlag::NoNull => positional(Positional::Null(false)),
            TarFlag::VerbatimFilesFrom => positional(Positional::VerbatimFilesFrom(true)),
            TarFlag::NoVerbatimFilesFrom => positional(Positional::VerbatimFilesFrom(false)),
            TarFlag::Unquote => positional(Positional::Unquote(true)),
            TarFlag::NoUnquote => positional(Positional::Unquote(false)),

            TarFlag::File(archive) => self.archives.push(archive.to_path()),
            TarFlag::MultiVolume => self.multi_volume = true,
            TarFlag::IgnoreZeros => self.ignore_zeros = true,
            TarFlag::Gzip => self.compression.choose(CompressionFlag::Gzip, flag_name),
            TarFlag::Bzip2 => self.compression.choose(CompressionFlag::Bzip2, flag_name),
            TarFlag::Xz => self.compression.choose(CompressionFlag::Xz, flag_name),
            TarFlag::Zstd => self.compression.choose(CompressionFlag::Zstd, flag_name),
            TarFlag::Compress => self.compression.choose(CompressionFlag::Compress, flag_name),
            TarFlag::UseCompressProgram(program) => {
                self.compression.choose(CompressionFlag::Program, flag_name);
                self.compress_program = Some(program.as_os_str().to_owned());
            }
            TarFlag::AutoCompress => self.auto_compress = true,
            TarFlag::NoAutoCompress => self.auto_compress = false,

            TarFlag::Format(format) => self.format = Some(format),
            TarFlag::Posix => self.posix = true,
            TarFlag::OldArchive => self.old_archive = true,
            TarFlag::PaxOption(options) => self.pax_options.push(options),
            // `-o` means `--old-archive` when tar writes, and `--no-same-owner` when it extracts.
            TarFlag::ShortO => {
                self.old_archive = true;
                self.same_owner = Some(false);
            }

            TarFlag::ToStdout => self.to_stdout = true,
            TarFlag::PreservePermissions => self.preserve_permissions = Some(true),
            TarFlag::NoSamePermissions => self.preserve_permissions = Some(false),
            TarFlag::SameOwner => self.same_owner = Some(true),
            TarFlag::NoSameOwner => self.same_owner = Some(false),
            TarFlag::Touch => self.touch = true,
            TarFlag::KeepOldFiles => self.old_files.choose(OldFilesFlag::Keep, flag_name),
            TarFlag::SkipOldFiles => self.old_files.choose(OldFilesFlag::Skip, flag_name),
            TarFlag::KeepNewerFiles => self.old_files.choose(OldFilesFlag::KeepNewer, flag_name),
            TarFlag::Overwrite => self.old_files.choose(OldFilesFlag::Overwrite, flag_name),
            TarFlag::UnlinkFirst => self.old_files.choose(OldFilesFlag::UnlinkFirst, flag_name),
            TarFlag::OverwriteDir => self.no_overwrite_dir = false,
            TarFlag::NoOverwriteDir => self.no_overwrite_dir = true,
            TarFlag::KeepDirectorySymlink => self.keep_directory_symlink = true,

            TarFlag::AbsoluteNames => self.absolute_names = true,
            TarFlag::StripComponents(count) => self.strip_components = Some(count),
            TarFlag::Transform(expression) => self.transforms.push(expression),
            TarFlag::ShowTransformedNames => self.show_transformed_names = true,

            TarFlag::Dereference => self.dereference = true,
            TarFlag::HardDereference => self.hard_dereference = true,
            TarFlag::Sparse => self.sparse = true,
            TarFlag::OneFileSystem => self.one_file_system = true,
            TarFlag::IgnoreFailedRead => self.ignore_failed_read = true,
            TarFlag::RemoveFiles => self.remove_files = true,
            TarFlag::Sort(order) => self.sort = Some(order),

            TarFlag::Owner(owner) => self.owner = Some(owner),
            TarFlag::Group(group) => self.group = Some(group),
            TarFlag::NumericOwner => self.numeric_owner = true,
            TarFlag::Mode(changes) => self.mode = Some(changes),
            TarFlag::Mtime(time) => self.mtime = Some(time),
            TarFlag::ClampMtime => self.clamp_mtime = true,
            TarFlag::Xattrs => self.xattrs = Some(true),
            TarFlag::NoXattrs => self.xattrs = Some(false),
            TarFlag::XattrsInclude(pattern) => self.xattrs_include = Some(pattern),
            TarFlag::Acls => self.acls = true,
            TarFlag::NoAcls => self.acls = false,

            TarFlag::Verbose => self.verbosity += 1,
            TarFlag::FullTime => self.full_time = true,
            TarFlag::Utc => self.utc = true,
            TarFlag::Warning(keyword) => self.warnings.push(keyword),
            TarFlag::Totals => self.totals = true,
            TarFlag::NoProgress => self.no_progress = true,
            TarFlag::Threads(count) => self.threads = Some(count),

            // No effect: arc always restores the metadata of directories at the end.
            TarFlag::DelayDirectoryRestore => {}
            // No effect: arc always reads on after a short read from a pipe.
            TarFlag::ReadFullRecords => {}
            // No effect: arc never takes `host:file` for a remote archive.
            TarFlag::ForceLocal => {}
            // No effect: this turns off `--selinux`, which arc does not have.
            TarFlag::NoSelinux => {}
            // clap answers these while it parses.
            TarFlag::Help | TarFlag::Version => {}
        }
    }
}
