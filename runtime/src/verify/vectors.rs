//! Shares the input vectors out among threads. Each is a search of its own.
//!
//! The violation that counts is that of the first vector that has one, so it does not depend on timing.

use super::Reductions;
use super::limits::{Halt, Limit};
use super::model::Model;
use super::rename::next_permutation;
use super::search::{Crew, Method};
use super::waiting::Waits;
use super::width::Width;
use crate::execution::Outcome;
use crate::inputs;
use crate::machine::Machine;
use crate::threads::lock;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// What an outcome is charged for each process, besides its values.
const OUTCOME_BYTES: usize = 400;

/// What the search of one vector came to.
#[derive(Default)]
pub struct Finding {
    pub states: u64,
    pub max_steps: u64,
    pub halt: Option<Halt>,
}

#[derive(Default)]
pub struct Totals {
    /// Of the vectors up to the one with the violation.
    pub states: u64,
    pub max_steps: u64,
    /// Legal vectors, those that symmetry let go unsearched among them.
    pub vectors: u64,
    pub outcomes: BTreeSet<Outcome>,
    pub fired: Reductions,
    pub waits: Waits,
    pub violated: Option<(u64, Vec<i64>)>,
    pub limit: Option<Limit>,
    /// The states of vectors that were done before an earlier one, and the first vector that is not done.
    early: BTreeMap<u64, u64>,
    next: u64,
}

struct Queue<'a> {
    machine: Machine<'a>,
    next: Option<Vec<i64>>,
    index: u64,
    is_fixed: bool,
    /// Only the sorted vector of those that are renamings of one another is searched.
    sorted_only: bool,
    legal: u64,
}

pub fn first<W>(method: &Method<W>, given: Option<&[i64]>) -> Option<Vec<i64>> {
    Queue::new(method.model, given).pop(method).ok()?.map(|(_, vector)| vector)
}

impl<'a> Queue<'a> {
    fn new(model: &Model<'a>, given: Option<&[i64]>) -> Self {
        let sorted_only = given.is_none() && model.renaming.is_some() && model.symmetric_start;
        let next = Some(given.map_or_else(|| inputs::first(model.program), <[i64]>::to_vec));
        Self {
            machine: Machine::new(model.engine),
            next,
            index: 0,
            is_fixed: given.is_some(),
            sorted_only,
            legal: 0,
        }
    }

    fn pop<W>(&mut self, method: &Method<W>) -> Result<Option<(u64, Vec<i64>)>, Limit> {
        let program = self.machine.program;
        while let Some(vector) = self.next.take() {
            method.ledger.poll()?;
            let mut after = vector.clone();
            self.next = (!self.is_fixed && inputs::advance(program, &mut after)).then_some(after);
            self.machine.reset(&vector);
            if matches!(self.machine.unmet_requirement(), Ok(Some(_))) {
                continue;
            }
            self.legal += 1;
            if !self.sorted_only || vector.chunks((vector.len() / program.processes).max(1)).is_sorted() {
                self.index += 1;
                return Ok(Some((self.index - 1, vector)));
            }
        }
        Ok(None)
    }
}

pub type Job<'j, 'a, W> = &'j (dyn Fn(&mut Crew<'a, W>, &(dyn Fn() -> bool + Sync)) -> Finding + Sync);

