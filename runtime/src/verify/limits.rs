//! What ends a search early, and the account of its memory.

use crate::monitor::Monitor;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    States,
    Memory,
    /// Ctrl-C or a timeout.
    Interrupt,
    /// More processes than [`super::MOST_PROCESSES`].
    Processes,
}

/// Why a piece of work stopped short.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// A step from the state being expanded is a violation.
    Violation,
    Limit(Limit),
    /// Its result is no longer wanted.
    Cancelled,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

pub struct Ledger<'m> {
    pub monitor: &'m Monitor,
    pub max_states: Option<u64>,
    pub max_memory: u64,
    /// Set once a violation is certain. From then on only memory can keep it from being reported.
    pub committed: AtomicBool,
    /// Threads that have no input vector to work on, and can help with another's.
    pub idle_threads: AtomicU64,
}

impl Ledger<'_> {
    pub fn charge(&self, bytes: usize) -> Result<(), Limit> {
        if self.monitor.memory.fetch_add(bytes as u64, Relaxed).saturating_add(bytes as u64) > self.max_memory
        {
            self.refund(bytes);
            return Err(Limit::Memory);
        }
        Ok(())
    }

    pub fn refund(&self, bytes: usize) {
        self.monitor.memory.fetch_sub(bytes as u64, Relaxed);
    }

    pub fn count_states(&self, states: u64) -> Result<(), Limit> {
        if self.committed.load(Relaxed) {
            return Ok(());
        }
        let total = self.monitor.done.fetch_add(states, Relaxed) + states;
        if self.max_states.is_some_and(|most| total > most) { Err(Limit::States) } else { Ok(()) }
    }

    #[inline]
    pub fn poll(&self) -> Result<(), Limit> {
        if self.monitor.interrupt.load(Relaxed) && !self.committed.load(Relaxed) {
            Err(Limit::Interrupt)
        } else {
            Ok(())
        }
    }
}
