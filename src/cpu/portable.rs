//! The single tier of every architecture for which arc has no kernels of its own.

use super::{Cpu, with_baseline};

/// A set of processor features that kernels may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Only the features that every processor of the compilation target has.
    Portable,
}

/// Every tier, with its name in `ARC_CPU`.
pub(super) const TIERS: [(&str, Tier); 1] = [("portable", Tier::Portable)];

pub(super) fn best_tier() -> Tier {
    Tier::Portable
}

/// Implements [`Cpu::run`].
#[inline(always)]
pub(super) fn run<T>(_cpu: Cpu, kernel: impl FnOnce() -> T) -> T {
    with_baseline(kernel)
}
