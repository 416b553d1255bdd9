//! Decides whether a stream gets colour and other escape sequences.

use std::io::IsTerminal;

/// The value of `--color`: when to use colour.
// The variants have no doc comments because clap would add them to the help text.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum ColorMode {
    #[default]
    Auto,
    Always,
    Never,
}

impl ColorMode {
    /// Whether text that is written to `stream` should be coloured.
    pub fn is_enabled_for(self, stream: &impl IsTerminal) -> bool {
        match self {
            Self::Auto => supports_escape_sequences(stream) && !is_no_color_set(),
            Self::Always => true,
            Self::Never => false,
        }
    }
}

/// Whether `stream` is a terminal, other than one that `TERM=dumb` declares to handle only plain text.
pub fn supports_escape_sequences(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// By convention, any value of `NO_COLOR` but the empty string turns colour off.
fn is_no_color_set() -> bool {
    std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
}

/// The controlling terminal, whatever the standard streams are.
pub fn open_terminal() -> std::io::Result<std::fs::File> {
    std::fs::File::options().read(true).write(true).open("/dev/tty")
}
