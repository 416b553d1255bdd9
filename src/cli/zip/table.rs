//! zip's flags, and its ways of writing them that no getopt parser knows.

use crate::disk::system::OsStrExt;
use std::ffi::{OsStr, OsString};

use crate::cli::flags::{self, Flag};

pub const FLAGS: &[Flag] = &[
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

/// Spells out what a getopt parser would misread: the pairs, and the lists after `-x` and `-i`.
/// The error is a pair that arc does not have.
pub fn spelt_out(args: Vec<OsString>) -> Result<Vec<OsString>, &'static str> {
    let (mut out, mut list, mut args) = (Vec::new(), None, args.into_iter());
    while let Some(arg) = args.next() {
        match (arg.as_bytes(), list) {
            (b"--", _) => return Ok(out.into_iter().chain([arg]).chain(args).collect()),
            (b"--exclude", _) => list = Some("--exclude="),
            (b"--include", _) => list = Some("--include="),
            (b"@", Some(_)) => list = None,
            ([b'-', b'-', long @ ..], _) => {
                let takes_next = FLAGS.iter().any(|flag| flag.1.as_bytes() == long && !flag.2.is_empty());
                out.extend([arg.clone()].into_iter().chain(args.by_ref().take(takes_next.into())));
                list = None;
            }
            ([b'-', letters @ ..], _) if !letters.is_empty() => {
                list = spell_letters(letters, &mut args, &mut out)?
            }
            (_, Some(flag)) => out.push(flags::joined(flag, &arg)),
            (_, None) => out.push(arg),
        }
    }
    Ok(out)
}

/// Returns the flag whose list begins after these letters.
fn spell_letters(
    mut letters: &[u8],
    args: &mut impl Iterator<Item = OsString>,
    out: &mut Vec<OsString>,
) -> Result<Option<&'static str>, &'static str> {
    while let Some((&letter, rest)) = letters.split_first() {
        let starts = |pair: &str| letters.starts_with(pair.as_bytes());
        if let Some(pair) = MISSING_PAIRS.split(' ').find(|pair| starts(pair)) {
            return Err(pair);
        } else if let Some(&(_, long)) = PAIRS.iter().find(|pair| starts(pair.0)) {
            out.push(long.into());
            letters = &letters[2..];
            continue;
        }
        let flag = format!("-{}", char::from(letter));
        match (letter, rest) {
            (b'x', []) => return Ok(Some("--exclude=")),
            (b'i', []) => return Ok(Some("--include=")),
            (b'P' | b's' | b'Z', []) => out.extend([flag.into()].into_iter().chain(args.next())),
            (b'x' | b'i' | b'P' | b's' | b'Z', value) => {
                out.push(flags::joined(&flag, OsStr::from_bytes(value)));
                return Ok(None);
            }
            _ => out.push(flag.into()),
        }
        letters = rest;
    }
    Ok(None)
}
