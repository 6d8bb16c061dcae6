//! `regc verify`

use super::shown::Shown;
use crate::console::{Console, Exit, Result};
use crate::options::{self, natural};
use crate::show::{self, grouped};
use crate::{json, progress};
use indicatif::BinaryBytes;
use regc_runtime::verify::{self, Limit, MaxSteps, Verdict};
use regc_runtime::{Monitor, Violation};
use serde_json::json;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// Of the memory that is free, the share that a search takes by default.
const MEMORY_PERCENT: u64 = 80;
/// What regc itself is allowed for, besides its states.
const OWN_MEMORY: u64 = 24 << 20;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  regc verify std.approx_one_bit -p k=10 --outcomes
  regc verify lock.regp --shortest --trace bug.json
  regc verify lock.regp -p n=5 --safety --max-memory 4GiB --timeout 10m")]
pub struct Args {
    #[command(flatten)]
    search: options::Search,
    /// List the inputs and outputs of every state in which all processes have decided or ended
    #[arg(long)]
    outcomes: bool,
    /// Skip termination and the step budget
    #[arg(long)]
    safety: bool,
    /// Find a safety counterexample of the fewest steps
    #[arg(long)]
    shortest: bool,
    /// Turn off partial-order and symmetry reduction
    #[arg(long)]
    no_reduce: bool,
    /// Give up after this many states
    #[arg(long, value_name = "N", value_parser = natural)]
    max_states: Option<u64>,
    /// Give up when the states take this much, such as 4GiB [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<u64>,
    /// Give up after this long, such as 60s or 10m
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    /// Fold no steps in the table
    #[arg(long)]
    all_steps: bool,
}

pub fn main(args: &Args, console: &Console) -> Result<Exit> {
    let program = args.search.program()?;
    let options = verify::Options {
        inputs: args.search.inputs(&program)?,
        outcomes: args.outcomes,
        safety_only: args.safety,
        shortest: args.shortest,
        partial_order: !args.no_reduce,
        symmetry: !args.no_reduce,
        jobs: args.search.jobs(),
        max_states: args.max_states,
        max_memory: args.max_memory.unwrap_or(u64::MAX).min(free_memory()),
        ..verify::Options::default()
    };
    let engine = args.search.engine(&program, console);
    let watched =
        progress::watch(args.timeout, describe, |monitor| verify::verify(&engine, &options, monitor));
    let report = watched.result.map_err(|problem| options::input_error(&program, problem))?;
    let (verdict, exit, shown, limit) = match &report.verdict {
        Verdict::Holds => ("holds", Exit::Success, None, None),
        Verdict::Incomplete(limit) => ("incomplete", Exit::NoAnswer, None, Some(*limit)),
        Verdict::Violated { execution, violation } => {
            let shown = Shown::confirmed(
                &engine,
                execution,
                matches!(violation, Violation::Steps { .. }),
                Some(*violation),
                console,
            )?;
            ("violated", Exit::ProtocolAtFault, Some(shown), None)
        }
    };
    let saved = shown.as_ref().map(|shown| shown.save(&args.search, verdict)).transpose()?;
    if saved.is_none() && args.search.trace.is_some() {
        console.note("no trace was written: there is no violation to save");
    }
    if !console.is_json {
        let summary = show::verification::Summary {
            program: &program,
            options: &options,
            report: &report,
            elapsed: watched.elapsed,
            timed_out: watched.timed_out,
        };
        let body = shown.map(|shown| shown.text(args.all_steps)).unwrap_or_default();
        console.print(&format!(
            "{}\n\n{body}{}{}",
            show::title(&program),
            summary.text(),
            saved.unwrap_or_default()
        ));
        return Ok(exit);
    }
    let limit = limit.map(|limit| match limit {
        Limit::States => "states",
        Limit::Memory => "memory",
        Limit::Processes => "processes",
        Limit::Interrupt if watched.timed_out => "timeout",
        Limit::Interrupt => "interrupt",
    });
    console.json(&json!({
        "verdict": verdict, "bits_per_process": program.budget.bits(), "states": report.states,
        "max_steps": if let MaxSteps::Exactly(steps) = report.max_steps { Some(steps) } else { None },
        "outcomes": report.outcomes.iter().map(json::outcome).collect::<Vec<_>>(),
        "violation": shown.map(|shown| shown.violation_json()),
        "engine": engine.kind().name(), "reductions": show::verification::reductions(&report), "limit": limit,
    }));
    Ok(exit)
}

fn describe(monitor: &Monitor, elapsed: Duration) -> String {
    let (states, vectors) = (monitor.done.load(Relaxed), monitor.vectors.load(Relaxed));
    let goal = if monitor.second_pass.load(Relaxed) { "termination" } else { "safety" };
    let vectors = if vectors > 0 {
        format!(", {} done", show::counted(vectors, "input vector"))
    } else {
        String::new()
    };
    format!(
        "{goal}: {} states, {}{vectors}, {} s",
        grouped(states),
        BinaryBytes(monitor.bytes()),
        elapsed.as_secs()
    )
}

/// What a search can take without the process being killed, by the machine's limit and by its cgroup's.
fn free_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0).unwrap_or(u64::MAX / 100);
    let free = crate::cgroup::free_memory().map_or(machine, |free| free.min(machine));
    (free / 100 * MEMORY_PERCENT).saturating_sub(OWN_MEMORY).max(free / 4)
}

fn size(text: &str) -> std::result::Result<u64, String> {
    parse_size::parse_size(text).map_err(|_| "write a size such as 512MiB or 4GiB".into())
}

/// A bare number is seconds.
fn duration(text: &str) -> std::result::Result<Duration, String> {
    let seconds = text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .or_else(|| humantime::parse_duration(text).ok())
        .ok_or_else(|| "write a time such as 500ms, 60s or 10m".into())
}
