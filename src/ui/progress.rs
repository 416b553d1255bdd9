//! Decides when the progress bar is on the screen: only once the work has taken a while, and never while a
//! message, a listing or a question is being written.
//!
//! The threads that do the work only add to the atomic counters of a [`Meter`]. A thread of this module
//! reads the counters at intervals and draws the [`Bar`]. It stands in for `indicatif`'s steady tick, which
//! panics if it cannot start a thread.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::ProgressDrawTarget;

use super::bar::{Bar, Snapshot};
use crate::disk::input::Meter;

/// How long the work runs before the bar appears. With less, the bar would flash by in quick jobs, and with
/// more, a slow job would seem to hang.
const INITIAL_DELAY: Duration = Duration::from_millis(500);

/// The time between redraws. A shorter one looks smoother, but writes more to the terminal.
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

/// Computes how many bytes of work there are, which may take long.
type TotalEstimator = Box<dyn FnOnce() -> u64 + Send>;

/// What the drawing thread shares with the others. Whoever holds its lock may write to the terminal.
#[derive(Default)]
struct DisplayState {
    /// The bar, while it is on the screen.
    bar: Option<Bar>,
    /// Whether the bar has been turned off for good.
    is_stopped: bool,
    /// An estimator that has not been started yet.
    estimator: Option<TotalEstimator>,
}

/// A shared handle on a run's progress. Nothing is drawn unless [`Progress::start`] is called.
#[derive(Clone, Default)]
pub struct Progress {
    /// Counts the bytes that are done, and the bytes in all.
    pub meter: Arc<Meter>,
    state: Arc<Mutex<DisplayState>>,
}

impl Progress {
    /// Starts the thread that draws the bar on standard error. If it cannot start, there is simply no bar.
    pub(super) fn start(&self) {
        let progress = self.clone();
        let start_time = Instant::now();
        let _ = thread::Builder::new().spawn(move || progress.draw_until_stopped(start_time));
    }

    /// Supplies a function that computes the size of the work. It runs only if the work lasts long enough
    /// for a bar, so quick jobs and runs without a terminal do not pay for it.
    pub fn set_total_estimator(&self, estimator: impl FnOnce() -> u64 + Send + 'static) {
        self.lock().estimator = Some(Box::new(estimator));
    }

    /// Erases the bar, and keeps it off the screen while `write` runs.
    ///
    /// The bar returns at the next interval. `indicatif`'s own `suspend` would redraw it at once, and so
    /// after every line of a listing.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        let mut state = self.lock();
        state.bar = None;
        write()
    }

    /// Erases the bar for the rest of the run.
    pub(super) fn stop(&self) {
        let mut state = self.lock();
        state.is_stopped = true;
        state.bar = None;
    }

    fn draw_until_stopped(&self, start_time: Instant) {
        thread::sleep(INITIAL_DELAY);
        loop {
            let mut state = self.lock();
            if state.is_stopped {
                return;
            }
            if let Some(estimator) = state.estimator.take() {
                self.estimate_in_background(estimator);
            }
            let snapshot = Snapshot {
                done_bytes: self.meter.done.load(Ordering::Relaxed),
                total_bytes: self.meter.total.load(Ordering::Relaxed),
                elapsed: start_time.elapsed(),
            };
            // Until input arrives, the user may be typing it, or typing a password for the program that
            // sends it, and a bar would get in the way.
            if snapshot.done_bytes > 0 {
                state.bar.get_or_insert_with(|| Bar::new(ProgressDrawTarget::stderr())).draw(&snapshot);
            }
            drop(state);
            thread::sleep(REDRAW_INTERVAL);
        }
    }

    /// Adds the estimator's result to the meter's total, unless no thread can be started to run it.
    fn estimate_in_background(&self, estimator: TotalEstimator) {
        let meter = Arc::clone(&self.meter);
        let _ = thread::Builder::new().spawn(move || meter.total.fetch_add(estimator(), Ordering::Relaxed));
    }

    fn lock(&self) -> MutexGuard<'_, DisplayState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
