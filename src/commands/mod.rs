//! One module for each subcommand.

pub mod check;
pub mod complex;
pub mod emit;
pub mod library;
pub mod refute;
pub mod replay;
pub mod run;
mod shown;
pub mod shrink;
pub mod solve;
pub mod verify;
mod written;
