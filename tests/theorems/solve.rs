use crate::support::regc;
use crate::{fixture, refusal, says, written};
use serde_json::json;

/// Both constructions must write a protocol that holds, within its bits.
#[track_caller]
fn solved(task: &str, source: &str) {
    for (construction, bits) in [("one-bit", 1), ("paper", 3)] {
        let report = regc(&format!("solve {task} --construction {construction}")).stdin(source).json(0);
        assert_eq!(report["solvable"], true);
        let verified = regc("verify -").stdin(report["text"].as_str().unwrap()).json(0);
        assert_eq!((&verified["verdict"], &verified["bits_per_process"]), (&json!("holds"), &json!(bits)));
    }
}

#[test]
fn task_files_are_solvable_as_they_say() {
    let folders = ["tests/cases/tasks", "tests/theorems/fixtures"];
    let mut count = 0;
    for path in folders
        .iter()
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path())
    {
        match std::fs::read_to_string(&path).unwrap().lines().next() {
            Some("// solvable: true") => solved(path.to_str().unwrap(), ""),
            Some("// solvable: false") => assert_eq!(regc("solve").arg(&path).json(1)["solvable"], false),
            _ => continue,
        }
        count += 1;
    }
    assert_eq!(count, 8);
}

#[test]
fn library_tasks_take_parameters() {
    for task in [
        "approximate_agreement -p k=27",
        "renaming",
        "immediate_snapshot -p n=2",
        "iterated_collect",
        "set_agreement -p n=2",
    ] {
        solved(&format!("std.tasks.{task}"), "");
    }
    for task in ["consensus -p T=0..3", "renaming -p names=2", "set_agreement -p n=2 -p k=1"] {
        assert_eq!(regc(&format!("solve std.tasks.{task}")).json(1)["solvable"], false, "{task}");
    }
}

/// The crate's own test decides all 50,625. These go through the compiler, and their protocols through `verify`.
#[test]
fn a_sample_of_the_binary_tasks_agrees_with_brute_force() {
    let mut solvable = 0;
    for task in (0..50_625u32).step_by(617) {
        let sets = [0, 1, 2, 3].map(|pair| task / 15u32.pow(pair) % 15 + 1);
        let source = format!(
            "processes 2; task(bit) -> bit; const SETS = {sets:?};
             ensure legal: any(SETS[2 * input[0] + input[1]] >> y & 1 == 1 && all(output[i] == y >> 1 - i & 1 for i in decided) for y in 0..4);"
        );
        let joined =
            |set: u32, y0: u32, y1: u32| set >> (2 * y0 + y1) & 1 == 1 || set | 1 << (2 * y0 + y1) == 15;
        if (0..16).any(|solo| {
            (0..4).all(|pair| joined(sets[pair], solo >> (pair / 2) & 1, solo >> (2 + pair % 2) & 1))
        }) {
            solved("-", &source);
            solvable += 1;
        } else {
            assert_eq!(regc("solve -").stdin(&source).json(1)["solvable"], false);
        }
    }
    assert!((40..80).contains(&solvable));
}

#[test]
fn the_protocol_keeps_the_properties_and_the_crash_bound() {
    let text = written(&format!("solve {}", fixture("structured.regp")));
    says(
        &text,
        &["require input[0] != input[1];", "ensure kept:", "ensure kept_2:", "crashes 1;", "budget 1 bit;"],
    );
    let broken = text.replace("decide solo(x);", "decide (Colour.red, 0);");
    assert_eq!(regc("verify -").stdin(&broken).json(1)["violation"]["property"], "kept");
    insta::assert_snapshot!(written("solve tests/cases/tasks/renaming.regp"));
}

#[test]
fn an_unsolvable_task_gets_a_least_set_of_inputs() {
    let report = regc(&format!("solve {}", fixture("odd_cycle.regp"))).json(1);
    assert_eq!(report["conflict"].as_array().unwrap().len(), 10);
    assert_eq!(
        report["conflict"][1],
        json!({ "inputs": [0, 1], "alone": [[0, 1], [0, 1]], "joined": [[[0], [1]], [[1], [0]]] })
    );
    insta::assert_snapshot!(regc(&format!("solve {}", fixture("odd_cycle.regp"))).text(1));
    let report = regc(&format!("solve {} -p size=50 -p parity=true", fixture("meeting.regp"))).json(1);
    assert_eq!(report["conflict"], json!([{ "inputs": [0, 1], "alone": [[0], [1]], "joined": [] }]));
}

#[test]
fn fifty_inputs_and_outputs_are_solved() {
    let text = written(&format!("solve {} -p size=50", fixture("meeting.regp")));
    assert_eq!(regc("verify - --inputs 0,49").stdin(&text).json(0)["verdict"], "holds");
}

#[test]
fn a_first_decision_is_held_to_the_properties_too() {
    // Any pair is legal but for what the first to decide may say, which here leaves nothing.
    let task = "processes 2; task(bit) -> bit; ensure first: count(true for _ in decided) == 2 || count(true for _ in started) == 1;";
    let report = regc("solve -").stdin(task).json(1);
    assert_eq!((&report["solvable"], &report["certain"]), (&json!(false), &json!(false)));
    says(&regc("solve -").stdin(task).text(1), &["in the paper's model"]);
    assert_eq!(regc("solve std.tasks.consensus").json(1)["certain"], true);
    // The first to decide must say whether the other has started, which a last read can tell.
    let task = "processes 2; task() -> bool;
        ensure first: count(true for _ in decided) == 2 || all(output[i] == started[1 - i] for i in decided);";
    let text = regc("solve -").stdin(task).json(0)["text"].as_str().unwrap().to_owned();
    assert_eq!(regc("verify -").stdin(&text).json(0)["verdict"], "holds");
    says(&refusal("solve - --construction paper", task, 1), &["solvable", "--construction one-bit"]);
}

#[test]
fn a_fault_in_a_property_is_named() {
    let text =
        regc("solve -").stdin("processes 2; task(bit) -> bit; ensure same: output[0] == output[1];").text(1);
    says(&text, &["unsolvable", "process 1 has not decided", "<stdin>:1:58"]);
    says(
        &refusal("solve -", "processes 2; task(bit) -> bit; require 1 / input[0] == 1;", 1),
        &["inputs 0, 0", "division by zero"],
    );
}

#[test]
fn what_does_not_apply_is_refused() {
    says(&refusal("solve std.tasks.consensus -p n=3", "", 1), &["two processes", "has 3", "Theorem 1.1"]);
    says(&refusal("solve std.approx_one_bit", "", 1), &["needs a task"]);
    says(&refusal("solve -", "processes 2; task(bit) -> bit; require false;", 1), &["no input vector"]);
    says(&refusal("solve -", "processes 2; task(u32) -> bit;", 3), &["4,294,967,296 inputs", "4,096"]);
    says(&refusal("solve -", "processes 2; task(bit) -> u20;", 3), &["pair of outputs", "10,000,000,000"]);
    says(&refusal("solve std.tasks.consensus", "", 1), &["unsolvable"]);
    let path = "tests/cases/tasks/renaming.regp";
    says(&regc(&format!("solve {path} -o {path}")).text(2), &["would overwrite"]);
}
