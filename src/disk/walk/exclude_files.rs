//! Files of exclusion patterns inside the directories that are walked, as `tar --exclude-ignore` and
//! `--exclude-vcs-ignores` read them.
//!
//! These are GNU tar's rules, which only approximate those of the version control systems: a pattern must
//! match a file's whole name or its last component, and none can bring a file back. [`super::gitignore`] has
//! git's own.

use std::io::{self, Read};
use std::path::Path;

use regex_automata::nfa::thompson::{self, pikevm::PikeVM};
use regex_automata::util::syntax;

use super::long_path;
use crate::disk::system::bytes_to_path;
use crate::pattern::Glob;

/// The name of a file of patterns to look for in each directory.
#[derive(Clone)]
pub struct ExcludeFile {
    pub name: Vec<u8>,
    /// Whether its patterns apply to subdirectories' contents too.
    pub is_recursive: bool,
    /// The index of the first root that it applies to.
    pub first_root: usize,
}

impl ExcludeFile {
    /// The files of CVS, git, Bazaar and Mercurial.
    pub fn of_version_control(first_root: usize) -> [Self; 4] {
        [".cvsignore", ".gitignore", ".bzrignore", ".hgignore"].map(|name| Self {
            name: name.into(),
            is_recursive: name != ".cvsignore",
            first_root,
        })
    }
}

enum Rule {
    Glob(Glob),
    Regex(PikeVM),
}

/// The patterns of one such file.
pub struct ExcludeRules {
    pub is_recursive: bool,
    rules: Vec<Rule>,
}

impl ExcludeRules {
    /// Reads `file` in `directory`, if it is there.
    pub fn read(file: &ExcludeFile, directory: &Path) -> io::Result<Option<Self>> {
        let follow_link = true;
        let mut opened = match long_path::open(&directory.join(bytes_to_path(&file.name)), follow_link) {
            Err(rustix::io::Errno::NOENT) => return Ok(None),
            result => result?,
        };
        // A device such as /dev/zero would never end.
        if !opened.metadata()?.is_file() {
            return Ok(None);
        }
        let mut text = Vec::new();
        opened.read_to_end(&mut text)?;
        Ok(Some(Self { is_recursive: file.is_recursive, rules: parse(&file.name, &text) }))
    }

    pub fn excludes(&self, name: &[u8]) -> bool {
        let relative = name.strip_prefix(b"./").unwrap_or(name);
        let last_component = name.rsplit(|&byte| byte == b'/').next().unwrap_or(name);
        [name, relative, last_component].into_iter().any(|name| {
            self.rules.iter().any(|rule| match rule {
                Rule::Glob(glob) => glob.is_match(name),
                Rule::Regex(regex) => regex.is_match(&mut regex.create_cache(), name),
            })
        })
    }
}

/// The syntax follows from the file's name. A malformed pattern matches nothing.
fn parse(file_name: &[u8], text: &[u8]) -> Vec<Rule> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).filter(|line| !line.is_empty());
    let uncommented = lines.clone().map(<[u8]>::trim_ascii_start).filter(|line| !line.starts_with(b"#"));
    match file_name {
        b".cvsignore" => text.split(u8::is_ascii_whitespace).filter_map(glob).collect(),
        b".gitignore" => uncommented.filter_map(glob).collect(),
        b".bzrignore" => {
            let rule = |line: &[u8]| {
                let line = line.strip_prefix(b"!!").unwrap_or(line);
                line.strip_prefix(b"RE:").map_or_else(|| glob(line), regex)
            };
            uncommented.filter_map(rule).collect()
        }
        b".hgignore" => {
            let mut compile: fn(&[u8]) -> Option<Rule> = regex;
            let rule = |line: &[u8]| {
                let Some(syntax) = line.strip_prefix(b"syntax:") else { return compile(line) };
                compile = if syntax.trim_ascii() == b"glob" { glob } else { regex };
                None
            };
            uncommented.filter_map(rule).collect()
        }
        _ => lines.filter_map(glob).collect(),
    }
}

fn glob(pattern: &[u8]) -> Option<Rule> {
    Glob::fnmatch(pattern).map(Rule::Glob)
}

fn regex(pattern: &[u8]) -> Option<Rule> {
    /// A few characters can ask for a great many repetitions.
    const MAX_COMPILED_BYTES: usize = 1 << 20;
    let mut builder = PikeVM::builder();
    builder.syntax(syntax::Config::new().unicode(false).utf8(false));
    builder.thompson(thompson::Config::new().utf8(false).nfa_size_limit(Some(MAX_COMPILED_BYTES)));
    builder.build(str::from_utf8(pattern).ok()?).ok().map(Rule::Regex)
}
