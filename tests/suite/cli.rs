//! What all commands have in common.

use crate::support::regc;
use std::process::Stdio;

#[test]
fn a_bad_call_exits_with_2_and_says_why_in_json_too() {
    let calls = [
        ("run absent.regp", "cannot read `absent.regp`"),
        ("run std.aprox_one_bit", "did you mean `std.approx_one_bit`?"),
        ("run approx_one_bit", "did you mean `std.approx_one_bit`?"),
        ("check tests", "cannot read `tests`"),
        ("run std.approx_one_bit --adversary nice", "nice"),
        ("run std.approx_one_bit --runs 0", "1 or more"),
        ("run std.approx_one_bit -p k", "-p k=7"),
        ("run std.approx_one_bit -p k=0", "from 1 to"),
        ("verify std.approx_one_bit --max-memory lots", "4GiB"),
        ("verify std.approx_one_bit --timeout soon", "60s"),
        ("std nothing", "`regc std` lists it"),
    ];
    for (call, why) in calls {
        assert!(regc(call).text(2).contains(why), "{call}");
        assert!(regc(call).json(2)["error"].as_str().unwrap().contains(why), "{call}");
    }
}

#[test]
fn every_command_reports_a_compile_error_alike() {
    for command in ["check", "run", "verify", "emit --as ir"] {
        let report = regc(&format!("{command} tests/cases/reject/too_wide.regp")).json(1);
        assert_eq!(
            (&report["diagnostics"][0]["code"], &report["diagnostics"][0]["line"]),
            (&"E0101".into(), &5.into())
        );
    }
}

#[test]
fn a_file_with_no_process_is_checked_but_not_run() {
    regc("check std.tasks.consensus").text(0);
    assert!(regc("verify std.tasks.consensus").text(1).contains("no `process` to run"));
}

#[test]
fn the_library_is_listed_and_printed_as_it_is() {
    assert!(regc("std").text(0).contains("std.tasks.consensus"));
    assert_eq!(regc("std approx_one_bit").text(0), include_str!("../../stdlib/std/approx_one_bit.regp"));
}

#[test]
fn colour_is_only_there_when_asked_for() {
    for (call, status) in
        [("run std.approx_one_bit --runs 1", 0), ("check tests/cases/reject/too_wide.regp", 1)]
    {
        assert!(!regc(call).text(status).contains('\x1b'));
        assert!(regc(call).arg("--color=always").text(status).contains('\x1b'));
    }
    regc("run std.approx_one_bit --color always").json(0);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = regc("verify std.approx_one_bit -p k=3000 --outcomes").command();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &[][..]));
}

#[test]
fn every_command_has_help_with_an_example_and_is_completed() {
    let help = regc("--help").text(0);
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .split("\n\n")
        .next()
        .unwrap()
        .lines()
        .filter(|line| !line.starts_with("   "));
    let commands: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect();
    assert_eq!(commands.len(), 14);
    assert!(commands.iter().all(|name| regc(&format!("{name} --help")).text(0).contains("Example")));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = regc(&format!("completions {shell}")).text(0);
        assert!(commands.iter().all(|name| script.contains(name)) && script.contains("no-reduce"), "{shell}");
    }
}
