//! Deep and long input. Exponential or quadratic work would keep these tests from ending.

use regc_grammar::{MAX_DEPTH, MAX_NESTING, SyntaxErrorKind};

use crate::parse;

/// The kinds of the errors in `text`, parsed on the stack that callers provide.
fn kinds(text: String) -> Vec<SyntaxErrorKind> {
    let run = move || parse(&text).err().unwrap_or_default().iter().map(|error| error.kind).collect();
    std::thread::Builder::new().stack_size(1 << 30).spawn(run).unwrap().join().unwrap()
}

/// Each shape is the start of an item, what repeats before a name, and what repeats after it.
fn nest((start, before, after): (&str, &str, &str), times: usize) -> String {
    format!("{start} {}x{};", before.repeat(times), after.repeat(times))
}

#[test]
fn brackets_nest_up_to_the_limit() {
    let shapes = [
        ("require", "(", ")"),
        ("require", "(", ", 1)"),
        ("require", "[", "; 1]"),
        ("require", "f(", ")"),
        ("require", "all(", " for i in pid)"),
        ("require", "S { a: ", "}"),
        ("require", "if c { ", "}"),
        ("require", "if c { y = ", "; }"),
        ("require", "x as (", "..1)"),
        ("type T =", "(", ")?"),
        ("type T =", "[", "; 1]"),
    ];
    for shape in shapes {
        assert_eq!(kinds(nest(shape, MAX_NESTING)), [], "{shape:?}");
        assert_eq!(kinds(nest(shape, MAX_NESTING + 1)), [SyntaxErrorKind::TooDeep], "{shape:?}");
        let broken = nest(shape, MAX_NESTING).replace("x", "x x");
        assert_eq!(kinds(broken), [SyntaxErrorKind::Unexpected], "{shape:?}");
    }
}

#[test]
fn chains_grow_up_to_the_limit() {
    let shapes = [
        ("require", "", " + 1"),
        ("require", "2 ** ", ""),
        ("require", "a implies ", ""),
        ("require", "!", ""),
        ("require", "", ".f"),
        ("require", "", " as T"),
        ("require", "if ", " { 1 }"),
        ("type T =", "", "?"),
    ];
    for shape in shapes {
        assert_eq!(kinds(nest(shape, MAX_DEPTH - 1)), [], "{shape:?}");
        assert_eq!(kinds(nest(shape, MAX_DEPTH)), [SyntaxErrorKind::TooDeep], "{shape:?}");
        assert_eq!(kinds(nest(shape, 5 * MAX_DEPTH)), [SyntaxErrorKind::TooDeep], "{shape:?}");
    }
}

#[test]
fn else_if_and_chains_within_chains_count_towards_depth() {
    let ladder = |rungs: usize| format!("require {}{{ 0 }};", "if c { 1 } else ".repeat(rungs));
    assert_eq!(kinds(ladder(MAX_DEPTH - 1)), []);
    assert_eq!(kinds(ladder(MAX_DEPTH)), [SyntaxErrorKind::TooDeep]);
    let terms = " + 1".repeat(MAX_DEPTH / 2);
    assert_eq!(kinds(format!("require f(x{terms}){terms};")), [SyntaxErrorKind::TooDeep]);
}

#[test]
fn long_programs_parse() {
    assert_eq!(kinds(format!("process() {{\n{}}}", "let x = R[me].read() + 1; // c\n".repeat(100_000))), []);
}

#[test]
fn errors_stop_at_twenty() {
    for line in ["let x = ;\n", "x ≤ 1;", "x y;", "f(x;"] {
        assert!(
            (1..=20).contains(&kinds(format!("process() {{\n{}}}", line.repeat(50_000))).len()),
            "{line}"
        );
    }
    assert_eq!(kinds(format!("process() {{ {} }}", "x ".repeat(100_000))).len(), 1);
}
