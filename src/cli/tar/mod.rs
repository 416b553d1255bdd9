//! GNU tar's command line.

mod names;
mod read;
mod table;
mod write;

use crate::disk::system::OsStrExt;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, bail};

use self::names::Names;
use self::table::{FLAGS, OTHER_WARNINGS};
use super::flags::{self, Word, Words};
use super::with_report;
use crate::archive::{Container, Layer};
use crate::disk::signals;
use crate::disk::walk::Wanted;
use crate::pipeline::reading::{Input, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::{NameTransform, Outside, Substitution};
use crate::ui::listing::{Listing, Silent, TarList};
use crate::ui::{Diagnostic, DiagnosticSet, Report, Style};

/// For flags that cannot be parsed. Any other error is 2.
const USAGE_STATUS: u8 = 64;

const OPERATIONS: [&str; 7] = ["create", "extract", "list", "append", "update", "diff", "delete"];
const COMPRESSORS: [(&str, Layer); 5] = [
    ("gzip", Layer::Gzip),
    ("bzip2", Layer::Bzip2),
    ("xz", Layer::Xz),
    ("zstd", Layer::Zstd),
    ("compress", Layer::Compress),
];

const EXAMPLES: &str = "\
Examples:
  arc tar czf src.tar.gz src      Create
  arc tar tvf src.tar.gz          List
  arc tar xf src.tar.gz -C /opt   Extract";

pub fn command() -> clap::Command {
    flags::command("tar", "NAME", FLAGS).about("GNU tar's flags").before_help(EXAMPLES)
}

/// In `tar xzf a.tgz` the letters have no dash, and take their values from the words after them.
fn with_dashes(args: Vec<OsString>) -> Vec<OsString> {
    let mut rest = args.into_iter().peekable();
    let mut expanded = flags::from_environment("TAR_OPTIONS");
    let letters = rest.next_if(|first| !first.as_bytes().starts_with(b"-")).unwrap_or_default();
    for letter in letters.to_string_lossy().chars() {
        expanded.push(format!("-{letter}").into());
        if FLAGS.iter().any(|flag| flag.0.starts_with(letter) && !flag.2.is_empty()) {
            expanded.extend(rest.next());
        }
    }
    expanded.into_iter().chain(rest).collect()
}

pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(2);
    let words = match flags::parse(command(), FLAGS, with_dashes(args)) {
        Ok(words) => words,
        Err(error) => return flags::refuse("tar", error, USAGE_STATUS),
    };
    let mut line = Line { words, names: Names::default() };
    let style = Style { has_progress: !line.words.has("no-progress"), ..Style::classic("tar") };
    let muted = line.muted();
    let diagnostics =
        with_report(Style { muted: *muted.as_ref().unwrap_or(&style.muted), ..style }, |report| {
            muted.and_then(|_| line.run(report))
        });
    let has_changed = [Diagnostic::Changed, Diagnostic::Shrank, Diagnostic::Vanished]
        .iter()
        .any(|&kind| diagnostics.has(kind));
    if diagnostics.has_error() {
        2
    } else {
        u8::from(diagnostics.has(Diagnostic::Differs) || has_changed && !line.words.has("ignore-failed-read"))
    }
}

struct Line {
    words: Words,
    names: Names,
}

impl Line {
    fn muted(&self) -> anyhow::Result<DiagnosticSet> {
        let mut muted = Vec::new();
        for word in self.words.all("warning") {
            let keyword = word.text()?;
            let kinds: &[Diagnostic] = match keyword.strip_prefix("no-").unwrap_or(keyword) {
                "all" | "none" => &[
                    Diagnostic::Changed,
                    Diagnostic::Shrank,
                    Diagnostic::Vanished,
                    Diagnostic::Ignored,
                    Diagnostic::Warning,
                ],
                "file-changed" => &[Diagnostic::Changed],
                "file-shrank" => &[Diagnostic::Shrank],
                "file-removed" => &[Diagnostic::Vanished],
                "file-ignored" => &[Diagnostic::Ignored],
                "alone-zero-block" => &[Diagnostic::Warning],
                other if OTHER_WARNINGS.split_whitespace().any(|known| known == other) => &[],
                _ => bail!("--warning={keyword}: there is no such warning"),
            };
            muted.retain(|kind| !kinds.contains(kind));
            muted.extend(kinds.iter().filter(|_| keyword.starts_with("no")));
        }
        Ok(DiagnosticSet::of(&muted))
    }

