//! The exact wording and place of errors, shown beside their source.

use std::fmt::Write;

use regc_grammar::{Source, Span};

use crate::parse;

fn underline(source: &Source, span: Span, label: &str) -> String {
    let ((line, column), (end_line, end)) = (source.position(span.start), source.position(span.end));
    let marks = "^".repeat(if end_line == line { (end - column).max(1) } else { 1 });
    format!("{line:>3} | {}\n    | {}{marks} {label}\n", source.line(line), " ".repeat(column - 1))
}

fn report(texts: &[&str]) -> String {
    let mut out = String::new();
    for text in texts {
        let source = Source::new("test", *text);
        for error in parse(text).expect_err(text) {
            writeln!(out, "{:?}: {}", error.kind, error.message).unwrap();
            out += &underline(&source, error.span, &error.label);
            out.extend(error.related.map(|(span, label)| underline(&source, span, &label)));
            out.extend(error.help.map(|help| format!("    = {help}\n")));
        }
        out.push('\n');
    }
    out
}

/// Reports on statements that stand in one body, each on its own line.
fn report_body(lines: &[&str]) -> String {
    report(&[&format!("process() {{\n    {}\n}}", lines.join("\n    "))])
}

#[test]
fn items() {
    insta::assert_snapshot!(report(&[
        "processes 2 // two\nbudget 3;\nregster R[pid]: u1 = 0;\nregister S[pid]: u1;\nproces() {\n    pause;\n}",
        "ensure all(x for i in pid);\nparam k = 3;\nuse std.a(k = 1 +) as m;\nuse std.b;\nlet x = 1;",
        "type A = 0..=k?;\ntype B = Option<u8>;\ntype C = u8[3];\ntype D = [u8, 3];\nstruct S { a: bit; b: bit }",
        "multiwriter X: bit = 0;\nfn loop() {}\nprocess(x: bit, y: bit) {}\ndef f() {}\n#define N 3",
    ]));
}

#[test]
fn statements() {
    insta::assert_snapshot!(report_body(&[
        "let a = 1",
        "let b = 2",
        "let in = 3;",
        "let c = loop + 1;",
        "pause = 1;",
        "var d: bit;",
        "if x = 1 { y = ; }",
        "if a < b < c { break }",
        "retrun x;",
        "f(a b);",
        "x = y as 0..3;",
        "x = f(0..3) + m.f(i for i in pid);",
        "x = 1 @ 2;",
        "if let some(v) = o { }",
        "const C = 1;",
        "decide x",
    ]));
}

#[test]
fn literals() {
    insta::assert_snapshot!(report_body(&[
        "x = 9223372036854775808;",
        "x = -9223372036854775808 ** 1;",
        "x = 2k + 0.5;",
        r#"assert x, "a\qb";"#,
    ]));
}

#[test]
fn brackets() {
    insta::assert_snapshot!(report(&[
        "process() {\n    R[me].write(1;\n    x = a[f(1];\n    x = f(1));\n    if (a == b { pause; }\n}",
        "fn f() {\n    if a {\n        pause;\n}\n\nprocess() {\n    x = ;\n}",
        "fn f() {\n    pause;\n\nprocess() {\n}",
        "process() {\n    if a\n        pause;\n    }\n    pause;\n}",
        "process() { pause; } }",
        "process() { assert x, \"oops; }",
        "process() { x = /* oops; }",
    ]));
}

#[test]
fn foreign_notation() {
    insta::assert_snapshot!(report_body(&[
        "x ← a ≤ b ∧ ¬c ≠ ⊥;",
        "assert x, “text”;",
        "x := a mod 2;",
        "if not a and b { } elif c { }",
        "x++;",
        "x *= 2;",
        "let mut x = E::a;",
        "x = a !== b;",
        "x = c ? a : b;",
        "int y = 0;",
        "for (i = 0; i < n; i++) { pause; }",
    ]));
}
