//! sed's `s` command, for `tar --transform`.

use anyhow::{Context, bail};
use regex::bytes::{Captures, Regex, RegexBuilder};

/// Which names a substitution applies to.
pub struct Scope;

impl Scope {
    pub const NAMES: u8 = 1;
    pub const SYMLINKS: u8 = 2;
    pub const HARD_LINKS: u8 = 4;
    const ALL: u8 = 7;

    /// A small letter turns its scope on, and a capital turns it off.
    fn change(scope: u8, flag: char) -> Option<u8> {
        let bit = 1 << "rsh".find(flag.to_ascii_lowercase())?;
        Some(if flag.is_lowercase() { scope | bit } else { scope & !bit })
    }
}

/// One of sed's `s` commands, as `tar --transform` takes them.
#[derive(Clone)]
pub struct Substitution {
    regex: Regex,
    replacement: String,
    /// The first match to replace, from 1, and whether to replace all after it too.
    first: usize,
    is_global: bool,
    pub scope: u8,
}

impl Substitution {
    /// Reads commands that are separated by `;`.
    pub fn parse_all(mut text: &str) -> anyhow::Result<Vec<Self>> {
        let (mut all, mut scope) = (Vec::new(), Scope::ALL);
        while !text.is_empty() {
            if let Some(rest) = text.strip_prefix("flags=") {
                let flags;
                (flags, text) = rest.split_once(';').unwrap_or((rest, ""));
                scope = flags.chars().try_fold(0, Scope::change).context("its flags are not valid")?;
                continue;
            }
            let mut rest = text.strip_prefix('s').context("it does not begin with `s`")?.chars();
            let delimiter = rest.next().context("it is empty")?;
            let (pattern, replacement) =
                (take_until(&mut rest, delimiter)?, take_until(&mut rest, delimiter)?);
            let flags;
            (flags, text) = rest.as_str().split_once(';').unwrap_or((rest.as_str(), ""));
            let (mut own_scope, mut number) = (scope, String::new());
            for flag in flags.chars().filter(|flag| !"gix".contains(*flag)) {
                match Scope::change(own_scope, flag) {
                    Some(changed) => own_scope = changed,
                    None if flag.is_ascii_digit() => number.push(flag),
                    None => bail!("`{flag}` is not a flag"),
                }
            }
            let mut regex = RegexBuilder::new(&translate(&pattern, flags.contains('x')));
            let regex =
                regex.unicode(false).dot_matches_new_line(true).case_insensitive(flags.contains('i')).build();
            let regex =
                regex.ok().context("its regular expression is not valid, or refers back to a group")?;
            all.push(Self {
                regex,
                replacement,
                first: number.parse().unwrap_or(1),
                is_global: flags.contains('g'),
                scope: own_scope,
            });
        }
        Ok(all)
    }

    pub fn apply(&self, name: &[u8]) -> Vec<u8> {
        let mut count = 0;
        let replaced = self.regex.replace_all(name, |groups: &Captures| {
            count += 1;
            if count == self.first || count > self.first && self.is_global {
                self.expand(groups)
            } else {
                groups[0].to_vec()
            }
        });
        replaced.into_owned()
    }

    /// `&` and `\1` stand for what matched; `\U`, `\L`, `\u`, `\l` and `\E` change the case.
    fn expand(&self, groups: &Captures) -> Vec<u8> {
        let (mut out, mut case, mut next_case) = (Vec::new(), b'E', None);
        let mut bytes = self.replacement.bytes();
        while let Some(byte) = bytes.next() {
            let group =
                |index: u8| groups.get(index.into()).map_or(Vec::new(), |found| found.as_bytes().to_vec());
            let piece = match (byte, if byte == b'\\' { bytes.next() } else { None }) {
                (b'&', _) => group(0),
                (_, Some(digit @ b'0'..=b'9')) => group(digit - b'0'),
                (_, Some(order @ (b'U' | b'L' | b'E'))) => {
                    case = order;
                    continue;
                }
                (_, Some(order @ (b'u' | b'l'))) => {
                    next_case = Some(order.to_ascii_uppercase());
                    continue;
                }
                (plain, escaped) => vec![escaped.unwrap_or(plain)],
            };
            out.extend(piece.into_iter().map(|byte| match next_case.take().unwrap_or(case) {
                b'U' => byte.to_ascii_uppercase(),
                b'L' => byte.to_ascii_lowercase(),
                _ => byte,
            }));
        }
        out
    }
}

fn take_until(rest: &mut std::str::Chars, delimiter: char) -> anyhow::Result<String> {
    let mut taken = String::new();
    loop {
        match rest.next().context("it is not closed")? {
            character if character == delimiter => return Ok(taken),
            '\\' => taken.extend(['\\'].into_iter().chain(rest.next())),
            character => taken.push(character),
        }
    }
}

/// From POSIX's regular expressions to the `regex` crate's. In the basic ones, a backslash makes
/// `(`, `{`, `|`, `+` and `?` special rather than plain.
fn translate(pattern: &str, is_extended: bool) -> String {
    let (mut out, mut rest) = (String::new(), pattern.chars().peekable());
    while let Some(mut character) = rest.next() {
        let is_escaped = character == '\\';
        if is_escaped {
            character = rest.next().unwrap_or('\\');
        }
        let is_at_start =
            out.is_empty() || out.ends_with(['(', '|', '^']) && !out[..out.len() - 1].ends_with('\\');
        match character {
            '(' | ')' | '{' | '}' | '|' | '+' | '?' if is_escaped != is_extended => out.push(character),
            '.' | '$' if !is_escaped => out.push(character),
            '^' if !is_escaped && (is_at_start || is_extended) => out.push('^'),
            '*' if !is_escaped && !is_at_start => out.push('*'),
            '[' if !is_escaped => {
                out.push('[');
                out.extend(rest.next_if_eq(&'^'));
                out += rest.next_if_eq(&']').map_or("", |_| "\\]");
                while let Some(member) = rest.next().filter(|&member| member != ']') {
                    match member {
                        '[' if rest.peek() == Some(&':') => {
                            out.extend(
                                ['[']
                                    .into_iter()
                                    .chain(rest.by_ref().take_while(|&letter| letter != ']'))
                                    .chain([']']),
                            );
                        }
                        '\\' | '[' | '&' | '~' => out.extend(['\\', member]),
                        _ => out.push(member),
                    }
                }
                out.push(']');
            }
            'w' | 'W' | 's' | 'S' | 'b' | 'B' | '<' | '>' | '1'..='9' if is_escaped => {
                out.extend(['\\', character])
            }
            _ => out += &regex::escape(character.encode_utf8(&mut [0; 4])),
        }
    }
    out
}
