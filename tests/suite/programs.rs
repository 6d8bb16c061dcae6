//! Each file in `tests/programs` says in a comment what it must decide. The values are worked out by hand.

use crate::support::regc;
use crate::{fixtures, header};
use serde_json::Value as Json;

#[test]
fn programs_decide_what_they_say_on_both_engines() {
    for (path, text) in fixtures("programs") {
        let wanted: Json = serde_json::from_str(header(&text, "outputs").unwrap()).unwrap();
        for call in [
            "run --crashes 0 --runs 3 --engine jit",
            "run --crashes 0 --runs 3 --engine interp",
            "verify --outcomes",
        ] {
            let report = regc(call).arg(&path).json(0);
            assert_eq!(
                report["outcomes"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|outcome| &outcome["outputs"])
                    .collect::<Vec<_>>(),
                [&wanted],
                "{call} {path}"
            );
        }
    }
}

#[test]
fn every_fault_has_its_message_and_place_on_both_engines() {
    let faults = [
        ("(one + 1) as u1", "2 does not fit 0..=1", "(one + 1)"),
        ("[5, 6][one + 1]", "index 2 is out of bounds for 2 elements", "one + 1"),
        ("(if one == 0 { 1 } else { none })!", "`!` was applied to `none`", "(if"),
        ("7 / (one - 1)", "division by zero in 7 / 0", "7 /"),
        ("7 % (one - 1)", "division by zero in 7 % 0", "7 %"),
        ("-9223372036854775808 / -one", "overflow: -9223372036854775808 / -1 leaves 64 signed bits", "-9"),
        ("9223372036854775807 + one", "overflow: 9223372036854775807 + 1 leaves 64 signed bits", "9"),
        (
            "abs(-9223372036854775807 - one)",
            "overflow: 0 - -9223372036854775808 leaves 64 signed bits",
            "abs",
        ),
        ("one << 63", "overflow: 1 << 63 leaves 64 signed bits", "one <<"),
        ("2 ** -one", "negative exponent in 2 ** -1", "2 **"),
        ("2 >> -one", "negative shift in 2 >> -1", "2 >>"),
        ("min(i for i in one..1)", "`min` has nothing to pick from", "min"),
        ("choose(one..1)", "`choose` has nothing to pick from", "choose"),
        (
            "if one == 1 { M[me].write(0); 0 } else { 0 }",
            "`M` has 0 rounds, and this write would begin another",
            "M[me]",
        ),
        (
            "if one == 1 { while one == 1 {} 0 } else { 0 }",
            "local code ran past the limit on operations (`--max-local-ops`)",
            "while",
        ),
    ];
    for (code, message, place) in faults {
        let source = format!(
            "processes 1; register R[pid]: u1 = 1; iterated(0) register M[pid]: u1 = 0; process() {{ let one = R[0].read(); let v =\n{code}; }}"
        );
        for engine in ["jit", "interp"] {
            let violation = &regc(&format!("run - --max-local-ops 10000 --engine {engine}"))
                .stdin(&source)
                .json(1)["violation"];
            let found = (
                violation["property"].as_str(),
                violation["message"].as_str(),
                violation["line"].as_u64(),
                violation["column"].as_u64(),
            );
            assert_eq!(
                found,
                (
                    Some("fault"),
                    Some(&*format!("in p0, {message}")),
                    Some(2),
                    Some(code.find(place).unwrap() as u64 + 1)
                ),
                "{code}"
            );
        }
    }
}

#[test]
fn a_property_can_fault_too() {
    let source = "processes 2; process() -> bit { decide 0; } ensure same: output[0] == output[1];";
    let violation = &regc("run - --schedule 0").stdin(source).json(1)["violation"];
    assert_eq!(violation["message"], "in a property, `output[1]` was read, but process 1 has not decided");
}

#[test]
fn a_process_pauses_first_only_on_a_path_with_no_operation() {
    let source = "processes 1; register R[pid]: u1 = 0; process(x: bit) -> bit { if x == 1 { R[me].write(1); } decide x; }";
    for input in ["0", "1"] {
        assert_eq!(regc("verify - --inputs").arg(input).stdin(source).json(0)["max_steps"], 1);
    }
}
