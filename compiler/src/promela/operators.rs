//! The IR's operators in C's 32-bit arithmetic. Operands and results are known to fit.

use crate::Interval;
use crate::ir::Op;

/// When an operator has no result, besides on overflow, which the ranges rule out.
pub fn precondition(op: Op, b: &str) -> Option<String> {
    match op {
        Op::Div | Op::Rem => Some(format!("{b} != 0")),
        Op::Pow | Op::Shl | Op::Shr => Some(format!("{b} >= 0")),
        _ => None,
    }
}

/// Statements that give `to` the result.
pub fn assignment(to: &str, op: Op, [a, b]: [&str; 2], ranges: [Interval; 2]) -> String {
    let are_natural = ranges.iter().all(|range| range.lo >= 0);
    let rounds_up = format!("{a} % {b} != 0 && ({a} < 0) != ({b} < 0)");
    let value = match op {
        Op::Div if !are_natural => format!("{a} / {b} - ({rounds_up} -> 1 : 0)"),
        Op::Rem if !are_natural => format!("{a} % {b} + ({rounds_up} -> {b} : 0)"),
        Op::Shl => format!("({a} == 0 -> 0 : {a} * (1 << {b}))"),
        Op::Shr if ranges[1].hi > 31 => format!("{a} >> ({b} < 31 -> {b} : 31)"),
        Op::Min => format!("({a} < {b} -> {a} : {b})"),
        Op::Max => format!("({a} < {b} -> {b} : {a})"),
        // Only 0, 1 and -1 have powers that fit beyond the 32nd.
        Op::Pow => {
            let turns = format!("run_value = 1; run_i = ({b} > 32 -> 32 + {b} % 2 : {b})");
            return format!(
                "{turns}; do :: run_i > 0 -> run_value = run_value * {a}; run_i-- :: else -> break od; {to} = run_value"
            );
        }
        _ => format!("({a} {} {b})", op.symbol()),
    };
    format!("{to} = {value}")
}
