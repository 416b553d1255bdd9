//! The file to which `zip -lf` copies its messages.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Write};

/// A log. Until it has a file, it drops what it is given.
#[derive(Default)]
pub struct Log {
    state: RefCell<Option<OpenLog>>,
}

struct OpenLog {
    file: File,
    includes_info: bool,
    error: Option<io::Error>,
}

impl Log {
    /// From here on, warnings and errors go to `file`. With `includes_info`, other messages do too.
    pub fn start(&self, file: File, includes_info: bool) {
        self.state.replace(Some(OpenLog { file, includes_info, error: None }));
    }

    pub fn is_open(&self) -> bool {
        self.state.borrow().is_some()
    }

    pub fn write(&self, lines: &[u8]) {
        if let Some(log) = &mut *self.state.borrow_mut()
            && log.error.is_none()
        {
            log.error = log.file.write_all(lines).err();
        }
    }

    /// Writes lines that are neither warnings nor errors, if the log is to have those.
    pub fn write_info(&self, lines: &[u8]) {
        let includes_info = self.state.borrow().as_ref().is_some_and(|log| log.includes_info);
        if includes_info {
            self.write(lines);
        }
    }

    /// Closes the log. Fails if any write to it has failed.
    pub fn finish(&self) -> io::Result<()> {
        self.state.take().and_then(|log| log.error).map_or(Ok(()), Err)
    }
}
