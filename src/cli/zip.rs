//! Info-ZIP zip's command line.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::flags::{self, Flag, OPERAND, Word};
use super::{default_threads, lists, values, with_report};
use crate::archive::{self, Container, Format};
use crate::commands::create::{self, Files, IfEmpty};
use crate::commands::edit::{self, Outcome, Replace};
use crate::commands::reading::{Input, Reading, Sources};
use crate::commands::renaming::Renaming;
use crate::commands::selection::{Pattern, Selection, Syntax, Wildcards};
use crate::commands::writing::Writing;
use crate::commands::{bytes, password, path, test};
use crate::deflate::Level;
use crate::disk::walk::{self, Root};
use crate::disk::{input, original};
use crate::entry::components;
use crate::ui::listing::{Listing, Pen, Silent, ZipLog};
use crate::ui::{Color, Report, Style, Trouble, Troubles, escape};
use crate::zip::{Cipher, Extras};

const USAGE_STATUS: u8 = 16;

const FLAGS: &[Flag] = &[
    ("r", "recurse-paths", "", "Go into folders"),
    ("j", "junk-paths", "", "Store only the files' own names"),
    ("y", "symlinks", "", "Store symlinks, not what they point to"),
    ("X", "no-extra|strip-extra", "", "Store no owners and no exact times"),
    ("D", "no-dir-entries", "", "Store no entries for folders"),
    ("0", "store", "", "Do not compress; -1 is fastest, -9 best, and -6 the default"),
    ("1", "compress-1", "", ""),
    ("2", "compress-2", "", ""),
    ("3", "compress-3", "", ""),
    ("4", "compress-4", "", ""),
    ("5", "compress-5", "", ""),
    ("6", "compress-6", "", ""),
    ("7", "compress-7", "", ""),
    ("8", "compress-8", "", ""),
    ("9", "compress-9", "", ""),
    ("Z", "compression-method", "METHOD", "store or deflate"),
    ("x", "exclude", "PATTERN", "Leave out what matches these; @FILE holds more"),
    ("i", "include", "PATTERN", "Take only what matches these; @FILE holds more"),
    ("@", "names-stdin", "", "Take names from standard input"),
    ("", "no-wild", "", ""),
    ("m", "move", "", "Remove the files once they are packed"),
    ("d", "delete", "", "Remove the entries that match"),
    ("u", "update", "", "Add new files, and replace entries that are older"),
    ("f", "freshen", "", "Only replace entries that are older"),
    ("", "filesync", "", "-FS: make the archive hold exactly these files"),
    ("g", "grow", "", ""),
    ("", "must-match", "", "-MM: a name that is not there is an error"),
    ("e", "encrypt", "", "Encrypt with ZipCrypto, which is weak, asking for a password"),
    ("P", "password", "PASSWORD", "The same, with this password"),
    ("s", "split-size", "SIZE", "Write parts of this size; a bare number is megabytes"),
    ("z", "archive-comment", "", "Take a comment from standard input"),
    ("T", "test", "", "Check the archive afterwards"),
    ("q", "quiet", "", "Show errors only"),
    ("", "threads", "N", "Use this many threads [default: the available cores]"),
    ("", "no-progress", "", "Show no progress bar"),
    ("h", "help", "", "Show this help"),
    ("", "version", "", "Show the version"),
];

/// zip has flags of two letters too. They must not be read as two flags: `-dd` deletes nothing.
const PAIRS: [(&str, &str); 3] = [("FS", "--filesync"), ("MM", "--must-match"), ("nw", "--no-wild")];
const MISSING_PAIRS: &str =
    "db dc dd dg ds du dv DF fd fz FF FI h2 ic jj la lf li ll mm RE sb sc sd sf so sp su sU sv tt TT UN ws";

const EXAMPLES: &str = "\
Examples:
  arc zip -r site.zip site -x '*.log'     Create, or add to what is there
  arc zip -d site.zip 'drafts/*'          Remove entries";

pub fn command() -> clap::Command {
    flags::command("zip", "ZIP NAME", FLAGS).about("Info-ZIP zip's flags").before_help(EXAMPLES)
}

