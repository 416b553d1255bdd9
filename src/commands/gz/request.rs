//! What `arc gz` is asked to do.

use std::path::PathBuf;

use crate::deflate::Level;
use crate::gzip;

/// What to do with each file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    /// `-d`
    Decompress,
    /// `-t`
    Test,
    /// `-l`
    List,
}

/// gzip's options, after parsing.
pub struct Request {
    /// `-`, or no file at all, means standard input.
    pub files: Vec<PathBuf>,
    pub mode: Mode,
    /// `-c`
    pub to_stdout: bool,
    /// `-f`
    pub force: bool,
    /// `-k`: do not remove the input files.
    pub keep: bool,
    /// `-r`
    pub recursive: bool,
    /// `--synchronous`: sync each output before its input is removed.
    pub synchronous: bool,
    pub is_verbose: bool,
    pub is_quiet: bool,
    /// Whether to follow GNU gzip where `arc gz` does not: damaged data or a failed write ends the whole run,
    /// one byte after the last member is an error, and `-v` and `-l` print what gzip does to the letter.
    pub is_classic: bool,
    /// Whether the file's name is stored in the header when compressing, or restored from it when
    /// decompressing.
    pub uses_name: bool,
    /// Whether the file's modification time is stored or restored likewise.
    pub uses_time: bool,
    /// `-S`: the suffix of compressed files, with its dot.
    pub suffix: Vec<u8>,
    pub level: Level,
    /// Whether the output is plain gzip, rsyncable or BGZF.
    pub chunking: gzip::Chunking,
    /// `None` means as many as are available.
    pub threads: Option<usize>,
}

impl Request {
    pub(super) fn follows_symlinks(&self) -> bool {
        self.force || !self.is_in_place()
    }

    /// Whether each named file is replaced by a new file, rather than written to standard output or only
    /// read.
    pub(super) fn is_in_place(&self) -> bool {
        !self.to_stdout && matches!(self.mode, Mode::Compress | Mode::Decompress)
    }
}
