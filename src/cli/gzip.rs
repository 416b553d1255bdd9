//! GNU gzip's flags.

use std::ffi::OsString;

use anyhow::{anyhow, bail};
use clap::ValueEnum;

use super::flags::{self, Flag, OPERAND, Word, Words};
use super::{values, with_report};
use crate::commands::gz::{self, Mode, Request};
use crate::deflate::Level;
use crate::gzip::Layout;
use crate::ui::{Color, Diagnostic, DiagnosticSet, Style};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Name {
    Gz,
    Gzip,
    Gunzip,
    Zcat,
}

const MAX_SUFFIX_BYTES: usize = 30;

const FLAGS: &[Flag] = &[
    ("c", "stdout|to-stdout", "", "Write to standard output, and keep the files"),
    ("d", "decompress|uncompress", "", "Decompress"),
    ("f", "force", "", "Overwrite files, take links, and use a terminal; with -dc, pass other data through"),
    ("k", "keep", "", "Keep the input files"),
    ("l", "list", "", "List sizes and ratios"),
    ("t", "test", "", "Check the compressed files"),
    ("r", "recursive", "", "Go into folders"),
    ("n", "no-name", "", "Neither save nor restore the name and the time"),
    ("N", "name", "", "Save and restore the name and the time"),
    ("m", "no-time", "", ""),
    ("M", "time", "", ""),
    ("S", "suffix", "SUFFIX", "Use this suffix in place of .gz"),
    ("1", "fast", "", "Compress fastest; -2 to -8 lie between, and -6 is the default"),
    ("2", "2", "", ""),
    ("3", "3", "", ""),
    ("4", "4", "", ""),
    ("5", "5", "", ""),
    ("6", "6", "", ""),
    ("7", "7", "", ""),
    ("8", "8", "", ""),
    ("9", "best", "", "Compress better"),
    ("", "level", "0..12", "0 stores; 10 to 12 take much longer for the last few percent"),
    ("", "rsyncable", "", "Keep a small change in the input a small change in the output"),
    ("", "bgzf", "", "Write blocked gzip, which can be indexed and read in parallel"),
    ("", "synchronous", "", "Sync each output to the disk before its input is removed"),
    ("p", "threads", "N", "Use this many threads [default: the available cores]"),
    ("q", "quiet|silent", "", "Show no warnings"),
    ("v", "verbose", "", "Show each file's name and ratio"),
    ("", "color", "WHEN", "Colour messages: auto, always or never"),
    ("", "no-progress", "", "Show no progress bar"),
    // As in gzip on Unix, these two have nothing to act on.
    ("a", "ascii", "", ""),
    ("b", "bits", "BITS", ""),
    ("L", "license", "", "Show the licence"),
    ("h", "help", "", "Show this help"),
    ("V", "version", "", "Show the version"),
];

const EXAMPLES: &str = "\
Examples:
  arc gz big.log              Replace big.log with big.log.gz
  arc gz -d big.log.gz        And back again
  pg_dump | arc gz > db.gz    Compress a pipe, on all cores";

pub fn command(name: &'static str) -> clap::Command {
    flags::command(name, "FILE", FLAGS)
        .about("Compress or decompress files, with gzip's flags")
        .before_help(EXAMPLES)
}

pub fn run(name: Name, args: Vec<OsString>) -> u8 {
    let (program, typed) = if name == Name::Gz { ("arc", "arc gz") } else { ("gzip", "gzip") };
    let parse = |args| flags::parse(command("gzip").bin_name(typed), FLAGS, args);
    let inherited =
        Some(flags::from_environment("GZIP")).filter(|args| !args.is_empty()).map(parse).transpose();
    let (inherited, words) =
        match inherited.and_then(|inherited| Ok((inherited.unwrap_or_default(), parse(args)?))) {
            Ok(words) => words,
            Err(error) => return flags::refuse(typed, error, 1),
        };
    let mut style = Style { has_summary: name == Name::Gz, ..Style::classic(program) };
    let request = request(name, &inherited, &words, &mut style);
    let diagnostics = with_report(style, |report| {
        if words.has("license") {
            report.print(|out| out.extend(include_bytes!("../../LICENSE")));
            return Ok(());
        } else if words.has("ascii") {
            report.emit(Diagnostic::Notice, &[], "option --ascii ignored on this system");
        }
        gz::run(&request?, report);
        Ok(())
    });
    super::native::status(diagnostics)
}

fn request(name: Name, inherited: &Words, words: &Words, style: &mut Style) -> anyhow::Result<Request> {
    let is_harmless = |word: &&Word| {
        word.id.len() == 1
            || ["fast", "best", "name", "no-name", "quiet", "verbose", "rsyncable"].contains(&word.id)
    };
    if let Some(word) = inherited.0.iter().find(|word| !is_harmless(word)) {
        bail!(
            "{}: not valid in the GZIP environment variable",
            if word.id == OPERAND { word.text()? } else { word.id }
        );
    }
    let has = |id: &str| inherited.has(id) || words.has(id);
    let mode = match name {
        _ if has("list") => Mode::List,
        _ if has("test") => Mode::Test,
        Name::Gz | Name::Gzip if !has("decompress") => Mode::Compress,
        _ => Mode::Decompress,
    };
    let mut request = Request {
        files: Vec::new(),
        mode,
        to_stdout: has("stdout") || name == Name::Zcat,
        force: has("force"),
        keep: has("keep"),
        recursive: has("recursive"),
        synchronous: has("synchronous"),
        is_verbose: false,
        is_quiet: false,
        uses_name: mode == Mode::Compress,
        uses_time: mode == Mode::Compress,
        suffix: b".gz".to_vec(),
        level: Level::DEFAULT,
        layout: match (has("bgzf"), has("rsyncable")) {
            (true, true) => bail!("--bgzf and --rsyncable cut the data in different ways; choose one"),
            (true, false) => Layout::Bgzf,
            (false, true) => Layout::Rsyncable,
            (false, false) => Layout::Plain,
        },
        threads: words.value("threads", values::threads)?,
    };
    for word in inherited.0.iter().chain(&words.0) {
        match word.id {
            OPERAND => request.files.push(word.path()),
            "name" | "no-name" => {
                (request.uses_name, request.uses_time) = (word.id == "name", word.id == "name")
            }
            "time" | "no-time" => request.uses_time = word.id == "time",
            "quiet" | "verbose" => {
                (request.is_quiet, request.is_verbose) = (word.id == "quiet", word.id == "verbose")
            }
            "suffix" => request.suffix = word.bytes(),
            "fast" => request.level = values::level("1")?,
            "best" => request.level = values::level("9")?,
            "level" => request.level = word.parse(values::level)?,
            digit if digit.len() == 1 => request.level = values::level(digit)?,

            "bits" => drop(word.parse(|bits| Ok(bits.parse::<u32>()?))?),
            "color" => {
                style.color = word.parse(|when| {
                    Color::from_str(when, true).map_err(|_| anyhow!("it is auto, always or never"))
                })?
            }
            "no-progress" => style.has_progress = false,
            _ => {}
        }
    }
    if !(1..=MAX_SUFFIX_BYTES).contains(&request.suffix.len()) || request.suffix.contains(&b'/') {
        bail!("invalid suffix '{}'", String::from_utf8_lossy(&request.suffix));
    }
    if request.is_quiet {
        // gzip says even then that it did not overwrite a file.
        *style =
            Style { muted: DiagnosticSet::of(&[Diagnostic::Warning, Diagnostic::Notice]), ..style.quiet() };
    }

    Ok(request)
}