    fn run(&mut self, report: &Report) -> anyhow::Result<()> {
        let operation = self
            .words
            .one_of(&OPERATIONS)?
            .context("one of -c, -x, -t, -r, -u, -d and --delete is needed")?;
        for word in &self.words.0 {
            self.names.take(word)?;
        }
        let mut archives: Vec<PathBuf> = self.words.all("file").map(Word::path).collect();
        let is_reading = matches!(operation, "extract" | "list" | "diff");
        if archives.len() > 1 && !self.words.has("multi-volume") {
            bail!("several archives need -M");
        } else if self.words.has("multi-volume") && !is_reading {
            bail!("--multi-volume: arc reads sets of volumes, and does not write them");
        }
        let first = if archives.is_empty() {
            std::env::var_os("TAPE").unwrap_or("-".into()).into()
        } else {
            archives.remove(0)
        };
        let input = Input { path: first, volumes: archives, snapshot: None };

        let compressor = self
            .words
            .one_of(&[&COMPRESSORS.map(|known| known.0)[..], &["use-compress-program"]].concat())?;
        let read_options = ReadOptions {
            threads: self.words.threads()?,
            expected: Some(Container::Tar),
            expected_layer: COMPRESSORS.iter().find(|known| Some(known.0) == compressor).map(|known| known.1),
            filter: self.words.last("use-compress-program").map(|word| word.value.clone()),
            ignore_zeros: self.words.has("ignore-zeros"),
            ..ReadOptions::default()
        };
        let mut listing = self.listing(operation);
        if is_reading {
            self.read(operation, input, read_options, &mut *listing, report)
        } else {
            self.write(operation, input, &read_options, &mut *listing, report)
        }
    }

    fn listing(&self, operation: &str) -> Box<dyn Listing> {
        let verbosity = self.words.all("verbose").count() + usize::from(operation == "list");
        let mut list = TarList::default();
        list.is_long = verbosity > 1 || self.words.has("utc");
        (list.by_number, list.full_time) = (self.words.has("numeric-owner"), self.words.has("full-time"));
        list.shows_new_names = self.words.has("show-transformed-names");
        if self.words.has("utc") {
            list.zone = jiff::tz::TimeZone::UTC;
        }
        if verbosity == 0 || operation == "delete" { Box::new(Silent) } else { Box::new(list) }
    }

    fn name_transform(&self, outside: Outside) -> anyhow::Result<NameTransform> {
        let substitutions = self
            .words
            .all("transform")
            .map(|word| word.parse(Substitution::parse_all))
            .collect::<anyhow::Result<Vec<_>>>()?;
        let outside = if self.words.has("absolute-names") { Outside::Keep } else { outside };
        Ok(NameTransform { substitutions: substitutions.concat(), outside, ..NameTransform::default() })
    }

    fn members(&self) -> anyhow::Result<Selection> {
        Selection::new(self.names.members(), self.names.exclusions())
    }

    fn extended(&self) -> anyhow::Result<Wanted> {
        self.words.value("xattrs-include", |pattern| {
            if ["*", "*.*"].contains(&pattern) { Ok(()) } else { bail!("arc takes all attributes or none") }
        })?;
        let attributes =
            self.words.switch("xattrs", &["no-xattrs"]).unwrap_or(self.words.has("xattrs-include"));
        Ok(Wanted { attributes, acls: self.words.switch("acls", &["no-acls"]) == Some(true) })
    }
}
