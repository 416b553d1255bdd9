//! Interprets `--pax-option`: a list of `keyword=value` and `keyword:=value`, with commas between.

use std::rc::Rc;

use anyhow::{Context, bail, ensure};

use super::metadata::parse_time_or_file;
use crate::cli::flags::FlagValue;
use crate::entry::Timestamp;
use crate::pattern::Glob;
use crate::tar::{self, PaxOptions};

pub fn parse(values: &[FlagValue]) -> anyhow::Result<PaxOptions> {
    let mut options = PaxOptions::default();
    let mut deleted = Vec::new();
    for value in values {
        for item in split_items(value.to_str()?) {
            let (keyword, value) = item
                .split_once('=')
                .with_context(|| format!("Keyword {item} is unknown or not yet implemented"))?;
            let is_override = keyword.ends_with(':');
            let keyword = keyword.trim_end_matches(':').trim();
            ensure!(!keyword.is_empty(), "Malformed pax option: {item}");
            let value = expand_date(value.trim_start())?;
            match keyword {
                "delete" => {
                    let pattern = Glob::fnmatch(value.as_bytes());
                    let is_protected = |pattern: &Glob| {
                        PaxOptions::PROTECTED_KEYWORDS
                            .iter()
                            .any(|keyword| pattern.is_match(keyword.as_bytes()))
                    };
                    ensure!(!pattern.as_ref().is_some_and(is_protected), "Pattern {value} cannot be used");
                    deleted.extend(pattern);
                }
                "exthdr.name" => options.extended_name = Some(value.into()),
                "globexthdr.name" => options.global_name = Some(value.into()),
                "exthdr.mtime" => options.extended_mtime = Some(parse_seconds(&value)?),
                "globexthdr.mtime" => options.global_mtime = Some(parse_seconds(&value)?),
                // With another size than its own, an entry would swallow those after it or lose its end.
                _ if keyword == "size" || PaxOptions::PROTECTED_KEYWORDS.contains(&keyword) => {
                    bail!("Keyword {keyword} cannot be overridden")
                }
                _ if is_override => options.overrides.push((keyword.into(), value.into())),
                _ => options.defaults.push((keyword.into(), value.into())),
            }
        }
    }
    if !deleted.is_empty() {
        options.is_deleted = Some(Rc::new(move |keyword| deleted.iter().any(|glob| glob.is_match(keyword))));
    }
    Ok(options)
}

/// Splits at commas, but not at those inside the braces around a date.
fn split_items(list: &str) -> impl Iterator<Item = &str> {
    let mut is_in_braces = false;
    let is_separator = move |character| {
        is_in_braces = (is_in_braces || character == '{') && character != '}';
        character == ',' && !is_in_braces
    };
    list.split(is_separator).filter(|item| !item.is_empty())
}

/// Turns a value such as `{2024-01-31}` into seconds.
fn expand_date(value: &str) -> anyhow::Result<String> {
    match value.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        Some(date) => Ok(tar::format_time(parse_time_or_file(date)?)),
        None => Ok(value.to_owned()),
    }
}

fn parse_seconds(text: &str) -> anyhow::Result<Timestamp> {
    let seconds = text.split('.').next().unwrap_or_default().parse().ok();
    seconds.map(Timestamp::from_seconds).context("Time stamp is out of allowed range")
}
