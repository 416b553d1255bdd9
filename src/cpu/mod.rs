//! Detects the processor's features at run time, so that one binary can use the fastest kernels.
//!
//! A *kernel* is a hot loop that is written or compiled for particular instructions. A [`Tier`] is a set of
//! processor features that kernels may rely on, and a [`Cpu`] proves that this processor has a tier. Every
//! tier produces the same bytes, so the choice affects only speed.
//!
//! This file is the same on every architecture. Each architecture that has kernels has a file of its own,
//! such as `x86_64.rs`, and all the others share `portable.rs`. Such a file defines four items:
//!
//! | item | purpose |
//! | --- | --- |
//! | `Tier` | the architecture's tiers, lowest first |
//! | `TIERS` | every tier, with its name in `ARC_CPU` |
//! | `best_tier` | the highest tier that this processor supports |
//! | `run` | the implementation of [`Cpu::run`] |

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(not(target_arch = "x86_64"), path = "portable.rs")]
mod arch;

use std::sync::OnceLock;

// `Tier`, and the architecture's wrappers, such as `with_avx2`.
pub use arch::*;

/// The environment variable that limits arc to a lower tier, for tests and measurements.
const TIER_VARIABLE: &str = "ARC_CPU";

/// Proof that this processor has the features of a tier.
///
/// The field is private and only feature detection fills it in, so `unsafe` code may rely on [`Cpu::has`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Tier);

impl Cpu {
    /// Returns the highest tier that this processor supports, or a lower one if `ARC_CPU` names it.
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<Cpu> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let best = Self(arch::best_tier());
            match requested_tier() {
                Some(tier) if best.has(tier) => Self(tier),
                _ => best,
            }
        })
    }

    /// Returns every tier that this processor supports, lowest first.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        arch::TIERS.into_iter().map(|(_, tier)| tier).filter(|&tier| tier <= arch::best_tier()).map(Self)
    }

    /// Whether kernels that need the features of `tier` may run.
    pub fn has(self, tier: Tier) -> bool {
        self.0 >= tier
    }

    /// Runs the best compiled copy of `kernel` that this processor supports. Tiers may share a copy.
    ///
    /// Each copy is a wrapper function with a tier's instructions enabled, and only code that is inlined
    /// into the wrapper can use them. So the closure, and all that it calls, must be `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        arch::run(self, kernel)
    }
}

/// Returns the tier that `ARC_CPU` names. An unknown name is ignored.
fn requested_tier() -> Option<Tier> {
    let requested = std::env::var(TIER_VARIABLE).ok()?;
    arch::TIERS.into_iter().find(|&(name, _)| name == requested).map(|(_, tier)| tier)
}

/// Runs `kernel` compiled for [`Tier::Portable`]. Like the other wrappers, this function is never inlined,
/// so that the kernel does not compete with its caller for registers.
#[inline(never)]
fn with_baseline<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}
