//! Writes listings and messages to their streams, in order, with the progress bar out of the way.

use std::cell::{Cell, OnceCell, RefCell};
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::rc::Rc;

use super::progress::Progress;
use crate::disk::{Blocking, signals};

/// A listing to a pipe or a file is written once this much has gathered. A larger buffer saves system calls,
/// but keeps the reader of a pipe waiting longer.
const LISTING_BUFFER_BYTES: usize = 32 * 1024;

/// The streams of one run. Clones share them, so that a callback can keep one. Jobs use it through a
/// [`Report`](super::Report). Whatever is written here must have been escaped.
#[derive(Clone)]
pub struct Console(Rc<Streams>);

struct Streams {
    progress: Progress,
    /// The part of the listing that has not been written yet.
    listing_buffer: RefCell<Vec<u8>>,
    /// Whether standard output carries data, so that listings go to standard error.
    is_stdout_reserved: Cell<bool>,
    is_stdout_terminal: bool,
    /// Whether standard input carries data, so that answers must come from the terminal.
    is_stdin_reserved: Cell<bool>,
    /// The file that takes the listing in place of either stream.
    listing_file: OnceCell<File>,
    failure: Cell<Option<io::Error>>,
}

impl Console {
    pub(super) fn new(progress: Progress) -> Self {
        Self(Rc::new(Streams {
            progress,
            listing_buffer: RefCell::default(),
            is_stdout_reserved: Cell::new(false),
            is_stdout_terminal: io::stdout().is_terminal(),
            is_stdin_reserved: Cell::new(false),
            listing_file: OnceCell::new(),
            failure: Cell::new(None),
        }))
    }

    pub fn progress(&self) -> &Progress {
        &self.0.progress
    }

    /// Sends the listing to `file`, as `tar --index-file` asks.
    pub fn list_to(&self, file: File) {
        self.0.listing_file.get_or_init(|| file);
    }

    pub fn reserve_stdin(&self) {
        self.0.is_stdin_reserved.set(true);
    }

    pub(super) fn is_stdin_reserved(&self) -> bool {
        self.0.is_stdin_reserved.get()
    }

    pub(super) fn reserve_stdout(&self) {
        self.0.is_stdout_reserved.set(true);
        if self.0.is_stdout_terminal {
            self.0.progress.stop();
        }
    }

    /// Calls `write` to append to the listing. The listing is buffered only on its way to a standard output
    /// that is not a terminal.
    pub fn print(&self, write: impl FnOnce(&mut Vec<u8>)) {
        let streams = &self.0;
        write(&mut streams.listing_buffer.borrow_mut());
        let is_unbuffered = streams.is_stdout_terminal
            || streams.is_stdout_reserved.get()
            || streams.listing_file.get().is_some();
        if is_unbuffered || streams.listing_buffer.borrow().len() >= LISTING_BUFFER_BYTES {
            self.flush();
        }
    }

    /// Writes out the buffered listing. A closed pipe ends arc.
    pub fn flush(&self) {
        let streams = &self.0;
        let bytes = streams.listing_buffer.take();
        if bytes.is_empty() {
            return;
        }
        let result = streams.progress.suspend(|| match streams.listing_file.get() {
            Some(file) => Blocking(file).write_all(&bytes),
            None if streams.is_stdout_reserved.get() => Blocking(io::stderr()).write_all(&bytes),
            None => Blocking(io::stdout()).write_all(&bytes),
        });
        let Err(error) = result else { return };
        if error.kind() == io::ErrorKind::BrokenPipe {
            signals::exit_on_broken_pipe();
        }
        streams.failure.set(Some(error));
    }

    /// The latest failure to write the listing, if there has been one since the last call.
    pub(super) fn take_failure(&self) -> Option<io::Error> {
        self.0.failure.take()
    }

    /// Writes to standard error, after any pending listing.
    pub fn write_to_stderr(&self, text: &[u8]) {
        self.flush();
        // A failure of standard error has nowhere to be reported.
        let _ = self.0.progress.suspend(|| Blocking(io::stderr()).write_all(text));
    }
}
