//! Validates the part of tar's command line that every operation uses.

use anyhow::{Context, bail};
use jiff::tz::TimeZone;

use super::args::{CompressionFlag, TarArgs, TarOperation};
use super::names::NameList;
use crate::archive::{Container, Layer};
use crate::cli::flags::{parse_if_given, thread_count};
use crate::disk::walk::ExtendedMetadata;
use crate::pipeline::reading::{ArchiveInput, ReadOptions};
use crate::pipeline::transform::{Encoding, NameTransform, Substitution, UnsafePathPolicy};
use crate::ui::listing::{Listing, SilentListing, TarListing};

/// A validated tar command line, from which the operation's request is built.
pub struct TarJob<'a> {
    pub operation: TarOperation,
    /// The files to pack or the members to read, with the `-T` and `-X` lists already read.
    pub names: NameList,
    pub archive: ArchiveInput,
    /// How to read the archive. Writing takes its threads and its compression from here too.
    pub read_options: ReadOptions,
    /// The remaining flags. A value that only some operations use is parsed when their request is built.
    pub args: &'a TarArgs,
}

impl<'a> TarJob<'a> {
    pub fn validate(args: &'a TarArgs) -> anyhow::Result<Self> {
        let operation =
            args.operation.resolve()?.context("one of -c, -x, -t, -r, -u, -d and --delete is needed")?;
        let names = NameList::collect(&args.positional)?;
        let archive = archive(args, operation)?;
        let compression = args.compression.resolve()?;
        let read_options = ReadOptions {
            threads: thread_count(&args.threads)?,
            expected: Some(Container::Tar),
            expected_layer: compression.and_then(built_in_layer),
            filter: args.compress_program.clone(),
            ignore_zeros: args.ignore_zeros,
            ..ReadOptions::default()
        };
        Ok(Self { operation, names, archive, read_options, args })
    }

    /// What is printed for each entry: nothing, its name, or a line like that of `ls -l`.
    pub fn listing(&self) -> Box<dyn Listing> {
        let args = self.args;
        // `-t` counts as one `-v`.
        let verbosity = args.verbosity + usize::from(self.operation == TarOperation::List);
        if verbosity == 0 || self.operation == TarOperation::Delete {
            return Box::new(SilentListing);
        }
        let mut list = TarListing::default();
        list.is_long = verbosity > 1 || args.utc;
        list.numeric_owner = args.numeric_owner;
        list.full_time = args.full_time;
        list.shows_transformed_names = args.show_transformed_names;
        if args.utc {
            list.zone = TimeZone::UTC;
        }
        Box::new(list)
    }

    /// The renaming that `--transform` asks for. Unless `-P` is given, `unsafe_paths` says what happens to a
    /// name that is absolute or contains `..`.
    pub fn name_transform(&self, unsafe_paths: UnsafePathPolicy) -> anyhow::Result<NameTransform> {
        let encoding = if crate::ui::is_utf8_locale() { Encoding::Utf8 } else { Encoding::Bytes };
        let expressions = self.args.transforms.iter().map(|expression| expression.to_bytes());
        let substitutions = Substitution::parse_all(expressions, encoding)?;
        let unsafe_paths = if self.args.absolute_names { UnsafePathPolicy::Keep } else { unsafe_paths };
        Ok(NameTransform { substitutions, unsafe_paths, ..NameTransform::default() })
    }

    /// Whether extended attributes and ACLs are packed or restored. `--xattrs-include` implies `--xattrs`.
    pub fn extended_metadata(&self) -> anyhow::Result<ExtendedMetadata> {
        let include = parse_if_given(&self.args.xattrs_include, |pattern| match pattern {
            "*" | "*.*" => Ok(()),
            _ => bail!("arc takes all attributes or none"),
        })?;
        Ok(ExtendedMetadata {
            attributes: self.args.xattrs.unwrap_or(include.is_some()),
            acls: self.args.acls,
        })
    }
}

/// The archive that `-f` names, with any later volumes. The default is `$TAPE`, or else a standard stream.
fn archive(args: &TarArgs, operation: TarOperation) -> anyhow::Result<ArchiveInput> {
    if args.archives.len() > 1 && !args.multi_volume {
        bail!("several archives need -M");
    }
    if args.multi_volume && !operation.only_reads() {
        bail!("--multi-volume: arc reads sets of volumes, and does not write them");
    }
    let (path, volumes) = match args.archives.split_first() {
        Some((first, later)) => (first.clone(), later.to_vec()),
        None => (std::env::var_os("TAPE").unwrap_or("-".into()).into(), Vec::new()),
    };
    Ok(ArchiveInput { path, volumes, snapshot: None })
}

fn built_in_layer(compression: CompressionFlag) -> Option<Layer> {
    match compression {
        CompressionFlag::Gzip => Some(Layer::Gzip),
        CompressionFlag::Bzip2 => Some(Layer::Bzip2),
        CompressionFlag::Xz => Some(Layer::Xz),
        CompressionFlag::Zstd => Some(Layer::Zstd),
        CompressionFlag::Compress => Some(Layer::Compress),
        CompressionFlag::Program => None,
    }
}
