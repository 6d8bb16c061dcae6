//! `regc emit`

use crate::console::{Console, Error, Exit, Result};
use crate::options;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  regc emit std.approx_one_bit --as ir")]
pub struct Args {
    /// A path, `-` for standard input, or a library name such as std.approx_one_bit
    file: String,
    #[command(flatten)]
    compile: options::Compile,
    /// What to print
    #[arg(long = "as", value_name = "FORM", default_value = "ir")]
    form: Form,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    /// regc's own IR, which both engines run
    Ir,
    /// What the JIT hands to Cranelift
    Clif,
}

pub fn main(args: &Args, console: &Console) -> Result<Exit> {
    let program = args.compile.program(&args.file)?;
    let text = match args.form {
        Form::Ir => program.ir_text(),
        Form::Clif => regc_runtime::clif_text(&program)
            .map_err(|why| Error::Call(format!("the JIT is not available: {why}")))?,
    };
    if console.is_json {
        console.json(&serde_json::json!({ "text": text }))
    } else {
        console.print_raw(&text)
    }
    Ok(Exit::Success)
}
