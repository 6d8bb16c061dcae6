//! A protocol that regc has written, on its way to the user. It passes the ordinary checker first.

use crate::console::{Console, Error, Exit, Result};
use crate::options::{self, Compile};
use crate::{files, json};
use regc_compiler::Program;
use regc_compiler::diagnostic::Code;
use regc_grammar::Source;
use regc_theory::{Refusal, Written};
use serde_json::{Value as Json, json};

#[derive(clap::Args)]
pub struct Args {
    /// A path, `-` for standard input, or a library name
    pub file: String,
    #[command(flatten)]
    pub compile: Compile,
    #[command(flatten)]
    output: options::Output,
}

impl Args {
    pub fn program(&self) -> Result<Program> {
        let program = self.compile.program(&self.file)?;
        self.output.check(&program)?;
        Ok(program)
    }

    /// Checks and writes a protocol. `summary` words the result from what the checker made of it.
    pub fn deliver(
        &self,
        written: &Written,
        summary: impl FnOnce(&Program) -> String,
        keys: Json,
        console: &Console,
    ) -> Result<Exit> {
        let options = regc_compiler::Options { params: Vec::new(), ..self.compile.options() };
        let raw = Source::new("<written>", &written.text);
        let text = regc_compiler::format(&raw).map_err(|rejection| unfit(Error::Compile(rejection)))?;
        let checked =
            options::compile(Source::new(raw.name(), &text), &files::Disk, &options).map_err(unfit)?;
        let keys = || {
            json::merged(keys, json!({ "bits_per_process": checked.budget.bits(), "notes": written.notes }))
        };
        let report = summary(&checked);
        self.output.deliver(&text, "protocol", &report, keys, console)?;
        if !console.is_json {
            written.notes.iter().for_each(|note| console.note(note));
            if self.output.target().is_none() {
                console.aside(&report);
            }
        }
        Ok(Exit::Success)
    }
}

/// Written code can be past a limit of the compiler. Any other error in it is regc's own.
pub fn unfit(error: Error) -> Error {
    let Error::Compile(rejection) = error else { return error };
    let first = &rejection.diagnostics[0];
    if matches!(first.code, Code::Limit | Code::ConstantFault) {
        return Error::Limit(format!("the protocol would be too large to compile: {}", first.message));
    }
    let (source, (line, _)) =
        (&rejection.sources[first.span.file], rejection.sources[first.span.file].position(first.span.start));
    Error::Internal(format!(
        "the protocol that it wrote does not compile: {}, in `{}`",
        first.message,
        source.line(line).trim()
    ))
}

pub fn refused(program: &Program, refusal: Refusal) -> Error {
    match refusal {
        Refusal::Inapplicable { condition, remark } => {
            Error::Protocol(format!("{condition}\n{}", crate::show::wrapped(&remark, "  ").trim_end()))
        }
        Refusal::TooLarge(why) => Error::Limit(why),
        Refusal::Interrupted => Error::Limit("interrupted before there was an answer".into()),
        Refusal::Inputs(problem) => options::input_error(program, problem),
    }
}
