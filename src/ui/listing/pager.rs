//! Shows another listing one screenful at a time, as `-M` does in unzip and zipinfo.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};

use super::events::{ArchiveEnd, ArchiveStart, Listing, Row};

/// The height of the screen if `LINES` does not give it. It is that of the classic terminals.
const DEFAULT_SCREEN_LINES: usize = 24;
/// The prompt takes one line, and the last line of the previous page stays in view.
const RESERVED_LINES: usize = 2;
/// Moves up to the prompt, past the newline that the terminal has echoed, and erases it.
const ERASE_PROMPT: &[u8] = b"\x1b[A\x1b[2K";

/// Writes to the terminal, and waits for the Enter key after each page.
pub struct Pager {
    keyboard: BufReader<File>,
    page_lines: usize,
    lines_shown: usize,
    /// Set by the answer `q`. The job goes on to its end, but nothing more is shown.
    has_quit: bool,
}

impl Pager {
    /// Returns `None` unless standard output is a terminal at which someone can answer.
    pub fn open() -> Option<Self> {
        if !io::stdout().is_terminal() {
            return None;
        }
        let screen_lines = std::env::var("LINES").ok().and_then(|lines| lines.parse().ok());
        Some(Self {
            keyboard: BufReader::new(File::open("/dev/tty").ok()?),
            page_lines: screen_lines.unwrap_or(DEFAULT_SCREEN_LINES).saturating_sub(RESERVED_LINES).max(1),
            lines_shown: 0,
            has_quit: false,
        })
    }

    fn show(&mut self, text: &[u8]) -> io::Result<()> {
        let mut screen = io::stdout().lock();
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            if self.has_quit {
                break;
            }
            screen.write_all(line)?;
            if !line.ends_with(b"\n") {
                continue;
            }
            self.lines_shown += 1;
            if self.lines_shown.is_multiple_of(self.page_lines) {
                write!(screen, "--More--({})", self.lines_shown)?;
                screen.flush()?;
                let mut answer = Vec::new();
                self.keyboard.read_until(b'\n', &mut answer)?;
                self.has_quit = matches!(answer.first(), Some(b'q' | b'Q'));
                screen.write_all(ERASE_PROMPT)?;
            }
        }
        screen.flush()
    }
}

/// Sends the text of `listing` through a [`Pager`], in place of the job's report.
pub struct PagedListing<'a> {
    pub listing: &'a mut dyn Listing,
    pub pager: &'a mut Pager,
}

impl PagedListing<'_> {
    fn page(&mut self, out: &mut Vec<u8>, write: impl FnOnce(&mut dyn Listing, &mut Vec<u8>)) {
        let mut text = Vec::new();
        write(self.listing, &mut text);
        if self.pager.show(&text).is_err() {
            // The report meets the same failure, and says what it is.
            out.extend(text);
        }
    }
}

impl Listing for PagedListing<'_> {
    fn begin(&mut self, out: &mut Vec<u8>, start: &ArchiveStart) {
        self.page(out, |listing, text| listing.begin(text, start));
    }

    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        self.page(out, |listing, text| listing.row(text, row));
    }

    fn end(&mut self, out: &mut Vec<u8>, end: &ArchiveEnd) {
        self.page(out, |listing, text| listing.end(text, end));
    }

    fn pass_over(&mut self) {
        self.listing.pass_over();
    }

    fn content(&mut self, out: &mut Vec<u8>, piece: &[u8]) {
        self.page(out, |listing, text| listing.content(text, piece));
    }

    fn shows_sizes(&self) -> bool {
        self.listing.shows_sizes()
    }
}
