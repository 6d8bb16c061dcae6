//! Any text compiles to an IR that can be printed and exported, or gives errors that can be shown.
#![no_main]

use regc_compiler::{Failure, Loader, Options, diagnostic};
use regc_grammar::Source;

/// Keeps a constant that never ends from taking the fuzzer's time.
const OPERATIONS: u64 = 200_000;

struct Library;

impl Loader for Library {
    fn file(&self, _: &str) -> Result<String, String> {
        Err("there are no files".into())
    }

    fn library(&self, name: &str) -> Option<String> {
        regc_stdlib::text(name).map(String::from)
    }

    fn library_names(&self) -> Vec<String> {
        Vec::new()
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let options = Options { local_operations: OPERATIONS, ..Options::default() };
    match regc_compiler::compile(Source::new("fuzz.regp", text), &Library, &options) {
        Ok(program) if program.state_words() < 10_000 && !program.roles.is_empty() => {
            drop((program.ir_text(true), program.promela(OPERATIONS)))
        }
        Err(Failure::Program(rejection)) => {
            assert!(!rejection.diagnostics.is_empty());
            rejection
                .diagnostics
                .iter()
                .for_each(|found| drop(diagnostic::render(found, &rejection.sources, false)));
        }
        _ => {}
    }
});
