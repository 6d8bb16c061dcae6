//! The step table: a row for each step and a column for each process.

use super::fold::{Piece, fold};
use super::table::Table;
use super::{BAD, FAINT, GOOD, NOTE, clipped, counted, grouped, paint};
use regc_compiler::ir::AccessKind;
use regc_compiler::{Program, Value};
use regc_grammar::{FileId, Span};
use regc_runtime::narrate::{Event, Operation, Story, narrate};
use regc_runtime::{Engine, Execution};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

/// With more processes than this, they share a column.
const MOST_COLUMNS: usize = 8;
/// With more columns than this, a line's number stands without its text.
const COLUMNS_WITH_SOURCE: usize = 3;
const VALUE_WIDTH: usize = 72;
const SOURCE_WIDTH: usize = 56;
const SHOWN_LOCALS: usize = 4;
/// The events of a longer execution are not all kept, but found again once it is known which are shown.
const KEPT_STEPS: usize = 10_000;

#[derive(Default)]
pub struct Steps {
    shapes: Vec<u64>,
    events: Vec<Vec<Event>>,
}

impl Steps {
    /// The execution must be one that has been played.
    pub fn record(engine: &Engine, execution: &Execution, step_budget: bool) -> Self {
        let mut steps = Self::default();
        let _as_before = narrate(engine, execution, step_budget, &mut |events| {
            let mut shape = DefaultHasher::new();
            events.iter().for_each(|event| {
                (event.process, event.span, event.decided.is_some(), event.ended).hash(&mut shape)
            });
            steps.shapes.push(shape.finish());
            steps.events.extend((steps.events.len() < KEPT_STEPS).then_some(events));
        });
        steps
    }

    pub fn table(
        &self,
        engine: &Engine,
        execution: &Execution,
        step_budget: bool,
        story: &Story,
        all_steps: bool,
    ) -> String {
        let loop_start = execution.endless_from(story.violation);
        let pieces = self.pieces(loop_start, all_steps);
        let late = self.late_events(engine, execution, step_budget, &pieces);
        let mut layout = Layout::new(engine.program, execution, story);
        if !execution.initial_choices.is_empty() {
            layout.table.across(format!(
                "before the first step, `choose` gives {}",
                choices(&execution.initial_choices)
            ));
        }
        layout.crashes(None);
        for piece in pieces {
            match piece {
                Piece::Step(step) => {
                    if loop_start == Some(step) {
                        layout.table.across(paint(NOTE, "from here on, the steps repeat for ever:"));
                    }
                    layout.step(step, self.events.get(step).or(late.get(&step)).map_or(&[], Vec::as_slice));
                    layout.crashes(Some(step));
                }
                gap => layout.table.across(self::gap(&gap)),
            }
        }
        if story.steps == 0 {
            layout.table.across(paint(FAINT, "no step is taken"));
        }
        layout.table.text()
    }

    pub fn pieces(&self, barrier: Option<usize>, all_steps: bool) -> Vec<Piece> {
        if all_steps {
            (0..self.shapes.len()).map(Piece::Step).collect()
        } else {
            fold(&self.shapes, barrier)
        }
    }

    /// The steps before `split` and those from it on, as lines for one column.
    pub fn lists(
        &self,
        engine: &Engine,
        execution: &Execution,
        split: usize,
        all_steps: bool,
    ) -> [Vec<String>; 2] {
        let (pieces, mut lists) = (self.pieces(Some(split), all_steps), [Vec::new(), Vec::new()]);
        let late = self.late_events(engine, execution, false, &pieces);
        for piece in &pieces {
            let list = &mut lists[usize::from(piece.steps().start >= split)];
            let Piece::Step(step) = piece else {
                list.push(gap(piece));
                continue;
            };
            for (index, event) in self.events.get(*step).or(late.get(step)).into_iter().flatten().enumerate()
            {
                let mut who = format!("{}p{}", if index > 0 { "+" } else { "" }, event.process);
                list.extend(
                    lines(event).into_iter().map(|line| format!("{:3} {line}", std::mem::take(&mut who))),
                );
            }
        }
        lists
    }

    fn late_events(
        &self,
        engine: &Engine,
        execution: &Execution,
        step_budget: bool,
        pieces: &[Piece],
    ) -> BTreeMap<usize, Vec<Event>> {
        let shown =
            pieces.iter().filter_map(|piece| if let Piece::Step(step) = piece { Some(*step) } else { None });
        let mut late: BTreeMap<_, _> =
            shown.filter(|&step| step >= self.events.len()).map(|step| (step, Vec::new())).collect();
        let mut step = 0;
        if !late.is_empty() {
            let _as_before = narrate(engine, execution, step_budget, &mut |events| {
                late.entry(step).and_modify(|wanted| *wanted = events);
                step += 1;
            });
        }
        late
    }
}

struct Layout<'a> {
    program: &'a Program,
    table: Table,
    /// The process of each column. Empty when all share one.
    columns: Vec<usize>,
    /// Each crashed process, with its last step.
    crashed: Vec<(usize, Option<usize>)>,
}

