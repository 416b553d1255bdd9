//! Which set of kernels this processor runs. Every tier gives the same bytes.

use std::sync::OnceLock;

/// The environment variable that holds arc to a lower tier, for tests and measurements.
const TIER_VARIABLE: &str = "ARC_CPU";

/// A set of processor features. Each tier includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Only what every processor of the target has.
    Portable,
    /// x86-64 with AVX2, BMI1, BMI2, LZCNT, POPCNT and PCLMULQDQ: Haswell, Zen and later.
    Avx2,
    /// Also VPCLMULQDQ, the 256-bit carry-less multiply: Ice Lake, Zen 3 and later.
    Vpclmul,
}

/// Proof that this processor has a tier's features: only detection can make one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Tier);

impl Cpu {
    /// The best tier here, or the lower one that `ARC_CPU` names.
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<Cpu> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let ceiling = match std::env::var(TIER_VARIABLE).as_deref() {
                Ok("portable") => Tier::Portable,
                Ok("avx2") => Tier::Avx2,
                _ => Tier::Vpclmul,
            };
            Self(best_tier().min(ceiling))
        })
    }

    /// Every tier that this processor can run, lowest first.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        [Tier::Portable, Tier::Avx2, Tier::Vpclmul].into_iter().filter(|&tier| tier <= best_tier()).map(Self)
    }

    /// Whether kernels that need `tier` may run.
    pub fn has(self, tier: Tier) -> bool {
        self.0 >= tier
    }

    /// Runs `kernel` compiled for this processor's tier.
    ///
    /// The closure and all that it calls must be `#[inline(always)]`: only code that is inlined
    /// into the wrapper gets the wrapper's instructions.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.has(Tier::Avx2) {
            // SAFETY: only detection makes a `Cpu`, so the processor has these features.
            return unsafe { with_avx2(kernel) };
        }
        with_baseline(kernel)
    }
}

/// Runs `kernel` compiled for [`Tier::Avx2`], for callers that hold their own proof of it.
#[cfg(target_arch = "x86_64")]
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}

#[inline(never)]
fn with_baseline<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}

#[cfg(target_arch = "x86_64")]
fn best_tier() -> Tier {
    use std::arch::is_x86_feature_detected as has;
    let scalar = has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
    if !(scalar && has!("avx2") && has!("pclmulqdq")) {
        Tier::Portable
    } else if has!("vpclmulqdq") {
        Tier::Vpclmul
    } else {
        Tier::Avx2
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn best_tier() -> Tier {
    Tier::Portable
}
