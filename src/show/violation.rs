//! Says what went wrong at the end of an execution, where, and with which values.

use super::{BAD, FAINT, clipped, counted, paint, processes};
use regc_compiler::ir::SiteKind;
use regc_compiler::{Program, Value};
use regc_grammar::{Sources, Span};
use regc_runtime::narrate::Story;
use regc_runtime::{Execution, Status, Violation};
use unicode_width::UnicodeWidthStr;

const SHOWN_LINES: usize = 12;
const SHOWN_VALUES: usize = 16;
const LINE_WIDTH: usize = 160;

/// One sentence, and the code that it is about.
pub fn headline(program: &Program, story: &Story, violation: &Violation) -> (String, Option<Span>) {
    match violation {
        Violation::Fault { fault, process } => {
            let site = &program.unit.sites[fault.site];
            let message = match (&site.kind, process) {
                (SiteKind::Property(index), _) => format!("`{}` is false", program.properties[*index].name),
                (_, Some(process)) => format!("in p{process}, {}", fault.message(&program.unit)),
                (_, None) => format!("in a property, {}", fault.message(&program.unit)),
            };
            (message, Some(site.span))
        }
        Violation::Steps { process } => {
            let (budget, span) = program.step_budget.unzip();
            let taken = counted(story.counts[*process], "step");
            (format!("p{process} takes {taken}, and the budget is {}", budget.unwrap_or(0)), span)
        }
        Violation::Termination => {
            let is_stuck = |&id: &usize| {
                story.statuses[id] == Status::Running
                    && !story.outcome.crashed.contains(&id)
                    && program.role(id).ending != regc_compiler::Ending::Never
            };
            let goal = if program.output().is_some() { "deciding" } else { "ending" };
            (
                format!(
                    "{} can take steps for ever without {goal}",
                    processes((0..program.processes).filter(is_stuck))
                ),
                None,
            )
        }
    }
}

pub fn text(program: &Program, execution: &Execution, story: &Story, violation: &Violation) -> String {
    let (message, span) = headline(program, story, violation);
    let when = match (violation, story.steps) {
        (Violation::Termination | Violation::Steps { .. }, _) => String::new(),
        (_, 0) => ", before any step".into(),
        (_, steps) => format!(", after {}", counted(steps as u64, "step")),
    };
    let mut lines = vec![format!("{}: {}{when}", paint(BAD, "violated"), clipped(message, 1000))];
    lines.extend(span.into_iter().flat_map(|span| excerpt(&program.sources, span)));
    lines.extend(
        [("for", &story.witnesses), ("with", &story.observed)]
            .into_iter()
            .filter_map(|(word, values)| bindings(word, values)),
    );
    if let (Violation::Termination, Some(start)) = (violation, execution.loop_start) {
        lines.push(format!(
            "  after {}, a loop of {} leads back to the same state",
            counted(start as u64, "step"),
            counted((story.steps - start) as u64, "step")
        ));
        lines.push(crashes(program, story));
    }
    if matches!(violation, Violation::Fault { process: None, .. })
        && story.outcome.outputs.iter().any(Option::is_some)
    {
        lines.push(format!("  outputs: {}", super::outcomes::outputs(&story.outcome)));
    }
    lines.join("\n") + "\n"
}

fn crashes(program: &Program, story: &Story) -> String {
    match story.outcome.crashed.as_slice() {
        [] => "  nobody crashes: every process that has not ended keeps taking steps".into(),
        crashed => format!(
            "  crashed: {}, and the protocol must survive {}",
            processes(crashed.iter().copied()),
            counted(program.crashes as u64, "crash")
        ),
    }
}

fn bindings(word: &str, values: &[(String, Value)]) -> Option<String> {
    let mut each: Vec<_> = values
        .iter()
        .take(SHOWN_VALUES)
        .map(|(name, value)| format!("{name} = {}", clipped(value, LINE_WIDTH)))
        .collect();
    each.extend((values.len() > SHOWN_VALUES).then(|| format!("and {} more", values.len() - SHOWN_VALUES)));
    let is_long = each.iter().map(String::len).sum::<usize>() > 90;
    (!each.is_empty()).then(|| format!("  {word} {}", each.join(if is_long { ",\n       " } else { ", " })))
}

/// The lines of a span, with a mark under it if it is only part of one.
fn excerpt(sources: &Sources, span: Span) -> Vec<String> {
    let source = &sources[span.file];
    let ((first, column), (last, _)) = (source.position(span.start), source.position(span.end));
    let margin = last.to_string().len();
    let numbered = |line: usize| {
        format!("  {} {}", paint(FAINT, format!("{line:>margin$} │")), clipped(source.line(line), LINE_WIDTH))
    };
    let mut lines = vec![format!("  {}", paint(FAINT, sources.location(span)))];
    lines.extend((first..=last).take(SHOWN_LINES).map(numbered));
    let (before, marked) = (
        clipped(source.line(first).chars().take(column - 1).collect::<String>(), LINE_WIDTH),
        sources.snippet(span),
    );
    if first == last && marked != source.line(first).trim() && column < LINE_WIDTH {
        let marks = "^".repeat(marked.width().clamp(1, LINE_WIDTH - column));
        lines.push(format!(
            "  {} {}{}",
            paint(FAINT, format!("{:margin$} │", "")),
            " ".repeat(before.width()),
            paint(BAD, marks)
        ));
    }
    lines
}
