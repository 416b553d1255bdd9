//! The tiers of x86-64, their detection, and the wrapper that compiles a kernel for AVX2.

use std::arch::is_x86_feature_detected as has;

use super::{Cpu, with_baseline};

/// A set of processor features that kernels may rely on. Each tier includes the tiers before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Only the features that every processor of the compilation target has.
    Portable,
    /// AVX2, BMI1, BMI2, LZCNT, POPCNT and PCLMULQDQ: Haswell, Zen and later.
    Avx2,
    /// Adds VPCLMULQDQ, the 256-bit carry-less multiply: Ice Lake, Zen 3 and later.
    Vpclmul,
}

/// Every tier, lowest first, with its name in `ARC_CPU`.
pub(super) const TIERS: [(&str, Tier); 3] =
    [("portable", Tier::Portable), ("avx2", Tier::Avx2), ("vpclmul", Tier::Vpclmul)];

/// Returns the highest tier for which this processor has every feature.
pub(super) fn best_tier() -> Tier {
    let has_bit_instructions = has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
    let has_avx2_tier = has_bit_instructions && has!("avx2") && has!("pclmulqdq");
    if !has_avx2_tier {
        Tier::Portable
    } else if has!("vpclmulqdq") {
        Tier::Vpclmul
    } else {
        Tier::Avx2
    }
}

/// Implements [`Cpu::run`].
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn run<T>(cpu: Cpu, kernel: impl FnOnce() -> T) -> T {
    if cpu.has(Tier::Avx2) {
        // SAFETY: only feature detection makes a `Cpu`, so the processor has the wrapper's features.
        return unsafe { with_avx2(kernel) };
    }
    with_baseline(kernel)
}

/// Runs `kernel` compiled for [`Tier::Avx2`]. Code that holds its own proof of that tier calls this
/// wrapper directly, and so avoids compiling the portable copy that [`Cpu::run`] would add.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}
