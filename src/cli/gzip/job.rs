//! Validates gzip's arguments, and builds the request for the `gz` job.

use anyhow::{anyhow, bail, ensure};
use clap::ValueEnum;

use super::args::{GzipAlias, GzipArgs, GzipSetting, GzipVerbosity};
use crate::cli::flags::{Argument, parse_if_given};
use crate::cli::values;
use crate::commands::gz::{self, Mode};
use crate::deflate::Level;
use crate::gzip::Chunking;
use crate::ui::{ColorMode, Diagnostic, DiagnosticSet, ReportStyle};

/// The longest `--suffix` that GNU gzip accepts.
const MAX_SUFFIX_BYTES: usize = 30;

/// Validates `args`, and applies `--color` and `--quiet` to `style`.
///
/// `style` is changed in place so that a valid `--color` also colours an error in a later flag.
pub fn build_request(
    alias: GzipAlias,
    args: &GzipArgs,
    style: &mut ReportStyle,
) -> anyhow::Result<gz::Request> {
    if let Some(argument) = &args.forbidden_in_environment {
        let culprit = match argument {
            Argument::Flag { name, .. } => name,
            Argument::Operand(operand) => operand.to_str()?,
        };
        bail!("{culprit}: not valid in the GZIP environment variable");
    }
    ensure!(!args.lzw, "-Z is not supported; `arc c` writes .tar.Z");
    let chunking = chunking(args)?;
    let threads = parse_if_given(&args.threads, values::parse_threads)?;

    let mut level = Level::DEFAULT;
    for setting in &args.settings {
        match setting {
            GzipSetting::LevelDigit(digit) => level = values::level_of_digit(*digit),
            GzipSetting::Level(value) => level = value.parse(values::parse_level)?,
            GzipSetting::Bits(value) => value.parse(check_digits)?,
            GzipSetting::Color(value) => style.color = value.parse(parse_color)?,
        }
    }
    let suffix = suffix(args)?;

    let is_quiet = args.verbosity == GzipVerbosity::Quiet;
    if is_quiet {
        // Even with `-q`, gzip says that it did not overwrite a file, so not every warning is muted.
        let muted = DiagnosticSet::of(&[Diagnostic::Warning, Diagnostic::Notice]);
        *style = ReportStyle { muted, ..style.quiet() };
    }

    let mode = mode(alias, args);
    // By default gzip saves the name and the time when it compresses, but does not restore them.
    let is_compressing = mode == Mode::Compress;
    Ok(gz::Request {
        files: args.files.clone(),
        mode,
        to_stdout: args.stdout || alias == GzipAlias::Zcat,
        force: args.force,
        keep: args.keep,
        recursive: args.recursive,
        synchronous: args.synchronous,
        is_verbose: args.verbosity == GzipVerbosity::Verbose,
        is_quiet,
        is_classic: alias != GzipAlias::Gz,
        uses_name: args.name.unwrap_or(is_compressing),
        uses_time: args.time.unwrap_or(is_compressing),
        suffix,
        level,
        chunking,
        threads,
    })
}

fn mode(alias: GzipAlias, args: &GzipArgs) -> Mode {
    if args.list {
        Mode::List
    } else if args.test {
        Mode::Test
    } else if args.decompress || matches!(alias, GzipAlias::Gunzip | GzipAlias::Zcat) {
        Mode::Decompress
    } else {
        Mode::Compress
    }
}

fn chunking(args: &GzipArgs) -> anyhow::Result<Chunking> {
    Ok(match (args.bgzf, args.rsyncable) {
        (true, true) => bail!("--bgzf and --rsyncable cut the data in different ways; choose one"),
        (true, false) => Chunking::Bgzf,
        (false, true) => Chunking::Rsyncable,
        (false, false) => Chunking::Plain,
    })
}

fn suffix(args: &GzipArgs) -> anyhow::Result<Vec<u8>> {
    let Some(value) = &args.suffix else { return Ok(b".gz".to_vec()) };
    let suffix = value.to_bytes();
    if suffix.is_empty() || suffix.len() > MAX_SUFFIX_BYTES || suffix.contains(&b'/') {
        bail!("invalid suffix '{}'", String::from_utf8_lossy(&suffix));
    }
    Ok(suffix)
}

fn check_digits(text: &str) -> anyhow::Result<()> {
    ensure!(text.bytes().all(|byte| byte.is_ascii_digit()), "it is not a whole number");
    Ok(())
}

fn parse_color(text: &str) -> anyhow::Result<ColorMode> {
    let ignore_case = true;
    ColorMode::from_str(text, ignore_case).map_err(|_| anyhow!("it is auto, always or never"))
}
