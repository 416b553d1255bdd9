//! The formats that arc writes, and the suffixes that name them.

use std::fmt;
use std::str::FromStr;

use super::Layer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Zip,
    Tar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Zip,
    Tar(Option<Layer>),
}

/// Each format's usual suffix comes before its others.
const SUFFIXES: &[(&str, Format)] = &[
    ("tar.gz", Format::Tar(Some(Layer::Gzip))),
    ("tgz", Format::Tar(Some(Layer::Gzip))),
    ("taz", Format::Tar(Some(Layer::Gzip))),
    ("tar.bz2", Format::Tar(Some(Layer::Bzip2))),
    ("tbz2", Format::Tar(Some(Layer::Bzip2))),
    ("tbz", Format::Tar(Some(Layer::Bzip2))),
    ("tb2", Format::Tar(Some(Layer::Bzip2))),
    ("tz2", Format::Tar(Some(Layer::Bzip2))),
    ("tar.xz", Format::Tar(Some(Layer::Xz))),
    ("txz", Format::Tar(Some(Layer::Xz))),
    ("tar.zst", Format::Tar(Some(Layer::Zstd))),
    ("tar.zstd", Format::Tar(Some(Layer::Zstd))),
    ("tzst", Format::Tar(Some(Layer::Zstd))),
    ("tar.Z", Format::Tar(Some(Layer::Compress))),
    ("tar", Format::Tar(None)),
    ("zip", Format::Zip),
    ("jar", Format::Zip),
    ("war", Format::Zip),
    ("whl", Format::Zip),
    ("cbz", Format::Zip),
];

#[derive(Debug, thiserror::Error)]
#[error("the formats are zip, tar, tar.gz, tar.bz2, tar.xz, tar.zst and tar.Z")]
pub struct UnknownFormat;

impl Format {
    pub fn from_name(name: &[u8]) -> Option<Self> {
        SUFFIXES.iter().find(|(suffix, _)| strip_suffix(name, suffix).is_some()).map(|known| known.1)
    }
}

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(text: &str) -> Result<Self, UnknownFormat> {
        let is_named = |suffix: &str| suffix.eq_ignore_ascii_case(text.trim_start_matches('.'));
        SUFFIXES.iter().find(|known| is_named(known.0)).map(|known| known.1).ok_or(UnknownFormat)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(SUFFIXES.iter().find(|known| known.1 == *self).map_or("tar", |known| known.0))
    }
}

/// `name` without a dot and `suffix`, in any letter case.
pub(super) fn strip_suffix<'a>(name: &'a [u8], suffix: &str) -> Option<&'a [u8]> {
    let (rest, end) = name.split_at_checked(name.len().checked_sub(suffix.len())?)?;
    rest.strip_suffix(b".").filter(|_| end.eq_ignore_ascii_case(suffix.as_bytes()))
}

/// An archive's name without its suffixes: `photos` for `photos.tar.gz` or `photos.zip.001`.
pub fn stem(name: &[u8]) -> &[u8] {
    let mut rest = strip_suffix(name, "001").unwrap_or(name);
    let whole = rest.len();
    while let Some(shorter) = Layer::strip_any_suffix(rest) {
        rest = shorter;
    }
    let known = SUFFIXES.iter().find_map(|(suffix, _)| strip_suffix(rest, suffix));
    let dot = rest.iter().rposition(|&byte| byte == b'.').filter(|_| rest.len() == whole);
    known.unwrap_or(&rest[..dot.unwrap_or(rest.len())])
}
