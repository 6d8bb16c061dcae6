//! Steps on packed states, without unpacking them.
//!
//! A step depends only on the process's own part of the state and on the cells that its operation
//! touches. The first time such a combination comes up, the machine takes the step, with each of its
//! choices, and the bits that flipped are remembered. After that a step is two small look-ups and an XOR.

use super::future::Future;
use super::limits::{Halt, Ledger, Limit};
use super::model::{Model, Observer};
use super::store::Words;
use super::table::{MULTIPLIER, Shape, Table, Width};
use crate::machine::{Machine, Status};
use regc_compiler::ir::{AccessKind, Operand, PointId};
use std::ops::Range;

/// Remembered words past which all is forgotten, so that the look-ups stay in the cache.
const REMEMBERED_WORDS: usize = 1 << 19;

/// A record of where a process stands: four masks, then its rank and these flags.
#[derive(Clone, Copy, Default)]
pub struct Place(usize);

pub mod place {
    /// All that its next step depends on.
    pub const DEPENDS: usize = 0;
    /// What must not be cleared for its sake: its own part, and the cells it may read before writing them.
    pub const KEEPS: usize = 1;
    pub const MAY_TOUCH: usize = 2;
    pub const MAY_WRITE: usize = 3;

    pub const ENDED: u64 = 1;
    /// It has decided or ended.
    pub const SETTLED: u64 = 2;
    /// Its next step counts towards its step budget.
    pub const COUNTED: u64 = 4;
    pub const WRITES: u64 = 8;
    /// At an immediate snapshot, the flags from this bit up name the array.
    pub const ARRAY_SHIFT: u32 = 8;
}

/// A record of one way a step can go: the bits that flip, then the new place, then these flags.
#[derive(Clone, Copy)]
pub struct Move(usize);

pub mod effect {
    pub const FAULT: u64 = 1;
    pub const DECIDES: u64 = 2;
    pub const SETTLES: u64 = 4;
    pub const CONCERNS_INVARIANT: u64 = 8;
    /// No property can tell that it happened, and it raises the process's rank.
    pub const QUIET: u64 = 16;
    /// No more moves of this step follow.
    pub const LAST: u64 = 32;
}

pub struct Memo<'a, W> {
    model: &'a Model<'a>,
    ledger: &'a Ledger<'a>,
    width: W,
    pub machine: Machine<'a>,
    /// For each process, from a masked state to the start of a record.
    places: Vec<Table<'a, W>>,
    moves: Vec<Table<'a, W>>,
    records: Words<'a>,
    /// For ensures and invariants, from a masked state to whether they hold.
    verdicts: [Table<'a, W>; 2],
    inputs: Vec<i64>,
    masked: Vec<u64>,
    after: Vec<u64>,
    record: Vec<u64>,
    found: Words<'a>,
    node_key: Vec<i64>,
}

#[inline(always)]
fn mask_into<W: Width>(width: W, masked: &mut [u64], key: &[u64], mask: &[u64]) {
    let words = width.words();
    masked[..words]
        .iter_mut()
        .zip(&key[..words])
        .zip(&mask[..words])
        .for_each(|((to, key), mask)| *to = key & mask);
}

impl<'a, W: Width> Memo<'a, W> {
    pub fn new(model: &'a Model<'a>, width: W, ledger: &'a Ledger<'a>) -> Result<Self, Limit> {
        let table = || Table::new(Shape { width, payload: 1, multiplier: MULTIPLIER, load: 4 }, 8, ledger);
        let tables = || (0..model.program.processes).map(|_| table()).collect::<Result<_, _>>();
        Ok(Self {
            model,
            ledger,
            width,
            machine: Machine::new(model.engine),
            places: tables()?,
            moves: tables()?,
            records: Words::new(ledger)?,
            verdicts: [table()?, table()?],
            inputs: Vec::new(),
            masked: vec![0; width.words()],
            after: vec![0; width.words()],
            record: vec![0; 4 * width.words() + 2],
            found: Words::new(ledger)?,
            node_key: Vec::new(),
        })
    }

    pub fn set_inputs(&mut self, inputs: &[i64]) {
        let stride = inputs.len() / self.moves.len();
        let changed = |process: usize| {
            self.inputs.get(process * stride..(process + 1) * stride)
                != Some(&inputs[process * stride..][..stride])
        };
        self.moves
            .iter_mut()
            .enumerate()
            .filter(|(process, _)| changed(*process))
            .for_each(|(_, moves)| moves.clear());
        self.verdicts.iter_mut().for_each(Table::clear);
        inputs.clone_into(&mut self.inputs);
        self.machine.reset(inputs);
    }

