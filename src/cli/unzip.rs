//! Info-ZIP unzip's command line.

use crate::disk::system::{OsStrExt, bytes};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::flags::{self, Flag, OPERAND, Word, Words};
use super::with_report;
use crate::archive::Container;
use crate::commands::extract::{self, Existing, Severity};
use crate::commands::{cat, list, test};
use crate::disk::extract::{Owners, Restore, Settings};
use crate::disk::original::Original;
use crate::disk::{input, signals};
use crate::pipeline::reading::{Input, ReadOptions, Sources};
use crate::pipeline::selection::{Name, Pattern, Selection};
use crate::pipeline::transform::{NameTransform, Outside};
use crate::ui::listing::{Pen, Silent, UnzipList, UnzipView};
use crate::ui::{Color, Diagnostic, DiagnosticSet, Report, Style};

const USAGE_STATUS: u8 = 10;
const OUT_OF_MEMORY_STATUS: u8 = 4;

const FLAGS: &[Flag] = &[
    ("l", "list", "", "List"),
    ("v", "verbose", "", "List with methods, ratios and checksums"),
    ("t", "test", "", "Check every entry"),
    ("p", "pipe", "", "Extract to standard output"),
    ("z", "comment", "", "Show only the archive's comment"),
    ("Z", "zipinfo", "", "With -1: list only the names"),
    ("1", "names", "", ""),
    ("d", "directory", "DIR", "Extract into this folder"),
    ("x", "exclude", "", "Leave out what the names after this match"),
    ("C", "ignore-case", "", "Names match in any letter case"),
    ("j", "junk-paths", "", "Make no folders"),
    ("o", "overwrite", "", "Replace files without asking"),
    ("n", "never-overwrite", "", "Never replace a file"),
    ("u", "update", "", "Extract only what is new or newer"),
    ("f", "freshen", "", "Extract only what is there and older"),
    ("X", "owners", "", "Restore owners"),
    ("K", "keep-setuid", "", "Restore the setuid, setgid and sticky bits"),
    ("P", "password", "PASSWORD", "Decrypt with this password"),
    ("O", "charset", "ENCODING", "The encoding of names that do not state theirs"),
    ("I", "unix-charset", "ENCODING", ""),
    ("q", "quiet", "", "Say less; twice, less again"),
    ("", "threads", "N", "Use this many threads [default: the available cores]"),
    ("", "no-progress", "", "Show no progress bar"),
    ("h", "help", "", "Show this help"),
    ("", "version", "", "Show the version"),
];

const EXAMPLES: &str = "\
Examples:
  arc unzip -q site.zip -d www          Extract into www/
  arc unzip -p site.zip index.html      One member to standard output";

pub fn command() -> clap::Command {
    flags::command("unzip", "ZIP NAME", FLAGS).about("Info-ZIP unzip's flags").before_help(EXAMPLES)
}

pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(OUT_OF_MEMORY_STATUS);
    let args =
        if args.is_empty() { vec!["-h".into()] } else { [flags::from_environment("UNZIP"), args].concat() };
    let words = match flags::parse(command(), FLAGS, args) {
        Ok(words) => words,
        Err(error) => return flags::refuse("unzip", error, USAGE_STATUS),
    };
    let style =
        Style { has_progress: !words.has("quiet") && !words.has("no-progress"), ..Style::classic("unzip") };
    let mut has_read = false;
    let diagnostics = with_report(style, |report| {
        has_read = run_words(&words, report)?;
        Ok(())
    });
    status(diagnostics, has_read)
}

/// A wrong password is only a warning if it was right for some other entry.
fn status(diagnostics: DiagnosticSet, has_read: bool) -> u8 {
    let statuses = [
        (Diagnostic::Usage, USAGE_STATUS),
        (Diagnostic::NoArchive, 9),
        (Diagnostic::Overlap, 12),
        (Diagnostic::WriteFailed, 50),
        (Diagnostic::NoPassword, 5),
        (Diagnostic::Damaged, 2),
        (Diagnostic::CannotCreate, 2),
        (Diagnostic::Error, 50),
        (Diagnostic::NoMatch, 11),
        (Diagnostic::Unsupported, 81),
        (Diagnostic::WrongPassword, if has_read { 1 } else { 82 }),
        (Diagnostic::Warning, 1),
        (Diagnostic::Kept, 1),
    ];
    diagnostics.first_status(&statuses).unwrap_or(0)
}

