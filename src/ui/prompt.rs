//! Asks the user questions at the terminal, with the progress bar off the screen meanwhile.

use std::io::{self, BufRead, IsTerminal, Write};

use super::console::Console;
use super::progress::Progress;
use super::{escape, open_terminal, quote_in_prose};

/// An answer to the question whether to replace an existing file.
pub enum ReplaceAnswer {
    Yes,
    No,
    /// Replace this file and every later one, without asking again.
    All,
    /// Keep this file and every later one, without asking again.
    None,
    /// Keep this file, and extract the entry under another name.
    Rename(Vec<u8>),
}

/// Whether a user is at a terminal to see a question and answer it. The functions that read standard input
/// do not check this themselves, because unzip takes its answers from a pipe too.
pub fn can_ask() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Shows `question` and reads one line from standard input. Returns `None` if no line can be read.
fn ask(progress: &Progress, question: &str) -> Option<String> {
    progress.suspend(|| {
        io::stderr().write_all(question.as_bytes()).ok()?;
        let line = io::stdin().lines().next().and_then(Result::ok);
        if line.is_none() {
            // The terminal has echoed no newline, so the next message would follow on the question's line.
            io::stderr().write_all(b"\n").ok()?;
        }
        line
    })
}

/// Asks a yes-or-no question. Only an answer that begins with `y` or `Y` means yes.
pub fn confirm(progress: &Progress, question: &str) -> bool {
    ask(progress, &format!("{question} (y or n)? "))
        .is_some_and(|line| line.trim_start().starts_with(['y', 'Y']))
}

/// Asks whether to replace the file `name`, with the letters that unzip uses, until the answer is valid.
/// Returns `None` if the input ends first.
pub fn ask_to_replace(progress: &Progress, name: &str) -> Option<ReplaceAnswer> {
    loop {
        let line = ask(progress, &format!("replace {name}? [y]es, [n]o, [A]ll, [N]one: "))?;
        if let Some(answer) = parse_replace_answer(line.trim()) {
            return Some(answer);
        }
    }
}

fn parse_replace_answer(typed: &str) -> Option<ReplaceAnswer> {
    // Case matters only here: `N` means "none", and `n` means "no".
    if typed == "N" {
        return Some(ReplaceAnswer::None);
    }
    match typed.to_lowercase().as_str() {
        "y" | "yes" => Some(ReplaceAnswer::Yes),
        "n" | "no" => Some(ReplaceAnswer::No),
        "a" | "all" => Some(ReplaceAnswer::All),
        "none" => Some(ReplaceAnswer::None),
        _ => None,
    }
}

/// Like [`ask_to_replace`], in unzip's exact words and by its rules: only the first letter of an answer
/// counts, and the entry can be given a new name.
pub fn ask_like_unzip(progress: &Progress, name: &str) -> Option<ReplaceAnswer> {
    // A failure of standard error has nowhere to be reported.
    let say = |text: &str| _ = io::stderr().write_all(text.as_bytes());
    let ask = |question: &str| {
        say(question);
        let line = io::stdin().lock().split(b'\n').next().and_then(Result::ok);
        if line.is_none() {
            say(" NULL\n(EOF or read error, treating as \"[N]one\" ...)\n");
        }
        line
    };
    progress.suspend(|| {
        loop {
            let line = ask(&format!("replace {name}? [y]es, [n]o, [A]ll, [N]one, [r]ename: "))?;
            match line.first() {
                Some(b'y' | b'Y') => return Some(ReplaceAnswer::Yes),
                Some(b'n') => return Some(ReplaceAnswer::No),
                Some(b'A') => return Some(ReplaceAnswer::All),
                Some(b'N') => return Some(ReplaceAnswer::None),
                Some(b'r' | b'R') => loop {
                    let new_name = ask("new name: ")?;
                    if !new_name.is_empty() {
                        return Some(ReplaceAnswer::Rename(new_name));
                    }
                },
                Some(_) => say(&format!("error:  invalid response [{}]\n", escape::for_terminal(&line))),
                None => say("error:  invalid response [{ENTER}]\n"),
            }
        }
    })
}

/// Shows `question`, which must be escaped, and reads one line as GNU tar does: from standard input, or from
/// the terminal if standard input is the archive. Returns `None` at the end of the input.
pub fn ask_for_line(console: &Console, question: &str) -> Option<Vec<u8>> {
    console.write_to_stderr(question.as_bytes());
    console.progress().suspend(|| {
        if console.is_stdin_reserved() {
            io::BufReader::new(open_terminal().ok()?).split(b'\n').next()?.ok()
        } else {
            io::stdin().lock().split(b'\n').next()?.ok()
        }
    })
}

/// Asks whether to do `action`, such as `extract`, to the file `name`, as `tar -w` does.
pub fn confirm_action(console: &Console, action: &str, name: &[u8]) -> bool {
    console.print(|out| out.extend(format!("{action} {}?", quote_in_prose(name)).bytes()));
    let answer = ask_for_line(console, "");
    if answer.is_none() {
        console.print(|out| out.push(b'\n'));
    }
    matches!(answer.as_deref(), Some([b'y' | b'Y', ..]))
}

/// Asks for a password without echo. It is read from the terminal itself, because standard input may be the
/// archive. Returns `None` if standard error is not a terminal, or if the password cannot be read.
pub fn ask_for_password(progress: &Progress, question: &str) -> Option<Vec<u8>> {
    if !io::stderr().is_terminal() {
        return None;
    }
    let typed = progress.suspend(|| rpassword::prompt_password(question)).ok()?;
    Some(typed.into_bytes())
}