/// Spells out what a getopt parser would misread: the pairs, and the lists after `-x` and `-i`.
fn spelt_out(args: Vec<OsString>) -> Vec<OsString> {
    let (mut out, mut list, mut args) = (Vec::new(), None, args.into_iter());
    while let Some(arg) = args.next() {
        match (arg.as_bytes(), list) {
            (b"--", _) => return out.into_iter().chain([arg]).chain(args).collect(),
            (b"--exclude", _) => list = Some("--exclude="),
            (b"--include", _) => list = Some("--include="),
            (b"@", Some(_)) => list = None,
            ([b'-', b'-', long @ ..], _) => {
                let takes_next = FLAGS.iter().any(|flag| flag.1.as_bytes() == long && !flag.2.is_empty());
                out.extend([arg.clone()].into_iter().chain(args.by_ref().take(takes_next.into())));
                list = None;
            }
            ([b'-', letters @ ..], _) if !letters.is_empty() => {
                list = spell_letters(letters, &mut args, &mut out)
            }
            (_, Some(flag)) => out.push(flags::joined(flag, &arg)),
            (_, None) => out.push(arg),
        }
    }
    out
}

/// Returns the flag whose list begins after these letters.
fn spell_letters(
    mut letters: &[u8],
    args: &mut impl Iterator<Item = OsString>,
    out: &mut Vec<OsString>,
) -> Option<&'static str> {
    while let Some((&letter, rest)) = letters.split_first() {
        let starts = |pair: &str| letters.starts_with(pair.as_bytes());
        let known = PAIRS.iter().find(|pair| starts(pair.0)).map(|pair| pair.1.to_owned());
        if let Some(long) =
            known.or(MISSING_PAIRS.split(' ').find(|pair| starts(pair)).map(|pair| format!("--<-{pair}>")))
        {
            out.push(long.into());
            letters = &letters[2..];
            continue;
        }
        let flag = format!("-{}", char::from(letter));
        match (letter, rest) {
            (b'x', []) => return Some("--exclude="),
            (b'i', []) => return Some("--include="),
            (b'P' | b's' | b'Z', []) => out.extend([flag.into()].into_iter().chain(args.next())),
            (b'x' | b'i' | b'P' | b's' | b'Z', value) => {
                out.push(flags::joined(&flag, OsStr::from_bytes(value)));
                return None;
            }
            _ => out.push(flag.into()),
        }
        letters = rest;
    }
    None
}

pub fn run(args: Vec<OsString>) -> u8 {
    let args = spelt_out([flags::from_environment("ZIPOPT"), args].concat());
    if let Some(pair) = args.iter().find_map(|arg| arg.to_str()?.strip_prefix("--<")?.strip_suffix('>')) {
        return flags::refuse_unknown("zip", pair, USAGE_STATUS);
    }
    let words = match flags::parse(command(), FLAGS, args) {
        Ok(words) => words,
        Err(error) => return flags::refuse("zip", error, USAGE_STATUS),
    };
    let line = Line(words);
    let style = Style { has_progress: !line.has("no-progress"), ..Style::classic("zip") };
    status(with_report(if line.has("quiet") { style.quiet() } else { style }, |report| line.run(report)))
}

fn status(troubles: Troubles) -> u8 {
    const STATUSES: [(Trouble, u8); 8] = [
        (Trouble::Usage, USAGE_STATUS),
        (Trouble::FailedTest, 8),
        (Trouble::CannotCreate, 15),
        (Trouble::WriteFailed, 14),
        (Trouble::NoArchive, 3),
        (Trouble::Damaged, 3),
        (Trouble::Unreadable, 18),
        (Trouble::NothingToDo, 12),
    ];
    STATUSES
        .iter()
        .find(|known| troubles.has(known.0))
        .map_or(if troubles.has_error() { 2 } else { 0 }, |known| known.1)
}

struct Line(Vec<Word>);

impl Line {
    fn all<'a>(&'a self, id: &'a str) -> impl DoubleEndedIterator<Item = &'a Word> {
        self.0.iter().filter(move |word| word.id == id)
    }

    fn has(&self, id: &str) -> bool {
        self.all(id).next().is_some()
    }

    fn pattern(&self, text: Vec<u8>) -> Pattern {
        Pattern {
            text,
            syntax: Syntax {
                wildcards: if self.has("no-wild") { Wildcards::None } else { Wildcards::Shell },
                ..Syntax::ZIP
            },
        }
    }

    fn patterns(&self, id: &str) -> anyhow::Result<Vec<Pattern>> {
        let mut texts = Vec::new();
        for text in self.all(id).map(Word::bytes) {
            match text.strip_prefix(b"@") {
                Some(list) => texts.extend(lists::lines(path(list))?),
                None => texts.push(text),
            }
        }
        Ok(texts.into_iter().map(|text| self.pattern(text)).collect())
    }

