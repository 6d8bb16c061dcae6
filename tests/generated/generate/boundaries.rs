//! Short formulas over operands whose ranges end where arithmetic, or the reasoning about it, changes.

use crate::model::build::*;
use crate::model::*;
use crate::random::Rng;

const OPERANDS: usize = 3;

/// A number at which some operator changes its ways.
pub fn boundary(rng: &mut Rng) -> i64 {
    let size = match rng.below(10) {
        0..=3 => rng.between(0, 4),
        4 => rng.pick(&[7, 8, 31, 32, 39, 62, 63, 64, 65]),
        5 => rng.pick(&[1 << 31, 1 << 32, 3_037_000_499, 2_097_151]),
        6 => 1 << rng.below(63),
        7 => 1 << 62,
        _ => return rng.pick(&[i64::MIN, i64::MIN + 1, i64::MAX - 1, i64::MAX, i64::MAX]),
    };
    (size + rng.pick(&[-1, 0, 0, 1])) * rng.pick(&[1, 1, -1])
}

pub fn boundaries(rng: &mut Rng) -> Model {
    let mut statements: Vec<_> = (1..=OPERANDS).map(|name| bind(name, operand(rng))).collect();
    for name in OPERANDS + 1..=OPERANDS + 2 {
        statements.push(bind(name, formula(rng, 2)));
        // The value crosses a step, and so is kept in a word whose range is the proved one.
        statements.extend(rng.percent(50).then(|| leaf(Op::Pause)));
        statements.push(assign(Slot::Local(0), Ty::INT, var(name)));
        statements.push(leaf(Op::Pause));
    }
    statements.push(decide(var(OPERANDS + 1).compare(rng.pick(&Comparison::ALL), term(rng)), None));
    Model {
        output: Some(Ty::Bool),
        locals: vec![(Ty::INT, Value::Int(0))],
        ..super::alone(Ending::Decides, statements)
    }
}

fn operand(rng: &mut Rng) -> Expr {
    let a = boundary(rng);
    let b = if rng.percent(30) { a.saturating_add(rng.between(-3, 3)) } else { boundary(rng) };
    choose(a.min(b), a.max(b))
}

fn term(rng: &mut Rng) -> Expr {
    if rng.percent(75) { var(1 + rng.below(OPERANDS)) } else { int(boundary(rng)) }
}

fn formula(rng: &mut Rng, depth: usize) -> Expr {
    let part = |rng: &mut Rng| if depth > 1 && rng.percent(30) { formula(rng, depth - 1) } else { term(rng) };
    match rng.below(20) {
        0 => part(rng).apply(rng.pick(&[Op::Negate, Op::Abs])),
        1..=3 => select(term(rng).compare(rng.pick(&Comparison::ALL), term(rng)), formula(rng, 1), part(rng)),
        4 => {
            let start = boundary(rng).min(i64::MAX - 1);
            let bounds = [int(start), int(start.saturating_add(rng.pick(&[1, 2, 20])))];
            let body = var(9).with(rng.pick(&Arithmetic::ALL), term(rng));
            over(
                rng.pick(&[Fold::Sum, Fold::Min, Fold::Max]),
                9,
                Domain::Range { bounds, inclusive: rng.percent(50) },
                body,
            )
        }
        _ => part(rng).with(rng.pick(&Arithmetic::ALL), part(rng)),
    }
}
