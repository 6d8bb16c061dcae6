//! What a violation looks like, and how small it is made.

use crate::support::regc;
use crate::untimed;
use serde_json::json;

fn shown(arguments: &str) -> String {
    untimed(&regc(&format!("verify {arguments}")).within("tests/cases/verify").text(1))
}

#[test]
fn each_kind_of_violation_is_explained() {
    insta::assert_snapshot!("ensure", shown("consensus_attempt.regp"));
    insta::assert_snapshot!("invariant", shown("peterson.regp -p turn_first=true --shortest"));
    insta::assert_snapshot!("initial_state", shown("bad_start.regp"));
    insta::assert_snapshot!("fault", shown("faults.regp -p which=1"));
    insta::assert_snapshot!("assert", shown("faults.regp -p which=7"));
    insta::assert_snapshot!("folded", shown("deep_bug.regp"));
    insta::assert_snapshot!("steps", shown("labelling.regp -p allowed=2"));
    insta::assert_snapshot!("crash", shown("quorum.regp -p wait_for=3"));
    insta::assert_snapshot!("deadlock", shown("helping.regp -p helps=false"));
}

#[test]
fn the_witness_is_that_of_the_false_fold() {
    let source = "processes 3; process() -> u4 { decide 4 * me; }
        ensure near: all(output[i] < 9 for i in decided) && !any(output[a] - output[b] == 8 for a in decided for b in decided);";
    assert_eq!(
        regc("run - --schedule 0,1,2").stdin(source).json(1)["violation"]["where"],
        json!({ "a": 2, "b": 0 })
    );
}

#[test]
fn a_failure_to_terminate_has_a_prefix_a_loop_and_crashes() {
    let violation = &regc("verify tests/cases/verify/quorum.regp -p t=2").json(1)["violation"];
    assert_eq!((&violation["property"], &violation["loop"]), (&json!("termination"), &json!(1)));
    assert_eq!(
        (violation["schedule"].as_array().unwrap().len(), violation["crashed"].as_array().unwrap().len()),
        (2, 2)
    );
}

#[test]
fn a_budget_on_a_process_that_can_wait_is_exceeded() {
    let source = "processes 2; crashes 0; budget 40 steps; register R[pid]: bit = 0;
        process() { R[me].write(1); while R[1 - me].read() == 0 {} }";
    let report = regc("verify -").stdin(source).json(1);
    assert_eq!(
        (&report["violation"]["property"], report["violation"]["schedule"].as_array().unwrap().len()),
        (&json!("steps"), 41)
    );
}

#[test]
fn runs_are_shrunk_to_few_steps_and_switches() {
    let source = "processes 4; crashes 0; register R[pid]: u8 = 0;
        process[0..3]() { for i in 1..=30 { R[me].write(i); } }
        process[3]() { loop { assert R[0].read() < 10 || R[1].read() < 10; } }";
    for seed in 1..=5 {
        let report = regc(&format!("run - --seed {seed}")).stdin(source).json(1);
        let schedule = report["violation"]["schedule"].as_array().unwrap();
        assert_eq!(schedule.len(), 22, "seed {seed}");
        assert_eq!(schedule.windows(2).filter(|pair| pair[0] != pair[1]).count(), 2, "seed {seed}");
    }
}

#[test]
fn the_shortest_counterexample_may_be_on_a_later_input() {
    let source = "processes 1; process(x: u3) { for _ in 0..abs(x - 5) + 2 { pause; } assert false; }";
    let violation = &regc("verify - --shortest").stdin(source).json(1)["violation"];
    assert_eq!((&violation["inputs"], &violation["schedule"]), (&json!([5]), &json!([0, 0])));
}

#[test]
fn a_counterexample_is_found_when_its_levels_do_not_all_fit_in_memory() {
    let source = "processes 2; register R[pid]: u10 = 0;
        process() { for i in 0..400 { R[me].write(i); } } invariant apart: R[0] + R[1] < 798;";
    let report = regc("verify - --no-reduce --max-memory 600KiB").stdin(source).json(1);
    assert_eq!(report["violation"]["schedule"].as_array().unwrap().len(), 800);
}
