//! Compression levels.

/// How hard to try: 0 stores, 1 is the fastest, 12 the smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(u8);

impl Level {
    pub const STORE: Self = Self(0);
    pub const DEFAULT: Self = Self(6);

    pub fn new(level: u8) -> Option<Self> {
        (level <= 12).then_some(Self(level))
    }

    pub fn get(self) -> u8 {
        self.0
    }
}