/// The archives that `name` means: itself, itself with `.zip`, or those that it matches.
fn archives(name: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let spellings = [name.to_owned(), name.with_added_extension("zip"), name.with_added_extension("ZIP")];
    // One that cannot be looked at is taken, so that opening it says why.
    let may_be_file = |path: &PathBuf| match input::identify(path) {
        Ok(found) => found.is_some() && !path.is_dir(),
        Err(error) => error.kind() != std::io::ErrorKind::InvalidFilename,
    };
    if let Some(found) = spellings.into_iter().find(may_be_file) {
        return Ok(vec![found]);
    }
    let pattern = Pattern::unzip(name.file_name().unwrap_or_default().as_bytes(), false);
    let selection = Selection::new(vec![pattern], Vec::new())?;
    let directory = name.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut found = Original::open(directory, true, false)
        .and_then(|(_, directory)| directory.children())
        .unwrap_or_default();
    found.retain(|child| {
        selection.asks_for(Name::of_entry(child.file_name().unwrap_or_default().as_bytes(), false)).is_some()
    });
    let found: Vec<PathBuf> =
        found.iter().filter_map(|child| Some(name.with_file_name(child.file_name()?))).collect();
    Ok(if found.is_empty() { vec![name.to_owned()] } else { found })
}

/// Returns whether any content was read.
fn run_words(words: &Words, report: &Report) -> anyhow::Result<bool> {
    let (mut archive, mut lists, mut current) = (None, [Vec::new(), Vec::new()], 0);
    let ignores_case = words.has("ignore-case");
    for word in &words.0 {
        match word.id {
            OPERAND if archive.is_none() => archive = Some(word.path()),
            OPERAND => lists[current].push(Pattern::unzip(&word.bytes(), ignores_case)),
            "exclude" => current = 1,
            _ => {}
        }
    }
    let [wanted, unwanted] = lists;
    let read_options = ReadOptions {
        threads: words.threads()?,
        expected: Some(Container::Zip),
        charset: words
            .last("charset")
            .or(words.last("unix-charset"))
            .map(|word| word.parse(|name| Ok(name.parse()?)))
            .transpose()?,
        password: words.last("password").map(Word::bytes),
        warns_like_unzip: true,
        ..ReadOptions::default()
    };
    let (limits, selection) = (read_options.limits.clone(), Selection::new(wanted, unwanted)?);
    let inputs =
        archives(&archive.context("no archive is named")?)?.iter().map(|path| Input::new(path)).collect();
    let view = match () {
        () if words.has("zipinfo") != words.has("names") => {
            bail!("-Z: of zipinfo's listings, arc has only -Z1")
        }
        () if words.has("names") => UnzipView::Names,
        () if words.has("comment") => UnzipView::Comment,
        () if words.has("test") => UnzipView::Test,
        () if words.has("verbose") => UnzipView::VerboseList,
        () if words.has("list") => UnzipView::List,
        () => UnzipView::Extract,
    };
    let directory = words.last("directory").map(Word::path);
    let shown_directory =
        directory.as_ref().map(|directory| bytes(&directory.join("")).to_vec()).unwrap_or_default();
    let quiet = words.all("quiet").count().min(2) as u8;
    let mut listing =
        UnzipList::new(view, quiet, shown_directory, !selection.takes_everything(), Pen::new(Color::Never));
    let mut sources = Sources::new(inputs, read_options, selection);
    // A listing is content if anything at all matches.
    sources.needs_one_match_only = matches!(view, UnzipView::List | UnzipView::VerboseList);
    match view {
        UnzipView::Test => drop(test::run(sources, &mut listing, report)),
        UnzipView::Extract if words.has("pipe") => cat::run(sources, false, &mut Silent, report),
        UnzipView::Extract => {
            let directory = directory.unwrap_or_else(|| ".".into());
            if let Some(parent) =
                directory.parent().filter(|parent| !parent.as_os_str().is_empty() && !parent.is_dir())
            {
                report.emit(Diagnostic::CannotCreate, &[bytes(parent)], "no such folder");
            } else {
                extract::run(sources, &extraction(directory, words), &mut listing, report);
            }
        }
        _ => list::run(sources, None, &mut listing, report),
    }
    Ok(limits.bytes() > 0)
}

fn extraction(directory: PathBuf, words: &Words) -> extract::Request {
    let existing = match () {
        () if words.has("never-overwrite") => Existing::Skip,
        () if words.has("overwrite") => Existing::Replace,
        () => Existing::AlwaysAsk,
    };
    let owners = if words.has("owners") { Owners::ByNumber } else { Owners::Ours };
    let restore =
        Restore { exact_modes: true, special_bits: words.has("keep-setuid"), owners, ..Restore::default() };
    extract::Request {
        directories: vec![directory],
        name_transform: NameTransform {
            junks_paths: words.has("junk-paths"),
            outside: Outside::DropParents,
            warns: !words.has("quiet"),
            ..NameTransform::default()
        },
        existing,
        keeps_newer: words.has("update") || words.has("freshen"),
        goes_by_names: true,
        severity: Severity {
            file_metadata: Diagnostic::Unrestored,
            directory_metadata: Diagnostic::Warning,
            unsupported_kind: Diagnostic::Unrestored,
        },
        settings: Settings {
            restore,
            asks_about_own: true,
            directories_replace_nothing: true,
            only_existing: words.has("freshen"),
            ..Settings::default()
        },
    }
}
