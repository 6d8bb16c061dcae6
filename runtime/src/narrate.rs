//! Plays an execution on the interpreter, and tells what each step did and why a property failed.
//!
//! Every execution that regc shows comes through here, so none is shown that cannot happen.

use crate::choices::Watch;
use crate::engine::Engine;
use crate::execution::{Execution, Outcome, Player, Step, Violation};
use crate::machine::{Machine, Status};
use regc_compiler::ir::{Access, AccessKind, Global, GlobalId, GlobalKind, SiteKind};
use regc_compiler::{Type, Value};
use regc_grammar::Span;
use std::ops::Range;

/// What one process did in a step.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    pub process: usize,
    pub span: Span,
    /// `None` for a pause.
    pub operation: Option<Operation>,
    /// What `choose` gave in the code after the operation. In a joint step, all are with the last process.
    pub chose: Vec<i64>,
    /// The locals that the step changed.
    pub locals: Vec<(String, Value)>,
    pub decided: Option<Value>,
    pub ended: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Operation {
    pub kind: AccessKind,
    /// The cell, or the array for a snapshot.
    pub target: String,
    /// Of an iterated register, counted from 1. Round 0 holds the initial values.
    pub round: Option<usize>,
    /// What the cell holds afterwards, unless the operation only reads or fails.
    pub wrote: Option<Value>,
    pub read: Option<Value>,
    pub register: GlobalId,
    /// The cells that it touched, and the one that it wrote. A compare-and-swap that leaves its cell wrote none.
    pub cells: Range<usize>,
    pub changed: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct Story {
    /// Steps played. There are fewer than in the execution if a violation came early.
    pub steps: usize,
    pub violation: Option<Violation>,
    /// When a property is at fault: the values of its variables, then of what it read.
    pub witnesses: Vec<(String, Value)>,
    pub observed: Vec<(String, Value)>,
    pub outcome: Outcome,
    pub statuses: Vec<Status>,
    /// The steps of each process that count towards its budget.
    pub counts: Vec<u64>,
}

/// Why an execution cannot happen in this protocol.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mismatch {
    /// Counted from 1. `None` before the first step.
    pub step: Option<usize>,
    pub reason: String,
}

/// Plays an execution, handing the events of each step to `tell`. The step budget is enforced if `budgeted`.
pub fn narrate(
    engine: &Engine,
    execution: &Execution,
    budgeted: bool,
    tell: &mut dyn FnMut(Vec<Event>),
) -> Result<Story, Mismatch> {
    play(engine, execution, budgeted, &mut |player, step| {
        let (events, violation) = observe(player, step);
        tell(events);
        violation
    })
}

/// Plays an execution only to see how it ends.
pub fn conclude(engine: &Engine, execution: &Execution, budgeted: bool) -> Result<Story, Mismatch> {
    play(engine, execution, budgeted, &mut |player, step| player.step(step).err())
}

/// Shows `visit` the state before the first step and after each, for as many steps as a [`Story`] of the
/// execution has.
pub fn visit_states(engine: &Engine, execution: &Execution, steps: usize, visit: &mut dyn FnMut(&Machine)) {
    let interpreter = engine.interpreter();
    let mut machine = Machine::new(&interpreter);
    let mut player = Player::new(&mut machine);
    let _told_by_the_story = player.start(execution);
    visit(player.machine);
    for step in &execution.steps[..steps] {
        let _told_by_the_story = player.step(step);
        visit(player.machine);
    }
}

fn play(
    engine: &Engine,
    execution: &Execution,
    budgeted: bool,
    take: &mut dyn FnMut(&mut Player, &Step) -> Option<Violation>,
) -> Result<Story, Mismatch> {
    let interpreter = engine.interpreter();
    let mut machine = Machine::new(&interpreter);
    machine.reset(&execution.inputs);
    if let Ok(Some(index)) = machine.unmet_requirement() {
        let place = engine.program.sources.location(engine.program.properties[index].span);
        return Err(Mismatch { step: None, reason: format!("the inputs break the `require` at {place}") });
    }
    let mut player = Player::new(&mut machine);
    player.budget = player.budget.filter(|_| budgeted);
    let mut violation = player.start(execution).err();
    check_choices(player.machine, None, violation)?;
    let (mut steps, mut loop_state) = (0, None);
    while let (None, Some(step)) = (violation, execution.steps.get(steps)) {
        if execution.loop_start == Some(steps) {
            loop_state = Some(player.machine.essence());
        }
        steps += 1;
        if !player.machine.can_step(&step.processes) {
            return Err(Mismatch { step: Some(steps), reason: obstacle(player.machine, step) });
        }
        violation = take(&mut player, step);
        check_choices(player.machine, Some(steps), violation)?;
    }
    let mut crashed = execution.crashed.clone();
    if let (None, Some(start)) = (violation, execution.loop_start) {
        crashed = closed_loop(&player, &execution.steps[start..], loop_state)
            .map_err(|reason| Mismatch { step: Some(steps), reason })?;
        violation = Some(Violation::Termination);
    }
    let counts = player.counts;
    let statuses: Vec<_> = (0..counts.len()).map(|process| machine.status(process)).collect();
    crashed.retain(|&process| statuses.get(process).is_some_and(|&status| status != Status::Ended));
    let (outcome, (witnesses, observed)) =
        (Outcome { crashed, ..machine.outcome() }, explain(&mut machine, violation));
    Ok(Story { steps, violation, witnesses, observed, outcome, statuses, counts })
}

