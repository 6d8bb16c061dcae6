//! One module for each subcommand.

pub mod check;
pub mod emit;
pub mod library;
pub mod replay;
pub mod run;
mod shown;
pub mod verify;