/// Does `job` for each vector, on up to `side_by_side` of them at once.
pub fn each_vector<'a, W: Width>(
    method: Method<'a, W>,
    given: Option<&[i64]>,
    side_by_side: usize,
    job: Job<'_, 'a, W>,
) -> Totals {
    let (model, ledger) = (method.model, method.ledger);
    let queue = Queue::new(model, given);
    let (sorted_only, queue) = (queue.sorted_only, Mutex::new(queue));
    let threads = if given.is_some() { 1 } else { side_by_side.min(inputs::count(model.program) as usize) };
    let (totals, end) = (Mutex::new(Totals::default()), AtomicU64::new(u64::MAX));
    ledger.idle_threads.store((method.jobs - threads) as u64, Relaxed);
    let work = || -> Result<(), Limit> {
        let mut crew = Crew::new(method)?;
        while let Some((index, vector)) =
            { lock(&queue).pop(&method)? }.filter(|(index, _)| *index < end.load(Relaxed))
        {
            crew.set_inputs(&vector);
            let finding = job(&mut crew, &|| index < end.load(Relaxed));
            ledger.monitor.vectors.fetch_add(1, Relaxed);
            if finding.halt == Some(Halt::Violation) {
                end.fetch_min(index + 1, Relaxed);
            }
            lock(&totals).add(index, &mut crew, finding, sorted_only)?;
        }
        Ok(())
    };
    crate::threads::together(threads, || {
        if let Err(limit) = work() {
            lock(&totals).limit.get_or_insert(limit);
            end.store(0, Relaxed);
        }
        ledger.idle_threads.fetch_add(1, Relaxed);
    });
    ledger.idle_threads.store(method.jobs as u64 - 1, Relaxed);
    let (mut totals, queue) = (std::mem::take(&mut *lock(&totals)), lock(&queue));
    totals.vectors = queue.legal;
    totals.fired.symmetry |= queue.legal > queue.index;
    totals
}

impl Totals {
    fn add<W: Width>(
        &mut self,
        index: u64,
        crew: &mut Crew<W>,
        finding: Finding,
        with_other_vectors: bool,
    ) -> Result<(), Limit> {
        self.max_steps = self.max_steps.max(finding.max_steps);
        crew.expanders.iter().for_each(|expander| {
            (self.fired, self.waits) = (self.fired.or(expander.fired), self.waits.or(expander.waits))
        });
        if finding.halt == Some(Halt::Violation)
            && self.violated.as_ref().is_none_or(|(known, _)| index < *known)
        {
            self.violated = Some((index, crew.inputs.clone()));
        }
        self.early.insert(index, finding.states);
        while let Some(states) = self
            .early
            .remove(&self.next)
            .filter(|_| self.violated.as_ref().is_none_or(|(last, _)| self.next <= *last))
        {
            (self.states, self.next) = (self.states + states, self.next + 1);
        }
        match finding.halt {
            Some(Halt::Limit(limit)) => Err(limit),
            Some(_) => Ok(()),
            None => self.take_outcomes(crew, with_other_vectors),
        }
    }

    fn take_outcomes<W: Width>(&mut self, crew: &mut Crew<W>, with_other_vectors: bool) -> Result<(), Limit> {
        let Method { model, ledger, mode, .. } = crew.method;
        let program = model.program;
        let (inputs, mut state) = (
            program.decode_inputs(&crew.inputs),
            vec![0; if mode.outcomes { program.unit.global_words } else { 0 }],
        );
        let bytes = program.processes
            * (OUTCOME_BYTES
                + 100
                    * program
                        .input()
                        .iter()
                        .chain(&program.output())
                        .map(|global| global.ranges.len())
                        .sum::<usize>());
        for key in crew
            .expanders
            .iter()
            .filter_map(|expander| expander.outcomes.as_ref())
            .flat_map(|(found, _)| found.entries())
        {
            let output = |process: usize| {
                let output = program
                    .output()
                    .filter(|_| program.role(process).ending == regc_compiler::Ending::Decides)?;
                state[output.cell_words(process)].copy_from_slice(&output.initial);
                model.layout.unpack_words(output.cell_words(process), key, &mut state);
                Some(output.cell.decode(&state[output.cell_words(process)]))
            };
            let mut pairs: Vec<_> = inputs.iter().cloned().zip((0..program.processes).map(output)).collect();
            let renames = mode.symmetry && model.renaming.is_some();
            if renames {
                pairs.sort();
            }
            loop {
                ledger.poll()?;
                let (renamed, outputs) = pairs.iter().cloned().unzip();
                if (with_other_vectors || renamed == inputs)
                    && self.outcomes.insert(Outcome { inputs: renamed, outputs, crashed: Vec::new() })
                {
                    ledger.charge(bytes)?;
                }
                if !renames || !next_permutation(&mut pairs) {
                    break;
                }
            }
        }
        Ok(())
    }
}
