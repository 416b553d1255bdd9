//! The progress bar. It appears only at a terminal, and only once the work has taken a while.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::disk::input::Meter;

const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const WITH_TOTAL: &str = "{wide_bar} {percent:>3}% {decimal_bytes:>10} / {decimal_total_bytes} {decimal_bytes_per_sec:>12} {eta:>3} left";
const WITHOUT_TOTAL: &str = "{spinner} {decimal_bytes} {decimal_bytes_per_sec} {elapsed}";

type Estimate = Box<dyn FnOnce() -> u64 + Send>;

#[derive(Default)]
struct State {
    bar: Option<ProgressBar>,
    is_over: bool,
    estimate: Option<Estimate>,
}

#[derive(Clone, Default)]
pub struct Progress {
    pub meter: Arc<Meter>,
    state: Arc<Mutex<State>>,
}

impl Progress {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Without a thread there is no bar, and nothing else is lost.
    pub fn show(&self) {
        let progress = self.clone();
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(DELAY);
            while progress.draw() {
                thread::sleep(TICK);
            }
        });
    }

    /// Gives a way to learn how much work there is. It is used only if the bar appears.
    pub fn estimate_with(&self, estimate: impl FnOnce() -> u64 + Send + 'static) {
        self.lock().estimate = Some(Box::new(estimate));
    }

    fn draw(&self) -> bool {
        let mut state = self.lock();
        if state.is_over {
            return false;
        }
        if let Some(estimate) = state.estimate.take() {
            let meter = Arc::clone(&self.meter);
            let _ =
                thread::Builder::new().spawn(move || meter.total.fetch_add(estimate(), Ordering::Relaxed));
        }
        let (done, total) =
            (self.meter.done.load(Ordering::Relaxed), self.meter.total.load(Ordering::Relaxed));
        // Nothing has come yet: the user may be typing it, or a password for whatever sends it.
        if done == 0 {
            return true;
        }
        let bar =
            state.bar.get_or_insert_with(|| ProgressBar::no_length().with_position(done).with_elapsed(DELAY));
        if let Ok(style) = ProgressStyle::with_template(if total > 0 { WITH_TOTAL } else { WITHOUT_TOTAL }) {
            bar.set_style(style);
        }
        bar.update(|bar| {
            bar.set_len(total.max(done));
            bar.set_pos(done);
        });
        true
    }

    /// Takes the bar off the screen while `work` runs.
    pub fn suspend<T>(&self, work: impl FnOnce() -> T) -> T {
        match &self.lock().bar {
            Some(bar) => bar.suspend(work),
            None => work(),
        }
    }

    pub fn end(&self) {
        let mut state = self.lock();
        state.is_over = true;
        state.bar.take().inspect(|bar| bar.finish_and_clear());
    }
}
