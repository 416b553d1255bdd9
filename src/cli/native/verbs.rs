//! Declares arc's verbs, their arguments and their help.
//!
//! clap shows the doc comments of [`Cli`], of each variant and of each field to the user, so a note for
//! programmers on one of those must be a `//` comment. The other doc comments are not shown.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::options::{
    CommonOptions, EncodingOptions, NewArchiveOptions, PasswordOptions, PatternOptions, ReaderOptions,
    SourceOptions, WriterOptions,
};
use crate::cli::usage::HELP_TEMPLATE;
use crate::cli::values;
use crate::deflate::Level;

/// A fast, safe archiver: gzip, zip and tar in one program
#[derive(Parser)]
#[command(name = "arc", bin_name = "arc", version, help_template = HELP_TEMPLATE, max_term_width = 110)]
#[command(before_help = "Examples:
  arc gz big.log                 Compress a file, as gzip does
  arc x photos.zip               Extract any archive
  arc c backup.tar.gz docs src   Create one; the suffix says which kind")]
#[command(after_help = "The exit status is 0, 1 after an error, or 2 after only a warning.")]
pub struct Cli {
    #[command(subcommand)]
    pub verb: Verb,
}

/// One of arc's own verbs, with its arguments.
#[derive(Subcommand)]
#[command(args_override_self = true)]
pub enum Verb {
    /// Extract archives
    #[command(
        name = "x",
        visible_alias = "extract",
        before_help = "Examples:
  arc x photos.zip                      Extract here, in one folder
  arc x src.tar.gz -C build             Extract into build/
  arc x site.zip --only '*.css'         Extract some of it
  curl -L URL | arc x -                 Extract from a pipe"
    )]
    Extract(ExtractArgs),

    /// Create an archive
    #[command(
        name = "c",
        visible_alias = "create",
        before_help = "Examples:
  arc c photos.zip photos                    The suffix chooses the format
  arc c src.tar.zst . --gitignore            Leave out what git ignores
  arc c secret.zip notes --encrypt           AES-256, asking for a password
  arc c - docs --format tar.gz | ssh host 'arc x -'"
    )]
    Create(CreateArgs),

    /// List what archives hold
    #[command(
        name = "ls",
        visible_alias = "list",
        before_help = "Examples:
  arc ls photos.zip                One name a line
  arc ls -l src.tar.gz             With modes, sizes and times
  arc ls --json site.zip | jq .size"
    )]
    List(ListArgs),

    /// Check every checksum in archives
    #[command(
        name = "t",
        visible_alias = "test",
        before_help = "Examples:
  arc t backup.tar.gz        The exit status says whether it is sound
  arc t -v *.zip             Name each entry as it passes"
    )]
    Test(InspectArgs),

    /// Write the contents of members to standard output
    #[command(before_help = "Examples:
  arc cat src.tar.gz src/README.md      One member
  arc cat logs.zip | grep ERROR         All of them, in order")]
    Cat(CatArgs),

    /// Show an archive's format, sizes and headers
    #[command(before_help = "Examples:
  arc info backup.tar.gz      Format, layers, counts and sizes
  arc info -v old.zip         Every header and extra field too")]
    Info(InspectArgs),

    /// Add files to an archive, replacing entries of the same name
    #[command(before_help = "Examples:
  arc add site.zip index.html            Add it, or replace it
  arc add src.tar.gz -C build VERSION    Take it from build/")]
    Add(AddArgs),

    /// Remove members from an archive
    #[command(name = "rm")]
    #[command(before_help = "Examples:
  arc rm site.zip drafts            A folder, with all that it holds
  arc rm src.tar.gz '*.orig'        Everything that matches")]
    Remove(RemoveArgs),

    /// Turn one archive into another, without unpacking it to disk
    #[command(before_help = "Examples:
  arc convert src.tar.gz src.zip                Change the format
  arc convert cut.zip whole.zip --salvage       Keep what is whole of a broken download")]
    Convert(ConvertArgs),

    /// Compare two archives, or an archive and a folder
    #[command(before_help = "Examples:
  arc diff v1.tar.gz v2.zip       What was added, removed or changed
  arc diff backup.zip .           What has changed here since the backup")]
    #[command(
        after_help = "The exit status is 0 if they are the same, 1 if they differ, or 2 after an error."
    )]
    Diff(DiffArgs),

    /// Print completions for a shell
    #[command(before_help = "Examples:
  source <(arc completions bash)
  arc completions fish > ~/.config/fish/completions/arc.fish")]
    Completions { shell: clap_complete::Shell },

    /// Print the man page
    #[command(before_help = "Examples:\n  arc man | man -l -")]
    Man,
}

