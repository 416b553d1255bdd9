//! Interprets the flags that say how zip stores the archive: level, split size, encryption and comment.

use std::io::{self, BufRead};

use anyhow::{Context, bail};

use super::args::{ZipArgs, ZipSetting};
use crate::archive;
use crate::cli::values;
use crate::deflate::Level;
use crate::pipeline::password;
use crate::ui::Report;
use crate::zip::{Cipher, ExtraMetadata};

/// The writer's settings. This may ask for a password, and read a comment from standard input.
pub fn archive_settings(
    args: &ZipArgs,
    threads: usize,
    report: &Report,
) -> anyhow::Result<archive::WriterOptions> {
    let mut settings = archive::WriterOptions::new(threads);
    settings.extras = if args.no_extra { ExtraMetadata::None } else { ExtraMetadata::TimesAndOwners };
    for setting in &args.settings {
        match setting {
            ZipSetting::LevelDigit(digit) => settings.level = values::level_of_digit(*digit),
            ZipSetting::CompressionMethod(value) => {
                settings.level = value.parse(|method| level_for_method(method, settings.level))?;
            }
            ZipSetting::SplitSize(value) => settings.part_size = value.parse(parse_split_size)?,
        }
    }
    if args.encrypt || args.password.is_some() {
        settings.encryption = Some((Cipher::ZipCrypto, password::for_writing(args.password.clone())?));
    }
    if args.archive_comment {
        if !args.quiet {
            report.print(|out| out.extend(b"enter new zip file comment (end with .):\n"));
        }
        settings.comment = Some(read_comment()?);
    }
    Ok(settings)
}

/// The level after `-Z method`. `deflate` keeps the level that earlier flags chose, unless that one stores.
fn level_for_method(method: &str, current: Level) -> anyhow::Result<Level> {
    match method {
        "store" => Ok(Level::STORE),
        "deflate" if current == Level::STORE => Ok(Level::DEFAULT),
        "deflate" => Ok(current),
        _ => bail!("arc writes store and deflate"),
    }
}

/// Parses the value of `-s`. `0` turns splitting off, and any other bare number below 1024 is in megabytes.
fn parse_split_size(text: &str) -> anyhow::Result<Option<u64>> {
    if text == "0" {
        return Ok(None);
    }
    let is_megabytes = text.parse().is_ok_and(|number: u64| number < 1024);
    let unit = if is_megabytes { "m" } else { "" };
    values::parse_part_size(&format!("{text}{unit}")).map(Some)
}

/// Reads lines from standard input up to one that holds only a dot, and joins them with CRLF.
fn read_comment() -> anyhow::Result<Vec<u8>> {
    let mut lines = Vec::new();
    for line in io::stdin().lock().split(b'\n') {
        let line = line.context("standard input")?;
        if line == b"." {
            break;
        }
        lines.push(line);
    }
    let comment = lines.join(&b"\r\n"[..]);
    // The archive stores the comment's length in 16 bits.
    if comment.len() > u16::MAX.into() {
        bail!("a zip's comment has at most 65,535 bytes");
    }
    Ok(comment)
}
