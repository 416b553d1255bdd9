//! What zip asks of the user while it writes: comments, and the next disk. The answers may come from a pipe.

use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use super::console::print;
use super::job::{STANDARD_STREAM, ZipJob};
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::pipeline::writing::{CommentSource, DiskChanger};
use crate::ui::Report;
use crate::ui::escape::for_terminal;

/// A comment's length is stored in 16 bits.
const MAX_COMMENT_BYTES: usize = u16::MAX as usize;

/// The questions that the flags ask for.
pub struct Prompts {
    asks_entry_comments: bool,
    asks_archive_comment: bool,
    rings_bell: bool,
    is_quiet: bool,
    /// Whether standard input has supplied names or data. As in zip, the answers then come from the terminal
    /// at standard error.
    is_stdin_taken: bool,
}

impl Prompts {
    pub fn new(job: &ZipJob) -> Self {
        let args = job.args;
        Self {
            asks_entry_comments: args.entry_comments,
            asks_archive_comment: args.archive_comment,
            rings_bell: args.split_bell,
            is_quiet: args.quiet,
            is_stdin_taken: args.names_stdin || job.names.iter().any(|name| name == STANDARD_STREAM),
        }
    }

    fn ask(&self, report: &Report, question: &str) {
        if !self.is_quiet {
            print(report, question);
        }
    }

    /// The next line without its newline, or `None` at the end of the input.
    fn read_line(&self, report: &Report) -> io::Result<Option<Vec<u8>>> {
        report.flush();
        let mut line = Vec::new();
        // A line that is cut here is too long for any comment.
        let limit = MAX_COMMENT_BYTES as u64 + 2;
        let len = report.progress.suspend(|| {
            if self.is_stdin_taken && io::stderr().is_terminal() {
                // A terminal gives one line at a time, so this buffer takes no later answer with it.
                let terminal = File::from(io::stderr().as_fd().try_clone_to_owned()?);
                io::BufReader::new(terminal).take(limit).read_until(b'\n', &mut line)
            } else {
                io::stdin().lock().take(limit).read_until(b'\n', &mut line)
            }
        })?;
        line.pop_if(|last| *last == b'\n');
        Ok((len > 0).then_some(line))
    }
}

impl CommentSource for Prompts {
    fn entry_comment(&self, name: &[u8], report: &Report) -> io::Result<Option<Vec<u8>>> {
        if !self.asks_entry_comments {
            return Ok(None);
        }
        self.ask(report, &format!("Enter comment for {}:\n", for_terminal(name)));
        self.read_line(report)?.map(check_length).transpose()
    }

    /// Reads lines up to one that holds only a dot, and joins them with CRLF.
    fn archive_comment(&self, current: &[u8], report: &Report) -> io::Result<Option<Vec<u8>>> {
        if !self.asks_archive_comment {
            return Ok(None);
        }
        if !current.is_empty() {
            self.ask(report, "current zip file comment is:\n");
            for line in current.split_inclusive(|&byte| byte == b'\n') {
                let ending = if line.ends_with(b"\r\n") { "\r\n" } else { "\n" };
                let text = line.strip_suffix(ending.as_bytes()).unwrap_or(line);
                self.ask(report, &(for_terminal(text) + ending));
            }
        }
        self.ask(report, "enter new zip file comment (end with .):\n");
        let mut comment = None;
        while let Some(line) = self.read_line(report)?.filter(|line| line != b".") {
            let joined = match comment {
                Some(earlier) => [earlier, line].join(&b"\r\n"[..]),
                None => line,
            };
            comment = Some(check_length(joined)?);
        }
        Ok(Some(comment.unwrap_or_default()))
    }
}

impl DiskChanger for Prompts {
    fn next_disk(&self, number: u32, directory: &Path, report: &Report) -> io::Result<Option<PathBuf>> {
        let bell = if self.rings_bell { "\x07" } else { "" };
        let directory = match path_to_bytes(directory) {
            b"" => "(current directory)".to_owned(),
            path => for_terminal(path),
        };
        let question = format!(
            "{bell}\n\nOpening disk {number}\nHit ENTER to write to default path of\n  {directory}\n\
             or enter a new directory path (. for cur dir) and hit ENTER\n\nPath (or hit ENTER to continue): "
        );
        print(report, &question);
        let answer = self.read_line(report)?.filter(|line| !line.is_empty());
        Ok(answer.map(|line| bytes_to_path(&line).to_owned()))
    }
}

fn check_length(comment: Vec<u8>) -> io::Result<Vec<u8>> {
    if comment.len() > MAX_COMMENT_BYTES {
        return Err(io::Error::other("a zip's comment has at most 65,535 bytes"));
    }
    Ok(comment)
}
