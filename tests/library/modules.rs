//! Each library program, used as a module.

use crate::harness::{Source, verified};
use crate::support::regc;

fn client(n: usize, import: &str, process: &str) -> Source {
    Source(format!(
        "enum Colour {{ red, green, blue }} processes {n}; use std.{import} as m; process{process}"
    ))
}

#[test]
fn a_module_gives_the_outcomes_of_the_program() {
    let agree = "(x: bit) -> 0..=m.ONE { decide m.agree(x); }";
    let view = "(x: bit) -> m.View { decide m.view(x); }";
    let immediate = "(x: bit) -> m.View { decide m.immediate_snapshot(x); }";
    let cases = [
        ("approx_one_bit", "k=3", agree, 3),
        ("approx_fast", "rounds=3", agree, 7),
        ("approx_fast_four_bits", "rounds=3", agree, 6),
        ("approx_midpoint", "n=2", agree, 3),
        ("labelling", "rounds=2", "() -> 0..=m.LAST { decide m.label(); }", 2),
        ("universal_two_process", "inputs=4", "(x: m.Input) -> m.Output { decide m.solve(x); }", 5),
        ("full_information", "rounds=2", view, 4),
        ("iterated_immediate", "rounds=2", view, 4),
        ("iterated_one_bit", "rounds=2", view, 1),
        ("immediate_from_collect", "n=2", immediate, 3),
        ("immediate_snapshot", "n=2", immediate, 3),
        ("atomic_snapshot", "n=2", "(x: bit) -> m.View { m.update(x); decide m.scan(); }", 6),
    ];
    for (name, parameter, process, bits) in cases {
        let used = client(2, &format!("{name}({parameter})"), process).verified("");
        assert_eq!(used.outcomes(), verified(&format!("std.{name} -p {parameter}")).outcomes(), "{name}");
        assert_eq!(used.bits(), bits, "{name}");
    }
}

#[test]
fn values_may_have_any_type() {
    let cases = [
        ("full_information", ", rounds = 1", "decide m.view(x);"),
        ("iterated_immediate", ", rounds = 1", "decide m.view(x);"),
        ("immediate_from_collect", "", "decide m.immediate_snapshot(x);"),
        ("immediate_snapshot", "", "decide m.immediate_snapshot(x);"),
        ("atomic_snapshot", "", "m.update(x); decide m.scan();"),
    ];
    for (ty, values) in [("(Colour, bool)", 6), ("Colour?", 4)] {
        for (name, more, body) in cases {
            let process = format!("(x: {ty}) -> m.View {{ {body} }}");
            let source = client(2, &format!("{name}(n = 2, T = {ty}{more})"), &process);
            let program =
                source.plus(&format!("solves std.tasks.immediate_snapshot(n = 2, T = {ty});")).verified("");
            // JSON shows a seen `none` as it shows an unseen value, so only the inputs are counted.
            let inputs: std::collections::HashSet<_> = program.pairs().map(|(inputs, _)| inputs).collect();
            assert_eq!(inputs.len(), values * values, "{name}");
        }
    }
}

#[test]
fn successive_calls_are_fresh_instances() {
    for (import, call) in
        [("iterated_one_bit(rounds = 1,", "view"), ("immediate_from_collect(n = 2,", "immediate_snapshot")]
    {
        let process = format!("(x: bit) -> [m.View; 2] {{ decide [m.{call}(x), m.{call}(1 - x)]; }}");
        let program = client(2, &format!("{import} calls = 2)"), &process).verified("");
        assert_eq!(program.outcomes().len(), 4 * 3 * 3);
    }
}

#[test]
fn one_bit_carries_wider_inputs() {
    let narrow = verified("std.iterated_one_bit -p inputs=3");
    assert_eq!((narrow.bits(), narrow.steps()), (1, 9 + 27));
    assert_eq!(narrow.outcomes(), verified("std.full_information -p T=0..3").outcomes());
}

const COUNTERS: &str = "tests/library/fixtures/counters.regp";

#[test]
fn scans_stay_atomic_under_repeated_updates() {
    verified(&format!("{COUNTERS} -p n=2 -p updates=4"));
    verified(&format!("{COUNTERS} -p first_writer=1"));
    verified("std.atomic_snapshot -p n=2 -p updates=3");
    regc(&format!("run {COUNTERS} -p n=4 -p updates=6 --seed 1 --no-histogram")).json(0);
}

#[test]
fn one_update_too_many_is_reported() {
    assert_eq!(
        client(2, "atomic_snapshot(n = 2)", "() { m.update(0); m.update(1); }").violated(""),
        "assert"
    );
}