fn check_choices(
    machine: &Machine,
    step: Option<usize>,
    violation: Option<Violation>,
) -> Result<(), Mismatch> {
    if machine.choices.followed_script() || (violation.is_some() && machine.choices.began_script()) {
        return Ok(());
    }
    Err(Mismatch {
        step,
        reason: "the choices that were recorded are not ones that the code can make here".into(),
    })
}

fn obstacle(machine: &Machine, step: &Step) -> String {
    let stuck = |process: usize| match process {
        _ if process >= machine.program.processes => Some(format!("there is no process {process}")),
        _ if machine.status(process) == Status::Ended => Some(format!("process {process} has already ended")),
        _ => None,
    };
    let alone = |process| {
        machine
            .immediate_array(process)
            .is_none()
            .then(|| format!("process {process} is not at an immediate snapshot, so it cannot share a step"))
    };
    let found = step.ids().find_map(stuck).or_else(|| step.ids().find_map(alone));
    found.unwrap_or_else(|| "the processes are at immediate snapshots of different arrays or rounds".into())
}

fn closed_loop(player: &Player, steps: &[Step], began: Option<Vec<i64>>) -> Result<Vec<usize>, String> {
    if began != Some(player.machine.essence()) {
        return Err("the loop does not lead back to the state in which it began".into());
    }
    player.crashed_in_loop(steps).ok_or_else(|| {
        "the loop needs more crashes than are allowed, or keeps no process from its end".into()
    })
}

/// What a process is about to do, and what is there before it does.
struct Before {
    span: Span,
    pending: Option<(Access, Range<usize>)>,
    /// Of a collect, the cells that it has yet to read.
    unread: Vec<usize>,
    contents: Vec<i64>,
    locals: Vec<i64>,
    had_decided: bool,
}

