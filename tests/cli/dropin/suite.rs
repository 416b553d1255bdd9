//! What a table and a grammar have in common: a fixture script, a line `----`, and then a body.
//!
//! The fixture runs once, under the original tools, after `tree.txt`. Every command line starts in a copy of
//! the directory that it leaves. In the body, empty lines and lines that begin with `#` are skipped, and
//! these directives apply to the whole file:
//!
//! | directive | effect |
//! | --- | --- |
//! | `%blank REGEX` | hides what matches, such as a compressed size, in each line that is compared |
//! | `%compare messages` | a table also compares standard error, and zip's warnings and errors |
//! | `%compare headers` | a table also compares the details of archives' headers |
//!
//! A grammar always compares both. Expressions are the `regex` crate's, without Unicode.

use regex::bytes::{Regex, RegexBuilder};

pub struct Suite {
    pub tool: &'static str,
    pub fixture: String,
    pub blanks: Vec<Regex>,
    pub compares_messages: bool,
    pub compares_headers: bool,
    /// The other lines of the body.
    pub body: Vec<String>,
}

impl Suite {
    /// Reads `TOOL.EXTENSION` when the test runs, so that a change to the file needs no new build.
    pub fn read(tool: &'static str, extension: &str) -> Self {
        let text = read_file(&format!("{tool}.{extension}"));
        let (fixture, body) = text.split_once("\n----\n").expect("a line `----` ends the fixture");
        let mut suite = Self {
            tool,
            fixture: read_file("tree.txt") + fixture,
            blanks: Vec::new(),
            compares_messages: false,
            compares_headers: false,
            body: Vec::new(),
        };
        for line in body.lines().filter(|line| !line.trim().is_empty() && !line.trim_start().starts_with('#'))
        {
            match line.split_once(' ') {
                Some(("%blank", expression)) => suite.blanks.push(regex(expression)),
                Some(("%compare", "messages")) => suite.compares_messages = true,
                Some(("%compare", "headers")) => suite.compares_headers = true,
                _ if line.starts_with('%') && extension == "txt" => panic!("unknown directive: {line}"),
                _ => suite.body.push(line.to_owned()),
            }
        }
        suite
    }
}

fn read_file(name: &str) -> String {
    let path = format!("{}/tests/cli/dropin/{name}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// `^` and `$` match at each line.
pub fn regex(expression: &str) -> Regex {
    RegexBuilder::new(expression).unicode(false).multi_line(true).build().unwrap()
}
