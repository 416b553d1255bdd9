//! The dialects of tar. [`super::field`] shows the header of each one.

/// A variant of the tar format. One archive may mix several, so the reader reports a dialect for each entry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// Seventh Edition Unix (1979): names of up to 99 bytes, and only files, directories and links.
    V7,
    /// POSIX.1-1988: adds names of up to 256 bytes, user and group names, devices and FIFOs.
    Ustar,
    /// GNU tar's own format: names of any length, base-256 numbers and sparse files.
    Gnu,
    /// POSIX.1-2001: ustar, with an extended header before any entry whose metadata does not fit.
    #[default]
    Pax,
    /// The format of Jörg Schilling's star: ustar with more timestamps. arc reads it but does not write it.
    Star,
}

impl Dialect {
    /// The name that `--tar-format`, listings and messages use.
    pub fn name(self) -> &'static str {
        match self {
            Self::V7 => "v7",
            Self::Ustar => "ustar",
            Self::Gnu => "gnu",
            Self::Pax => "pax",
            Self::Star => "star",
        }
    }

    /// Whether the writer leaves out the holes of a sparse file. In other dialects it stores them as zeros.
    pub fn supports_sparse_files(self) -> bool {
        matches!(self, Self::Gnu | Self::Pax)
    }
}
