//! Ranges of 64-bit integers, the unit of every range proof.

use std::fmt;

/// The integers from `lo` to `hi`, both included. Empty when `lo > hi`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lo: i64,
    pub hi: i64,
}

impl Interval {
    pub const ALL: Self = Self { lo: i64::MIN, hi: i64::MAX };
    pub const EMPTY: Self = Self { lo: 1, hi: 0 };
    pub const BOOL: Self = Self { lo: 0, hi: 1 };
    pub const ZERO: Self = Self::point(0);

    pub const fn new(lo: i64, hi: i64) -> Self {
        if lo > hi { Self::EMPTY } else { Self { lo, hi } }
    }

    pub const fn point(value: i64) -> Self {
        Self { lo: value, hi: value }
    }

    /// `0..count`
    pub const fn below(count: usize) -> Self {
        Self::new(0, count as i64 - 1)
    }

    /// The part of `lo..=hi` that 64 bits can hold.
    pub fn clamped(lo: i128, hi: i128) -> Self {
        match (i64::try_from(lo.max(i64::MIN.into())), i64::try_from(hi.min(i64::MAX.into()))) {
            (Ok(lo), Ok(hi)) => Self::new(lo, hi),
            _ => Self::EMPTY,
        }
    }

    /// The values of a condition that may be false and may be true.
    pub fn truth(may_fail: bool, may_hold: bool) -> Self {
        Self::new(i64::from(!may_fail), i64::from(may_hold))
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub fn single(self) -> Option<i64> {
        (self.lo == self.hi).then_some(self.lo)
    }

    pub fn count(self) -> u128 {
        (i128::from(self.hi) - i128::from(self.lo) + 1).max(0) as u128
    }

    /// Bits needed to tell the values apart.
    pub fn bits(self) -> u32 {
        self.count().next_power_of_two().trailing_zeros()
    }

    pub fn contains(self, value: i64) -> bool {
        self.lo <= value && value <= self.hi
    }

    pub fn within(self, other: Self) -> bool {
        self.is_empty() || (other.lo <= self.lo && self.hi <= other.hi)
    }

    pub fn meet(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(self.lo.min(other.lo), self.hi.max(other.hi)),
        }
    }

    /// Takes `value` out, if it stands at either end.
    pub fn without(self, value: i64) -> Self {
        let (lo, hi) = (i128::from(self.lo), i128::from(self.hi));
        Self::clamped(lo + i128::from(self.lo == value), hi - i128::from(self.hi == value))
    }

    /// Storage that is never written still needs some range.
    pub fn or_zero(self) -> Self {
        if self.is_empty() { Self::ZERO } else { self }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..={}", self.lo, self.hi)
    }
}
