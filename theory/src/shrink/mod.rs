//! Theorems 1.3 and 1.4: a protocol with wide registers becomes one with narrow ones.
//!
//! The code stays as it is. Each operation becomes a call, and the functions called keep the register in
//! the narrow memory of a library module.

mod cells;
mod codec;
mod configurations;
mod iterated;
mod objects;
mod registers;
mod ring;

pub use iterated::{Iterated, to_iterated};
pub use ring::Ring;
