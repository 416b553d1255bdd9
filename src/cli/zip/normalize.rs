//! Rewrites the two parts of zip's syntax that a getopt-style parser such as clap would misread.
//!
//! - Some flags have two letters after one dash: `-rFS` means `-r --filesync`.
//! - `-x` and `-i` take a list of patterns, which runs up to the next flag or a lone `@`: `-x a b` means
//!   `--exclude=a --exclude=b`.

use std::ffi::{OsStr, OsString};

use super::flags::{UNSUPPORTED_TWO_LETTER_FLAGS, ZipFlag};
use crate::cli::flags::{FlagSpec, FlagTable};
use crate::disk::system::OsStrExt;

/// A two-letter flag that zip has and arc lacks.
#[derive(Debug)]
pub struct UnsupportedFlag {
    pub letters: &'static str,
}

/// Returns `args` in a form that clap can parse. Unknown flags are passed on for clap to report.
pub fn normalize(args: Vec<OsString>) -> Result<Vec<OsString>, UnsupportedFlag> {
    let mut normalizer = Normalizer { input: args.into_iter(), output: Vec::new(), open_list: None };
    while let Some(arg) = normalizer.input.next() {
        match arg.as_bytes() {
            b"--" => {
                normalizer.output.push(arg);
                normalizer.output.extend(&mut normalizer.input);
            }
            [b'-', b'-', ..] => normalizer.long_flag(arg),
            [b'-', letters @ ..] if !letters.is_empty() => normalizer.short_flags(letters)?,
            _ => normalizer.operand(arg),
        }
    }
    Ok(normalizer.output)
}

struct Normalizer {
    input: std::vec::IntoIter<OsString>,
    output: Vec<OsString>,
    /// The long name of the flag whose list of values is being read, if any.
    open_list: Option<&'static str>,
}

impl Normalizer {
    fn operand(&mut self, arg: OsString) {
        match self.open_list {
            Some(_) if arg == "@" => self.open_list = None,
            Some(flag_name) => self.output.push(concatenate(&format!("--{flag_name}="), &arg)),
            None => self.output.push(arg),
        }
    }

    fn long_flag(&mut self, arg: OsString) {
        self.open_list = None;
        let spec = ZipFlag::find(arg.as_bytes());
        self.flag_without_attached_value(arg, spec);
    }

    /// Splits a cluster such as `-rq9`. `letters` is what follows the dash.
    fn short_flags(&mut self, mut letters: &[u8]) -> Result<(), UnsupportedFlag> {
        self.open_list = None;
        while !letters.is_empty() {
            let flag = take_short_flag(&mut letters)?;
            if !letters.is_empty() && flag.spec.is_some_and(FlagSpec::takes_value) {
                // The rest of the cluster is the flag's value. A value that is attached begins no list.
                let separator = if flag.spelling.starts_with("--") { "=" } else { "" };
                self.output.push(concatenate(&(flag.spelling + separator), OsStr::from_bytes(letters)));
                break;
            }
            self.flag_without_attached_value(flag.spelling.into(), flag.spec);
        }
        Ok(())
    }

    fn flag_without_attached_value(&mut self, spelling: OsString, spec: Option<&FlagSpec<ZipFlag>>) {
        match spec {
            Some(spec) if takes_list(spec) => self.open_list = Some(spec.name()),
            Some(spec) if spec.takes_value() => {
                // The value is copied at once, so that one that begins with a dash is not taken for flags.
                self.output.push(spelling);
                self.output.extend(self.input.next());
            }
            _ => self.output.push(spelling),
        }
    }
}

/// One flag out of a cluster.
struct ShortFlag {
    /// A spelling that clap can parse, which for a two-letter flag is the long one.
    spelling: String,
    /// `None` if the flag is unknown.
    spec: Option<&'static FlagSpec<ZipFlag>>,
}

/// Removes the first flag from `letters`, which must not be empty. Two letters are one flag if they can be.
fn take_short_flag(letters: &mut &[u8]) -> Result<ShortFlag, UnsupportedFlag> {
    if let [first, second, rest @ ..] = *letters {
        let mut unsupported = UNSUPPORTED_TWO_LETTER_FLAGS.split(' ');
        if let Some(letters) = unsupported.find(|pair| pair.as_bytes() == [*first, *second]) {
            return Err(UnsupportedFlag { letters });
        }
        if let Some(spec) = ZipFlag::find(&[b'-', *first, *second]) {
            *letters = rest;
            return Ok(ShortFlag { spelling: format!("--{}", spec.name()), spec: Some(spec) });
        }
    }
    let spelling = format!("-{}", char::from(letters[0]));
    *letters = &letters[1..];
    Ok(ShortFlag { spec: ZipFlag::find(spelling.as_bytes()), spelling })
}

fn takes_list(spec: &FlagSpec<ZipFlag>) -> bool {
    matches!(spec.to_flag(OsString::new()), ZipFlag::Exclude(_) | ZipFlag::Include(_))
}

fn concatenate(prefix: &str, value: &OsStr) -> OsString {
    [prefix.as_ref(), value].into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn two_letter_flags_and_lists_are_spelt_out() {
        for (line, expected) in [
            ("-rFSq a.zip", "-r --filesync -q a.zip"),
            ("a.zip -x b c -r d", "a.zip --exclude=b --exclude=c -r d"),
            ("-ri b c @ a.zip", "-r --include=b --include=c a.zip"),
            ("--exclude b - --quiet c", "--exclude=b --exclude=- --quiet c"),
            ("-xb c", "-xb c"),
            ("-P -dd --password -FS", "-P -dd --password -FS"),
            ("-qPdd", "-q -Pdd"),
            ("-x b -- -FS c", "--exclude=b -- -FS c"),
            ("@ -", "@ -"),
        ] {
            assert_eq!(normalize(split(line)).unwrap(), split(expected), "{line}");
        }
    }

    #[test]
    fn an_unsupported_two_letter_flag_is_not_read_as_two_flags() {
        assert_eq!(normalize(split("-rdd a.zip b")).unwrap_err().letters, "dd");
    }
}
