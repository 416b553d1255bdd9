//! Sends zip's messages to the screen and to the log. zip prints nearly all of them on standard output.

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;

use super::args::ZipArgs;
use super::failure::Failure;
use crate::disk::output;
use crate::disk::system::path_to_bytes;
use crate::ui::listing::ZipTotals;
use crate::ui::{Log, Report, escape};

/// What the parts of the dialect share in order to print. Text that is passed here must be escaped already.
#[derive(Default)]
pub struct Console {
    pub is_quiet: bool,
    pub is_verbose: bool,
    shows_steps: bool,
    pub log: Rc<Log>,
    /// The files that could not be opened, for the warning at the end.
    pub unreadable: Cell<ZipTotals>,
}

impl Console {
    pub fn new(args: &ZipArgs) -> Self {
        Self {
            is_quiet: args.quiet,
            is_verbose: args.verbose,
            shows_steps: args.show_debug,
            ..Self::default()
        }
    }

    /// Opens the log, whose name gets `.log` if it has no dot. `words` are the arguments as they were typed.
    pub fn open_log(&self, path: &Path, args: &ZipArgs, words: &[Vec<u8>]) -> Result<(), Failure> {
        let path = super::job::with_default_extension(path, "log");
        let file = output::open_log(&path, args.log_append).map_err(|_| {
            Failure::usage(format!("could not open logfile '{}'", escape::for_terminal(path_to_bytes(&path))))
        })?;
        self.log.start(file, args.log_info);
        let words: String = words.iter().map(|word| escape::for_terminal(word) + " ").collect();
        let header = format!("---------\nZip log opened {}\ncommand line arguments:\n {words}\n\n", now());
        self.log.write(header.as_bytes());
        Ok(())
    }

    /// Logs `lines`, and returns what is to be shown of them.
    pub fn unless_quiet(&self, lines: String) -> String {
        self.log.write(lines.as_bytes());
        if self.is_quiet { String::new() } else { lines }
    }

    /// Logs the warning, and returns what is to be shown of it.
    pub fn warning(&self, text: &str) -> String {
        self.unless_quiet(format!("\tzip warning: {text}\n"))
    }

    /// Logs the failure, and returns what is to be shown of it.
    pub fn failure(&self, failure: &Failure) -> String {
        let warnings: String = failure.warnings.iter().map(|warning| self.warning(warning)).collect();
        self.log.write(failure.lines().as_bytes());
        warnings + &failure.lines()
    }

    pub fn warn(&self, report: &Report, text: &str) {
        print(report, &self.warning(text));
    }

    /// Prints a line that is neither a warning nor an error.
    pub fn inform(&self, report: &Report, line: &str) {
        let line = format!("{line}\n");
        self.log.write_info(line.as_bytes());
        if !self.is_quiet {
            print(report, &line);
        }
    }

    /// Under `-sd`, names the step that begins.
    pub fn step(&self, report: &Report, step: &str) {
        if self.shows_steps {
            print(report, &format!("sd: {step}\n"));
            report.flush();
        }
    }
}

pub fn print(report: &Report, text: &str) {
    report.print(|out| out.extend(text.bytes()));
}

/// The local time, as C's `asctime` gives it.
pub fn now() -> String {
    jiff::tz::TimeZone::system()
        .to_datetime(jiff::Timestamp::now())
        .strftime("%a %b %e %H:%M:%S %Y")
        .to_string()
}
