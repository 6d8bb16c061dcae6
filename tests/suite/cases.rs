//! The conformance cases. Their answers come from an exhaustive search written apart from regc.

use crate::support::{answers, regc};
use crate::{fixtures, header};
use serde_json::Value as Json;
use std::collections::BTreeSet;

pub fn outcomes(report: &Json) -> BTreeSet<String> {
    let complete = report["outcomes"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|outcome| outcome["crashed"].as_array().is_none_or(Vec::is_empty));
    let sorted = |mut value: Json| {
        value.sort_all_objects();
        value
    };
    complete.map(|outcome| format!("{} {}", outcome["inputs"], sorted(outcome["outputs"].clone()))).collect()
}

pub fn shortest(answer: &Json) -> Option<u64> {
    answer["violated"].as_object()?.values().filter_map(Json::as_u64).min()
}

#[test]
fn accepted_files_have_their_bits() {
    for (path, text) in fixtures("cases/accept") {
        assert_eq!(
            regc("check").arg(&path).json(0)["bits_per_process"].to_string(),
            header(&text, "bits").unwrap(),
            "{path}"
        );
    }
}

#[test]
fn rejected_files_have_an_error_on_a_marked_line() {
    for (path, text) in fixtures("cases/reject") {
        let report = regc("check").arg(&path).json(1);
        let line =
            |diagnostic: &Json| text.lines().nth(diagnostic["line"].as_u64().unwrap() as usize - 1).unwrap();
        assert!(
            report["diagnostics"]
                .as_array()
                .unwrap()
                .iter()
                .all(|diagnostic| line(diagnostic).ends_with("// error")),
            "{path}"
        );
    }
}

#[test]
fn runs_agree_across_engines_and_jobs_and_invent_nothing() {
    for (target, answer) in answers() {
        let run = |flags: &str| {
            let output =
                regc(&format!("run {target} --seed 1 --runs 500 --max-steps 30000 --json {flags}")).output();
            let mut report: Json = serde_json::from_str(&output.stdout).unwrap();
            report["engine"].take();
            report
        };
        let report = run("--engine jit --jobs 3");
        assert_eq!(report, run("--engine interp --jobs 1"), "{target}");
        if answer["verdict"] == "holds" {
            assert_eq!(report["verdict"], "passed", "{target}");
            assert!(outcomes(&report).is_subset(&outcomes(&answer)), "{target}");
        } else if shortest(&answer).is_some() {
            assert!(
                answer["violated"].get(report["violation"]["property"].as_str().unwrap()).is_some(),
                "{target}"
            );
        }
    }
}

#[test]
fn verdicts_outcomes_and_steps_are_the_known_ones() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("trace.json");
    for (target, answer) in answers() {
        for flags in ["", "--no-reduce --jobs 1 --engine interp"] {
            let verify = regc(&format!("verify {target} {flags} --outcomes --trace")).arg(&trace);
            if answer["verdict"] == "holds" {
                let report = verify.json(0);
                assert_eq!(
                    (&report["bits_per_process"], &report["max_steps"]),
                    (&answer["bits_per_process"], &answer["max_steps"]),
                    "{target}"
                );
                assert_eq!(outcomes(&report), outcomes(&answer), "{target}");
            } else {
                let violation = verify.json(1)["violation"].take();
                assert!(
                    answer["violated"].get(violation["property"].as_str().unwrap()).is_some(),
                    "{target}"
                );
                assert_eq!(regc("replay").arg(&trace).json(1)["violation"], violation, "{target}");
            }
        }
    }
}

#[test]
fn shortest_counterexamples_have_the_known_length() {
    for (target, steps) in answers().iter().filter_map(|(target, answer)| Some((target, shortest(answer)?))) {
        let report = regc(&format!("verify {target} --safety --shortest")).json(1);
        assert_eq!(report["violation"]["schedule"].as_array().unwrap().len() as u64, steps, "{target}");
    }
}