    /// May forget everything, so no [`Place`] or [`Move`] lasts past this.
    #[inline(always)]
    pub fn tidy(&mut self) {
        if self.records.len() > REMEMBERED_WORDS {
            self.places.iter_mut().chain(&mut self.moves).for_each(Table::clear);
            self.records.truncate(0);
        }
    }

    #[inline(always)]
    pub fn mask(&self, place: Place, which: usize) -> &[u64] {
        &self.records[place.0 + which * self.width.words()..][..self.width.words()]
    }

    #[inline(always)]
    pub fn rank(&self, place: Place) -> u64 {
        self.records[place.0 + 4 * self.width.words()]
    }

    #[inline(always)]
    pub fn flags(&self, place: Place) -> u64 {
        self.records[place.0 + 4 * self.width.words() + 1]
    }

    /// The bits that flip, the new place, the effects, and the next move of the same step.
    #[inline(always)]
    pub fn read(&self, step: Move) -> (&[u64], Place, u64, Option<Move>) {
        let words = self.width.words();
        let record = &self.records[step.0..][..words + 2];
        let next = (record[words + 1] & effect::LAST == 0).then_some(Move(step.0 + words + 2));
        (&record[..words], Place(record[words] as usize), record[words + 1], next)
    }

    #[inline(always)]
    pub fn place(&mut self, process: usize, key: &[u64]) -> Result<Place, Limit> {
        mask_into(self.width, &mut self.masked, key, &self.model.layout.processes[process].mask);
        match self.places[process].get(&self.masked) {
            Some(at) => Ok(Place(at as usize)),
            None => self.unpack_place(process, key),
        }
    }

    #[cold]
    fn unpack_place(&mut self, process: usize, key: &[u64]) -> Result<Place, Limit> {
        self.model.layout.unpack_process(process, key, self.machine.state_mut());
        self.learn_place(process)
    }

    /// Records the place at which the machine has a process, whose masked state is in `masked`.
    fn learn_place(&mut self, process: usize) -> Result<Place, Limit> {
        let (layout, words, status) = (&self.model.layout, self.width.words(), self.machine.status(process));
        let own = &layout.processes[process];
        let record = &mut self.record[..4 * words + 2];
        record.fill(0);
        let (depends, rest) = record.split_at_mut(words);
        let (exposed, rest) = rest.split_at_mut(words);
        let (touched, rest) = rest.split_at_mut(words);
        let (written, numbers) = rest.split_at_mut(words);
        depends.copy_from_slice(&own.mask);
        exposed.copy_from_slice(if status == Status::Ended { &own.epitaph } else { &own.mask });
        let flag = |flag: u64, holds: bool| flag * u64::from(holds);
        numbers[0] = rank(&self.machine, process);
        numbers[1] = flag(place::ENDED, status == Status::Ended)
            | flag(place::SETTLED, status != Status::Running)
            | flag(place::COUNTED, self.machine.owes_progress(process));
        if let Some((access, cells)) = self.machine.pending(process) {
            let window = window(&self.machine, process, access, cells.clone());
            layout.mark(window, depends);
            let array = (access.register.as_u32() as u64) << 28 | (cells.start as u64 + 1);
            numbers[1] |= flag(place::WRITES, access.kind.writes())
                | flag(array << place::ARRAY_SHIFT, access.kind == AccessKind::ImmediateWrite);
        }
        if status != Status::Ended {
            self.model.futures.add(
                layout,
                &self.machine,
                process,
                &mut self.node_key,
                Future { exposed, touched, written },
            );
        }
        let at = self.records.len();
        self.records.push(record)?;
        self.places[process].put(&self.masked, at as u64)?;
        Ok(Place(at))
    }

    /// The first way that the next step of a process can go.
    #[inline(always)]
    pub fn moves(&mut self, process: usize, place: Place, key: &[u64]) -> Result<Move, Limit> {
        mask_into(self.width, &mut self.masked, key, &self.records[place.0..]);
        match self.moves[process].get(&self.masked) {
            Some(at) => Ok(Move(at as usize)),
            None => self.learn_moves(process, place, key),
        }
    }

    #[cold]
    fn learn_moves(&mut self, process: usize, place: Place, key: &[u64]) -> Result<Move, Limit> {
        self.found.truncate(0);
        self.machine.choices.script(&[]);
        while self.try_move(process, place, key)? && self.machine.choices.advance() {
            self.ledger.poll()?;
        }
        self.found.last_mut().into_iter().for_each(|effects| *effects |= effect::LAST);
        let at = self.records.len();
        self.records.push(&self.found)?;
        mask_into(self.width, &mut self.masked, key, &self.records[place.0..]);
        self.moves[process].put(&self.masked, at as u64)?;
        Ok(Move(at))
    }

