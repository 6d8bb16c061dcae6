//! Each file in `tests/diagnostics` is checked, and what the user sees is kept as a snapshot.

use crate::support::regc;
use crate::{fixtures, header};
use regc_compiler::diagnostic::Code;

fn too_deep() -> String {
    regc("check -")
        .stdin(&format!("processes 1; const C = {}1{};", "(".repeat(100_000), ")".repeat(100_000)))
        .text(1)
}

#[test]
fn every_diagnostic_has_a_snapshot() {
    let mut seen = too_deep();
    insta::assert_snapshot!("too_deep", seen);
    for (path, text) in fixtures("diagnostics") {
        let name = path.rsplit('/').next().unwrap();
        let shown = regc(&format!("check {name} {}", header(&text, "flags").unwrap_or_default()))
            .within("tests/diagnostics")
            .text(1);
        insta::assert_snapshot!(name.trim_end_matches(".regp"), shown);
        seen += &shown;
    }
    let missing: Vec<_> =
        Code::ALL.iter().filter(|code| !seen.contains(&format!("error[{}]", code.as_str()))).collect();
    assert!(missing.is_empty(), "no fixture shows {missing:?}");
}

#[test]
fn every_code_is_explained_by_an_example_that_has_it_and_one_that_does_not() {
    assert_eq!(regc("explain").json(0)["codes"].as_array().unwrap().len(), Code::ALL.len());
    for code in Code::ALL.iter().map(|code| code.as_str()) {
        let entry = regc(&format!("explain {code}")).json(0);
        let [example, corrected] = ["example", "corrected"].map(|key| entry[key].as_str().unwrap());
        let check =
            if example.starts_with("// regc check --strict") { "check --strict -" } else { "check -" };
        let found = regc(check).stdin(example).json(1);
        assert!(
            found["diagnostics"].as_array().unwrap().iter().all(|error| error["code"] == code),
            "{code}: {found}"
        );
        regc(check).stdin(corrected).text(0);
    }
}

#[test]
fn a_code_may_be_typed_loosely() {
    insta::assert_snapshot!("explain", regc("explain e101").text(0));
    assert!(regc("explain E9999").text(2).contains("`regc explain` lists them"));
}

#[test]
fn columns_count_characters_and_odd_line_breaks_do_not_shift_lines() {
    let source = "\u{feff}processes 1; // a\u{c}b\u{2028}c\r\nconst Δε = oops;";
    let diagnostic = &regc("check -").stdin(source).json(1)["diagnostics"][0];
    assert_eq!((&diagnostic["line"], &diagnostic["column"]), (&2.into(), &12.into()));
    assert!(regc("check -").stdin(source).text(1).contains("<stdin>:2:12"));
}

#[test]
fn an_empty_file_and_an_error_at_the_very_end_are_drawn() {
    assert!(regc("check -").text(1).contains("E0501"));
    assert!(regc("check -").stdin("processes 2").text(1).contains("processes 2"));
}
