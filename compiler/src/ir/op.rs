//! Integer operators: what each computes on values, and what it can give on ranges.

use crate::Interval;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// Rounds down.
    Div,
    /// Takes the sign of the divisor, so that `a == a / b * b + a % b`.
    Rem,
    Pow,
    Shl,
    Shr,
    And,
    Or,
    Xor,
    Min,
    Max,
    Eq,
    Ne,
    Lt,
    Le,
}

/// What an operator can give for operands in known ranges.
#[derive(Debug, Clone, Copy)]
pub struct Bound {
    /// Every result that is not a fault.
    pub range: Interval,
    pub may_fault: bool,
}

impl Op {
    /// The result, or `None` for a fault.
    #[inline]
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        Some(match self {
            Self::Add => a.checked_add(b)?,
            Self::Sub => a.checked_sub(b)?,
            Self::Mul => a.checked_mul(b)?,
            Self::Div => a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)),
            Self::Rem if b == 0 => return None,
            Self::Rem => match a.wrapping_rem(b) {
                rest if rest != 0 && (rest < 0) != (b < 0) => rest + b,
                rest => rest,
            },
            Self::Pow | Self::Shl | Self::Shr if b < 0 => return None,
            Self::Pow => power(a, b).try_into().ok()?,
            Self::Shl => shift_left(a, b).try_into().ok()?,
            Self::Shr => a >> b.min(63),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Eq => (a == b).into(),
            Self::Ne => (a != b).into(),
            Self::Lt => (a < b).into(),
            Self::Le => (a <= b).into(),
        })
    }

    pub fn bound(self, a: Interval, b: Interval) -> Bound {
        let total = |range| Bound { range, may_fault: false };
        if a.is_empty() || b.is_empty() {
            return total(Interval::EMPTY);
        }
        if let (Some(a), Some(b)) = (a.single(), b.single()) {
            let result = self.apply(a, b);
            return Bound {
                range: result.map_or(Interval::EMPTY, Interval::point),
                may_fault: result.is_none(),
            };
        }
        let positive = b.meet(Interval::new(1, i64::MAX));
        let negative = b.meet(Interval::new(i64::MIN, -1));
        let natural = b.meet(Interval::new(0, i64::MAX));
        match self {
            Self::Add => corners(a, b, |a, b| i128::from(a) + i128::from(b)),
            Self::Sub => corners(a, b, |a, b| i128::from(a) - i128::from(b)),
            Self::Mul => corners(a, b, |a, b| i128::from(a) * i128::from(b)),
            Self::Div => {
                let divide = |a, b| Self::Div.apply(a, b).map_or(1 << 63, i128::from);
                corners(a, positive, divide).or(corners(a, negative, divide)).faulting(b.contains(0))
            }
            Self::Rem => total(remainders(a, positive, negative)).faulting(b.contains(0)),
            Self::Pow => powers(a, natural).faulting(b.lo < 0),
            Self::Shl => corners(a, natural, shift_left).faulting(b.lo < 0),
            Self::Shr => corners(a, natural, |a, b| (a >> b.min(63)).into()).faulting(b.lo < 0),
            Self::And | Self::Or | Self::Xor => total(bitwise(self, a, b)),
            Self::Min => total(Interval::new(a.lo.min(b.lo), a.hi.min(b.hi))),
            Self::Max => total(Interval::new(a.lo.max(b.lo), a.hi.max(b.hi))),
            Self::Eq => total(Interval::truth(true, !a.meet(b).is_empty())),
            Self::Ne => total(Interval::truth(!a.meet(b).is_empty(), true)),
            Self::Lt => total(Interval::truth(a.hi >= b.lo, a.lo < b.hi)),
            Self::Le => total(Interval::truth(a.hi > b.lo, a.lo <= b.hi)),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::Pow => "**",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::Min => "min",
            Self::Max => "max",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
        }
    }
}

impl Bound {
    fn or(self, other: Self) -> Self {
        Self { range: self.range.hull(other.range), may_fault: self.may_fault || other.may_fault }
    }

    fn faulting(self, faults: bool) -> Self {
        Self { may_fault: self.may_fault || faults, ..self }
    }
}

/// Exact when the result fits 64 bits, and beyond them with the right sign when it does not.
fn power(base: i64, exponent: i64) -> i128 {
    let same_parity = if exponent > 64 { 64 + (exponent & 1) } else { exponent };
    i128::from(base).saturating_pow(same_parity as u32)
}

fn shift_left(value: i64, by: i64) -> i128 {
    i128::from(value) << by.min(64)
}

