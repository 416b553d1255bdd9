//! Validates unzip's command line.

use anyhow::{Context, bail};

use super::archives;
use super::args::UnzipArgs;
use crate::archive::Container;
use crate::cli::flags::{parse_if_given, thread_count};
use crate::pattern::Grammar;
use crate::pipeline::reading::{ArchiveInput, ReadOptions, ReadRequest};
use crate::pipeline::selection::{InfoZipSyntax, Pattern, Selection};
use crate::ui::listing::UnzipView;

/// A validated unzip command line, from which the request is built.
pub struct UnzipJob<'a> {
    /// The operation, which also decides the form of the listing.
    pub view: UnzipView,
    /// The archives, and the members to take from them.
    pub sources: ReadRequest,
    /// The remaining flags.
    pub args: &'a UnzipArgs,
}

impl<'a> UnzipJob<'a> {
    pub fn validate(args: &'a UnzipArgs) -> anyhow::Result<Self> {
        let read_options = read_options(args)?;
        let syntax = InfoZipSyntax { ignores_case: args.ignore_case, ..Grammar::InfoZip.into() };
        let compile = |texts: &[Vec<u8>]| texts.iter().map(|text| Pattern::unzip(text, syntax)).collect();
        let selection = Selection::new(compile(&args.members), compile(&args.exclusions))?;
        let archive = args.archive.as_ref().context("no archive is named")?;
        let inputs = archives::find(archive)?.iter().map(|path| ArchiveInput::new(path)).collect();
        let view = view(args)?;

        let mut sources = ReadRequest::new(inputs, read_options, selection);
        // As in unzip, a listing succeeds if any one of the patterns matches.
        sources.any_match_suffices = matches!(view, UnzipView::List | UnzipView::VerboseList);
        Ok(Self { view, sources, args })
    }
}

fn read_options(args: &UnzipArgs) -> anyhow::Result<ReadOptions> {
    // `-O` is meant for archives from DOS and Windows, and `-I` for those from Unix. arc applies one
    // encoding to both kinds, and prefers `-O`.
    let charset = if args.charset.is_some() { &args.charset } else { &args.unix_charset };
    Ok(ReadOptions {
        threads: thread_count(&args.threads)?,
        expected: Some(Container::Zip),
        charset: parse_if_given(charset, |name| Ok(name.parse()?))?,
        password: args.password.clone(),
        warns_like_unzip: true,
        ..ReadOptions::default()
    })
}

/// Chooses the operation. If flags ask for several, the first one below wins, whatever the order typed.
fn view(args: &UnzipArgs) -> anyhow::Result<UnzipView> {
    // `-Z` and `-1` are accepted only together.
    if args.zipinfo != args.names_only {
        bail!("-Z: of zipinfo's listings, arc has only -Z1");
    }
    Ok(if args.names_only {
        UnzipView::Names
    } else if args.comment {
        UnzipView::Comment
    } else if args.test {
        UnzipView::Test
    } else if args.verbose {
        UnzipView::VerboseList
    } else if args.list {
        UnzipView::List
    } else {
        UnzipView::Extract
    })
}
