//! What a search shares with whoever watches it.

use std::sync::atomic::{AtomicBool, AtomicU64};

#[derive(Debug, Default)]
pub struct Monitor {
    /// Set from outside to end the search early.
    pub interrupt: AtomicBool,
    /// Runs made, or states expanded.
    pub done: AtomicU64,
    /// Bytes that the search holds.
    pub memory: AtomicU64,
    /// Input vectors whose search is over.
    pub vectors: AtomicU64,
    /// Safety is settled, and termination is being searched.
    pub second_pass: AtomicBool,
}