    fn settings(&self, threads: usize, report: &Report) -> anyhow::Result<archive::Settings> {
        let mut settings = archive::Settings::new(threads);
        settings.extras = if self.has("no-extra") { Extras::None } else { Extras::TimesAndOwners };
        for word in &self.0 {
            match (word.id, word.id.strip_prefix("compress-")) {
                ("store", _) => settings.level = values::level("0")?,
                (_, Some(digit)) => settings.level = values::level(digit)?,
                ("compression-method", _) => {
                    settings.level = word.parse(|method| match method {
                        "store" => values::level("0"),
                        "deflate" => {
                            Ok(if settings.level.get() == 0 { Level::DEFAULT } else { settings.level })
                        }
                        _ => bail!("arc writes store and deflate"),
                    })?;
                }
                ("split-size", _) if word.value == "0" => settings.part_size = None,
                ("split-size", _) => {
                    let in_megabytes = |size: &str| {
                        format!(
                            "{size}{}",
                            if size.parse().is_ok_and(|size: u64| size < 1024) { "m" } else { "" }
                        )
                    };
                    settings.part_size = Some(word.parse(|size| values::part_size(&in_megabytes(size)))?);
                }
                _ => {}
            }
        }
        if self.has("encrypt") || self.has("password") {
            settings.encryption = Some((
                Cipher::Classic,
                password::to_write(self.all("password").next_back().map(Word::bytes))?,
            ));
        }
        if self.has("archive-comment") {
            settings.comment = Some(read_comment(self.has("quiet"), report)?);
        }
        Ok(settings)
    }

    fn files(&self, names: &[Vec<u8>], threads: usize) -> anyhow::Result<Files> {
        let root = |name: &Vec<u8>| {
            let mut steps: Vec<&[u8]> = components(name).rev().take_while(|step| *step != b"..").collect();
            steps.reverse();
            Root { path: path(name).to_owned(), name: steps.join(&b'/'), recurse: self.has("recurse-paths") }
        };
        let options =
            walk::Options { threads, follow_links: !self.has("symlinks"), ..walk::Options::default() };
        let roots = names.iter().filter(|name| *name != b"-").map(root).collect();
        Ok(Files {
            takes_folders: !self.has("no-dir-entries"),
            takes_standard_input: names.iter().any(|name| name == b"-"),
            missing: if self.has("must-match") { Trouble::Unreadable } else { Trouble::Warning },
            ..Files::new(
                roots,
                options,
                Selection::new(self.patterns("include")?, self.patterns("exclude")?)?,
            )
        })
    }

    fn run(&self, report: &Report) -> anyhow::Result<()> {
        let mut operands = self.all(OPERAND).map(Word::bytes);
        let (first, mut names) = (operands.next(), operands.collect::<Vec<_>>());
        if self.has("names-stdin") {
            names.extend(lists::lines(Path::new("-"))?);
        } else if names.is_empty() && first.as_ref().is_none_or(|first| first == b"-") {
            names.push(b"-".to_vec());
        }
        let archive = with_suffix(first.as_deref().map_or(Path::new("-"), path));
        let is_stream = input::is_standard_stream(&archive);
        let mode = ["delete", "update", "freshen", "filesync"]
            .into_iter()
            .filter(|mode| self.has(mode))
            .collect::<Vec<_>>();
        if mode.len() > 1 || is_stream && (!mode.is_empty() || self.has("test") || self.has("split-size")) {
            bail!(
                "-d, -u, -f and -FS exclude each other, and they, -T and -s need an archive that is a file"
            );
        }
        let threads = self
            .all("threads")
            .next_back()
            .map(|word| word.parse(values::threads))
            .transpose()?
            .unwrap_or_else(default_threads);
        let renaming = Renaming { junks_paths: self.has("junk-paths"), ..Renaming::default() };
        let writing = Writing {
            overwrite: true,
            renaming,
            ..Writing::new(archive, Format::Zip, self.settings(threads, report)?)
        };
        let password = writing.settings.encryption.clone().map(|(_, password)| password);
        let reading = Reading { threads, expected: Some(Container::Zip), password, ..Reading::default() };
        let log = ZipLog { pen: Pen::new(Color::Never), is_freshening: self.has("freshen") };
        let mut listing: Box<dyn Listing> = if self.has("quiet") { Box::new(Silent) } else { Box::new(log) };

        let (files, removes) = (self.files(&names, threads)?, self.has("move"));
        let outcome = if !is_stream && original::exists(&writing.path) {
            self.change(mode.first().copied(), names, files, &reading, &writing, &mut *listing, report)?
        } else if matches!(mode[..], ["delete" | "freshen"]) {
            Outcome::Unchanged
        } else {
            let if_empty = if self.has("include") { IfEmpty::Write } else { IfEmpty::Refuse };
            create::run(create::Request { files, if_empty, removes }, &writing, &mut *listing, report)
                .map_or(Outcome::Failed, Outcome::Changed)
        };
        let originals = match outcome {
            Outcome::Failed => return Ok(()),
            Outcome::Changed(originals) => originals,
            Outcome::Unchanged if self.has("test") && original::exists(&writing.path) => Vec::new(),
            Outcome::Unchanged => {
                match mode[..] {
                    ["filesync"] if !report.troubles().has_warning() => {
                        self.say("Archive is current", report)
                    }
                    ["update" | "freshen"] => report.note(Trouble::NothingToDo),
                    _ => report.tell(Trouble::NothingToDo, &[writing.label()], "nothing to do"),
                }
                return Ok(());
            }
        };
        if !self.has("test") || self.test(&writing.path, reading, report) {
            create::remove(&originals, Trouble::Warning, report);
        }
        Ok(())
    }

