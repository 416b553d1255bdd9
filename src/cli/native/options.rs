//! The options that verbs share. Each has one spelling and one meaning wherever it appears.

use crate::disk::system::{OsStrExt, OsStringExt, bytes};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::archive::{self, Format, Layer};
use crate::cli::{lists, values};
use crate::deflate::Level;
use crate::disk::input;
use crate::disk::walk::{self, Root, Wanted};
use crate::entry::charset::Charset;
use crate::entry::{Timestamp, after_last_parent, components};
use crate::pipeline::adding::Files;
use crate::pipeline::password;
use crate::pipeline::reading::ReadOptions;
use crate::pipeline::selection::{Pattern, Selection};
use crate::pipeline::transform::{MetadataTransform, NameTransform};
use crate::pipeline::writing::{HardLinks, WriteOptions};
use crate::stream::limits::Limits;
use crate::threads::pool::available_threads;
use crate::ui::{Color, Diagnostic, Report, Style};
use crate::{tar, zip};

/// The earliest time that a zip can state plainly.
const REPRODUCIBLE_TIME: i64 = 315_532_800;

#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Every verb")]
pub struct Common {
    /// Use this many threads [default: the available cores]
    #[arg(long, value_name = "N", value_parser = values::threads)]
    threads: Option<usize>,
    /// Show errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Show each entry
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Use colour: auto, always or never. Auto follows the terminal and NO_COLOR
    #[arg(
        long,
        value_name = "WHEN",
        default_value = "auto",
        hide_default_value = true,
        hide_possible_values = true
    )]
    pub color: Color,
    /// Show no progress bar
    #[arg(long)]
    no_progress: bool,
}

