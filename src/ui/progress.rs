//! The progress bar. It appears only at a terminal, and only once the work has taken a while.
//!
//! It is drawn here because the usual crate needs the C maths library, and loading that would add
//! to the start of every run.

use std::io::{self, Write};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::units::{clock, size};
use crate::disk::input::Meter;

const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const CLEAR_LINE: &str = "\r\x1b[K";

type Estimate = Box<dyn FnOnce() -> u64 + Send>;

#[derive(Default)]
struct State {
    is_shown: bool,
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
        let (progress, started) = (self.clone(), Instant::now());
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(DELAY);
            while progress.draw(started.elapsed()) {
                thread::sleep(TICK);
            }
        });
    }

    /// Gives a way to learn how much work there is. It is used only if the bar appears.
    pub fn estimate_with(&self, estimate: impl FnOnce() -> u64 + Send + 'static) {
        self.lock().estimate = Some(Box::new(estimate));
    }

    fn draw(&self, elapsed: Duration) -> bool {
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
        let columns = rustix::termios::tcgetwinsize(io::stderr()).map_or(0, |size| size.ws_col);
        let line = line(done, total, elapsed, if columns == 0 { 80 } else { columns.into() });
        state.is_shown = io::stderr().write_all(format!("\r{line}\x1b[K").as_bytes()).is_ok();
        true
    }

    /// Takes the bar off the screen while `work` runs. The next tick brings it back.
    pub fn suspend<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut state = self.lock();
        state.clear();
        work()
    }

    pub fn end(&self) {
        let mut state = self.lock();
        state.is_over = true;
        state.clear();
    }
}

impl State {
    fn clear(&mut self) {
        if std::mem::take(&mut self.is_shown) {
            let _ = io::stderr().write_all(CLEAR_LINE.as_bytes());
        }
    }
}

/// What to show, in fewer than `columns` columns so that it never wraps. A `total` of 0 is unknown.
fn line(done: u64, total: u64, elapsed: Duration, columns: usize) -> String {
    let rate = done as f64 / elapsed.as_secs_f64();
    let speed = format!("{}/s", size(rate as u64));
    let text = if total == 0 {
        format!("{}  {speed}  {}", size(done), clock(elapsed.as_secs()))
    } else {
        let total = total.max(done);
        let (share, left) = (done as f64 / total as f64, ((total - done) as f64 / rate) as u64);
        let (percent, done, total, left) = ((100.0 * share) as u8, size(done), size(total), clock(left));
        let figures = format!(" {percent:>3}% {done:>8} / {total} {speed:>11} {left:>7} left");
        let width = columns.saturating_sub(figures.len() + 1);
        let filled = (share * width as f64) as usize;
        "█".repeat(filled) + &"░".repeat(width - filled) + &figures
    };
    text.chars().take(columns - 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_gives_bytes_rate_and_time_left() {
        let elapsed = Duration::from_secs(25);
        assert_eq!(
            line(25_000_000, 100_000_000, elapsed, 60),
            "██░░░░░░░  25%  25.0 MB / 100.0 MB    1.0 MB/s    1:15 left"
        );
        assert_eq!(line(25_000_000, 0, elapsed, 60), "25.0 MB  1.0 MB/s  0:25");
    }

    #[test]
    fn the_line_never_wraps() {
        for columns in 1..100 {
            for total in [0, 1, 1000, u64::MAX] {
                assert!(line(500, total, DELAY, columns).chars().count() < columns);
            }
        }
    }
}
