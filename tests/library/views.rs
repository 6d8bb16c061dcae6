//! The figures of Algorithms 3, 4 and 5 and the snapshots, against a model written in Rust.

use crate::harness::{Source, outcome, verified};
use crate::support::regc;
use serde_json::{Value as Json, json};
use std::collections::BTreeSet;

/// For each process, the set of those it sees in one round, as a bit mask.
type Pattern = Vec<u32>;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Model {
    Collect,
    Snapshot,
    Immediate,
}

fn has(set: u32, member: usize) -> bool {
    set >> member & 1 == 1
}

impl Model {
    fn allows(self, sees: &Pattern) -> bool {
        let n = sees.len();
        let within = |i: usize, j: usize| sees[i] & !sees[j] == 0;
        let pairs = || (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
        // In every group, the member that writes last sees the whole group.
        (1..1 << n).all(|group| (0..n).any(|i| has(group, i) && group & !sees[i] == 0))
            && (self < Self::Snapshot || pairs().all(|(i, j)| within(i, j) || within(j, i)))
            && (self < Self::Immediate || pairs().all(|(i, j)| !has(sees[i], j) || within(j, i)))
    }

    fn patterns(self, n: usize) -> Vec<Pattern> {
        let every =
            (0..1u32 << (n * n)).map(|code| (0..n).map(|i| code >> (i * n) & ((1 << n) - 1)).collect());
        every.filter(|sees| self.allows(sees)).collect()
    }

    fn outcomes_from(self, inputs: &[u32], rounds: usize) -> BTreeSet<String> {
        let patterns = self.patterns(inputs.len());
        let mut all = vec![inputs.iter().map(|&x| json!(x)).collect::<Vec<_>>()];
        for _ in 0..rounds {
            all = all.iter().flat_map(|views| patterns.iter().map(|sees| round(views, sees))).collect();
        }
        all.iter().map(|views| outcome(&json!(inputs), &json!(views))).collect()
    }

    fn outcomes(self, n: usize, rounds: usize) -> BTreeSet<String> {
        let inputs = (0..1 << n).map(|bits| (0..n).map(|i| bits >> i & 1).collect::<Vec<_>>());
        inputs.flat_map(|inputs| self.outcomes_from(&inputs, rounds)).collect()
    }
}

fn round(views: &[Json], sees: &Pattern) -> Vec<Json> {
    let view = |set| views.iter().enumerate().map(|(j, view)| json!(has(set, j).then_some(view))).collect();
    sees.iter().copied().map(view).collect()
}

fn one_vector(n: usize) -> (Vec<u32>, String) {
    let inputs = [0, 1, 1, 0][..n].to_vec();
    let listed: Vec<_> = inputs.iter().map(u32::to_string).collect();
    (inputs, format!("-p n={n} --inputs {}", listed.join(",")))
}

/// `counts` are for 2 processes and upwards.
#[track_caller]
fn assert_one_round(program: &str, model: Model, counts: &[usize]) {
    for (n, &count) in (2..).zip(counts) {
        let (inputs, arguments) = one_vector(n);
        let found = verified(&format!("{program} {arguments}")).outcomes();
        assert_eq!(found.len(), count);
        assert_eq!(found, model.outcomes_from(&inputs, 1));
    }
}

#[test]
fn one_immediate_snapshot() {
    assert_one_round("std.iterated_immediate -p rounds=1", Model::Immediate, &[3, 13, 75]);
}

#[test]
fn immediate_snapshot_from_reads_and_writes() {
    assert_one_round("std.immediate_snapshot", Model::Immediate, &[3, 13, 75]);
}

#[test]
fn algorithm_5() {
    assert_one_round("std.immediate_from_collect", Model::Immediate, &[3, 13]);
}

/// Index order is one of the orders of a collect, so the program has at least these outcomes.
#[test]
fn algorithm_5_with_four_processes_that_read_in_index_order() {
    let source = Source::library("immediate_from_collect").with("M.collect()", "[M[j].read() for j in pid]");
    let (inputs, arguments) = one_vector(4);
    let found = source.verified(&arguments).outcomes();
    assert_eq!(found.len(), 75);
    assert_eq!(found, Model::Immediate.outcomes_from(&inputs, 1));
}

#[test]
#[ignore = "takes minutes and several GiB"]
fn algorithm_5_with_four_processes() {
    assert_one_round("std.immediate_from_collect", Model::Immediate, &[3, 13, 75]);
}

#[test]
fn write_and_snapshot() {
    assert_one_round("std.atomic_snapshot", Model::Snapshot, &[3, 19, 207]);
}

#[test]
fn write_and_collect() {
    assert_one_round("std.full_information -p rounds=1", Model::Collect, &[3, 25, 543]);
}

#[test]
fn write_and_read_in_index_order() {
    let source = Source::library("full_information").with("M.collect()", "[M[j].read() for j in pid]");
    for (n, count) in [(2, 3), (3, 22), (4, 349)] {
        assert_eq!(source.verified(&format!("-p rounds=1 {}", one_vector(n).1)).outcomes().len(), count);
    }
}

#[test]
fn algorithm_3() {
    for (n, rounds, count) in [(1, 2, 2), (2, 1, 12), (2, 2, 36), (2, 3, 108), (3, 1, 200), (3, 2, 5000)] {
        let found = verified(&format!("std.full_information -p n={n} -p rounds={rounds}")).outcomes();
        assert_eq!(found.len(), count);
        assert_eq!(found, Model::Collect.outcomes(n, rounds));
    }
}

#[test]
fn iterated_immediate_snapshots() {
    for (n, rounds) in [(2, 4), (3, 2)] {
        let found = verified(&format!("std.iterated_immediate -p n={n} -p rounds={rounds}")).outcomes();
        assert_eq!(found, Model::Immediate.outcomes(n, rounds));
    }
}

#[test]
fn algorithm_4() {
    for (n, rounds, iterations) in [(1, 2, 4), (2, 1, 4), (2, 2, 16), (2, 3, 52), (3, 1, 8)] {
        let program = verified(&format!("std.iterated_one_bit -p n={n} -p rounds={rounds}"));
        assert_eq!((program.bits(), program.steps()), (1, iterations));
        assert_eq!(program.outcomes(), Model::Collect.outcomes(n, rounds));
    }
}

#[test]
fn algorithm_4_run_with_three_processes_and_two_rounds() {
    let report = regc("run std.iterated_one_bit -p n=3 -p rounds=2 --crashes 0 --runs 500 --seed 1").json(0);
    let possible = Model::Collect.outcomes(3, 2);
    for found in report["outcomes"].as_array().unwrap() {
        assert!(possible.contains(&outcome(&found["inputs"], &found["outputs"])), "{found}");
    }
}

#[test]
fn algorithm_4_takes_208_steps_with_three_processes_and_two_rounds() {
    let within = |steps: &str| {
        let source = Source::library("iterated_one_bit").with("ITERATIONS steps", steps);
        regc("run - -p n=3 -p rounds=2 --crashes 0 --runs 2 --seed 1").stdin(&source.0)
    };
    within("208 steps").json(0);
    assert_eq!(within("207 steps").json(1)["violation"]["property"], "steps");
}

#[test]
fn collect_patterns_are_numbered_one_to_one() {
    for n in 1..=4 {
        let found = verified(&format!("tests/library/fixtures/every_pattern.regp -p n={n}"));
        let found: BTreeSet<_> = found.pairs().map(|(_, outputs)| outputs[0].to_string()).collect();
        let patterns = Model::Collect.patterns(n);
        assert_eq!(found, patterns.iter().map(|sees| json!(sees).to_string()).collect());
    }
}
