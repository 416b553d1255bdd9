//! Everything that a person sees: messages, progress, questions and listings.
//!
//! All of it goes through one [`Report`], which keeps the progress bar out of the way and
//! remembers each kind of [`Diagnostic`] for the exit status.

pub mod escape;
pub mod listing;
pub mod prompt;

mod diagnostic;
mod locale;
mod progress;
mod report;
mod units;

pub use diagnostic::{Diagnostic, DiagnosticSet};
pub use locale::is_utf8_locale;
pub use progress::Progress;
pub use report::{Color, Report, Style};
pub use units::size;