impl Common {
    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(available_threads)
    }

    pub fn style(&self) -> Style {
        let style = Style {
            color: self.color,
            has_progress: !self.no_progress,
            has_summary: true,
            has_hints: true,
            ..Style::classic("arc")
        };
        if self.quiet { style.quiet() } else { style }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Choosing")]
pub struct Choose {
    /// Take only what matches. A folder takes its contents, and a name with no / matches at any depth
    #[arg(long, value_name = "GLOB")]
    pub only: Vec<OsString>,
    /// Leave out what matches, at any depth unless it begins with /
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<OsString>,
}

impl Choose {
    pub fn selection(&self, members: &[OsString]) -> anyhow::Result<Selection> {
        self.selection_within(members, &[])
    }

    /// A pattern may also be spelt as a path through one of `directories`, where the names start.
    pub fn selection_within(&self, members: &[OsString], directories: &[&Path]) -> anyhow::Result<Selection> {
        let pattern = |text: &[u8], is_anchored: bool| {
            let pattern = Pattern::native(text, is_anchored)?;
            directories
                .iter()
                .try_fold(pattern, |pattern, directory| pattern.also_relative_to(bytes(directory)))
        };
        let members = members.iter().map(|text| Pattern::member(text.as_bytes()));
        let only = self.only.iter().map(|text| text.as_bytes()).map(|text| {
            let has_directory = text.strip_suffix(b"/").unwrap_or(text).contains(&b'/');
            pattern(text, has_directory)
        });
        let excluded = self.exclude.iter().map(|text| text.as_bytes()).map(|text| {
            let is_from_top = text.starts_with(b"/") || text.starts_with(b"./");
            pattern(text, is_from_top)
        });
        Selection::new(members.chain(only).collect::<Result<_, _>>()?, excluded.collect::<Result<_, _>>()?)
    }
}

#[derive(Args, Default)]
pub struct Secret {
    /// The password of a zip, or for a new one. Other users can see it here: prefer a file, ARC_PASSWORD or the prompt
    #[arg(long, value_name = "PASSWORD", conflicts_with = "password_file", allow_hyphen_values = true)]
    password: Option<OsString>,
    /// Take the password from the first line of this file
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl Secret {
    pub fn given(password: Option<Vec<u8>>) -> Self {
        Self { password: password.map(OsString::from_vec), password_file: None }
    }

    fn read(&self) -> anyhow::Result<Option<Vec<u8>>> {
        let from_file = self.password_file.as_deref().map(lists::password).transpose()?;
        Ok(from_file.or(self.password.clone().map(OsString::into_vec)))
    }

    /// The password to encrypt with, if anything asks for that.
    pub fn to_write(&self, format: Format, is_asked: bool) -> anyhow::Result<Option<Vec<u8>>> {
        match self.read()? {
            None if !is_asked => Ok(None),
            _ if format != Format::Zip => bail!("a {format} cannot be encrypted; a zip can"),
            given => password::to_write(given).map(Some),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Encoding {
    /// The encoding of names that do not state theirs, such as shift_jis or cp866 [default: detected in a zip]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Charset>,
}

impl Encoding {
    pub fn read_options(&self, common: &Common) -> ReadOptions {
        ReadOptions { threads: common.threads(), charset: self.encoding, ..ReadOptions::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Read {
    #[command(flatten)]
    secret: Secret,
    #[command(flatten)]
    encoding: Encoding,
    /// Stop rather than unpack more than this, such as 500M or 4G
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    max_size: Option<u64>,
    /// Stop rather than unpack more entries than this
    #[arg(long, value_name = "N")]
    max_entries: Option<u64>,
    /// Get every whole entry out of a cut or damaged archive, and say what is lost
    #[arg(long)]
    salvage: bool,
}

impl Read {
    pub fn read_options(&self, common: &Common) -> anyhow::Result<ReadOptions> {
        let limits = Arc::new(Limits::new(self.max_size, self.max_entries));
        Ok(ReadOptions {
            password: self.secret.read()?,
            salvage: self.salvage,
            limits,
            ..self.encoding.read_options(common)
        })
    }
}

/// For verbs that take files from the disk.
#[derive(Args)]
#[command(next_help_heading = "Choosing")]
pub struct Gather {
    /// Take the paths from this folder
    #[arg(short = 'C', value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Leave out what git ignores, and .git itself
    #[arg(long)]
    gitignore: bool,
    /// Pack what symlinks point to, in their place
    #[arg(long)]
    follow_links: bool,
    /// Also pack extended attributes, ACLs and fractions of seconds, and in a zip owners
    #[arg(long, conflicts_with = "reproducible", help_heading = "Writing")]
    preserve: bool,
}

impl Gather {
    pub fn selection(&self, choose: &Choose) -> anyhow::Result<Selection> {
        choose.selection_within(&[], self.directory.as_deref().as_slice())
    }

    pub fn files(
        &self,
        paths: &[PathBuf],
        selection: Selection,
        write_options: &mut WriteOptions,
        report: &Report,
    ) -> Files {
        let is_exact_tar =
            write_options.format != Format::Zip && !write_options.metadata_transform.is_reproducible;
        let options = walk::Options {
            threads: write_options.settings.threads,
            follow_links: self.follow_links,
            gitignore: self.gitignore,
            holes: is_exact_tar,
            extended: Wanted { attributes: self.preserve, acls: self.preserve },
            ..walk::Options::default()
        };
        if is_exact_tar && !self.follow_links {
            write_options.hard_links = HardLinks::OtherNames;
        }
        if self.preserve {
            (write_options.metadata_transform.keeps_fractions, write_options.settings.extras) =
                (true, zip::Extras::TimesAndOwners);
        }
        let mut roots: Vec<Root> = paths.iter().map(|path| self.root(path)).collect();
        if write_options.metadata_transform.is_reproducible {
            roots.sort_by(|a, b| a.name.cmp(&b.name));
        }
        if paths.iter().any(|path| path.is_absolute() || components(bytes(path)).any(|step| step == b"..")) {
            report.emit(Diagnostic::Notice, &[], "removing the leading `/` or `../` from names");
        }
        Files {
            typed_from: Some(self.directory.clone().unwrap_or_default()),
            ..Files::new(roots, options, selection)
        }
    }

    fn root(&self, path: &Path) -> Root {
        Root {
            path: self.directory.as_deref().unwrap_or(Path::new("")).join(path),
            name: after_last_parent(bytes(path)),
            recurse: true,
        }
    }
}

/// For verbs that make a new archive.
#[derive(Args, Default)]
#[command(next_help_heading = "Writing")]
pub struct Create {
    /// zip, tar, tar.gz, tar.bz2, tar.xz or tar.zst [default: by the suffix]
    #[arg(long)]
    format: Option<Format>,
    /// Write a zip in parts of this size, such as 700M
    #[arg(long, value_name = "SIZE", value_parser = values::part_size)]
    split: Option<u64>,
    /// Replace the archive if it is there
    #[arg(long)]
    overwrite: bool,
}

impl Create {
    pub fn format(&self, path: &Path) -> anyhow::Result<Format> {
        let name = path.display();
        match self.format.or(Format::from_name(bytes(path))) {
            Some(format) => Ok(format),
            None if input::is_standard_stream(path) => {
                bail!("standard output has no suffix to tell the format by; give --format")
            }
            None if Layer::strip_any_suffix(bytes(path)).is_some() => {
                bail!("{name}: that suffix is for one compressed file; use `arc gz`, or name it like .tar.gz")
            }
            None => bail!(
                "{name}: the suffix names no format; use .zip, .tar, .tar.gz, .tar.bz2, .tar.xz or .tar.zst, or give --format"
            ),
        }
    }

    pub fn apply(&self, write_options: &mut WriteOptions) -> anyhow::Result<()> {
        if self.split.is_some()
            && (write_options.format != Format::Zip || input::is_standard_stream(&write_options.path))
        {
            bail!("--split is for a zip that is written to files");
        }
        (write_options.settings.part_size, write_options.overwrite) = (self.split, self.overwrite);
        Ok(())
    }
}

fn dialect_parser() -> impl TypedValueParser<Value = tar::Dialect> {
    const ALL: [tar::Dialect; 4] =
        [tar::Dialect::Ustar, tar::Dialect::Pax, tar::Dialect::Gnu, tar::Dialect::V7];
    PossibleValuesParser::new(ALL.map(tar::Dialect::name))
        .map(|name| ALL.into_iter().find(|dialect| dialect.name() == name).unwrap_or_default())
}

#[derive(Args, Default)]
#[command(next_help_heading = "Writing")]
pub struct Write {
    /// How hard to compress; 0 stores [default: 6]
    #[arg(long, value_name = "0..12", value_parser = values::level)]
    pub level: Option<Level>,
    /// Write only this dialect of tar [default: ustar, with pax records for what does not fit]
    #[arg(long, value_name = "DIALECT", value_parser = dialect_parser())]
    pub tar_format: Option<tar::Dialect>,
    /// Take this many folders off the front of each name
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub strip_components: usize,
    /// Give the same bytes for the same content: one time (SOURCE_DATE_EPOCH, or 1980), no owners, plain modes
    #[arg(long)]
    pub reproducible: bool,
    /// Encrypt a zip with AES-256
    #[arg(long)]
    pub encrypt: bool,
}

impl Write {
    pub fn write_options(
        &self,
        path: PathBuf,
        format: Format,
        password: Option<Vec<u8>>,
        common: &Common,
    ) -> anyhow::Result<WriteOptions> {
        if self.tar_format.is_some() && format == Format::Zip {
            bail!("--tar-format is for a tar, and this is a zip");
        } else if self.level.is_some_and(|level| level.get() > 0)
            && matches!(format, Format::Tar(None | Some(Layer::Compress)))
        {
            bail!("a {format} has no levels of compression; name it .tar.gz, or leave --level out");
        } else if self.reproducible && password.is_some() {
            bail!("an encrypted zip cannot be reproducible: its salts must be random");
        }
        let epoch =
            std::env::var("SOURCE_DATE_EPOCH").ok().filter(|epoch| self.reproducible && !epoch.is_empty());
        let epoch = epoch
            .map(|epoch| epoch.trim().parse())
            .transpose()
            .context("SOURCE_DATE_EPOCH is not a number of seconds")?;
        let metadata_transform = MetadataTransform {
            keeps_fractions: self.tar_format == Some(tar::Dialect::Pax),
            time: self.reproducible.then(|| Timestamp::from_seconds(epoch.unwrap_or(REPRODUCIBLE_TIME))),
            is_reproducible: self.reproducible,
            ..MetadataTransform::default()
        };
        let settings = archive::Settings {
            level: self.level.unwrap_or(Level::DEFAULT),
            dialect: self.tar_format.unwrap_or_default(),
            encryption: password.map(|password| (zip::Cipher::Aes, password)),
            in_utc: self.reproducible,
            ..archive::Settings::new(common.threads())
        };
        let name_transform =
            NameTransform { strip_components: self.strip_components, ..NameTransform::default() };
        Ok(WriteOptions { name_transform, metadata_transform, ..WriteOptions::new(path, format, settings) })
    }
}
