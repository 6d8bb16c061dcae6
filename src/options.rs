//! The flags that several commands share.

use crate::console::{Console, Error, Result};
use crate::files;
use regc_compiler::{Failure, Loader, Program, limits};
use regc_grammar::Source;
use regc_runtime::{Engine, EngineKind, InputProblem};
use std::path::PathBuf;

/// More threads than this only get in one another's way.
const MOST_JOBS: u64 = 1024;

#[derive(clap::Args)]
pub struct Compile {
    /// Give a parameter of the file another value
    #[arg(short = 'p', long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    pub params: Vec<(String, String)>,
    /// Operations of local code allowed in one step or one constant [default: 100000000]
    #[arg(long, value_name = "N", value_parser = positive, display_order = 90)]
    pub max_local_ops: Option<u64>,
}

impl Compile {
    pub fn options(&self) -> regc_compiler::Options {
        regc_compiler::Options {
            params: self.params.clone(),
            strict: false,
            local_operations: self.local_operations(),
        }
    }

    pub fn local_operations(&self) -> u64 {
        self.max_local_ops.unwrap_or(limits::LOCAL_OPERATIONS)
    }

    pub fn program(&self, file: &str) -> Result<Program> {
        compile(files::root(file)?, &files::Disk, &self.options())
    }
}

pub fn compile(root: Source, loader: &dyn Loader, options: &regc_compiler::Options) -> Result<Program> {
    // Lowering the limit is for steps. It is never meant to make constants fail.
    let options = regc_compiler::Options {
        local_operations: options.local_operations.max(limits::LOCAL_OPERATIONS),
        ..options.clone()
    };
    regc_compiler::compile(root, loader, &options).map_err(|failure| match failure {
        Failure::Parameter(message) => Error::Call(message),
        Failure::Program(rejection) => Error::Compile(rejection),
    })
}

pub fn require_processes(program: &Program) -> Result<()> {
    if program.roles.is_empty() {
        return Err(Error::Protocol(format!(
            "`{}` has no `process` to run: it is a module or a task",
            program.name()
        )));
    }
    Ok(())
}

#[derive(clap::Args)]
pub struct Search {
    /// A path, `-` for standard input, or a library name such as std.approx_one_bit
    pub file: String,
    #[command(flatten)]
    pub compile: Compile,
    /// One input for each process, such as 0,1 [default: all legal ones]
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    inputs: Option<String>,
    /// Run as native code, or on the interpreter
    #[arg(long, default_value = "jit")]
    engine: EngineName,
    /// Threads to use [default: all cores]
    #[arg(long, short, value_name = "N", value_parser = positive)]
    jobs: Option<u64>,
    /// Save the execution that is shown, for `regc replay`
    #[arg(long, value_name = "OUT")]
    pub trace: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    Jit,
    Interp,
}

impl Search {
    pub fn program(&self) -> Result<Program> {
        let program = self.compile.program(&self.file)?;
        require_processes(&program)?;
        if let Some(path) = &self.trace {
            let real = |path: &std::path::Path| std::fs::canonicalize(path).ok();
            if real(path).is_some()
                && program.sources.iter().any(|(_, source)| real(source.name().as_ref()) == real(path))
            {
                return Err(Error::Call(format!(
                    "`--trace {}` would overwrite the protocol's own source",
                    path.display()
                )));
            }
            files::check_writable(path)?;
        }
        Ok(program)
    }

    pub fn engine<'p>(&self, program: &'p Program, console: &Console) -> Engine<'p> {
        let kind = match self.engine {
            EngineName::Jit => EngineKind::Jit,
            EngineName::Interp => EngineKind::Interpreter,
        };
        let engine = Engine::new(program, kind, self.compile.local_operations());
        if let Some(why) = &engine.fallback {
            console.note(&format!("running on the interpreter, since the JIT is not available: {why}"));
        }
        engine
    }

    pub fn inputs(&self, program: &Program) -> Result<Option<Vec<i64>>> {
        let parse = |text: &String| {
            program
                .parse_inputs(text)
                .map_err(|why| Error::Call(format!("cannot use `--inputs {text}`: {why}")))
        };
        self.inputs.as_ref().map(parse).transpose()
    }

    pub fn jobs(&self) -> usize {
        self.jobs.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            |jobs| jobs.min(MOST_JOBS) as usize,
        )
    }
}

pub fn input_error(program: &Program, problem: InputProblem) -> Error {
    match problem {
        InputProblem::Illegal(index) => {
            let span = program.properties[index].span;
            Error::Call(format!(
                "these inputs are not legal: they break `{}` at {}",
                program.sources.snippet(span),
                program.sources.location(span)
            ))
        }
        InputProblem::NoneLegal => {
            Error::Protocol(format!("no input vector satisfies the `require` items of `{}`", program.name()))
        }
        InputProblem::TooRare => {
            Error::Call("legal inputs are too rare to be found at random: give some with `--inputs`".into())
        }
    }
}

fn parameter(text: &str) -> std::result::Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write a name, `=` and a value, as in `-p k=7`")?;
    Ok((name.trim().into(), value.trim().into()))
}

/// A whole number, with `_` wherever it helps.
pub fn natural(text: &str) -> std::result::Result<u64, String> {
    text.trim().replace('_', "").parse().map_err(|_| format!("write a whole number from 0 to {}", u64::MAX))
}

pub fn positive(text: &str) -> std::result::Result<u64, String> {
    natural(text).ok().filter(|&number| number > 0).ok_or_else(|| "write a whole number, 1 or more".into())
}