/// The bound of a function that is monotonic in each operand.
fn corners(a: Interval, b: Interval, f: impl Fn(i64, i64) -> i128) -> Bound {
    if a.is_empty() || b.is_empty() {
        return Bound { range: Interval::EMPTY, may_fault: false };
    }
    let mut all = [f(a.lo, b.lo), f(a.lo, b.hi), f(a.hi, b.lo), f(a.hi, b.hi)];
    all.sort_unstable();
    let [lo, _, _, hi] = all;
    Bound { range: Interval::clamped(lo, hi), may_fault: lo < i64::MIN.into() || hi > i64::MAX.into() }
}

fn remainders(a: Interval, positive: Interval, negative: Interval) -> Interval {
    let by_negative = if negative.is_empty() { negative } else { Interval::new(negative.lo + 1, 0) };
    let by_positive = match positive.single() {
        _ if positive.is_empty() => positive,
        Some(b) if a.lo.div_euclid(b) == a.hi.div_euclid(b) => {
            Interval::new(a.lo.rem_euclid(b), a.hi.rem_euclid(b))
        }
        _ if a.lo >= 0 => Interval::new(0, a.hi.min(positive.hi - 1)),
        _ => Interval::new(0, positive.hi - 1),
    };
    by_positive.hull(by_negative)
}

/// Extremes lie at the ends of the bases or near zero, and at the exponents of each parity nearest the ends.
fn powers(base: Interval, exponent: Interval) -> Bound {
    let bases = [base.lo, -1, 0, 1, base.hi].into_iter().filter(|&b| base.contains(b));
    let exponents = [exponent.lo, exponent.lo.saturating_add(1), exponent.hi - 1, exponent.hi];
    let values =
        bases.flat_map(|b| exponents.into_iter().filter(|&e| exponent.contains(e)).map(move |e| power(b, e)));
    let (lo, hi) = values.fold((i128::MAX, i128::MIN), |(lo, hi), value| (lo.min(value), hi.max(value)));
    Bound { range: Interval::clamped(lo, hi), may_fault: lo < i64::MIN.into() || hi > i64::MAX.into() }
}

fn bitwise(op: Op, a: Interval, b: Interval) -> Interval {
    let magnitude =
        [a.lo, a.hi, b.lo, b.hi].into_iter().fold(0, |bits, end| bits | if end < 0 { !end } else { end });
    let ones = ((magnitude as u64 + 1).next_power_of_two() - 1) as i64;
    match (op, a.lo >= 0, b.lo >= 0) {
        (Op::And, true, true) => Interval::new(0, a.hi.min(b.hi)),
        (Op::And, true, false) => Interval::new(0, a.hi),
        (Op::And, false, true) => Interval::new(0, b.hi),
        (Op::Or, true, true) => Interval::new(a.lo.max(b.lo), ones),
        (_, true, true) => Interval::new(0, ones),
        _ => Interval::new(!ones, ones),
    }
}

#[cfg(test)]
mod tests {
    use super::Op::*;
    use super::*;

    #[test]
    fn values_match_python() {
        let cases = [
            (Div, -7, 2, Some(-4)),
            (Div, 7, -2, Some(-4)),
            (Div, i64::MIN, -1, None),
            (Rem, -7, 2, Some(1)),
            (Rem, 7, -2, Some(-1)),
            (Rem, i64::MIN, -1, Some(0)),
            (Rem, 1, 0, None),
            (Pow, -2, 63, Some(i64::MIN)),
            (Pow, 2, 63, None),
            (Pow, -1, i64::MAX, Some(-1)),
            (Pow, 0, 0, Some(1)),
            (Pow, 1, -1, None),
            (Shl, 0, 1000, Some(0)),
            (Shl, -1, 63, Some(i64::MIN)),
            (Shl, 1, 63, None),
            (Shr, -5, 1000, Some(-1)),
        ];
        for (op, a, b, wanted) in cases {
            assert_eq!(op.apply(a, b), wanted, "{a} {} {b}", op.symbol());
        }
    }

    #[test]
    fn bounds_cover_every_result_and_fault() {
        let ends =
            [i64::MIN, i64::MIN + 1, -65, -4, -3, -1, 0, 1, 2, 3, 7, 63, 64, 1 << 32, i64::MAX - 1, i64::MAX];
        let ranges: Vec<_> = ends.iter().flat_map(|&lo| ends.map(|hi| Interval::new(lo, hi))).collect();
        let inside = |range: Interval| ends.into_iter().filter(move |&value| range.contains(value));
        for op in [Add, Sub, Mul, Div, Rem, Pow, Shl, Shr, And, Or, Xor, Min, Max, Eq, Ne, Lt, Le] {
            for (&a, &b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
                let bound = op.bound(a, b);
                for (x, y) in inside(a).flat_map(|x| inside(b).map(move |y| (x, y))) {
                    let covered = op.apply(x, y).map_or(bound.may_fault, |value| bound.range.contains(value));
                    assert!(covered, "{x} {} {y} escapes {bound:?} of {a} and {b}", op.symbol());
                }
            }
        }
    }
}
