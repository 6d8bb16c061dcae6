//! The figures of Algorithms 1 and 6, the labelling protocol and midpoint agreement.

use crate::harness::{Source, Verified, verified};
use crate::support::regc;
use serde_json::json;
use std::collections::BTreeSet;

const EDGES_DELTA_2: [u64; 8] = [3, 9, 23, 57, 139, 337, 815, 1969];
const EDGES_DELTA_3: [u64; 8] = [3, 9, 27, 77, 219, 621, 1759, 4981];

/// (0, 1), (2, 1), (2, 3), ...: process 0 has the even places and process 1 the odd ones.
fn path(edges: u64) -> BTreeSet<[u64; 2]> {
    (0..edges).map(|e| [e + e % 2, e + 1 - e % 2]).collect()
}

#[track_caller]
fn assert_agreement(program: &Verified, edges: u64) {
    assert_eq!(program.edges(json!([0, 1])), path(edges));
    assert_eq!(
        program.edges(json!([1, 0])),
        path(edges).iter().map(|&[a, b]| [edges - a, edges - b]).collect()
    );
    assert_eq!(program.outcomes().len() as u64, 2 * edges + 2);
}

#[test]
fn algorithm_1() {
    for k in [1, 2, 3, 4, 25] {
        let program = verified(&format!("std.approx_one_bit -p k={k}"));
        assert_eq!((program.bits(), program.steps()), (1, 2 * k + 3));
        assert_agreement(&program, 2 * k + 1);
    }
}

#[test]
fn labelling() {
    for rounds in 1..=7 {
        let program = verified(&format!("std.labelling -p rounds={rounds}"));
        assert_eq!(program.edges(json!([null, null])), path(3u64.pow(rounds)));
        assert_eq!(program.steps(), u64::from(rounds));
    }
}

#[test]
fn algorithm_6() {
    for (rounds, edges) in (1..).zip(EDGES_DELTA_2) {
        let program = verified(&format!("std.approx_fast -p rounds={rounds}"));
        assert_eq!((program.bits(), program.steps()), (6, 2 * rounds + 2));
        assert_agreement(&program, edges);
    }
}

#[test]
fn algorithm_6_with_other_deltas() {
    for (rounds, edges) in (1..).zip(EDGES_DELTA_3) {
        assert_agreement(&verified(&format!("std.approx_fast -p rounds={rounds} -p delta=3")), edges);
    }
    // Quitting at the first solo round is Algorithm 1, and never quitting is the labelling protocol.
    assert_agreement(&verified("std.approx_fast -p rounds=5 -p delta=1"), 11);
    assert_agreement(&verified("std.approx_fast -p rounds=5 -p delta=5"), 243);
}

#[test]
fn four_bits_give_the_same_outcomes() {
    for (rounds, edges) in (1..).zip(EDGES_DELTA_2) {
        let program = verified(&format!("std.approx_fast_four_bits -p rounds={rounds}"));
        assert_eq!((program.bits(), program.steps()), (4, 2 * rounds + 2));
        assert_agreement(&program, edges);
    }
}

#[test]
fn five_bits_with_a_ring_of_four() {
    let source = Source::library("approx_fast").with("RING = 2 * delta + 1", "RING = 2 * delta");
    let program = source.verified("-p rounds=6");
    assert_eq!(program.bits(), 5);
    assert_agreement(&program, 337);
}

#[test]
fn the_recurrence_holds_far_beyond_exhaustive_search() {
    for rounds in [30, 48] {
        let (edges, _) = (1..rounds).fold((3u64, 1), |(last, before), _| (2 * last + before + 2, last));
        for name in ["approx_fast", "approx_fast_four_bits"] {
            let run = format!("run std.{name} -p rounds={rounds} --seed 1");
            let equal = regc(&format!("{run} --inputs 1,1 --crashes 0 --runs 2")).json(0);
            assert_eq!(equal["outcomes"][0]["outputs"], json!([edges, edges]));
            regc(&format!("{run} --adversary bursts --no-histogram --runs 20000")).json(0);
        }
    }
}

#[test]
fn midpoint_reaches_every_multiple() {
    for (n, rounds) in [(1, 3), (2, 5), (3, 2)] {
        let program = verified(&format!("std.approx_midpoint -p n={n} -p rounds={rounds}"));
        assert_eq!((program.bits(), program.steps()), (rounds + 1, rounds * (n + 1)));
        let outputs = program.pairs().flat_map(|(_, outputs)| outputs.as_array().unwrap());
        let values: BTreeSet<_> = outputs.map(|output| output.as_u64().unwrap()).collect();
        assert_eq!(values.len(), if n == 1 { 2 } else { (1 << rounds) + 1 });
    }
    regc("run std.approx_midpoint -p n=9 -p rounds=61 --runs 200 --seed 1 --no-histogram").json(0);
}
