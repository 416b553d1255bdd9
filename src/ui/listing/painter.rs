//! Escapes and colours names for standard output.

use std::io::{self, IsTerminal};

use crate::entry::{Entry, Kind};
use crate::ui::{ColorMode, escape};

/// The parameters of ANSI's Select Graphic Rendition sequence, `ESC [ … m`.
pub mod color {
    pub const NONE: &str = "";
    pub const RED: &str = "31";
    pub const GREEN: &str = "32";
    pub const YELLOW: &str = "33";
    pub const BOLD_GREEN: &str = "1;32";
    pub const BOLD_BLUE: &str = "1;34";
    pub const BOLD_CYAN: &str = "1;36";
}

/// Prepares untrusted text for standard output, according to whether that is a terminal and takes colour.
#[derive(Clone, Copy)]
pub struct Painter {
    pub(super) is_terminal: bool,
    has_color: bool,
}

impl Painter {
    pub fn new(color: ColorMode) -> Self {
        Self { is_terminal: io::stdout().is_terminal(), has_color: color.is_enabled_for(&io::stdout()) }
    }

    /// `text` with whatever could command a terminal, or break a line of a pipe, escaped.
    pub fn escaped(self, text: &[u8]) -> Vec<u8> {
        let is_printable_ascii = text.iter().all(|byte| matches!(byte, b' '..=b'~'));
        if is_printable_ascii {
            text.to_vec()
        } else if self.is_terminal {
            escape::for_terminal(text).into_bytes()
        } else {
            escape::for_pipe(text)
        }
    }

    /// `text` escaped, and in one of the [`color`]s if colour is on.
    pub fn colored(self, text: &[u8], color: &str) -> Vec<u8> {
        if self.has_color && color != color::NONE {
            [b"\x1b[", color.as_bytes(), b"m", &self.escaped(text), b"\x1b[0m"].concat()
        } else {
            self.escaped(text)
        }
    }

    /// `name` in the colour that GNU ls gives to a file like `entry`.
    pub(super) fn entry_name(self, name: &[u8], entry: &Entry) -> Vec<u8> {
        let is_executable = entry.mode_or_default() & 0o111 != 0;
        let color = match entry.kind {
            Kind::Directory => color::BOLD_BLUE,
            Kind::Symlink(_) => color::BOLD_CYAN,
            Kind::File | Kind::HardLink(_) if is_executable => color::BOLD_GREEN,
            Kind::File | Kind::HardLink(_) => color::NONE,
            Kind::CharDevice(_) | Kind::BlockDevice(_) | Kind::Fifo => color::YELLOW,
        };
        self.colored(name, color)
    }

    /// The text that follows a link's name and gives its target. It is empty for other entries.
    pub(super) fn link_suffix(self, entry: &Entry) -> Vec<u8> {
        match &entry.kind {
            Kind::Symlink(target) => [b" -> ", &self.escaped(target)[..]].concat(),
            Kind::HardLink(target) => [b" link to ", &self.escaped(target)[..]].concat(),
            _ => Vec::new(),
        }
    }
}