impl<'a> Layout<'a> {
    fn new(program: &'a Program, execution: &Execution, story: &Story) -> Self {
        let steps = &execution.steps[..story.steps];
        let movers: BTreeSet<_> = if program.processes <= 4 {
            (0..program.processes).collect()
        } else {
            steps.iter().flat_map(|step| step.ids()).collect()
        };
        let columns: Vec<_> =
            if movers.len() > MOST_COLUMNS { Vec::new() } else { movers.into_iter().collect() };
        let input = |process: usize| {
            program.role(process).takes_input.then(|| clipped(&story.outcome.inputs[process], VALUE_WIDTH))
        };
        let heading = |&process: &usize| {
            input(process).map_or(format!("p{process}"), |input| format!("p{process} (input {input})"))
        };
        let middle = if columns.is_empty() {
            vec!["process".into(), "does".into()]
        } else {
            columns.iter().map(heading).collect()
        };
        let mut table =
            Table::new(&[vec![">step".to_owned()], middle, vec![">line".into(), String::new()]].concat());
        if program.input().is_some() && columns.len() < program.processes {
            table.across(format!("inputs: {}", clipped(Value::Array(story.outcome.inputs.clone()), 400)));
        }
        let last_step = |process| steps.iter().rposition(|step| step.ids().any(|id| id == process));
        Self {
            program,
            table,
            columns,
            crashed: story.outcome.crashed.iter().map(|&process| (process, last_step(process))).collect(),
        }
    }

    fn crashes(&mut self, after: Option<usize>) {
        let now: Vec<_> = self
            .crashed
            .iter()
            .filter(|(_, last)| *last == after)
            .map(|&(process, _)| (process, vec![paint(BAD, "crashes")]))
            .collect();
        self.rows(String::new(), &now, None);
    }

    fn step(&mut self, step: usize, events: &[Event]) {
        let entries: Vec<_> = events.iter().map(|event| (event.process, lines(event))).collect();
        self.rows(grouped(step as u64 + 1), &entries, events.first().map(|event| event.span));
    }

    /// Lays out what some processes do at once.
    fn rows(&mut self, number: String, entries: &[(usize, Vec<String>)], span: Option<Span>) {
        let middles: Vec<Vec<String>> = if self.columns.is_empty() {
            entries
                .iter()
                .flat_map(|(process, lines)| {
                    lines.iter().map(move |line| vec![format!("p{process}"), line.clone()])
                })
                .collect()
        } else {
            let column = |process: &usize| {
                entries.iter().find(|(id, _)| id == process).map_or(&[][..], |(_, lines)| lines)
            };
            let height = self.columns.iter().map(|process| column(process).len()).max().unwrap_or(0);
            (0..height)
                .map(|row| {
                    self.columns
                        .iter()
                        .map(|process| column(process).get(row).cloned().unwrap_or_default())
                        .collect()
                })
                .collect()
        };
        let mut ends = Some((number, span.map_or(Vec::new(), |span| self.source(span))));
        for middle in middles {
            let (number, source) = ends.take().unwrap_or_default();
            self.table.row([vec![number], middle, source].concat());
        }
    }

    fn source(&self, span: Span) -> Vec<String> {
        let source = &self.program.sources[span.file];
        let (line, file) =
            (source.position(span.start).0, source.name().rsplit('/').next().unwrap_or_default());
        let place = if span.file == FileId(0) { line.to_string() } else { format!("{file}:{line}") };
        let code = source.line(line).split("//").next().unwrap_or_default().trim();
        let code =
            (self.columns.len() <= COLUMNS_WITH_SOURCE).then(|| paint(FAINT, clipped(code, SOURCE_WIDTH)));
        [place].into_iter().chain(code).collect()
    }
}

/// Stands for steps that are not shown.
fn gap(piece: &Piece) -> String {
    let steps = piece.steps().len() as u64;
    let text = match piece {
        Piece::Repeat { period: 1, .. } => format!("the step above, {}", counted(steps, "more time")),
        Piece::Repeat { period, .. } => {
            format!("the {period} steps above, {}", counted(steps / *period as u64, "more time"))
        }
        _ => format!("{} not shown (`--all-steps` shows them)", counted(steps, "step")),
    };
    paint(FAINT, format!("   ⋮  {text}"))
}

fn choices(values: &[i64]) -> String {
    clipped(values.iter().map(i64::to_string).collect::<Vec<_>>().join(", "), VALUE_WIDTH)
}

fn lines(event: &Event) -> Vec<String> {
    let mut lines = event.operation.as_ref().map_or(vec!["pause".into()], operation);
    if !event.chose.is_empty() {
        lines.push(format!("chooses {}", choices(&event.chose)));
    }
    lines.extend(
        event
            .locals
            .iter()
            .take(SHOWN_LOCALS)
            .map(|(name, value)| format!("{name} = {}", clipped(value, VALUE_WIDTH))),
    );
    if let more @ 1.. = event.locals.len().saturating_sub(SHOWN_LOCALS) {
        lines.push(paint(FAINT, format!("and {}", counted(more as u64, "more change"))));
    }
    match &event.decided {
        Some(output) => lines.push(paint(GOOD, format!("decides {}", clipped(output, VALUE_WIDTH)))),
        None if event.ended => lines.push(paint(GOOD, "ends")),
        None => {}
    }
    lines
}

fn operation(operation: &Operation) -> Vec<String> {
    let Operation { kind, target, round, wrote, read, .. } = operation;
    let text =
        |value: &Option<Value>| value.as_ref().map_or("…".into(), |value| clipped(value, VALUE_WIDTH));
    let target = round.map_or(target.clone(), |round| format!("{target} (round {round})"));
    let written = format!("{} {target} ← {}", kind.method(), text(wrote));
    match kind {
        AccessKind::Write => vec![written],
        AccessKind::CompareAndSwap if wrote == read => {
            vec![format!("compare_and_swap {target}"), format!("finds {} and leaves it", text(read))]
        }
        AccessKind::Swap | AccessKind::CompareAndSwap => vec![written, format!("finds {}", text(read))],
        AccessKind::ImmediateWrite => vec![written, format!("sees {}", text(read))],
        _ => vec![format!("{} {target} → {}", kind.method(), text(read))],
    }
}
