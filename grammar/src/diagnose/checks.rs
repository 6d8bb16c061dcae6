//! The rules that the grammar leaves unchecked, because a parse that accepts their breach words it better.

use super::habits;
use crate::error::MAX_ERRORS;
use crate::tree::{Node, Rule, is_reserved};
use crate::{Span, SyntaxError, SyntaxErrorKind, literal};

pub(super) const RANGES: &str = "a range stands as a type, after `in`, or in `choose(a..b)`";

/// The errors of a node itself, not of the nodes within it.
pub(super) fn check(node: &Node) -> Vec<SyntaxError> {
    match node.rule() {
        Rule::expr => expression(node),
        Rule::name if node.text() != "_" && is_reserved(node.text()) => {
            vec![reserved_name(node.text(), node.span())]
        }
        Rule::foreign_assign
        | Rule::foreign_elif
        | Rule::foreign_for
        | Rule::foreign_mut
        | Rule::foreign_not
        | Rule::foreign_operator => vec![habits::foreign(node)],
        _ => Vec::new(),
    }
}

pub(super) fn reserved_name(word: &str, span: Span) -> SyntaxError {
    SyntaxError::unexpected(span, format!("`{word}` is a reserved word, and cannot be a name"), "reserved")
        .help(format!("choose another name, such as `{word}_`"))
}

fn expression(node: &Node) -> Vec<SyntaxError> {
    let parts: Vec<_> = node.children().collect();
    let errors = (0..parts.len()).filter_map(|at| match parts[at].rule() {
        Rule::integer => number(&parts, at),
        Rule::call => call(&parts[at - 1], &parts[at]),
        Rule::unwrap => strict_inequality(&parts[at - 1..]),
        _ => None,
    });
    errors.take(MAX_ERRORS).chain(chained_comparison(&parts)).collect()
}

fn number(parts: &[Node], at: usize) -> Option<SyntaxError> {
    if let Some(fraction) =
        parts.get(at + 1).filter(|next| next.rule() == Rule::field && next.has(Rule::position))
    {
        let span = parts[at].span().to(fraction.span());
        let error = SyntaxError::new(SyntaxErrorKind::Literal, span, "there are only integers", "a fraction");
        return Some(error.help("scale by a constant, so that `m` stands for `m / ONE`"));
    }
    let is_minimum = at > 0 && literal::starts_with_minimum(&parts[at - 1..]);
    literal::integer(&parts[at]).err().filter(|_| !is_minimum).map(|error| *error)
}

fn call(callee: &Node, arguments: &Node) -> Option<SyntaxError> {
    let is_name = callee.rule() == Rule::variable;
    if arguments.has_range() && !(is_name && callee.text() == "choose") {
        let span = arguments.nth(0).span().to(arguments.nth(2).span());
        return Some(
            SyntaxError::unexpected(span, "a range is not a value", "not allowed here").help(RANGES),
        );
    }
    let keyword = arguments.find(Rule::clauses).filter(|_| !is_name)?.nth(0).nth(0);
    let error =
        SyntaxError::unexpected(keyword.span(), "only a fold takes `for` clauses", "not allowed here");
    Some(
        error.help(
            "the folds are `all`, `any`, `count`, `sum`, `min` and `max`; `[e for i in pid]` is an array",
        ),
    )
}

/// `a !== b` would read as `a! == b`, the opposite of what it means elsewhere.
fn strict_inequality(parts: &[Node]) -> Option<SyntaxError> {
    let [operand, bang, operator, ..] = parts else { return None };
    let (before, after) = (operand.span().end < bang.span().start, bang.span().end < operator.span().start);
    (before && !after && operator.text() == "==").then(|| {
        let advice = "write `a != b`, or `a! == b` to compare the value in an option";
        SyntaxError::foreign(bang.span().to(operator.span()), "!==", advice)
    })
}

fn chained_comparison(parts: &[Node]) -> Option<SyntaxError> {
    let mut earlier = None;
    for part in parts.iter().filter(|part| matches!(part.rule(), Rule::operator | Rule::foreign_operator)) {
        match part.text() {
            "==" | "!=" | "<" | "<=" | ">" | ">=" => {
                if let Some(first) = earlier.replace(part) {
                    return Some(chain(first, part));
                }
            }
            "&&" | "||" | "implies" => earlier = None,
            _ if part.rule() == Rule::foreign_operator => earlier = None,
            _ => {}
        }
    }
    None
}

fn chain(first: &Node, second: &Node) -> SyntaxError {
    SyntaxError::unexpected(second.span(), "comparisons do not chain", "a second comparison")
        .related(first.span(), "the first")
        .help(format!("write `a {} b && b {} c`, or use parentheses", first.text(), second.text()))
}
