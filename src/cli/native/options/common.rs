//! The flags of every verb but `completions` and `man`: the number of threads, and how much is printed.

use clap::Args;

use crate::cli::values;
use crate::threads::pool::available_threads;
use crate::ui::listing::{Listing, NameListing, Painter, SilentListing};
use crate::ui::{ColorMode, ReportStyle};

/// The flags that may stand on either side of the verb. `verb_index` must know those that take a value.
#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Every verb")]
pub struct CommonOptions {
    /// Use this many threads [default: the available cores]
    #[arg(long, value_name = "N", value_parser = values::parse_threads)]
    threads: Option<usize>,
    /// Show errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Show each entry
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Use colour: auto, always or never. Auto follows the terminal and NO_COLOR
    #[arg(
        long,
        value_name = "WHEN",
        default_value = "auto",
        hide_default_value = true,
        hide_possible_values = true
    )]
    pub color: ColorMode,
    /// Show no progress bar
    #[arg(long)]
    no_progress: bool,
}

impl CommonOptions {
    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(available_threads)
    }

    /// How messages and progress are shown.
    pub fn style(&self) -> ReportStyle {
        let style = ReportStyle {
            color: self.color,
            shows_progress: !self.no_progress,
            shows_summary: true,
            shows_hints: true,
            ..ReportStyle::classic("arc")
        };
        if self.quiet { style.quiet() } else { style }
    }

    /// A listing that prints the name of each entry with `-v`, and otherwise nothing.
    pub fn verbose_listing(&self) -> Box<dyn Listing> {
        if self.verbose {
            Box::new(NameListing { painter: Painter::new(self.color), is_nul_terminated: false })
        } else {
            Box::new(SilentListing)
        }
    }
}