    #[expect(clippy::too_many_arguments, reason = "each is a separate part of the request")]
    fn change(
        &self,
        mode: Option<&str>,
        names: Vec<Vec<u8>>,
        files: Files,
        reading: &Reading,
        writing: &Writing,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<Outcome> {
        if writing.settings.part_size.is_some() {
            bail!("{}: it is there already, and only a new archive can be split", writing.path.display());
        } else if edit::format_of(&Input::new(&writing.path), reading, report).is_none() {
            return Ok(Outcome::Failed);
        }
        let mut request = edit::Request { removes_files: self.has("move"), ..edit::Request::new(files) };
        match mode {
            Some("delete") => {
                request.files = Files { roots: Vec::new(), takes_standard_input: false, ..request.files };
                request.removal = Selection::new(
                    names.into_iter().map(|name| self.pattern(name)).collect(),
                    self.patterns("exclude")?,
                )?;
                request.unmatched = Trouble::Warning;
            }
            Some("filesync") => (request.replace, request.mirrors) = (Replace::IfDifferent, true),
            Some(mode) => {
                (request.replace, request.adds_new_names, request.walks_own_names) =
                    (Replace::IfNewer, mode == "update", names.is_empty())
            }
            None => {}
        }
        Ok(edit::run(request, reading, writing, listing, report))
    }

    fn say(&self, line: &str, report: &Report) {
        if !self.has("quiet") {
            report.print(|out| out.extend(format!("{line}\n").bytes()));
        }
    }

    fn test(&self, archive: &Path, reading: Reading, report: &Report) -> bool {
        let errors_before = report.error_count();
        test::run(
            Sources::new(vec![Input::new(archive)], reading, Selection::default()),
            &mut Silent,
            report,
        );
        let is_sound = report.error_count() == errors_before;
        self.say(
            &format!("test of {} {}", escape::text(bytes(archive)), if is_sound { "OK" } else { "FAILED" }),
            report,
        );
        if !is_sound {
            report.note(Trouble::FailedTest);
        }
        is_sound
    }
}

/// zip adds `.zip` to a name that has no dot.
fn with_suffix(name: &Path) -> PathBuf {
    let has_dot = name.file_name().is_some_and(|base| base.as_bytes().contains(&b'.'));
    if has_dot || input::is_standard_stream(name) {
        name.to_owned()
    } else {
        name.with_added_extension("zip")
    }
}

/// Lines up to one that is just a dot, joined by CRLF.
fn read_comment(is_quiet: bool, report: &Report) -> anyhow::Result<Vec<u8>> {
    if !is_quiet {
        report.print(|out| out.extend(b"enter new zip file comment (end with .):\n"));
    }
    let lines = std::io::BufRead::split(std::io::stdin().lock(), b'\n')
        .take_while(|line| !line.as_ref().is_ok_and(|line| line == b"."));
    let comment = lines.collect::<Result<Vec<_>, _>>().context("standard input")?.join(&b"\r\n"[..]);
    if comment.len() > u16::MAX.into() {
        bail!("a zip's comment has at most 65,535 bytes");
    }
    Ok(comment)
}