fn own_locals<'p>(
    machine: &Machine<'p>,
    process: usize,
) -> impl Iterator<Item = (&'p Global, usize)> + use<'p> {
    let processes = machine.program.processes;
    let locals = machine.program.unit.globals.values().filter(|global| global.kind == GlobalKind::Local);
    locals.flat_map(move |global| {
        (0..global.instances()).map(move |instance| (global, instance * processes + process))
    })
}

fn before(machine: &Machine, process: usize) -> Before {
    let point = machine.point(process).expect("a process that can step waits at a point");
    let pending = machine.pending(process);
    let contents = pending.iter().flat_map(|(access, cells)| {
        let global = &machine.program.unit.globals[access.register];
        cells.clone().flat_map(|cell| &machine.state()[global.cell_words(cell)])
    });
    Before {
        span: point.span,
        unread: machine.unread(process),
        contents: contents.copied().collect(),
        locals: own_locals(machine, process)
            .flat_map(|(global, cell)| &machine.state()[global.cell_words(cell)])
            .copied()
            .collect(),
        had_decided: machine.has_decided(process),
        pending,
    }
}

fn observe(player: &mut Player, step: &Step) -> (Vec<Event>, Option<Violation>) {
    let befores: Vec<_> = step.ids().map(|process| before(player.machine, process)).collect();
    let violation = player.step(step).err();
    let machine = &*player.machine;
    let refused = matches!(violation, Some(Violation::Fault { fault, .. }) if matches!(machine.program.unit.sites[fault.site].kind, SiteKind::PastLastRound { .. }));
    let mut choices: Vec<i64> = machine.choices.values();
    let mut events: Vec<_> = step
        .ids()
        .zip(befores)
        .map(|(process, before)| {
            let picked = (!before.unread.is_empty() && !choices.is_empty())
                .then(|| before.unread[choices.remove(0) as usize]);
            Event {
                process,
                span: before.span,
                operation: operation(machine, process, &before, picked, refused),
                chose: Vec::new(),
                locals: changed_locals(machine, process, &before.locals),
                decided: machine.output(process).filter(|_| !before.had_decided),
                ended: machine.status(process) == Status::Ended,
            }
        })
        .collect();
    events.last_mut().into_iter().for_each(|event| event.chose = std::mem::take(&mut choices));
    (events, violation)
}

fn operation(
    machine: &Machine,
    process: usize,
    before: &Before,
    picked: Option<usize>,
    refused: bool,
) -> Option<Operation> {
    let (access, cells) = before.pending.clone()?;
    let (global, kind) = (&machine.program.unit.globals[access.register], access.kind);
    let cell = cells.start + picked.unwrap_or(0);
    let old = || global.cell.decode(&before.contents[picked.unwrap_or(0) * global.ranges.len()..]);
    let whole = || global.array_type().decode(&machine.state()[global.cell_words(cells.start).start..]);
    let (wrote, read) = match kind {
        _ if refused => (None, None),
        AccessKind::Read | AccessKind::Collect => (None, Some(old())),
        AccessKind::Write => (Some(machine.cell(global, cell)), None),
        AccessKind::Swap | AccessKind::CompareAndSwap => (Some(machine.cell(global, cell)), Some(old())),
        AccessKind::Snapshot => (None, Some(whole())),
        AccessKind::ImmediateWrite | AccessKind::ImmediateRead => {
            (Some(machine.cell(global, cell + process)), Some(whole()))
        }
    };
    let target = if matches!(kind, AccessKind::Snapshot | AccessKind::ImmediateWrite) {
        global.array_name(cell)
    } else {
        global.cell_name(cell)
    };
    let writes = wrote.is_some() && !(kind == AccessKind::CompareAndSwap && wrote == read);
    Some(Operation {
        register: access.register,
        changed: writes.then_some(if kind == AccessKind::ImmediateWrite { cell + process } else { cell }),
        cells: if kind == AccessKind::Collect { cell..cell + 1 } else { cells },
        kind,
        target,
        round: global.round(cell).map(|round| round + usize::from(refused)),
        wrote,
        read,
    })
}

fn changed_locals(machine: &Machine, process: usize, mut before: &[i64]) -> Vec<(String, Value)> {
    let mut changes = Vec::new();
    for (global, cell) in own_locals(machine, process) {
        let old;
        (old, before) = before.split_at(global.ranges.len());
        let new = &machine.state()[global.cell_words(cell)];
        if old != new {
            differences(global.array_name(cell), &global.cell, old, new, &mut changes);
        }
    }
    changes
}

/// Names the parts of a large value that differ, since the whole would hide them.
fn differences(name: String, ty: &Type, old: &[i64], new: &[i64], found: &mut Vec<(String, Value)>) {
    const SHOWN_WHOLE: usize = 6;
    match ty {
        _ if old[..ty.words()] == new[..ty.words()] => {}
        Type::Array(element, length) if ty.words() > SHOWN_WHOLE => {
            let changed = (0..*length)
                .map(|i| (i, i * element.words()))
                .filter(|&(_, at)| old[at..][..element.words()] != new[at..][..element.words()]);
            changed.collect::<Vec<_>>().into_iter().for_each(|(i, at)| {
                differences(format!("{name}[{i}]"), element, &old[at..], &new[at..], found)
            });
        }
        Type::Record(record) if ty.words() > SHOWN_WHOLE || record.name.is_some() => {
            record.fields.iter().for_each(|f| {
                differences(format!("{name}.{}", f.name), &f.ty, &old[f.offset..], &new[f.offset..], found)
            });
        }
        _ => found.push((name, ty.decode(new))),
    }
}

type Named = Vec<(String, Value)>;

/// Evaluates the property at fault once more, and watches what it looks at.
fn explain(machine: &mut Machine, violation: Option<Violation>) -> (Named, Named) {
    let program = machine.program;
    let Some(Violation::Fault { fault, process: None }) = violation else { return Default::default() };
    let site = &program.unit.sites[fault.site];
    let property = match site.kind {
        SiteKind::Property(index) => program.properties.get(index),
        SiteKind::Fuel => None,
        _ => program.properties.iter().find(|property| {
            property.span.file == site.span.file && property.span.to(site.span) == property.span
        }),
    };
    let Some(property) = property else { return Default::default() };
    machine.choices.watch = Some(Watch::default());
    let _false_again = machine.interpret(&property.explanation, None, 0);
    let watch = machine.choices.watch.take().unwrap_or_default();
    let witnesses =
        watch.witnesses.iter().filter_map(|&(_, site, word)| match &program.unit.sites[site].kind {
            SiteKind::Variable(name, ty) => Some((name.clone(), ty.decode(&[word]))),
            _ => None,
        });
    let mut cells = std::collections::BTreeSet::new();
    for (id, words) in watch.reads {
        let (global, stride) = (&program.unit.globals[id], program.unit.globals[id].ranges.len());
        if !matches!(global.kind, GlobalKind::Started | GlobalKind::Decided | GlobalKind::RoundCounter) {
            cells.extend((words.start / stride..words.end.div_ceil(stride)).map(|cell| (id, cell)));
        }
    }
    let observed = cells.into_iter().map(|(id, cell)| {
        (program.unit.globals[id].cell_name(cell), machine.cell(&program.unit.globals[id], cell))
    });
    (witnesses.collect(), observed.collect())
}
