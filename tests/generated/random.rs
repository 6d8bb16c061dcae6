//! Seeds, and the random numbers that come from them.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// SplitMix64, written out so that a seed names the same program whatever the versions of dependencies.
pub struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(Self(seed).word())
    }

    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound as u64) as usize
    }

    /// One of `lo..=hi`.
    pub fn between(&mut self, lo: i64, hi: i64) -> i64 {
        let count = u128::from(hi.abs_diff(lo)) + 1;
        lo.wrapping_add_unsigned((u128::from(self.word()) % count) as u64)
    }

    /// One of `lo..=hi`, often at an end or near zero.
    pub fn edgy(&mut self, lo: i64, hi: i64) -> i64 {
        let near = match self.below(8) {
            0 => lo,
            1 => hi,
            2 => self.pick(&[lo.saturating_add(1), hi.saturating_sub(1)]),
            3 if lo <= 0 && 0 <= hi => self.between(-2, 2),
            _ => self.between(lo, hi),
        };
        near.clamp(lo, hi)
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn pick_any<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| self.pick(items))
    }
}

/// `0..count`, unless `REGC_SEEDS=a..b` asks for others.
pub fn seeds(count: u64) -> Range<u64> {
    let Ok(text) = std::env::var("REGC_SEEDS") else { return 0..count };
    let bounds = text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    bounds.expect("REGC_SEEDS is a range such as 1000..2000")
}

/// Runs a check, and prints the seed and the program if it panics.
pub fn blaming<T>(seed: u64, text: &str, check: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(check)).unwrap_or_else(|panic| {
        eprintln!("{text}\nThe program above fails. To run it alone: REGC_SEEDS={seed}..{}", seed + 1);
        resume_unwind(panic)
    })
}
