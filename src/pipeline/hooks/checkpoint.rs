//! `tar --checkpoint`: actions that run each time that some number of records has been read or written (GNU
//! tar manual, "Checkpoints").

use std::cell::Cell;
use std::ffi::OsString;
use std::io::{self, Write};
use std::rc::Rc;
use std::time::Duration;

use super::HookContext;
use super::checkpoint_format::{Transfer, expand, total_line};
use crate::disk::system::UserSignal;
use crate::disk::{program, signals};
use crate::ui::{Console, open_terminal};

/// How often `wait` looks for its signal. A longer pause wakes arc less often, and delays each checkpoint.
const SIGNAL_POLL_INTERVAL: Duration = Duration::from_micros(500);

/// One value of `--checkpoint-action`.
pub enum CheckpointAction {
    Dot,
    /// A message on standard error, from this format or else the usual one.
    Echo(Option<Vec<u8>>),
    /// Text from this format on the terminal.
    TtyOut(Vec<u8>),
    Exec(OsString),
    Sleep(Duration),
    Totals,
    Wait(UserSignal),
}

impl CheckpointAction {
    /// Whether something may happen to the files during the action, so that nothing may be read ahead.
    pub fn pauses_job(&self) -> bool {
        matches!(self, Self::Exec(_) | Self::Sleep(_) | Self::Wait(_))
    }
}

/// Counts the records of a job, and runs the actions.
pub struct Checkpoints {
    /// How many records lie between two checkpoints. It is not 0.
    pub interval: u64,
    pub actions: Vec<CheckpointAction>,
    /// The signal at which `--totals=SIGNAL` prints the bytes so far.
    pub totals_signal: Option<UserSignal>,
    pub transfer: Transfer,
    pub context: Rc<HookContext>,
    pub console: Console,
    pub record_count: Cell<u64>,
}

impl Checkpoints {
    /// Call this for each record, with the number of bytes before it.
    pub fn on_record(&self, bytes: u64) -> io::Result<()> {
        if self.totals_signal.as_ref().is_some_and(UserSignal::take) {
            self.print_total(bytes);
        }
        let number = self.record_count.get() + 1;
        self.record_count.set(number);
        if number.is_multiple_of(self.interval) {
            for action in &self.actions {
                self.run(action, number, bytes)?;
            }
        }
        Ok(())
    }

    fn run(&self, action: &CheckpointAction, number: u64, bytes: u64) -> io::Result<()> {
        match action {
            CheckpointAction::Dot => self.console.print(|out| out.push(b'.')),
            CheckpointAction::Echo(format) => {
                let usual: &[u8] =
                    if self.transfer.is_writing { b"Write checkpoint %u" } else { b"Read checkpoint %u" };
                let text = expand(format.as_deref().unwrap_or(usual), number, bytes, self.transfer);
                self.console.write_to_stderr(&[b"tar: ", &text[..], b"\n"].concat());
            }
            CheckpointAction::TtyOut(format) => {
                // A job without a terminal has nobody to show this to.
                if let Ok(mut terminal) = open_terminal() {
                    terminal.write_all(&expand(format, number, bytes, self.transfer))?;
                }
            }
            CheckpointAction::Exec(command) => {
                let mut environment = self.context.environment();
                environment.push(("TAR_CHECKPOINT", number.to_string().into()));
                self.console.flush();
                // As in GNU tar, the command's status does not matter.
                program::run_hook(command, environment)?;
            }
            CheckpointAction::Sleep(duration) => std::thread::sleep(*duration),
            CheckpointAction::Totals => self.print_total(bytes),
            CheckpointAction::Wait(signal) => {
                while !signal.take() {
                    signals::exit_if_signalled();
                    std::thread::sleep(SIGNAL_POLL_INTERVAL);
                }
            }
        }
        self.console.flush();
        Ok(())
    }

    fn print_total(&self, bytes: u64) {
        self.console.write_to_stderr(format!("{}\n", total_line(bytes, self.transfer)).as_bytes());
    }
}
