//! The `regc` command.

fn main() -> std::process::ExitCode {
    regc::command_line()
}
