//! `regc check` and `regc emit` on programs that are accepted.

use crate::support::regc;

fn bits(registers: &str) -> u64 {
    regc("check -").stdin(&format!("processes 2; {registers}")).json(0)["bits_per_process"].as_u64().unwrap()
}

#[test]
fn the_table_shows_where_each_bit_goes() {
    let source = r#"
        use "tests/cases/lib/splitter.regp" as gate[2];
        struct Cell { ring: 0..5, history: [bit?; 3] }
        processes 2;
        budget 20 bits;
        input register I[pid]: u16? = none;
        register R[pid]: Cell = Cell { ring: 0, history: [none; 3] };
        register Row[pid][3]: 0..3 = 0;
        iterated(50) register M[pid]: bit = 0;
        process(x: u16) { I[me].write(x); M[me].write(x as bit); }"#;
    insta::assert_snapshot!(regc("check -").stdin(source).text(0));
}

/// The expected values are `(count - 1).bit_length()` in Python.
#[test]
fn the_budget_is_exact_where_floating_point_is_not() {
    assert_eq!(bits(""), 0);
    assert_eq!(bits("register R[pid]: 5..=5 = 5;"), 0);
    assert_eq!(bits("register R[pid]: u63? = none;"), 64);
    assert_eq!(bits("register R[pid]: [u63; 100]? = none;"), 6301);
    assert_eq!(bits("register R[pid][1000]: 0..3 = 0;"), 1585);
    assert_eq!(bits("register R[pid]: -9223372036854775808..=9223372036854775807 = 0;"), 64);
    assert_eq!(bits("register A[pid]: 0..=4294967296 = 0; register B[pid]: 1..=4294967295 = 1;"), 64);
    assert_eq!(bits("use std.approx_one_bit as agreement;"), 3);
}

#[test]
fn proved_code_leaves_no_check_for_run_time() {
    assert_eq!(
        regc("check --strict tests/programs/guards.regp std.approx_one_bit").json(0)["runtime_checks"],
        0
    );
    assert_eq!(regc("check tests/diagnostics/strict.regp").json(0)["runtime_checks"], 3);
}

#[test]
fn a_guard_that_no_longer_holds_proves_nothing() {
    let stale = [
        "if v < 4 { v = x; R[me].write(v); }",
        "if v < 4 { for _ in 0..2 { R[me].write(v); v = x; } }",
        "if v < 4 { while x > 0 { R[me].write(v); if x == 9 { v = x; continue; } } }",
        "if v < 4 && if x > 0 { v = x; true } else { true } { R[me].write(v); }",
        "if v < if x > 0 { v = x; 4 } else { 4 } { R[me].write(v); }",
        "if l < 4 && spoil() { R[me].write(l); }",
        "if l < 4 { indirect(); R[me].write(l); }",
        "if l < 4 { let all = [spoil() for _ in 0..2]; R[me].write(l); }",
        "assert l < 4; for _ in 0..2 { R[me].write(l); indirect(); }",
        "if v < 4 { let v = x; R[me].write(v); }",
        "if v < 4 || x < 4 { R[me].write(v); }",
        "var a = [0, 0]; a[x % 2] = x; a[0] = 0; R[me].write(a[1]);",
        "R[me].write(if x == 0 { 1 / x * 0 } else { x });",
        "if x < 4 { pause; } R[me].write(x);",
    ];
    for body in stale {
        let source = format!(
            "processes 1; register R[pid]: u2 = 0; local l: u8 = 0;
             fn spoil() -> bool {{ l = 200; true }} fn indirect() {{ spoil(); }}
             process(x: u8) {{ var v = x; l = x; {body} }}"
        );
        assert_eq!(regc("check -").stdin(&source).json(1)["diagnostics"][0]["code"], "E0101", "{body}");
    }
}

#[test]
fn parameters_take_what_people_type() {
    let source = "enum Mode { fast, slow } struct S { a: bit, b: bool } const N = 3;
        param k: -5..=5000 = 1; param mode: Mode = Mode.fast; param s: S? = none; param T: type = bit; processes 1;";
    let title = |params: &[&str], status| {
        params
            .iter()
            .fold(regc("check -").stdin(source), |call, param| call.arg("-p").arg(param))
            .text(status)
    };
    let given = ["k=1_000", "mode=slow", "s=S { b: true, a: 1 }", "T=[0..N; 2]"];
    assert!(
        title(&given, 0)
            .starts_with("<stdin> (k = 1000, mode = slow, s = S { a: 1, b: true }, T = [0..=2; 2])")
    );
    assert!(title(&["k = -N"], 0).contains("k = -3"));
    assert_eq!(
        title(&["k=5001"], 2),
        "error: `5001` is no value for parameter `k`, which must be an integer from -5 to 5000\n"
    );
    assert!(title(&["mode=quick"], 2).contains("one of `fast`, `slow`"));
    assert!(title(&["T=3"], 2).contains("a type"));
    assert!(title(&["mdoe=slow"], 2).contains("did you mean `mode`?"));
}

#[test]
fn several_files_are_all_reported() {
    let report = regc("check tests/cases/accept/six_bits.regp tests/cases/reject/too_wide.regp").json(1);
    assert_eq!((&report["files"][0]["ok"], &report["files"][1]["ok"]), (&true.into(), &false.into()));
    assert_eq!(report["diagnostics"][0]["file"], "tests/cases/reject/too_wide.regp");
}

#[test]
fn clif_has_a_function_for_the_start_and_each_operation() {
    let text = regc("emit std.approx_one_bit --as clif").text(0);
    assert_eq!(
        text.lines().filter_map(|line| line.strip_prefix("; ")?.split(", from").next()).collect::<Vec<_>>(),
        [["process[0..2]"; 6].as_slice(), &["ensure"]].concat()
    );
    assert!(!text.contains("\n    trap"));
}
