//! Info-ZIP zip's command line.

mod table;

use crate::disk::system::{OsStrExt, bytes, path};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use self::table::{FLAGS, spelt_out};
use super::flags::{self, OPERAND, Word, Words};
use super::{lists, values, with_report};
use crate::archive::{self, Container, Format};
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, Replace};
use crate::commands::{Outcome, test};
use crate::deflate::Level;
use crate::disk::input::{self, Presence};
use crate::disk::walk::{self, Root};
use crate::disk::{original, signals};
use crate::entry::after_last_parent;
use crate::pattern::Grammar;
use crate::pipeline::adding::Files;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::password;
use crate::pipeline::reading::{Input, ReadOptions};
use crate::pipeline::selection::{Pattern, Selection};
use crate::pipeline::transform::NameTransform;
use crate::pipeline::writing::WriteOptions;
use crate::ui::listing::{Listing, Pen, Silent, ZipLog};
use crate::ui::{Color, Diagnostic, DiagnosticSet, Report, Style};
use crate::zip::{Cipher, Extras};

const USAGE_STATUS: u8 = 16;
const OUT_OF_MEMORY_STATUS: u8 = 4;

const EXAMPLES: &str = "\
Examples:
  arc zip -r site.zip site -x '*.log'     Create, or add to what is there
  arc zip -d site.zip 'drafts/*'          Remove entries";

pub fn command() -> clap::Command {
    flags::command("zip", "ZIP NAME", FLAGS).about("Info-ZIP zip's flags").before_help(EXAMPLES)
}

pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(OUT_OF_MEMORY_STATUS);
    let args = match spelt_out([flags::from_environment("ZIPOPT"), args].concat()) {
        Ok(args) => args,
        Err(pair) => return flags::refuse_unknown("zip", &format!("-{pair}"), USAGE_STATUS),
    };
    let words = match flags::parse(command(), FLAGS, args) {
        Ok(words) => words,
        Err(error) => return flags::refuse("zip", error, USAGE_STATUS),
    };
    let line = Line { words };
    let style = Style { has_progress: !line.words.has("no-progress"), ..Style::classic("zip") };
    status(with_report(if line.words.has("quiet") { style.quiet() } else { style }, |report| {
        line.run(report)
    }))
}

fn status(diagnostics: DiagnosticSet) -> u8 {
    const STATUSES: [(Diagnostic, u8); 8] = [
        (Diagnostic::Usage, USAGE_STATUS),
        (Diagnostic::FailedTest, 8),
        (Diagnostic::CannotCreate, 15),
        (Diagnostic::WriteFailed, 14),
        (Diagnostic::NoArchive, 3),
        (Diagnostic::Damaged, 3),
        (Diagnostic::Unreadable, 18),
        (Diagnostic::NothingToDo, 12),
    ];
    diagnostics.first_status(&STATUSES).unwrap_or(if diagnostics.has_error() { 2 } else { 0 })
}

struct Line {
    words: Words,
}

impl Line {
    fn grammar(&self) -> Grammar {
        if self.words.has("no-wild") { Grammar::InfoZipNoWild } else { Grammar::InfoZip }
    }

    fn patterns(&self, id: &str) -> anyhow::Result<Vec<Pattern>> {
        let mut texts = Vec::new();
        for text in self.words.all(id).map(Word::bytes) {
            match text.strip_prefix(b"@") {
                Some(list) => texts.extend(lists::patterns(path(list))?),
                None => texts.push(text),
            }
        }
        let grammar = self.grammar();
        Ok(texts.iter().map(|text| Pattern::zip(text, grammar)).collect())
    }

