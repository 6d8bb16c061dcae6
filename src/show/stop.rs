//! Says which limit ended a search.

use super::counted;
use indicatif::BinaryBytes;
use regc_runtime::verify::Limit;
use regc_runtime::walk::{Bounds, DEFAULT_STATES};

#[derive(Clone, Copy)]
pub struct Stop {
    pub limit: Limit,
    pub timed_out: bool,
    /// The limits that were in force.
    pub states: u64,
    pub memory: u64,
}

impl Stop {
    pub fn of_walk(limit: Limit, timed_out: bool, bounds: Bounds) -> Self {
        Self { limit, timed_out, states: bounds.states.unwrap_or(DEFAULT_STATES), memory: bounds.memory }
    }

    /// The value of the JSON key `limit`.
    pub fn name(self) -> &'static str {
        match self.limit {
            Limit::States => "states",
            Limit::Memory => "memory",
            Limit::Processes => "processes",
            Limit::Cluster => "cluster",
            Limit::Interrupt if self.timed_out => "timeout",
            Limit::Interrupt => "interrupt",
        }
    }

    pub fn reason(self) -> String {
        match self.limit {
            Limit::States => {
                format!("there are more than {} (`--max-states`)", counted(self.states, "state"))
            }
            Limit::Memory => format!(
                "the states need more than {} (`--max-memory`, or what is free)",
                BinaryBytes(self.memory)
            ),
            Limit::Processes => "there are too many processes to search; `regc run` takes more".into(),
            Limit::Cluster => "termination and steps need a search that a cluster cannot make".into(),
            Limit::Interrupt if self.timed_out => "the time is up (`--timeout`)".into(),
            Limit::Interrupt => "interrupted".into(),
        }
    }
}
