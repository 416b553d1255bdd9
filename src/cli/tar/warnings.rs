//! Interprets the keywords of `--warning`, which turn kinds of warning on and off.

use anyhow::bail;

use crate::cli::flags::FlagValue;
use crate::ui::{Diagnostic, DiagnosticSet};

/// The keywords of GNU tar for which arc has no [`Diagnostic`] of its own, separated by spaces. They are
/// accepted and have no effect.
const UNUSED_KEYWORDS: &str = "\
    bad-dumpdir cachedir contiguous-cast file-unchanged filename-with-nuls ignore-archive ignore-newer \
    new-directory rename-directory symlink-cast timestamp unknown-cast unknown-keyword xdev \
    decompress-program existing-file xattr-write record-size failed-read";

/// The diagnostics that are turned off after each of `keywords` has been applied in turn.
pub fn muted_diagnostics(keywords: &[FlagValue]) -> anyhow::Result<DiagnosticSet> {
    let mut muted = Vec::new();
    for keyword in keywords {
        let keyword = keyword.to_str()?;
        let Some(kinds) = diagnostics_named(keyword.strip_prefix("no-").unwrap_or(keyword)) else {
            bail!("--warning={keyword}: there is no such warning");
        };
        if keyword == "none" || keyword.starts_with("no-") {
            muted.extend(kinds);
        } else {
            muted.retain(|kind| !kinds.contains(kind));
        }
    }
    Ok(DiagnosticSet::of(&muted))
}

/// The diagnostics that a keyword stands for, or `None` if GNU tar has no such keyword.
fn diagnostics_named(keyword: &str) -> Option<&'static [Diagnostic]> {
    Some(match keyword {
        "all" | "none" => &[
            Diagnostic::Changed,
            Diagnostic::Shrank,
            Diagnostic::Vanished,
            Diagnostic::Ignored,
            Diagnostic::Warning,
        ],
        "file-changed" => &[Diagnostic::Changed],
        "file-shrank" => &[Diagnostic::Shrank],
        "file-removed" => &[Diagnostic::Vanished],
        "file-ignored" => &[Diagnostic::Ignored],
        // This warning has no kind of its own, so its keyword stands for every other such warning too.
        "alone-zero-block" => &[Diagnostic::Warning],
        other if UNUSED_KEYWORDS.split(' ').any(|unused| unused == other) => &[],
        _ => return None,
    })
}
