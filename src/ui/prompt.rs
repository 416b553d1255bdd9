//! Questions. None is asked without a terminal to answer at.

use std::io::{self, IsTerminal, Write};

use super::Progress;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    All,
    None,
}

pub fn can_ask() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// A line from standard input; `None` at its end.
fn ask(progress: &Progress, question: &str) -> Option<String> {
    progress.suspend(|| {
        io::stderr().write_all(question.as_bytes()).ok()?;
        let line = io::stdin().lines().next().and_then(Result::ok);
        if line.is_none() {
            io::stderr().write_all(b"\n").ok()?;
        }
        line
    })
}

pub fn confirm(progress: &Progress, question: &str) -> bool {
    ask(progress, &format!("{question} (y or n)? "))
        .is_some_and(|line| line.trim_start().starts_with(['y', 'Y']))
}

/// The letters are unzip's. `None` if the input ends with no answer.
pub fn replace(progress: &Progress, name: &str) -> Option<Answer> {
    loop {
        let line = ask(progress, &format!("replace {name}? [y]es, [n]o, [A]ll, [N]one: "))?;
        return Some(match (line.trim(), &*line.trim().to_lowercase()) {
            ("N", _) | (_, "none") => Answer::None,
            (_, "y" | "yes") => Answer::Yes,
            (_, "n" | "no") => Answer::No,
            (_, "a" | "all") => Answer::All,
            _ => continue,
        });
    }
}

/// Reads from the terminal itself, without echo: standard input may be the archive.
pub fn password(progress: &Progress, question: &str) -> Option<Vec<u8>> {
    let typed =
        io::stderr().is_terminal().then(|| progress.suspend(|| rpassword::prompt_password(question).ok()))?;
    typed.map(String::into_bytes)
}
