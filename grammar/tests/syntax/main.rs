//! Tests of the crate through its public API.

mod errors;
mod limits;
mod mutation;
mod print;
mod text;
mod trees;

use regc_grammar::{FileId, SyntaxError, ast};

const FILE: FileId = FileId(0);

/// A program with every kind of item and statement.
const TOUR: &str = include_str!("tour.regp");

fn parse(text: &str) -> Result<ast::File, Vec<SyntaxError>> {
    regc_grammar::parse(FILE, text)
}
