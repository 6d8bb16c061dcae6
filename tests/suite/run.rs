//! `regc run`

use crate::support::regc;
use serde_json::{Value as Json, json};
use std::collections::BTreeSet;

const ADVERSARIES: [&str; 5] = ["random", "round-robin", "bursts", "pct", "solo"];

fn each(report: &Json, key: &str) -> BTreeSet<String> {
    report["outcomes"].as_array().unwrap().iter().map(|outcome| outcome[key].to_string()).collect()
}

#[test]
fn algorithm_1_shows_exactly_its_twenty_outcomes() {
    let report = regc("run std.approx_one_bit --adversary random --crashes 0 --runs 200000 --seed 1").json(0);
    // Inputs (0, 1) give the edges of the path 0, 1, ..., 9, with process 0 at the even ends.
    let edges = (0..9).map(|low| if low % 2 == 0 { [low, low + 1] } else { [low + 1, low] });
    let mixed = edges.flat_map(|[a, b]| [json!([[0, 1], [a, b]]), json!([[1, 0], [b, a]])]);
    let wanted: BTreeSet<_> = mixed
        .chain([json!([[0, 0], [0, 0]]), json!([[1, 1], [9, 9]])])
        .map(|pair| pair.to_string())
        .collect();
    let outcomes = report["outcomes"].as_array().unwrap();
    assert_eq!(
        outcomes
            .iter()
            .map(|outcome| json!([outcome["inputs"], outcome["outputs"]]).to_string())
            .collect::<BTreeSet<_>>(),
        wanted
    );
    assert_eq!(outcomes.iter().map(|outcome| outcome["count"].as_u64().unwrap()).sum::<u64>(), 200_000);
    assert_eq!(report["engine"], "jit");
}

#[test]
fn one_run_is_a_table_and_many_are_a_histogram() {
    insta::assert_snapshot!(regc("run std.approx_one_bit -p k=1 --runs 300 --seed 3 --inputs 0,1").text(0));
    let source = "enum Way { left, right } struct Cell { way: Way, n: u2 }
        processes 2;
        iterated(1) register M[pid]: Cell? = none;
        multiwriter register X[2]: u2 = 0;
        local busy: bool = false;
        process(x: bit) -> u2 {
            let view = M.immediate_snapshot(Cell { way: Way.left, n: x });
            X[0].compare_and_swap(0, 1 + me);
            busy = true;
            X[1].swap(choose(0..4));
            decide X.collect()[0] then { pause; }
        }";
    insta::assert_snapshot!(
        regc("run - --seed 2 --inputs 0,1 --schedule 0+1,1,0,0,0,0,0,1").stdin(source).text(0)
    );
}

#[test]
fn the_seed_fixes_the_result_of_every_adversary() {
    for adversary in ADVERSARIES {
        let run = |flags: &str| {
            let mut report = regc(&format!(
                "run tests/cases/verify/quorum.regp --adversary {adversary} --runs 3000 {flags}"
            ))
            .json(0);
            report["engine"].take();
            report
        };
        let first = run("--jobs 1");
        assert_eq!(first, run(&format!("--seed {} --jobs 8 --engine interp", first["seed"])), "{adversary}");
    }
}

#[test]
fn every_adversary_moves_on_from_a_waiting_process() {
    let counting = "processes 3; crashes 0; register R[pid]: bool = false;
        process() { var tries: u63 = 0; R[me].write(true); while !R[(me + 1) % 3].read() { tries += 1; } }";
    for adversary in ADVERSARIES {
        for file in ["tests/cases/verify/peterson.regp", "tests/cases/verify/helping.regp", "-"] {
            let report =
                regc(&format!("run {file} --adversary {adversary} --runs 200 --seed 1 --max-steps 2000"))
                    .stdin(counting)
                    .json(0);
            assert_eq!(report["runs"], 200);
        }
    }
}

#[test]
fn adversaries_have_their_character() {
    let outputs = |flags: &str| {
        each(
            &regc(&format!("run std.approx_one_bit -p k=50 --inputs 0,1 --crashes 0 --seed 1 {flags}"))
                .json(0),
            "outputs",
        )
    };
    assert_eq!(outputs("--adversary solo"), ["[0,1]", "[100,101]"].map(String::from).into());
    assert_eq!(outputs("--adversary round-robin"), ["[50,51]".to_owned()].into());
    assert!(outputs("--adversary random").len() < 30);
    assert!(outputs("--adversary bursts").len() > 90);
}

#[test]
fn pct_finds_a_bug_that_needs_one_long_delay() {
    let source = "processes 2; crashes 0; register R[pid]: u8 = 0;
        process[0]() { for i in 1..=100 { R[me].write(i); } }
        process[1]() { assert R[0].read() != 90; }";
    regc("run - --adversary random --seed 1").stdin(source).json(0);
    assert_eq!(
        regc("run - --adversary pct --depth 2 --seed 1").stdin(source).json(1)["violation"]["property"],
        "assert"
    );
}