impl Verb {
    /// The verb's common options, or the defaults for a verb that has none.
    pub fn common(&self) -> CommonOptions {
        match self {
            Self::Extract(ExtractArgs { common, .. })
            | Self::Create(CreateArgs { common, .. })
            | Self::List(ListArgs { common, .. })
            | Self::Test(InspectArgs { common, .. })
            | Self::Cat(CatArgs { common, .. })
            | Self::Info(InspectArgs { common, .. })
            | Self::Add(AddArgs { common, .. })
            | Self::Remove(RemoveArgs { common, .. })
            | Self::Convert(ConvertArgs { common, .. })
            | Self::Diff(DiffArgs { common, .. }) => *common,
            Self::Completions { .. } | Self::Man => CommonOptions::default(),
        }
    }
}

/// The arguments of `arc x`.
#[derive(Args)]
pub struct ExtractArgs {
    /// The archives; - is standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    /// Extract into this folder, making it if need be [default: here if the archive has one
    /// top-level name, and otherwise a folder named after it]
    #[arg(short = 'C', value_name = "DIR")]
    pub directory: Option<PathBuf>,
    /// Take this many folders off the front of each name
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub strip_components: usize,
    /// Replace files that are in the way
    #[arg(long, conflicts_with = "skip_existing")]
    pub overwrite: bool,
    /// Keep files that are in the way, without a warning
    #[arg(long)]
    pub skip_existing: bool,
    /// Restore owners, exact modes, devices, extended attributes and ACLs
    #[arg(long)]
    pub preserve: bool,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub reader: ReaderOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc c`.
#[derive(Args)]
pub struct CreateArgs {
    /// The archive to write; - is standard output
    pub archive: PathBuf,
    /// The files and folders to pack
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub source: SourceOptions,
    #[command(flatten)]
    pub new_archive: NewArchiveOptions,
    #[command(flatten)]
    pub writer: WriterOptions,
    #[command(flatten)]
    pub password: PasswordOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc ls`.
#[derive(Args)]
pub struct ListArgs {
    /// The archives; - is standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    /// Show modes, owners, sizes and times, and a total
    #[arg(short, long, group = "style")]
    pub long: bool,
    /// Draw the folders as a tree
    #[arg(long, group = "style")]
    pub tree: bool,
    /// Print one JSON object a line
    #[arg(long, group = "style")]
    pub json: bool,
    /// End each name with a NUL and escape nothing, for xargs -0
    #[arg(short = '0', long, group = "style")]
    pub null: bool,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub reader: ReaderOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc t` and `arc info`.
#[derive(Args)]
pub struct InspectArgs {
    /// The archives; - is standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub reader: ReaderOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc cat`.
#[derive(Args)]
pub struct CatArgs {
    /// The archive; - is standard input
    pub archive: PathBuf,
    /// Names from the top of the archive; * and ? are wildcards [default: all]
    #[arg(value_name = "MEMBER")]
    pub members: Vec<OsString>,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub reader: ReaderOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc add`.
#[derive(Args)]
pub struct AddArgs {
    /// The archive to change; it is created if it is not there
    pub archive: PathBuf,
    /// The files and folders to add
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub source: SourceOptions,
    #[command(flatten)]
    pub writer: WriterOptions,
    #[command(flatten)]
    pub password: PasswordOptions,
    #[command(flatten)]
    pub encoding: EncodingOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc rm`, which has its own `--only` and `--exclude` for the sake of their help.
#[derive(Args)]
pub struct RemoveArgs {
    /// The archive to change
    pub archive: PathBuf,
    /// Names from the top of the archive; * and ? are wildcards
    #[arg(value_name = "MEMBER", required_unless_present = "only")]
    pub members: Vec<OsString>,
    /// Remove what matches
    #[arg(long, value_name = "GLOB")]
    pub only: Vec<OsString>,
    /// Do not remove what matches
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<OsString>,
    /// How hard to compress a tar again [default: 6]
    #[arg(long, value_name = "0..12", value_parser = values::parse_level)]
    pub level: Option<Level>,
    #[command(flatten)]
    pub encoding: EncodingOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc convert`.
#[derive(Args)]
pub struct ConvertArgs {
    /// The archive to read; - is standard input
    pub from: PathBuf,
    /// The archive to write; - is standard output
    pub to: PathBuf,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub reader: ReaderOptions,
    #[command(flatten)]
    pub new_archive: NewArchiveOptions,
    #[command(flatten)]
    pub writer: WriterOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

/// The arguments of `arc diff`.
#[derive(Args)]
pub struct DiffArgs {
    /// The older archive or folder
    #[arg(id = "a", value_name = "A")]
    pub older: PathBuf,
    /// The newer one. Of a folder, only the archive's top-level names are looked at
    #[arg(id = "b", value_name = "B")]
    pub newer: PathBuf,
    /// Compare times too
    #[arg(long)]
    pub times: bool,
    /// In a folder, leave out what git ignores
    #[arg(long)]
    pub gitignore: bool,
    /// In a folder, look at what symlinks point to
    #[arg(long)]
    pub follow_links: bool,
    #[command(flatten)]
    pub patterns: PatternOptions,
    #[command(flatten)]
    pub reader: ReaderOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}
