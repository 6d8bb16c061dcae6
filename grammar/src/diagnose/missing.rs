//! Words the errors for what is absent.

use super::place::Place;
use crate::tree::{Node, Rule, is_reserved};
use crate::{Span, SyntaxError};

const TYPES: &str = "types look like `bool`, `u8`, `0..=k`, `T?`, `[T; n]` and `(T, U)`";

pub(super) fn is_missing(rule: Rule) -> bool {
    expectation(rule).is_some()
}

/// What a `missing_*` rule stands for, and an example of it. Where the example is empty, the context gives one.
fn expectation(rule: Rule) -> Option<(&'static str, &'static str)> {
    Some(match rule {
        Rule::missing_alias => ("`as` and a name", "name the instance: `use std.name(k = 3) as m;`"),
        Rule::missing_annotation => ("`:` and a type", ""),
        Rule::missing_block => ("`{`", "a body stands between braces, even a single statement"),
        Rule::missing_brace | Rule::missing_closer => ("a closing bracket", ""),
        Rule::missing_cast_type => ("the name of a type", "put a range in parentheses: `x as (0..=k)`"),
        Rule::missing_equals => ("`=`", ""),
        Rule::missing_expr => ("an expression", ""),
        Rule::missing_fallback => {
            ("`else` and another file", "write `use \"a.regp\" if k > 0 else \"b.regp\" as m;`")
        }
        Rule::missing_field => ("a field or an operation after `.`", ""),
        Rule::missing_field_value => ("`:` and a value", "give every field its value: `S { a: 1, b: b }`"),
        Rule::missing_in => ("`in`", "write `for i in 0..n` or `for i in pid`"),
        Rule::missing_length => ("`;` and a length", "an array type is `[T; n]`"),
        Rule::missing_members => ("`{`", ""),
        Rule::missing_message => ("a message in double quotes", "write `assert e, \"message\";`"),
        Rule::missing_name => ("a name", ""),
        Rule::missing_parameters => {
            ("`(`", "a function lists its parameters, even if it has none: `fn f() { }`")
        }
        Rule::missing_property_name => ("a name", ""),
        Rule::missing_range | Rule::missing_type => ("a type", TYPES),
        Rule::missing_register => ("`register`", ""),
        Rule::missing_rounds => ("the number of rounds", "write `iterated(3) register M[pid]: T = e;`"),
        Rule::missing_semicolon => ("`;`", ""),
        Rule::missing_target => ("a library name or a path", "write `std.name` or `\"file.regp\"`"),
        Rule::missing_unit => ("`bits` or `steps`", "write `budget 3 bits;` or `budget 3 steps;`"),
        _ => return None,
    })
}

/// How a construct is written in full.
fn example(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::param => "param k: 1..=9 = 4;",
        Rule::type_param => "param T: type = bit;",
        Rule::constant => "const C = 3;",
        Rule::alias => "type T = 0..=3;",
        Rule::structure | Rule::field_type => "struct S { a: bit, b: bool }",
        Rule::enumeration => "enum E { adopt, commit }",
        Rule::processes => "processes 2;",
        Rule::crashes => "crashes 1;",
        Rule::budget => "budget 3 bits;",
        Rule::register => "register R[pid]: u1 = 0;",
        Rule::local => "local v: bool = false;",
        Rule::parameter => "x: bit",
        Rule::argument => "(k = 3)",
        Rule::let_statement => "let x = 0;",
        _ => return None,
    })
}

pub(super) fn word(place: &Place, node: &Node, parent: &Node) -> SyntaxError {
    let at_end = place.found == ";" || place.ends_line();
    match node.rule() {
        Rule::missing_semicolon => semicolon(place),
        Rule::missing_closer | Rule::missing_brace => unclosed(place, parent),
        Rule::missing_property_name => unnamed_property(place, parent),
        Rule::missing_range => not_a_type(parent),
        Rule::missing_equals if at_end && has_initial_value(parent.rule()) => no_value(place, parent),
        Rule::missing_unit if at_end => {
            SyntaxError::unexpected(parent.nth(1).span(), "this budget has no unit", "bits or steps?")
                .help("write `budget 3 bits;` or `budget 3 steps;`")
        }
        _ => plain(place, node.rule(), parent),
    }
}

fn plain(place: &Place, rule: Rule, parent: &Node) -> SyntaxError {
    let (what, help) = expectation(rule).unwrap_or_default();
    let error = place.expected(what);
    match example(parent.rule()) {
        _ if !help.is_empty() => error.help(help),
        _ if rule == Rule::missing_expr && !place.ends_line() && is_reserved(place.found) => {
            error.help(format!("`{}` cannot be the name of a variable", place.found))
        }
        _ if rule == Rule::missing_expr && place.found.starts_with('"') => {
            error.help("a string is not a value: it stands only as a path or as the message of an `assert`")
        }
        Some(example) => error.help(format!("write it like `{example}`")),
        None => error,
    }
}

fn semicolon(place: &Place) -> SyntaxError {
    match place.found {
        _ if place.ends_line() || place.found == "}" => {
            SyntaxError::unexpected(place.gap(), "missing `;`", "add `;` here")
        }
        ")" | "]" => super::stray::closer(place),
        "{" => place.expected("`;`").help("a struct value names each field: `S { a: 1, b: 2 }`"),
        _ => place.expected("`;`"),
    }
}

fn unclosed(place: &Place, brackets: &Node) -> SyntaxError {
    let (opener, closer) = delimiters(brackets);
    let span = Span::new(brackets.span().file, brackets.start(), brackets.start() + 1);
    let label = match place.found {
        ")" | "]" if !place.ends_line() => format!("expected `{closer}`, found `{}`", place.found),
        _ => format!("expected `{closer}` here"),
    };
    SyntaxError::unclosed(span, &format!("`{opener}`")).related(place.blame(), label)
}

/// The brackets of a node that starts with one.
pub(super) fn delimiters(brackets: &Node) -> (char, char) {
    match brackets.text().chars().next() {
        Some('(') => ('(', ')'),
        Some('[') => ('[', ']'),
        _ => ('{', '}'),
    }
}

fn unnamed_property(place: &Place, item: &Node) -> SyntaxError {
    let keyword = item.nth(0).text();
    SyntaxError::unexpected(
        place.blame(),
        format!("this `{keyword}` has no name"),
        "expected a name and `:` first",
    )
    .help(format!("reports refer to it by name: `{keyword} agreement: condition;`"))
}

fn not_a_type(range: &Node) -> SyntaxError {
    SyntaxError::unexpected(range.nth(0).span(), "expected a type, found an expression", "not a type")
        .help(TYPES)
}

fn has_initial_value(rule: Rule) -> bool {
    matches!(rule, Rule::register | Rule::local | Rule::let_statement | Rule::param | Rule::type_param)
}

fn no_value(place: &Place, declaration: &Node) -> SyntaxError {
    let message = match declaration.rule() {
        Rule::register => "this register has no initial value",
        Rule::param | Rule::type_param => "this parameter has no default",
        _ => "this variable has no initial value",
    };
    SyntaxError::unexpected(place.gap(), message, "add `=` and a value here")
        .help(format!("write it like `{}`", example(declaration.rule()).unwrap_or_default()))
}
