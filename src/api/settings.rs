//! How to run and how to verify.

/// Settings for [`Protocol::run`](super::Protocol::run).
#[derive(Debug, Clone)]
#[must_use]
pub struct Run {
    pub(super) runs: u64,
    pub(super) seed: u64,
    pub(super) inputs: Option<String>,
}

impl Default for Run {
    fn default() -> Self {
        Self { runs: 10_000, seed: 0, inputs: None }
    }
}

impl Run {
    /// 10,000 runs on random legal inputs, from the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many runs to make; at least one is made.
    pub fn runs(self, runs: u64) -> Self {
        Self { runs: runs.max(1), ..self }
    }

    /// The same seed gives the same result.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fixes the inputs, which are written as for `--inputs`: `"0, 1"`.
    pub fn inputs(self, inputs: impl Into<String>) -> Self {
        Self { inputs: Some(inputs.into()), ..self }
    }
}

/// Settings for [`Protocol::verify`](super::Protocol::verify).
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Verify {
    pub(super) inputs: Option<String>,
    pub(super) outcomes: bool,
    pub(super) safety_only: bool,
    pub(super) max_states: Option<u64>,
}

impl Verify {
    /// Safety, termination and the step budget on all legal inputs, in as much memory as is free.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the inputs, which are written as for `--inputs`: `"0, 1"`.
    pub fn inputs(self, inputs: impl Into<String>) -> Self {
        Self { inputs: Some(inputs.into()), ..self }
    }

    /// Whether to list the outcomes.
    pub fn outcomes(self, outcomes: bool) -> Self {
        Self { outcomes, ..self }
    }

    /// Whether to skip termination and the step budget.
    pub fn safety_only(self, safety_only: bool) -> Self {
        Self { safety_only, ..self }
    }

    /// Gives up after this many states.
    pub fn max_states(self, states: u64) -> Self {
        Self { max_states: Some(states), ..self }
    }
}
