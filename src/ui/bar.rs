//! The look of the progress bar, which `indicatif` lays out, draws and erases.

use std::fmt::Write;
use std::time::Duration;

use indicatif::style::ProgressTracker;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use super::units::{format_duration, format_size};

/// For example `███░░░░░░░  25%  25.0 MB / 100.0 MB    1.0 MB/s    1:15 left`.
const TEMPLATE_WITH_TOTAL: &str =
    "{wide_bar} {percent:>3}% {done:>8} / {total} {rate:>11} {time_left:>7} left";

/// For example `25.0 MB  1.0 MB/s  0:25`.
const TEMPLATE_WITHOUT_TOTAL: &str = "{done}  {rate}  {time_taken}";

/// How far the work has got at one moment.
pub struct Snapshot {
    pub done_bytes: u64,
    /// The size of all the work, or 0 while that is unknown.
    pub total_bytes: u64,
    /// The time since the work began.
    pub elapsed: Duration,
}

/// A progress bar on the screen. Dropping it erases it, which is `indicatif`'s default.
pub struct Bar(ProgressBar);

impl Bar {
    /// Makes a bar that appears on `target` when it is first drawn.
    pub fn new(target: ProgressDrawTarget) -> Self {
        Self(ProgressBar::with_draw_target(None, target))
    }

    /// Draws the bar over its previous image. `indicatif` ignores any failure to write.
    pub fn draw(&self, snapshot: &Snapshot) {
        let template = if snapshot.total_bytes == 0 { TEMPLATE_WITHOUT_TOTAL } else { TEMPLATE_WITH_TOTAL };
        self.0.set_style(style(template));
        self.0.set_elapsed(snapshot.elapsed);
        self.0.update(|state| {
            state.set_pos(snapshot.done_bytes);
            // The total can be an estimate, which the work may overtake.
            state.set_len(snapshot.total_bytes.max(snapshot.done_bytes));
        });
    }
}

/// Defines the templates' own keys, which write sizes in the same way as arc's messages do.
fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template)
        .expect("both templates are valid")
        .with_key("done", key(|state| format_size(state.pos())))
        .with_key("total", key(|state| format_size(state.len().unwrap_or(0))))
        .with_key("rate", key(|state| format!("{}/s", format_size(bytes_per_second(state) as u64))))
        .with_key("time_taken", key(|state| format_duration(state.elapsed().as_secs())))
        .with_key("time_left", key(|state| format_duration(seconds_left(state))))
}

/// Adapts a function that returns text to the interface of a template key.
fn key(text: fn(&ProgressState) -> String) -> impl ProgressTracker {
    move |state: &ProgressState, output: &mut dyn Write| {
        // The output is a `String`, so writing cannot fail.
        let _ = output.write_str(&text(state));
    }
}

/// The average since the work began. `indicatif`'s own rate would start afresh with each new [`Bar`], and a
/// new one is made after every message.
fn bytes_per_second(state: &ProgressState) -> f64 {
    state.pos() as f64 / state.elapsed().as_secs_f64()
}

fn seconds_left(state: &ProgressState) -> u64 {
    let bytes_left = state.len().unwrap_or(0).saturating_sub(state.pos());
    (bytes_left as f64 / bytes_per_second(state)) as u64
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::sync::{Arc, Mutex};

    use indicatif::TermLike;

    use super::*;

    /// A terminal with one line of 60 columns.
    #[derive(Clone, Debug, Default)]
    struct FakeTerminal(Arc<Mutex<String>>);

    impl FakeTerminal {
        fn line(&self) -> String {
            self.0.lock().unwrap().trim_end().to_owned()
        }
    }

    #[rustfmt::skip]
    impl TermLike for FakeTerminal {
        fn width(&self) -> u16 { 60 }
        fn move_cursor_up(&self, _: usize) -> io::Result<()> { Ok(()) }
        fn move_cursor_down(&self, _: usize) -> io::Result<()> { Ok(()) }
        fn move_cursor_right(&self, _: usize) -> io::Result<()> { Ok(()) }
        fn move_cursor_left(&self, _: usize) -> io::Result<()> { Ok(()) }
        fn flush(&self) -> io::Result<()> { Ok(()) }

        fn write_line(&self, text: &str) -> io::Result<()> {
            self.write_str(&format!("{text}\n"))
        }

        fn write_str(&self, text: &str) -> io::Result<()> {
            self.0.lock().unwrap().push_str(text);
            Ok(())
        }

        fn clear_line(&self) -> io::Result<()> {
            self.0.lock().unwrap().clear();
            Ok(())
        }
    }

    #[test]
    fn the_bar_shows_bytes_rate_and_time_until_it_is_dropped() {
        let terminal = FakeTerminal::default();
        let bar = Bar::new(ProgressDrawTarget::term_like(Box::new(terminal.clone())));
        for (total_bytes, expected) in [
            (0, "500.0 MB  2.0 MB/s  4:10"),
            (2_000_000_000, "███░░░░░░░░░  25% 500.0 MB / 2.0 GB    2.0 MB/s   12:30 left"),
            (1, "██████████ 100% 500.0 MB / 500.0 MB    2.0 MB/s    0:00 left"),
        ] {
            bar.draw(&Snapshot { done_bytes: 500_000_000, total_bytes, elapsed: Duration::from_secs(250) });
            assert_eq!(terminal.line(), expected);
        }
        drop(bar);
        assert_eq!(terminal.line(), "");
    }
}
