//! The steps in which GNU tar's treatment of names differs from arc's own.

use std::cell::RefCell;
use std::collections::HashSet;

use super::sed::NameRole;
use crate::entry::{components, normalized};
use crate::ui::{Diagnostic, Report};

/// Each removed prefix is reported once. An archive could have very many, so only this many are remembered.
const MAX_REPORTED_PREFIXES: usize = 1000;

/// Takes the place of [`NameTransform::unsafe_paths`](super::NameTransform::unsafe_paths).
#[derive(Clone, Default)]
pub struct TarNameRules {
    /// When packing, a name is made safe before the substitutions. When unpacking, after them.
    pub is_packing: bool,
    /// `-P`: names are not made safe.
    pub keeps_unsafe: bool,
    /// `--one-top-level`: every name is put beneath this directory, unless it is there already.
    pub top_level: Option<Vec<u8>>,
    /// The prefixes that have been reported, each with whether it was a hard link's target's.
    pub reported: RefCell<HashSet<(bool, Vec<u8>)>>,
}

impl TarNameRules {
    /// Removes leading slashes, and everything up to the last `..`. If nothing remains, the name is `.`.
    pub(super) fn make_safe<'a>(&self, name: &'a [u8], role: NameRole, report: Option<&Report>) -> &'a [u8] {
        if self.keeps_unsafe || !(name.starts_with(b"/") || memchr::memmem::find(name, b"..").is_some()) {
            return name;
        }
        let mut prefix_len = 0;
        let mut end = 0;
        for component in name.split(|&byte| byte == b'/') {
            end += component.len() + 1;
            if component == b".." {
                prefix_len = end.min(name.len());
            }
        }
        prefix_len += name[prefix_len..].iter().take_while(|&&byte| byte == b'/').count();
        let (prefix, rest) = name.split_at(prefix_len);
        if let Some(report) = report
            && !prefix.is_empty()
        {
            self.report_prefix(prefix, role == NameRole::HardLinkTarget, report);
        }
        if rest.is_empty() { b"." } else { rest }
    }

    fn report_prefix(&self, prefix: &[u8], is_link_target: bool, report: &Report) {
        let mut reported = self.reported.borrow_mut();
        if reported.len() < MAX_REPORTED_PREFIXES && reported.insert((is_link_target, prefix.to_vec())) {
            let (prefix, what) = (
                String::from_utf8_lossy(prefix),
                if is_link_target { "hard link targets" } else { "member names" },
            );
            report.emit(Diagnostic::Notice, &[], format_args!("Removing leading `{prefix}' from {what}"));
        }
    }

    /// `name` beneath the top-level directory, or `None` if it needs no change.
    pub(super) fn beneath_top_level(&self, name: &[u8]) -> Option<Vec<u8>> {
        let top_level = self.top_level.as_ref()?;
        let mut inside = components(name);
        if components(top_level).all(|component| inside.next() == Some(component)) {
            return None;
        }
        Some(normalized(&[top_level, &b"/"[..], name].concat()))
    }
}
