//! Programs that are large in one way or another.

use crate::support::regc;
use serde_json::json;

fn output(source: &str, flags: &str) -> serde_json::Value {
    regc(&format!("run - --runs 2 {flags}")).stdin(source).json(0)["outcomes"][0]["outputs"][0].take()
}

fn doubling_chain(length: usize, bottom: &str) -> String {
    let functions: String =
        (1..=length).map(|i| format!("fn f{i}(x: u32) -> u32 {{ f{0}(f{0}(x)) }}\n", i - 1)).collect();
    format!(
        "processes 1; fn f0(x: u32) -> u32 {{ {bottom} x + 1 }}\n{functions} process() -> u32 {{ decide f{length}(0); }}"
    )
}

#[test]
fn code_size_follows_the_source() {
    for bottom in ["", "pause;"] {
        let lines = |length| regc("emit -").stdin(&doubling_chain(length, bottom)).text(0).lines().count();
        assert!(lines(60) < lines(16) + 44 * 20);
        for engine in ["jit", "interp"] {
            assert_eq!(output(&doubling_chain(16, bottom), &format!("--engine {engine}")), 65_536);
        }
    }
    assert_eq!(regc("verify -").stdin(&doubling_chain(10, "pause;")).json(0)["max_steps"], 1024);
}

#[test]
fn calls_count_towards_the_limit_on_local_code() {
    let report = regc("run - --max-local-ops 100000").stdin(&doubling_chain(30, "")).json(1);
    assert!(report["violation"]["message"].as_str().unwrap().contains("limit on operations"));
}

#[test]
fn ten_million_turns_of_a_loop_fit_in_one_step() {
    let source = "processes 1; process() -> u63 { var total = 0; for i in 0..10_000_000 { total += i; } decide total; }";
    assert_eq!(output(source, ""), json!(49_999_995_000_000u64));
}

#[test]
fn long_expressions_and_long_processes_just_work() {
    let start =
        "processes 1; register R[pid]: u8 = 1; process() -> u63 { let one = R[0].read(); var total = 0;";
    assert_eq!(output(&format!("{start} decide one{}; }}", " + one".repeat(9_999)), ""), 10_000);
    let statements = "if R[0].read() > 0 { total += one; }\n".repeat(2_000);
    assert_eq!(output(&format!("{start} {statements} decide total; }}"), ""), 2_000);
}

#[test]
fn many_processes_run() {
    assert_eq!(
        regc("run - --runs 3 --crashes 0").stdin("processes 4096; process() { pause; }").json(0)["steps"],
        3 * 4096
    );
}

#[test]
fn what_is_too_large_is_refused() {
    let doubling_type: String = (1..64).map(|i| format!("type T{i} = (T{0}, T{0});", i - 1)).collect();
    let refused = [
        ("processes 1; fn f() -> bit { loop {} } const C = f();".to_owned(), "E0402"),
        (format!("processes 1; type T0 = bit; {doubling_type}"), "E0404"),
        (
            "processes 4096; process() { var a = [0; 100_000]; pause; a[me] = 1; pause; assert a[0] == 0; }"
                .to_owned(),
            "E0404",
        ),
        (
            "processes 1; process() { let a = [0 for i in 0..1_000_000 for j in 0..1_000_000]; }".to_owned(),
            "E0404",
        ),
    ];
    for (source, code) in refused {
        assert_eq!(regc("check -").stdin(&source).json(1)["diagnostics"][0]["code"], code, "{source}");
    }
}
