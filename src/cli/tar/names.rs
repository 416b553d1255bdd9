//! The part of tar's command line where order matters: names, and the flags that act on those after.

use crate::disk::system::{OsStrExt, path};
use std::path::PathBuf;

use anyhow::bail;

use super::table::{BACKUPS, VERSION_CONTROL};
use crate::cli::flags::{OPERAND, Word};
use crate::cli::lists;
use crate::entry::trim_slashes;
use crate::pipeline::selection::{Pattern, TarSyntax};
use crate::ui::is_utf8_locale;

/// A file to pack or a member to read, with what was in force where it was named.
pub struct Name {
    /// Without its final slashes.
    pub text: Vec<u8>,
    pub syntax: TarSyntax,
    pub directory: PathBuf,
    pub exclusions_before: usize,
}

impl Name {
    /// Where the file is. An empty name is nowhere, though joining it would give the directory itself.
    pub fn path(&self) -> PathBuf {
        if self.text.is_empty() { PathBuf::new() } else { self.directory.join(path(&self.text)) }
    }
}

#[derive(Default)]
pub struct Names {
    pub all: Vec<Name>,
    exclusions: Vec<(Vec<u8>, TarSyntax)>,
    pub directory: PathBuf,
    pub has_list: bool,
    /// A flag that no name has followed yet.
    pub idle_flag: Option<&'static str>,
    /// Each is a default that differs between members and exclusions, until a flag sets it.
    wildcards: Option<bool>,
    anchored: Option<bool>,
    stops_at_slash: bool,
    ignores_case: bool,
    is_flat: bool,
    is_null: bool,
    is_verbatim: bool,
    keeps_backslashes: bool,
}

impl Names {
    /// Acts on `word` if it is one of these flags.
    pub fn take(&mut self, word: &Word) -> anyhow::Result<()> {
        let (is_on, setting) =
            word.id.strip_prefix("no-").map_or((true, word.id), |setting| (false, setting));
        match setting {
            OPERAND | "add-file" => self.add(word.bytes()),
            "files-from" => self.add_list(word)?,
            "directory" => self.change_directory(&word.bytes())?,
            "exclude" => self.exclude(word.bytes()),
            "exclude-from" => lists::patterns(&word.path())?.into_iter().for_each(|line| self.exclude(line)),
            "exclude-vcs" | "exclude-backups" => {
                let patterns = if setting == "exclude-vcs" { VERSION_CONTROL } else { BACKUPS };
                let syntax = TarSyntax { crosses_slashes: false, ..Self::default().syntax(false) };
                self.exclusions.extend(patterns.split_whitespace().map(|text| (text.into(), syntax)));
            }
            "wildcards" => self.wildcards = Some(is_on),
            "anchored" => self.anchored = Some(is_on),
            "wildcards-match-slash" => self.stops_at_slash = !is_on,
            "ignore-case" => self.ignores_case = is_on,
            "recursion" => self.is_flat = !is_on,
            "null" => (self.is_null, self.is_verbatim) = (is_on, is_on),
            "verbatim-files-from" => self.is_verbatim = is_on,
            "unquote" => self.keeps_backslashes = !is_on,
            _ => return Ok(()),
        }
        let is_name = matches!(setting, OPERAND | "add-file" | "files-from");
        self.idle_flag = self.idle_flag.or(Some(word.id)).filter(|_| !is_name && !self.all.is_empty());
        Ok(())
    }

    pub fn members(&self) -> Vec<Pattern> {
        self.all.iter().map(|name| Pattern::tar(&name.text, name.syntax)).collect()
    }

    /// Unlike a member, an exclusion keeps a final slash, and with one it matches no name.
    pub fn exclusions(&self) -> Vec<Pattern> {
        self.exclusions.iter().map(|(text, syntax)| Pattern::tar(text, *syntax)).collect()
    }

    fn syntax(&self, is_member: bool) -> TarSyntax {
        TarSyntax {
            has_wildcards: self.wildcards.unwrap_or(!is_member),
            is_anchored: self.anchored.unwrap_or(is_member),
            takes_contents: !self.is_flat,
            crosses_slashes: !self.stops_at_slash,
            ignores_case: self.ignores_case,
            is_utf8_locale: is_utf8_locale(),
        }
    }

    fn change_directory(&mut self, directory: &[u8]) -> anyhow::Result<()> {
        if directory.is_empty() {
            bail!("-C: the folder's name is empty");
        }
        self.directory.push(path(directory));
        Ok(())
    }

    fn exclude(&mut self, text: Vec<u8>) {
        self.exclusions.push((text, self.syntax(false)));
    }

    fn add(&mut self, text: Vec<u8>) {
        self.add_exactly(if self.keeps_backslashes { text } else { unquote(&text) });
    }

    fn add_exactly(&mut self, text: Vec<u8>) {
        self.all.push(Name {
            text: trim_slashes(text),
            syntax: self.syntax(true),
            directory: self.directory.clone(),
            exclusions_before: self.exclusions.len(),
        });
    }

    fn add_list(&mut self, word: &Word) -> anyhow::Result<()> {
        self.has_list = true;
        let lines =
            if self.is_null { lists::exact_names(&word.path())? } else { lists::lines(&word.path())? };
        let mut lines = lines.into_iter();
        while let Some(line) = lines.next() {
            let directory = ["-C", "--directory=", "--directory"]
                .iter()
                .find_map(|flag| line.strip_prefix(flag.as_bytes()));
            match directory.map(<[u8]>::trim_ascii) {
                _ if self.is_verbatim => self.add_exactly(line),
                Some(b"") if !line.contains(&b'=') => {
                    self.change_directory(&lines.next().unwrap_or_default())?
                }
                Some(directory) => self.change_directory(directory)?,
                // As for GNU tar, a list that turns out to have NULs in it is split at them.
                None if line.contains(&0) => line
                    .split(|&byte| byte == 0)
                    .filter(|name| !name.is_empty())
                    .for_each(|name| self.add_exactly(name.to_vec())),
                None if line.starts_with(b"-") => {
                    let (list, flag) = (word.value.display(), std::ffi::OsStr::from_bytes(&line).display());
                    bail!(
                        "{list}: `{flag}`: only -C can be a flag in a list; --verbatim-files-from takes it as a name"
                    )
                }
                None => self.add(line),
            }
        }
        Ok(())
    }
}

/// Undoes the escapes that tar's listings have, so that a name can be copied from one.
fn unquote(mut rest: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        let digits = rest.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
        let letter = rest.first().and_then(|letter| b"\\abtnvfr?".iter().position(|known| known == letter));
        let (meant, len) = match letter {
            _ if byte != b'\\' => (byte, 0),
            Some(index) => (b"\\\x07\x08\t\n\x0b\x0c\r\x7f"[index], 1),
            None if digits > 0 => {
                (rest[..digits].iter().fold(0u8, |sum, digit| sum << 3 | (digit - b'0')), digits)
            }
            None => (byte, 0),
        };
        name.push(meant);
        rest = &rest[len..];
    }
    name
}