#[test]
fn crashes_stay_within_the_bound() {
    let source = "processes 3; crashes 1; process() { pause; pause; }";
    let crashed =
        |flags: &str| each(&regc(&format!("run - --seed 1 {flags}")).stdin(source).json(0), "crashed");
    assert_eq!(crashed(""), ["[]", "[0]", "[1]", "[2]"].map(String::from).into());
    assert_eq!(crashed("--crashes 0").len(), 1);
    assert_eq!(crashed("--adversary round-robin").len(), 1);
    assert_eq!(crashed("--crashes 2").len(), 7);
    regc("run - --crashes 3").stdin(source).json(2);
}

#[test]
fn random_runs_reach_every_view() {
    for (how, views) in [13, 19, 25].into_iter().enumerate() {
        let report = regc(&format!(
            "run tests/cases/verify/views.regp -p how={how} --crashes 0 --runs 200000 --seed 1"
        ))
        .json(0);
        assert_eq!(each(&report, "outputs").len(), views);
    }
}

#[test]
fn a_run_that_does_not_end_is_incomplete_unless_it_never_should() {
    let stuck = regc("run tests/cases/verify/helping.regp -p helps=false --max-steps 50 --runs 10").json(3);
    assert_eq!(
        (&stuck["verdict"], &stuck["steps"], &stuck["outcomes"]),
        (&json!("incomplete"), &json!(500), &json!([]))
    );
    let forever = regc("run benches/protocols/filter.regp --max-steps 50 --runs 10").json(0);
    assert_eq!(forever["steps"], 500);
}

#[test]
fn inputs_obey_require_however_rare_they_are() {
    let source = |condition: &str| format!("processes 2; process(x: u10) {{}} require {condition};");
    let inputs =
        |condition| each(&regc("run - --seed 1 --runs 200").stdin(&source(condition)).json(0), "inputs");
    assert_eq!(inputs("input[0] == 77 && input[1] == 1000"), ["[77,1000]".to_owned()].into());
    assert!(
        inputs("input[0] < input[1]")
            .iter()
            .all(|pair| serde_json::from_str::<[u32; 2]>(pair).unwrap().is_sorted())
    );
    for command in ["run", "verify"] {
        assert!(regc(command).arg("-").stdin(&source("false")).text(1).contains("no input vector satisfies"));
        assert!(
            regc(command)
                .arg("-")
                .arg("--inputs=2,1")
                .stdin(&source("input[0] < input[1]"))
                .text(2)
                .contains("not legal")
        );
    }
}

#[test]
fn inputs_are_read_as_people_type_them() {
    let source = "enum E { a, b } processes 3; process[0..2](x: (E, (-9..=9)?)) {} process[2]() {}";
    for text in ["(a, -1), (E.b, none)", "[(a,-1),(b,null),none]", "[[a, -1], [b, none]]"] {
        let report = regc("run - --runs 1 --inputs").arg(text).stdin(source).json(0);
        assert_eq!(report["outcomes"][0]["inputs"], json!([["a", -1], ["b", null], null]), "{text}");
    }
    assert!(
        regc("run std.approx_one_bit --inputs 0,2")
            .text(2)
            .contains("process 1 must be an integer from 0 to 1")
    );
    assert!(regc("run std.approx_one_bit --inputs 0").text(2).contains("it has 1 value, and 2 are wanted"));
}

#[test]
fn a_schedule_is_followed_exactly() {
    let solo = regc("run std.approx_one_bit --inputs 1,0 --schedule 0,0,0,0,0").json(0);
    assert_eq!(
        solo["outcomes"],
        json!([{ "inputs": [1, 0], "outputs": [9, null], "crashed": [1], "count": 1 }])
    );
    let joint = regc("run tests/cases/verify/views.regp --schedule 0+2,1").json(0);
    assert_eq!(
        joint["outcomes"][0]["outputs"],
        json!([[true, false, true], [true, true, true], [true, false, true]])
    );
    let refusals = [
        ("0,0,0,0,0,0", "step 6 does not apply: process 0 has already ended"),
        ("0+1", "not at an immediate snapshot"),
        ("0,2", "step 2 is `2`"),
        ("0,,1", "step 2"),
    ];
    for (schedule, why) in refusals {
        assert!(regc("run std.approx_one_bit --schedule").arg(schedule).text(2).contains(why), "{schedule}");
    }
}

#[test]
fn the_step_budget_is_held_in_runs() {
    let violation = &regc("run tests/cases/verify/labelling.regp -p allowed=2 --seed 1").json(1)["violation"];
    assert_eq!(
        (&violation["property"], violation["schedule"].as_array().unwrap().len()),
        (&json!("steps"), 3)
    );
}
