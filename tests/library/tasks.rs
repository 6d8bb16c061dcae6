//! Each task, with a protocol that solves it and one that breaks each of its properties.

use crate::harness::Source;

/// `body` runs after the process has written its input `x` to `R`.
fn protocol(n: usize, task: &str, input: &str, output: &str, body: &str) -> Source {
    Source(format!(
        "processes {n}; solves std.tasks.{task}; register R[pid]: ({input})? = none;
         process(x: {input}) -> {output} {{ R[me].write(x); {body} }}"
    ))
}

const LEAST_SEEN: &str = "decide min(v! for v in R.snapshot() if v != none);";

#[test]
fn approximate_agreement() {
    let with = |body| protocol(2, "approximate_agreement(k = 2)", "bit", "0..=2", body);
    with("decide if R[1 - me].read() == 1 - x { 1 } else { 2 * x };").verified("");
    assert_eq!(with("decide 2 * x;").violated(""), "agreement");
    assert_eq!(with("decide 1;").violated(""), "validity");
}

#[test]
fn consensus() {
    let with = |body| protocol(2, "consensus", "bit", "bit", body);
    let first = with("decide if let won = X.compare_and_swap(none, x) { won } else { x };");
    first.plus("multiwriter register X: bit? = none;").verified("");
    assert_eq!(with(LEAST_SEEN).violated(""), "agreement");
    assert_eq!(with("decide 0;").violated(""), "validity");
}

#[test]
fn set_agreement() {
    let with = |k, body: &str| protocol(3, &format!("set_agreement(k = {k})"), "0..3", "0..3", body);
    let patient = format!("while count(v != none for v in R.snapshot()) < 2 {{}} {LEAST_SEEN}");
    with(2, &patient).plus("crashes 1;").verified("");
    assert_eq!(with(1, &patient).violated(""), "agreement");
    assert_eq!(with(2, LEAST_SEEN).violated(""), "agreement");
    assert_eq!(with(2, "decide 0;").violated(""), "validity");
}

#[test]
fn renaming() {
    let with = |task, body| protocol(2, task, "0..4", "0..3", body);
    let compare = "decide if let y = R[1 - me].read() { if x < y { 1 } else { 2 } } else { 0 };";
    with("renaming", compare).verified("");
    with("renaming(adaptive = false)", "decide me;").verified("");
    assert_eq!(with("renaming", "decide me;").violated(""), "adaptivity");
    assert_eq!(with("renaming", "decide 0;").violated(""), "uniqueness");
}

#[test]
fn snapshots() {
    let with = |task, body| protocol(3, task, "bit", "[bit?; 3]", body);
    for task in ["snapshot", "immediate_snapshot"] {
        let immediate = with(task, "decide S.immediate_snapshot(x);");
        immediate.plus("register S[pid]: bit? = none;").verified("");
        assert_eq!(with(task, "decide [x; 3];").violated(""), "validity");
        assert_eq!(with(task, "decide [none; 3];").violated(""), "self_inclusion");
        let blind = "decide [if j == me { x } else { none } for j in pid];";
        assert_eq!(with(task, blind).violated(""), "containment");
    }
    with("snapshot", "decide R.snapshot();").verified("");
    assert_eq!(with("immediate_snapshot", "decide R.snapshot();").violated(""), "immediacy");
}

#[test]
fn iterated_collect() {
    let with = |body| protocol(2, "iterated_collect(rounds = 1)", "bit", "[bit?; 2]", body);
    with("decide R.collect();").verified("");
    assert_eq!(with("decide [x; 2];").violated(""), "validity");
    assert_eq!(with("decide [none; 2];").violated(""), "validity");
    assert_eq!(with("decide [if j == me { x } else { none } for j in pid];").violated(""), "consistency");
}

#[test]
fn iterated_collect_looks_into_earlier_rounds() {
    let with = |body| {
        let body = format!("var view = R.collect(); {body} decide S.collect();");
        protocol(2, "iterated_collect", "bit", "[[bit?; 2]?; 2]", &body)
            .plus("register S[pid]: [bit?; 2]? = none;")
    };
    with("S[me].write(view);").verified("");
    assert_eq!(with("view[1 - me] = none; S[me].write(view);").violated(""), "consistency");
    assert_eq!(with("view[me] = 0; S[me].write(view);").violated(""), "validity");
}
