//! Flags that exclude each other, such as tar's `-c` and `-x`.

use std::collections::BTreeMap;

use anyhow::bail;

/// The alternatives that a command line has chosen from a group that allows only one.
///
/// Repeating one alternative is allowed. A conflict is reported only by [`Self::resolve`], so an operation
/// that has no use for the group ignores it.
pub struct ExclusiveChoice<T> {
    /// Each chosen alternative, with the name of the flag that chose it.
    chosen: BTreeMap<T, &'static str>,
}

impl<T> Default for ExclusiveChoice<T> {
    fn default() -> Self {
        Self { chosen: BTreeMap::new() }
    }
}

impl<T: Copy + Ord> ExclusiveChoice<T> {
    pub fn choose(&mut self, alternative: T, flag_name: &'static str) {
        self.chosen.insert(alternative, flag_name);
    }

    /// The one alternative that was chosen, if any. An error names the first two in the order of `T`.
    pub fn resolve(&self) -> anyhow::Result<Option<T>> {
        let mut flag_names = self.chosen.values();
        if let (Some(first), Some(second)) = (flag_names.next(), flag_names.next()) {
            bail!("--{first} and --{second} cannot be used together");
        }
        Ok(self.chosen.keys().next().copied())
    }
}
