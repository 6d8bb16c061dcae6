//! `use A if condition else B as m;`

use crate::support::regc;
use serde_json::{Value as Json, json};

const LEAF: &str = "type Tree = bit; fn tree() -> Tree { 1 }";
const NODE: &str = r#"
    param depth: 1..=100 = 1;
    use "node.regp"(depth = depth - 1) if depth > 1 else "leaf.regp" as below;
    type Tree = [below.Tree; 1];
    fn tree() -> Tree { [below.tree()] }
"#;

/// Runs a program that decides `m.tree()`, given what stands between `use` and `as m`.
fn run(import: &str, files: &[(&str, &str)], status: i32) -> Json {
    let folder = tempfile::tempdir().unwrap();
    let main = format!("processes 1; use {import} as m; process() -> m.Tree {{ decide m.tree(); }}");
    for (name, text) in [("main", &*main), ("leaf", LEAF), ("node", NODE)].iter().chain(files) {
        std::fs::write(folder.path().join(format!("{name}.regp")), text).unwrap();
    }
    regc("run main.regp --runs 2").within(folder.path()).json(status)
}

fn decision(import: &str, files: &[(&str, &str)]) -> Json {
    run(import, files, 0)["outcomes"][0]["outputs"][0].clone()
}

fn codes(import: &str, files: &[(&str, &str)]) -> Vec<Json> {
    run(import, files, 1)["diagnostics"].as_array().unwrap().iter().map(|d| d["code"].clone()).collect()
}

#[test]
fn only_the_chosen_file_is_read() {
    assert_eq!(decision(r#""leaf.regp" if 1 < 2 else "absent.regp"(k = 1 / 0)"#, &[]), json!(1));
    assert_eq!(decision(r#""absent.regp" if 1 > 2 else "node.regp""#, &[]), json!([1]));
}

#[test]
fn a_file_may_use_itself_under_a_condition() {
    assert_eq!(decision(r#""node.regp"(depth = 3)"#, &[]), json!([[[1]]]));
}

#[test]
fn one_condition_is_enough_for_a_longer_cycle() {
    let outer = NODE.replace("node.regp", "inner.regp");
    let inner = r#"param depth: u8 = 1; use "outer.regp"(depth = depth) as m;
        type Tree = m.Tree; fn tree() -> Tree { m.tree() }"#;
    assert_eq!(
        decision(r#""outer.regp"(depth = 3)"#, &[("outer", &outer), ("inner", inner)]),
        json!([[[1]]])
    );
}

#[test]
fn a_cycle_without_a_condition_is_refused_even_below_one() {
    let files = [("cycle", r#"use "cycle.regp" as m; type Tree = bit; fn tree() -> Tree { 1 }"#)];
    assert_eq!(codes(r#""cycle.regp" if true else "leaf.regp""#, &files), ["E0203"]);
}

#[test]
fn a_condition_that_never_ends_the_chain_meets_the_limit() {
    let endless = NODE.replace("depth - 1", "depth");
    assert_eq!(codes(r#""node.regp"(depth = 2)"#, &[("node", &endless)]), ["E0404"]);
}

#[test]
fn the_condition_is_a_constant_truth_value() {
    assert_eq!(codes(r#""leaf.regp" if 1 else "leaf.regp""#, &[]), ["E0301"]);
    assert_eq!(codes(r#""leaf.regp" if me == 0 else "leaf.regp""#, &[]), ["E0401"]);
    assert_eq!(codes(r#""leaf.regp" if len(m.tree()) > 0 else "leaf.regp""#, &[]), ["E0203"]);
}
