//! Verifies programs, and edits copies of library files.

use crate::support::regc;
use serde_json::Value as Json;
use std::collections::BTreeSet;

/// What `verify --outcomes` says of a program that holds.
pub struct Verified(Json);

#[track_caller]
pub fn verified(arguments: &str) -> Verified {
    Verified(regc(&format!("verify --outcomes {arguments}")).json(0))
}

impl Verified {
    pub fn bits(&self) -> u64 {
        self.0["bits_per_process"].as_u64().unwrap()
    }

    pub fn steps(&self) -> u64 {
        self.0["max_steps"].as_u64().unwrap()
    }

    /// The inputs and outputs of each outcome.
    pub fn pairs(&self) -> impl Iterator<Item = (&Json, &Json)> {
        self.0["outcomes"].as_array().unwrap().iter().map(|o| (&o["inputs"], &o["outputs"]))
    }

    pub fn outcomes(&self) -> BTreeSet<String> {
        self.pairs().map(|(inputs, outputs)| outcome(inputs, outputs)).collect()
    }

    /// The integer outputs of two processes with these inputs.
    pub fn edges(&self, wanted: Json) -> BTreeSet<[u64; 2]> {
        let outputs = self.pairs().filter(|(inputs, _)| **inputs == wanted).map(|(_, outputs)| outputs);
        outputs.map(|outputs| [0, 1].map(|i| outputs[i].as_u64().unwrap())).collect()
    }
}

pub fn outcome(inputs: &Json, outputs: &Json) -> String {
    format!("{inputs} -> {outputs}")
}

/// A program given as text.
pub struct Source(pub String);

impl Source {
    pub fn library(name: &str) -> Self {
        Self(regc(&format!("std {name}")).json(0)["text"].as_str().unwrap().into())
    }

    /// Replaces text that stands in exactly one place.
    #[track_caller]
    pub fn with(self, old: &str, new: &str) -> Self {
        assert_eq!(self.0.matches(old).count(), 1, "`{old}` must stand exactly once");
        Self(self.0.replace(old, new))
    }

    pub fn plus(self, items: &str) -> Self {
        Self(self.0 + items)
    }

    #[track_caller]
    pub fn verified(&self, arguments: &str) -> Verified {
        Verified(regc(&format!("verify - --outcomes {arguments}")).stdin(&self.0).json(0))
    }

    /// The property that the shortest counterexample violates.
    #[track_caller]
    pub fn violated(&self, arguments: &str) -> String {
        let report = regc(&format!("verify - --shortest {arguments}")).stdin(&self.0).json(1);
        report["violation"]["property"].as_str().unwrap_or_else(|| panic!("{report}")).into()
    }

    /// What `check` says of a program that it refuses.
    #[track_caller]
    pub fn refused(&self, arguments: &str) -> Json {
        regc(&format!("check - {arguments}")).stdin(&self.0).json(1)
    }
}
