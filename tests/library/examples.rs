//! Runs the commands in the comment at the head of each example, and expects the verdicts given there.

use crate::harness::verified;
use crate::support::regc;
use std::fs;

#[test]
fn each_example_has_the_verdicts_it_claims() {
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "regp") {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let claims: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("///     regc ")).collect();
        assert!(!claims.is_empty(), "{path:?} shows no command");
        for claim in claims {
            let (command, verdict) = claim.rsplit_once("  ").unwrap();
            let property = verdict.strip_prefix("violates ").map(|name| name.trim_matches('`'));
            assert!(property.is_some() || ["holds", "passes"].contains(&verdict), "{claim}");
            let report = regc(command).json(property.is_some().into());
            assert_eq!(report["violation"]["property"].as_str(), property, "{claim}");
        }
    }
}

#[test]
fn a_splitter_for_two_has_every_outcome_but_the_three_unanimous_ones() {
    assert_eq!(verified("examples/splitter.regp -p n=2").outcomes().len(), 9 - 3);
}
