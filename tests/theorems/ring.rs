use crate::support::regc;
use crate::{MIDPOINT, Outcomes, fixture, outcomes, refusal, says, written};

/// The ring keeps its processes so nearly in step that all see all. Serving for a while before each operation
/// spreads them out.
fn dawdling(text: &str) -> String {
    let is_operation = |line: &str| {
        line.starts_with("fn ") && ["_write(", "_read(", "_collect("].iter().any(|name| line.contains(name))
    };
    let ring = text
        .lines()
        .find(|line| line.starts_with("use std.ring_register"))
        .unwrap()
        .rsplit(' ')
        .next()
        .unwrap()
        .trim_end_matches(';');
    let delay = format!("\n    for _ in 1..4 ** choose(0..7) {{ {ring}.poll(); }}");
    text.lines().map(|line| format!("{line}{}\n", if is_operation(line) { &delay } else { "" })).collect()
}

/// Runs the ring's version of a source with crashes. Every run must pass and end, and what it decides must be
/// part of an outcome of the source. Gives how many different full outcomes came up.
#[track_caller]
fn compare(source: &str, t: u64, runs: u64) -> usize {
    compare_with(&outcomes(&regc(&format!("verify {source} --outcomes --safety")).json(0)), source, t, runs)
}

#[track_caller]
fn compare_with(allowed: &Outcomes, source: &str, t: u64, runs: u64) -> usize {
    let text = written(&format!("shrink {source} --to ring"));
    assert_eq!(regc("check -").stdin(&text).json(0)["bits_per_process"], 3 * (t + 1));
    let (mut seen, mut most_crashed) = (std::collections::BTreeSet::new(), 0);
    for (adversary, text) in [("pct", text.clone()), ("random", dawdling(&text))] {
        let report =
            regc(&format!("run - --runs {runs} --seed 1 --adversary {adversary}")).stdin(&text).json(0);
        assert_eq!(report["incomplete_runs"], 0);
        let crashed = report["outcomes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|outcome| outcome["crashed"].as_array().unwrap().len());
        most_crashed = crashed.fold(most_crashed, usize::max);
        seen.extend(outcomes(&report));
    }
    assert_eq!(most_crashed as u64, t);
    for (inputs, outputs) in &seen {
        let extends = |full: &Vec<String>| {
            outputs.iter().zip(full).all(|(ours, theirs)| ours == "null" || ours == theirs)
        };
        assert!(
            allowed.iter().any(|(given, full)| given == inputs && extends(full)),
            "{inputs} gives {outputs:?}"
        );
    }
    seen.intersection(allowed).count()
}

#[test]
fn iterated_collects_survive_crashes() {
    assert!(compare(MIDPOINT, 1, 200) >= 12);
    // Five collects are too many to verify. In one round, a process keeps its end or sees both and goes halfway,
    // and two that keep different ends would each have missed the other.
    let mut allowed = Outcomes::new();
    for (inputs, moved) in (0..32 * 32).map(|both| (both / 32, both % 32)) {
        let kept = |end: u32| (0..5).any(|i| moved >> i & 1 == 0 && inputs >> i & 1 == end);
        if !(kept(0) && kept(1)) && (moved == 0 || inputs % 31 != 0) {
            let outputs =
                (0..5).map(|i| if moved >> i & 1 == 1 { 1 } else { 2 * (inputs >> i & 1) }.to_string());
            allowed.insert((
                serde_json::json!([0, 1, 2, 3, 4].map(|i| inputs >> i & 1)).to_string(),
                outputs.collect(),
            ));
        }
    }
    assert!(compare_with(&allowed, &format!("{MIDPOINT} -p n=5 -p t=2 -p rounds=1"), 2, 60) >= 20);
}

#[test]
fn waiting_loops_over_wide_values_survive_crashes() {
    assert!(compare(&fixture("quorum.regp"), 1, 60) >= 8);
    assert!(compare(&fixture("majority.regp"), 2, 40) >= 4);
}

#[test]
fn every_kind_of_round_gives_only_its_own_views() {
    for kind in ["collect", "snapshot", "immediate", "in_order", "twice"] {
        assert!(
            compare(&fixture(&format!("rounds.regp -p t=1 -p rounds=2 -p kind={kind}")), 1, 60) >= 3,
            "{kind}"
        );
    }
    assert!(compare(&fixture("rounds.regp -p n=5 -p t=2 -p kind=immediate"), 2, 15) >= 2);
}

#[test]
fn long_lived_snapshots_stay_atomic() {
    assert!(compare(&fixture("long_lived.regp"), 1, 100) >= 3);
}

#[test]
fn modules_and_tasks_are_copied_into_one_file() {
    assert!(compare(&fixture("modules.regp"), 1, 60) >= 3);
    says(
        &written(&format!("shrink {} --to ring", fixture("modules.regp"))),
        &["ensure sane:", "ensure sane_2:"],
    );
}

#[test]
fn the_smallest_ring_is_verified_against_its_source() {
    let source = format!("{MIDPOINT} -p n=2 -p t=0 -p rounds=1 ");
    let wide = regc(&format!("verify {source} --outcomes --inputs 0,1")).json(0);
    let narrow = regc("verify - --outcomes --inputs 0,1")
        .stdin(&written(&format!("shrink {source} --to ring")))
        .json(0);
    assert!(!outcomes(&narrow).is_empty() && outcomes(&narrow).is_subset(&outcomes(&wide)));
}

#[test]
fn a_bug_of_the_source_is_still_found() {
    let source = std::fs::read_to_string(MIDPOINT).unwrap().replace(") / 2;", ") / 3;");
    let text = regc("shrink - --to ring").stdin(&source).json(0)["text"].as_str().unwrap().to_owned();
    assert_eq!(regc("run - --runs 100 --seed 1").stdin(&text).json(1)["violation"]["property"], "validity");
}

#[test]
fn processes_with_no_output_go_on_serving() {
    let register = "processes 3; crashes 1; register R[pid]: u8 = 0;";
    let alike = format!(
        "{register} process() {{ R[me].write(7); if me == 1 {{ return; }} assert R[me].read() == 7; }}"
    );
    let mixed = format!(
        "{register} process[0..2]() {{ R[me].write(7) }} process[2]() -> u8 {{ loop {{ let v = max(R[0].read(), R[1].read()); if v > 0 {{ decide v; }} }} }}"
    );
    for (source, note, outputs) in [(alike, "decides `none`", "null"), (mixed, "`-> never`", "7")] {
        let report = regc("shrink - --to ring").stdin(&source).json(0);
        says(&report["notes"].to_string(), &[note]);
        let run = regc("run - --runs 20 --seed 1 --max-steps 100000")
            .stdin(report["text"].as_str().unwrap())
            .json(0);
        assert!(outcomes(&run).iter().any(|(_, found)| found[2] == outputs));
    }
}

#[test]
fn what_is_written_reads_like_its_source() {
    insta::assert_snapshot!(written(&format!("shrink {MIDPOINT} --to ring")));
    let notes = regc(&format!("shrink {} --to ring", fixture("quorum.regp"))).json(0)["notes"].to_string();
    says(&notes, &["invariant `tidy` is left out"]);
}

#[test]
fn what_does_not_apply_is_refused() {
    let refused = |source: &str, status| refusal("shrink - --to ring", source, status);
    says(
        &refusal(&format!("shrink {MIDPOINT} --to ring -p t=2"), "", 1),
        &["t < n/2", "t = 2 of n = 3", "Theorem 1.1", "`crashes 1;`"],
    );
    says(&refusal(&format!("shrink {MIDPOINT} --to ring -p n=4 -p t=2"), "", 1), &["t = n/2 open"]);
    says(&refusal("shrink std.approx_one_bit --to ring", "", 1), &["Theorem 1.2"]);
    let head = "processes 3; crashes 1;";
    says(
        &refused(&format!("{head} multiwriter register X: bit = 0; process() {{ X.write(1); }}"), 1),
        &["`X` is a multiwriter", "single-writer"],
    );
    let head = format!("{head} register R[pid]: bit = 0;");
    says(
        &refused(&format!("{head} process() {{ for _ in 0..2 {{ R.immediate_snapshot(1); }} }}"), 1),
        &["more than one immediate snapshot", "one-shot"],
    );
    says(
        &refused(&format!("{head} process() {{ R.immediate_snapshot(1); R[0].read(); }}"), 1),
        &["also a `read`"],
    );
    says(
        &refused(
            "processes 3; crashes 1; register R[pid][5000]: bit = 0; process() { R[me][0].write(1); }",
            3,
        ),
        &["5,000 cells", "4,096"],
    );
}
