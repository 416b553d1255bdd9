//! Chooses which extended attributes are stored or restored, as `tar --xattrs-include`, `--xattrs-exclude`
//! and `--selinux` do.

use std::rc::Rc;

use crate::entry::{Entry, SELINUX_ATTRIBUTE};
use crate::pattern::Glob;

/// Which attributes to keep.
#[derive(Clone)]
pub struct AttributeFilter {
    /// Whether any are kept but the SELinux context.
    pub keeps_attributes: bool,
    pub keeps_selinux_context: bool,
    /// If there are any patterns here, an attribute must match one.
    pub includes: Rc<[Glob]>,
    pub excludes: Rc<[Glob]>,
}

impl AttributeFilter {
    /// Whether the attribute `name` is kept as an ordinary attribute.
    pub fn matches(&self, name: &[u8]) -> bool {
        let any_matches = |globs: &[Glob]| globs.iter().any(|glob| glob.is_match(name));
        self.keeps_attributes
            && (self.includes.is_empty() || any_matches(&self.includes))
            && !any_matches(&self.excludes)
    }

    pub fn apply(&self, entry: &mut Entry) {
        entry.xattrs.retain(|(name, _)| {
            self.matches(name) || (self.keeps_selinux_context && name == SELINUX_ATTRIBUTE)
        });
    }
}