    /// What `-d` removes. As for zip, a name is a pattern only if no file on the disk has it.
    fn removal(&self, names: &[Vec<u8>]) -> anyhow::Result<Selection> {
        let grammar = self.grammar();
        let pattern = |name: &Vec<u8>| {
            let exists =
                original::exists_if_path(path(name)).with_context(|| path(name).display().to_string())?;
            anyhow::Ok(if !exists {
                Pattern::zip(name, grammar)
            } else if input::is_directory(path(name)) {
                Pattern::zip(bytes(&path(name).join("")), Grammar::Literal)
            } else {
                Pattern::zip(name, Grammar::Literal)
            })
        };
        Selection::new(names.iter().map(pattern).collect::<anyhow::Result<_>>()?, self.patterns("exclude")?)?
            .requiring(self.patterns("include")?)
    }

    fn settings(&self, threads: usize, report: &Report) -> anyhow::Result<archive::Settings> {
        let mut settings = archive::Settings::new(threads);
        settings.extras = if self.words.has("no-extra") { Extras::None } else { Extras::TimesAndOwners };
        for word in &self.words.0 {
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
        if self.words.has("encrypt") || self.words.has("password") {
            settings.encryption =
                Some((Cipher::Classic, password::to_write(self.words.last("password").map(Word::bytes))?));
        }
        if self.words.has("archive-comment") {
            settings.comment = Some(read_comment(self.words.has("quiet"), report)?);
        }
        Ok(settings)
    }

    fn files(&self, names: &[Vec<u8>], threads: usize) -> anyhow::Result<Files> {
        let recurse = self.words.has("recurse-paths");
        let root =
            |name: &Vec<u8>| Root { path: path(name).to_owned(), name: after_last_parent(name), recurse };
        let options =
            walk::Options { threads, follow_links: !self.words.has("symlinks"), ..walk::Options::default() };
        let roots = names.iter().filter(|name| *name != b"-").map(root).collect();
        Ok(Files {
            typed_from: Some(PathBuf::new()),
            takes_directories: !self.words.has("no-dir-entries"),
            takes_standard_input: names.iter().any(|name| name == b"-"),
            missing: if self.words.has("must-match") { Diagnostic::Unreadable } else { Diagnostic::Warning },
            ..Files::new(
                roots,
                options,
                Selection::new(self.patterns("include")?, self.patterns("exclude")?)?,
            )
        })
    }

    fn run(&self, report: &Report) -> anyhow::Result<()> {
        let mut operands = self.words.all(OPERAND).map(Word::bytes);
        let (first, mut names) = (operands.next(), operands.collect::<Vec<_>>());
        if self.words.has("names-stdin") {
            names.extend(lists::lines(Path::new("-"))?);
        } else if names.is_empty() && first.as_ref().is_none_or(|first| first == b"-") {
            names.push(b"-".to_vec());
        }
        let archive = with_suffix(first.as_deref().map_or(Path::new("-"), path));
        let is_stream = input::is_standard_stream(&archive);
        let mode = ["delete", "update", "freshen", "filesync"]
            .into_iter()
            .filter(|mode| self.words.has(mode))
            .collect::<Vec<_>>();
        if mode.len() > 1
            || is_stream && (!mode.is_empty() || self.words.has("test") || self.words.has("split-size"))
        {
            bail!(
                "-d, -u, -f and -FS exclude each other, and they, -T and -s need an archive that is a file"
            );
        }
        let threads = self.words.threads()?;
        let name_transform =
            NameTransform { junks_paths: self.words.has("junk-paths"), ..NameTransform::default() };
        let settings = self.settings(threads, report)?;
        let password = settings.encryption.clone().map(|(_, password)| password);
        let read_options =
            ReadOptions { threads, expected: Some(Container::Zip), password, ..ReadOptions::default() };
        let check =
            test::Check { read_options: read_options.clone(), is_announced: !self.words.has("quiet") };
        let exists = match input::presence(&archive) {
            Ok(presence) => !is_stream && presence != Presence::Missing,
            Err(error) => {
                report.emit(Diagnostic::CannotCreate, &[bytes(&archive)], error);
                return Ok(());
            }
        };
        let write_options = WriteOptions {
            // One that appears meanwhile is another job's. The parts of an older set may be in the way.
            overwrite: exists || settings.part_size.is_some(),
            name_transform,
            names: NamePolicy::UniqueFiles,
            check: self.words.has("test").then_some(check),
            ..WriteOptions::new(archive, Format::Zip, settings)
        };
        let log = ZipLog { pen: Pen::new(Color::Never), is_freshening: self.words.has("freshen") };
        let mut listing: Box<dyn Listing> =
            if self.words.has("quiet") { Box::new(Silent) } else { Box::new(log) };

        let files = self.files(&names, threads)?;
        let outcome = if exists {
            self.change(
                mode.first().copied(),
                names,
                files,
                &read_options,
                &write_options,
                &mut *listing,
                report,
            )?
        } else if matches!(mode[..], ["delete" | "freshen"]) {
            Outcome::Unchanged { is_complete: false }
        } else {
            let if_empty = if self.words.has("include") { IfEmpty::Write } else { IfEmpty::Refuse };
            let request = create::Request { files, if_empty, is_strict: false, removal: self.file_removal() };
            create::run(&request, &write_options, &mut *listing, report)
        };
        let Outcome::Unchanged { is_complete } = outcome else { return Ok(()) };
        match (&mode[..], &write_options.check) {
            (_, Some(check)) if exists => drop(check.passes(Input::new(&write_options.path), report)),
            (["filesync"], _) if is_complete => self.say("Archive is current", report),
            (["update" | "freshen"], _) => report.note(Diagnostic::NothingToDo),
            _ => report.emit(Diagnostic::NothingToDo, &[write_options.label()], "nothing to do"),
        }
        Ok(())
    }

    fn file_removal(&self) -> Option<Diagnostic> {
        self.words.has("move").then_some(Diagnostic::Warning)
    }

    #[expect(clippy::too_many_arguments, reason = "each is a separate part of the request")]
    fn change(
        &self,
        mode: Option<&str>,
        names: Vec<Vec<u8>>,
        files: Files,
        read_options: &ReadOptions,
        write_options: &WriteOptions,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<Outcome> {
        if write_options.settings.part_size.is_some() {
            bail!(
                "{}: it is there already, and only a new archive can be split",
                write_options.path.display()
            );
        } else if edit::format_of(&Input::new(&write_options.path), read_options, report).is_none() {
            return Ok(Outcome::Failed);
        }
        let mut request = edit::Request { file_removal: self.file_removal(), ..edit::Request::new(files) };
        match mode {
            Some("delete") => {
                request.files = Files { roots: Vec::new(), takes_standard_input: false, ..request.files };
                request.removal = self.removal(&names)?;
                request.unmatched = Diagnostic::Warning;
            }
            Some("filesync") => (request.replace, request.mirrors) = (Replace::IfDifferent, true),
            Some(mode) => (request.replace, request.adds_new_names) = (Replace::IfNewer, mode == "update"),
            None => {}
        }
        if names.is_empty() && matches!(mode, Some("update" | "freshen")) {
            request.own_names = Some(Selection::default());
        } else if mode != Some("delete") {
            request.own_names = self.take_patterns(&mut request.files)?;
        }
        Ok(edit::run(
            &request,
            &Input::new(&write_options.path),
            read_options,
            write_options,
            listing,
            report,
        ))
    }

    /// As for zip, a name with wildcards that no file has is a pattern for the archive's own names.
    fn take_patterns(&self, files: &mut Files) -> anyhow::Result<Option<Selection>> {
        let mut patterns = Vec::new();
        for root in std::mem::take(&mut files.roots) {
            let text = bytes(&root.path);
            let has_wildcards = text.iter().any(|byte| b"*?[".contains(byte));
            if has_wildcards
                && !original::exists_if_path(&root.path).with_context(|| root.path.display().to_string())?
            {
                patterns.push(Pattern::zip(text, self.grammar()));
            } else {
                files.roots.push(root);
            }
        }
        (!patterns.is_empty()).then(|| Selection::new(patterns, Vec::new())).transpose()
    }

    fn say(&self, line: &str, report: &Report) {
        if !self.words.has("quiet") {
            report.print(|out| out.extend(format!("{line}\n").bytes()));
        }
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
