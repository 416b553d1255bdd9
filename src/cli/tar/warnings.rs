//! Interprets the keywords of `--warning`, which turn kinds of warning on and off.

use super::errors::{BadKeyword, parse_keyword};
use crate::cli::flags::FlagValue;
use crate::ui::message::TarWarning;

/// What a keyword stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keyword {
    All,
    One(TarWarning),
    /// A warning of GNU tar's that arc never gives. The number only tells these keywords apart.
    Unused(u8),
}

const KEYWORDS: [(&str, Keyword); 25] = [
    ("all", Keyword::All),
    ("alone-zero-block", Keyword::One(TarWarning::AloneZeroBlock)),
    ("bad-dumpdir", Keyword::Unused(0)),
    ("cachedir", Keyword::One(TarWarning::CacheDirectory)),
    ("contiguous-cast", Keyword::Unused(1)),
    ("file-changed", Keyword::One(TarWarning::FileChanged)),
    ("file-ignored", Keyword::One(TarWarning::FileIgnored)),
    ("file-removed", Keyword::One(TarWarning::FileRemoved)),
    ("file-shrank", Keyword::One(TarWarning::FileShrank)),
    ("file-unchanged", Keyword::One(TarWarning::FileUnchanged)),
    ("filename-with-nuls", Keyword::One(TarWarning::FilenameWithNuls)),
    ("ignore-archive", Keyword::One(TarWarning::IgnoreArchive)),
    ("ignore-newer", Keyword::One(TarWarning::IgnoreNewer)),
    ("new-directory", Keyword::One(TarWarning::NewDirectory)),
    ("rename-directory", Keyword::One(TarWarning::RenameDirectory)),
    ("symlink-cast", Keyword::Unused(2)),
    ("timestamp", Keyword::One(TarWarning::Timestamp)),
    ("unknown-cast", Keyword::One(TarWarning::UnknownType)),
    ("unknown-keyword", Keyword::Unused(3)),
    ("xdev", Keyword::One(TarWarning::OtherFileSystem)),
    ("decompress-program", Keyword::Unused(4)),
    ("existing-file", Keyword::One(TarWarning::ExistingFile)),
    ("xattr-write", Keyword::One(TarWarning::XattrWrite)),
    ("record-size", Keyword::Unused(5)),
    ("failed-read", Keyword::One(TarWarning::FailedRead)),
];

/// The warnings that are off until `-v` or their keyword turns them on.
const VERBOSE_WARNINGS: u32 =
    bit(TarWarning::NewDirectory) | bit(TarWarning::RenameDirectory) | bit(TarWarning::ExistingFile);

const fn bit(warning: TarWarning) -> u32 {
    1 << warning as u32
}

/// The warnings that are turned on, with one bit for each.
#[derive(Clone, Copy)]
pub struct Warnings(u32);

impl Warnings {
    /// Applies each keyword in turn. `None` stands for `-v`.
    pub fn new(keywords: &[Option<FlagValue>]) -> Result<Self, BadKeyword> {
        let mut enabled = !VERBOSE_WARNINGS;
        for keyword in keywords {
            let Some(keyword) = keyword.as_ref().map(FlagValue::to_bytes) else {
                enabled |= VERBOSE_WARNINGS;
                continue;
            };
            let negated = if keyword == b"none" { Some(&b"all"[..]) } else { keyword.strip_prefix(b"no-") };
            let bits = match parse_keyword(negated.unwrap_or(&keyword), "--warning", &KEYWORDS)? {
                Keyword::All => u32::MAX,
                Keyword::One(warning) => bit(warning),
                Keyword::Unused(_) => 0,
            };
            enabled = if negated.is_some() { enabled & !bits } else { enabled | bits };
        }
        Ok(Self(enabled))
    }

    pub fn shows(self, warning: TarWarning) -> bool {
        self.0 & bit(warning) != 0
    }
}
