//! A protocol that regc has written, on its way to the user. It passes the ordinary checker first.

use crate::console::{Console, Error, Exit, Result};
use crate::options::{self, Compile};
use crate::{files, json};
use regc_compiler::Program;
use regc_compiler::diagnostic::Code;
use regc_grammar::Source;
use regc_theory::{Refusal, Written};
use serde_json::{Value as Json, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A path, `-` for standard input, or a library name
    pub file: String,
    #[command(flatten)]
    pub compile: Compile,
    /// Where to write the protocol [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn program(&self) -> Result<Program> {
        let program = self.compile.program(&self.file)?;
        self.path().map_or(Ok(()), |path| files::check_target(path, "-o", &program))?;
        Ok(program)
    }

    fn path(&self) -> Option<&PathBuf> {
        self.output.as_ref().filter(|path| path.as_os_str() != "-")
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
        let checked = options::compile(Source::new("<written>", &written.text), &files::Disk, &options)
            .map_err(unfit)?;
        let mut report = summary(&checked);
        if let Some(path) = self.path() {
            files::write(path, &written.text)?;
            report += &format!("The protocol is in `{}`.\n", path.display());
        }
        if console.is_json {
            let text = self.path().is_none().then_some(&written.text);
            console.json(&json::merged(
                keys,
                json!({ "bits_per_process": checked.budget.bits(), "notes": written.notes, "text": text }),
            ));
            return Ok(Exit::Success);
        }
        written.notes.iter().for_each(|note| console.note(note));
        if self.path().is_some() {
            console.print(&report);
        } else {
            console.print_raw(&written.text);
            console.aside(&report);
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
