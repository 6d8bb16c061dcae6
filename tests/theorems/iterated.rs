use crate::support::regc;
use crate::{MIDPOINT, fixture, outcomes, refusal, says, written};

/// Verifies the one-bit version of a source, whose outcomes must all be the source's. Gives its rounds, its
/// outcomes and the source's.
#[track_caller]
fn compare(source: &str) -> (u64, usize, usize) {
    let wide = outcomes(&regc(&format!("verify {source} --outcomes")).json(0));
    let report = regc(&format!("shrink {source} --to iterated")).json(0);
    let verified = regc("verify - --outcomes").stdin(report["text"].as_str().unwrap()).json(0);
    assert_eq!(
        (&verified["bits_per_process"], &verified["max_steps"]),
        (&1.into(), &report["rounds"]),
        "{source}"
    );
    let narrow = outcomes(&verified);
    assert!(narrow.is_subset(&wide), "{source}: {:?}", narrow.difference(&wide).next());
    (report["rounds"].as_u64().unwrap(), narrow.len(), wide.len())
}

fn rounds(source: &str) -> u64 {
    regc(&format!("shrink {source} --to iterated")).json(0)["rounds"].as_u64().unwrap()
}

#[test]
fn full_information_takes_the_rounds_of_the_paper() {
    assert_eq!(compare("std.full_information -p rounds=1"), (4, 12, 12));
    assert_eq!(compare("std.full_information -p rounds=2"), (16, 36, 36));
    assert_eq!(compare("std.full_information -p rounds=3"), (52, 108, 108));
    assert_eq!(compare("std.full_information -p n=3 -p rounds=1"), (8, 200, 200));
    assert_eq!(rounds("std.full_information -p n=3 -p rounds=2"), 208);
    assert_eq!(rounds("std.full_information -p n=4 -p rounds=2 -p T=0..1"), 1 + 543);
    // One list for the inputs and one for each of the 13 immediate snapshots, each gone through twice.
    assert_eq!(rounds("std.iterated_immediate -p n=3 -p rounds=2"), 2 * (8 + 8 * 13));
}

#[test]
fn midpoints_keep_their_outcomes() {
    for parameters in ["-p n=2 -p rounds=3", "-p n=3 -p rounds=1"] {
        let (_, narrow, wide) = compare(&format!("{MIDPOINT} {parameters}"));
        assert_eq!(narrow, wide);
    }
    let text = written(&format!("shrink {MIDPOINT} --to iterated"));
    says(&text, &["crashes t;"]);
    let sampled =
        outcomes(&regc("run - --runs 2000 --seed 1 --crashes 0 --adversary bursts").stdin(&text).json(0));
    assert!(
        sampled.len() > 20
            && sampled.is_subset(&outcomes(&regc(&format!("verify {MIDPOINT} --outcomes")).json(0)))
    );
}

#[test]
fn every_kind_of_round_gives_only_its_own_views() {
    let of = |kind: &str, more: &str| compare(&fixture(&format!("rounds.regp -p kind={kind} {more}")));
    assert_eq!(of("collect", ""), (1, 13, 25));
    for (kind, views) in [("snapshot", 19), ("immediate", 13), ("in_order", 22), ("twice", 19)] {
        assert_eq!(of(kind, ""), (2, 13, views), "{kind}");
        let (_, narrow, wide) = of(kind, "-p n=2 -p rounds=3");
        assert_eq!(narrow, wide);
    }
    assert_eq!(of("immediate", "-p n=4"), (3, 75, 75));
    assert_eq!(compare("std.iterated_immediate -p n=3 -p rounds=1"), (16, 8 * 13, 8 * 13));
}

#[test]
fn processes_may_choose_skip_and_leave_early() {
    let (_, narrow, wide) = compare(&fixture("uneven.regp"));
    assert_eq!(narrow, wide);
}

#[test]
fn a_narrow_register_is_listed_whole_when_the_inputs_are_too_many() {
    let source = "processes 2; iterated(2) register M[pid]: bit? = none;
        process(x: u32) -> bit? { M[me].write(x % 2); M[me].write(if M[1 - me].read() == none { 0 } else { 1 }); decide M[1 - me].read(); }";
    let report = regc("shrink - --to iterated").stdin(source).json(0);
    assert_eq!(report["rounds"], 2 * 3 * 3);
    let of = |text: &str| outcomes(&regc("verify - --outcomes --inputs 4000000000,7").stdin(text).json(0));
    assert_eq!(of(report["text"].as_str().unwrap()), of(source));
}

#[test]
fn what_is_written_reads_like_its_source() {
    insta::assert_snapshot!(regc(&format!("shrink {MIDPOINT} --to iterated -p n=2")).text(0));
}

#[test]
fn too_many_rounds_are_refused_with_their_number() {
    // 2^2 inputs, and three times as many configurations after each round.
    let paper: u64 = (0..10).map(|round| 4 * 3u64.pow(round)).sum();
    assert_eq!(paper, 118_096);
    let source = "processes 2; iterated(10) register M[pid]: u32? = none;
        process(x: bit) -> u32 { var v: u32 = x; for _ in 0..10 { M[me].write(v); v = hash(v, M[1 - me].read()); } decide v; }
        fn hash(v: u32, seen: u32?) -> u32 { (v * 1_000_003 + if let w = seen { w * 7919 + 104_729 } else { 15_485_863 }) % 4_294_967_291 }";
    says(&refusal("shrink - --to iterated", source, 3), &["118,096 rounds", "limit is 100,000"]);
}

#[test]
fn what_does_not_apply_is_refused() {
    let refused = |source: &str| refusal("shrink - --to iterated", source, 1);
    says(
        &refusal("shrink std.approx_one_bit --to iterated", "", 1),
        &["`I`", "is not iterated", "Theorem 1.4"],
    );
    says(&refusal("shrink examples/splitter.regp --to iterated", "", 1), &["multiwriter"]);
    let head = "processes 2; iterated(1) register M[pid]: bit = 0;";
    says(
        &refused(&format!("{head} process() {{ M[me].write(1); while M[1 - me].read() == 0 {{}} }}")),
        &["not wait-free", "round 1", "<stdin>:1:"],
    );
    says(
        &refused(&format!(
            "{head} iterated(1) register N[pid]: bit = 0; process() {{ M[me].write(1); N[me].write(1); }}"
        )),
        &["more than one"],
    );
    says(&refused(&format!("{head} process() {{ M[0].read(); }}")), &["ever writes"]);
}

#[test]
fn a_process_that_owes_nothing_may_spin_and_unused_rounds_cost_nothing() {
    let source = "processes 2; iterated(1_000_000) register M[pid]: bit = 0;
        process() -> bit { M[me].write(1); decide M[1 - me].read() then { loop { M[0].read(); } } }";
    let report = regc("shrink - --to iterated").stdin(source).json(0);
    assert_eq!(report["rounds"], 1);
    assert_eq!(
        outcomes(&regc("verify - --outcomes").stdin(report["text"].as_str().unwrap()).json(0)).len(),
        3
    );
}

#[test]
fn a_wait_that_could_not_be_looked_for_is_noted_and_shows_in_the_result() {
    let source = "processes 2; crashes 0; iterated(1) register M[pid]: bit = 0;
        process(x: u32) { M[me].write(1); while M[1 - me].read() == 0 {} }";
    let report = regc("shrink - --to iterated").stdin(source).json(0);
    says(&report["notes"].to_string(), &["not checked that no process waits"]);
    assert_eq!(
        regc("verify - --inputs 0,0").stdin(report["text"].as_str().unwrap()).json(1)["violation"]["property"],
        "termination"
    );
}
