//! The verbs and their help. Each comment here is shown to the user.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::options::{Choose, Common, Create, Encoding, Gather, Read, Secret, Write};
use crate::cli::values;
use crate::deflate::Level;

/// Examples come first: they answer most questions.
pub const HELP_TEMPLATE: &str = "{about}\n\n{before-help}{usage-heading} {usage}\n\n{all-args}{after-help}";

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

#[derive(Subcommand)]
#[command(args_override_self = true)]
pub enum Verb {
    /// Extract archives
    #[command(
        visible_alias = "extract",
        before_help = "Examples:
  arc x photos.zip                      Extract here, in one folder
  arc x src.tar.gz -C build             Extract into build/
  arc x site.zip --only '*.css'         Extract some of it
  curl -L URL | arc x -                 Extract from a pipe"
    )]
    X(Extract),

    /// Create an archive
    #[command(
        visible_alias = "create",
        before_help = "Examples:
  arc c photos.zip photos                    The suffix chooses the format
  arc c src.tar.zst . --gitignore            Leave out what git ignores
  arc c secret.zip notes --encrypt           AES-256, asking for a password
  arc c - docs --format tar.gz | ssh host 'arc x -'"
    )]
    C(Pack),

    /// List what archives hold
    #[command(
        visible_alias = "list",
        before_help = "Examples:
  arc ls photos.zip                One name a line
  arc ls -l src.tar.gz             With modes, sizes and times
  arc ls --json site.zip | jq .size"
    )]
    Ls(List),

    /// Check every checksum in archives
    #[command(
        visible_alias = "test",
        before_help = "Examples:
  arc t backup.tar.gz        The exit status says whether it is sound
  arc t -v *.zip             Name each entry as it passes"
    )]
    T(Inspect),

    /// Write the contents of members to standard output
    #[command(before_help = "Examples:
  arc cat src.tar.gz src/README.md      One member
  arc cat logs.zip | grep ERROR         All of them, in order")]
    Cat(Cat),

    /// Show an archive's format, sizes and headers
    #[command(before_help = "Examples:
  arc info backup.tar.gz      Format, layers, counts and sizes
  arc info -v old.zip         Every header and extra field too")]
    Info(Inspect),

    /// Add files to an archive, replacing entries of the same name
    #[command(before_help = "Examples:
  arc add site.zip index.html            Add it, or replace it
  arc add src.tar.gz -C build VERSION    Take it from build/")]
    Add(Add),

    /// Remove members from an archive
    #[command(before_help = "Examples:
  arc rm site.zip drafts            A folder, with all that it holds
  arc rm src.tar.gz '*.orig'        Everything that matches")]
    Rm(Remove),

    /// Turn one archive into another, without unpacking it to disk
    #[command(before_help = "Examples:
  arc convert src.tar.gz src.zip                Change the format
  arc convert cut.zip whole.zip --salvage       Keep what is whole of a broken download")]
    Convert(Convert),

    /// Compare two archives, or an archive and a folder
    #[command(before_help = "Examples:
  arc diff v1.tar.gz v2.zip       What was added, removed or changed
  arc diff backup.zip .           What has changed here since the backup")]
    #[command(
        after_help = "The exit status is 0 if they are the same, 1 if they differ, or 2 after an error."
    )]
    Diff(Diff),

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
    pub fn common(&self) -> Common {
        match self {
            Self::X(Extract { common, .. })
            | Self::C(Pack { common, .. })
            | Self::Ls(List { common, .. })
            | Self::T(Inspect { common, .. })
            | Self::Cat(Cat { common, .. })
            | Self::Info(Inspect { common, .. })
            | Self::Add(Add { common, .. })
            | Self::Rm(Remove { common, .. })
            | Self::Convert(Convert { common, .. })
            | Self::Diff(Diff { common, .. }) => *common,
            Self::Completions { .. } | Self::Man => Common::default(),
        }
    }
}

#[derive(Args)]
pub struct Extract {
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
    pub choose: Choose,
    #[command(flatten)]
    pub read: Read,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Pack {
    /// The archive to write; - is standard output
    pub archive: PathBuf,
    /// The files and folders to pack
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub choose: Choose,
    #[command(flatten)]
    pub gather: Gather,
    #[command(flatten)]
    pub create: Create,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub secret: Secret,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct List {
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
    pub choose: Choose,
    #[command(flatten)]
    pub read: Read,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Inspect {
    /// The archives; - is standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    #[command(flatten)]
    pub choose: Choose,
    #[command(flatten)]
    pub read: Read,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Cat {
    /// The archive; - is standard input
    pub archive: PathBuf,
    /// Names from the top of the archive; * and ? are wildcards [default: all]
    #[arg(value_name = "MEMBER")]
    pub members: Vec<OsString>,
    #[command(flatten)]
    pub choose: Choose,
    #[command(flatten)]
    pub read: Read,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Add {
    /// The archive to change; it is created if it is not there
    pub archive: PathBuf,
    /// The files and folders to add
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub choose: Choose,
    #[command(flatten)]
    pub gather: Gather,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub secret: Secret,
    #[command(flatten)]
    pub encoding: Encoding,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Remove {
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
    #[arg(long, value_name = "0..12", value_parser = values::level)]
    pub level: Option<Level>,
    #[command(flatten)]
    pub encoding: Encoding,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Convert {
    /// The archive to read; - is standard input
    pub from: PathBuf,
    /// The archive to write; - is standard output
    pub to: PathBuf,
    #[command(flatten)]
    pub choose: Choose,
    #[command(flatten)]
    pub read: Read,
    #[command(flatten)]
    pub create: Create,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Diff {
    /// The older archive or folder
    pub a: PathBuf,
    /// The newer one. Of a folder, only the archive's top-level names are looked at
    pub b: PathBuf,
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
    pub choose: Choose,
    #[command(flatten)]
    pub read: Read,
    #[command(flatten)]
    common: Common,
}