    /// Takes a step with the choices that are scripted, and notes what came of it. False after a fault.
    fn try_move(&mut self, process: usize, from: Place, key: &[u64]) -> Result<bool, Limit> {
        let (model, words) = (self.model, self.width.words());
        model.layout.unpack_process(process, key, self.machine.state_mut());
        let window = self
            .machine
            .pending(process)
            .map_or(0..0, |(access, cells)| window(&self.machine, process, access, cells));
        model.layout.unpack_words(window.clone(), key, self.machine.state_mut());
        // The flag is not stored for a process that never decides, and then it is never set.
        let had_decided = self.machine.has_decided(process);
        self.after[..words].copy_from_slice(&key[..words]);
        if self.machine.advance(process).is_err() {
            self.found.push(&self.after[..words])?;
            return self.found.push(&[from.0 as u64, effect::FAULT]).map(|()| false);
        }
        model.layout.pack_process(process, self.machine.state(), &mut self.after);
        if self.flags(from) & place::WRITES != 0 {
            model.layout.pack_words(window, self.machine.state(), &mut self.after);
        }
        mask_into(self.width, &mut self.masked, &self.after, &model.layout.processes[process].mask);
        let to = self.places[process]
            .get(&self.masked)
            .map_or_else(|| self.learn_place(process), |at| Ok(Place(at as usize)))?;
        self.after[..words].iter_mut().zip(key).for_each(|(flipped, old)| *flipped ^= old);
        let touches =
            |mask: &[u64]| self.after[..words].iter().zip(mask).any(|(flipped, mask)| flipped & mask != 0);
        let settles = (self.flags(to) ^ self.flags(from)) & (place::SETTLED | place::ENDED) != 0;
        let flag = |flag: u64, holds: bool| flag * u64::from(holds);
        let effects = flag(effect::DECIDES, self.machine.has_decided(process) && !had_decided)
            | flag(effect::SETTLES, settles)
            | flag(
                effect::CONCERNS_INVARIANT,
                model.invariant.as_ref().is_some_and(|invariant| touches(&invariant.mask)),
            )
            | flag(effect::QUIET, !settles && !touches(&model.observed) && self.rank(to) > self.rank(from));
        self.found.push(&self.after[..words])?;
        self.found.push(&[to.0 as u64, effects]).map(|()| true)
    }

    /// Checks the properties that a step with these effects may have made false.
    #[inline(always)]
    pub fn check(&mut self, effects: u64, key: &[u64]) -> Result<(), Halt> {
        if let (Some(ensure), true) = (&self.model.ensure, effects & effect::DECIDES != 0) {
            self.judge(0, ensure, key)?;
        }
        match &self.model.invariant {
            Some(invariant) if effects & effect::CONCERNS_INVARIANT != 0 => self.judge(1, invariant, key),
            _ => Ok(()),
        }
    }

    fn judge(&mut self, which: usize, observer: &Observer, key: &[u64]) -> Result<(), Halt> {
        mask_into(self.width, &mut self.masked, key, &observer.mask);
        let verdicts = &mut self.verdicts[which];
        let holds = match verdicts.get(&self.masked) {
            Some(verdict) => verdict == 1,
            None => {
                self.model.layout.unpack_words(observer.words.iter().copied(), key, self.machine.state_mut());
                let holds =
                    if which == 0 { self.machine.check_ensures() } else { self.machine.check_invariants() }
                        .is_ok();
                if verdicts.len() * 16 * self.width.words() > REMEMBERED_WORDS {
                    verdicts.clear();
                }
                verdicts.put(&self.masked, holds.into())?;
                holds
            }
        };
        if holds { Ok(()) } else { Err(Halt::Violation) }
    }
}

/// The words of the state that a process's next operation, or half of an immediate snapshot, touches.
fn window(
    machine: &Machine,
    process: usize,
    access: regc_compiler::ir::Access,
    cells: Range<usize>,
) -> Range<usize> {
    let global = &machine.program.unit.globals[access.register];
    if access.kind == AccessKind::ImmediateWrite {
        global.cell_words(cells.start + process)
    } else {
        global.span_words(cells)
    }
}

fn rank(machine: &Machine, process: usize) -> u64 {
    let routine = &machine.program.role(process).routine;
    let Some(point) =
        PointId::at(machine.state()[machine.frame(process).start]).map(|point| &routine.points[point])
    else {
        return routine.last_rank;
    };
    point.rank.loops.iter().fold(point.rank.base, |rank, &(counter, weight)| {
        let range = routine.vars[counter].range;
        let value = if point.live_vars.contains(&counter) {
            machine.operand(process, Operand::Var(counter))
        } else {
            range.hi
        };
        rank.wrapping_add(weight.wrapping_mul(value.abs_diff(range.lo)))
    })
}
