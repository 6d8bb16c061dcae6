//! Algorithm 2 on tasks given as tables.

use crate::harness::{Source, verified};
use serde_json::json;

/// The arguments for a task with binary inputs, where a process that runs alone decides `solo(x)`.
pub fn task(outputs: usize, solo: [usize; 2], legal: impl Fn([usize; 2], [usize; 2]) -> bool) -> String {
    let graph = |x| -> Vec<Vec<_>> {
        (0..outputs).map(|y0| (0..outputs).map(|y1| legal(x, [y0, y1])).collect()).collect()
    };
    let table = json!([0, 1].map(|x0| [0, 1].map(|x1| graph([x0, x1]))));
    format!("-p inputs=2 -p outputs={outputs} -p legal={table} -p solo={}", json!([solo, solo]))
}

fn universal() -> Source {
    Source::library("universal_two_process")
}

#[test]
fn meeting_on_a_ring_takes_three_bits() {
    for nodes in [1, 6, 13] {
        let program = verified(&format!("std.universal_two_process -p inputs={nodes}"));
        assert_eq!(program.bits(), 3);
        for (x0, x1) in (0..nodes).flat_map(|x0| (0..nodes).map(move |x1| (x0, x1))) {
            let edges = program.edges(json!([x0, x1]));
            assert!(edges.iter().any(|y| y[0] == x0) && edges.iter().any(|y| y[1] == x1));
            for [y0, y1] in edges {
                assert!([0, 1, nodes - 1].contains(&y0.abs_diff(y1)));
                assert!(x0 != x1 || (y0, y1) == (x0, x1));
            }
        }
    }
}

#[test]
fn longer_paths_are_padded() {
    assert_eq!(verified("std.universal_two_process -p L=9").steps(), 14);
}

#[test]
fn renaming() {
    universal().verified(&task(3, [0, 0], |_, y| y[0] != y[1]));
}

/// No one set of outputs is connected for every input, as Lemma 5.7 asks.
#[test]
fn a_task_that_the_papers_condition_rejects() {
    universal().verified(&task(2, [0, 1], |x, y| y == x || (x, y) == ([0, 0], [1, 1])));
}

#[test]
fn an_input_with_no_legal_output_does_not_occur() {
    let program = universal().verified(&task(2, [0, 1], |x, y| x[0] == x[1] && y == x));
    assert_eq!(program.outcomes().len(), 2);
}

#[test]
fn tables_that_cannot_work_are_refused_with_the_reason() {
    let consensus = task(2, [0, 1], |x, y| y[0] == y[1] && x.contains(&y[0]));
    for (arguments, reason) in [
        (&*consensus, "no path of legal outputs"),
        ("-p L=4", "L must be odd"),
        ("-p inputs=16 -p L=3", "L is too small"),
    ] {
        let report = universal().refused(arguments);
        assert!(report["diagnostics"][0]["message"].as_str().unwrap().contains(reason), "{report}");
    }
}
