//! The successors of a packed state, with the reductions applied. `docs/reductions.md` has the arguments.

use super::Reductions;
use super::limits::{Halt, Ledger, Limit};
use super::memo::{Memo, Move, Place, effect, place};
use super::model::Model;
use super::rename::Renamer;
use super::table::{MULTIPLIER, Shape, Table, Width};

/// A step from the state being expanded.
pub struct Edge<'e> {
    pub target: &'e [u64],
    /// Sets of processes, one bit each: those that move, and those for which the step counts.
    pub movers: u64,
    pub counted: u64,
    /// How much the sum of all ranks rises. It wraps when it falls.
    pub progress: u64,
    /// If processes were renamed: for each id in the target, the process that it was.
    pub order: Option<&'e [usize]>,
}

pub trait Sink {
    fn edge(&mut self, edge: Edge) -> Result<(), Halt>;
}

impl<F: FnMut(Edge) -> Result<(), Halt>> Sink for F {
    #[inline(always)]
    fn edge(&mut self, edge: Edge) -> Result<(), Halt> {
        self(edge)
    }
}

#[derive(Clone, Copy)]
pub struct Mode {
    pub partial_order: bool,
    pub symmetry: bool,
    pub outcomes: bool,
}

pub struct Expander<'a, W> {
    model: &'a Model<'a>,
    ledger: &'a Ledger<'a>,
    width: W,
    partial_order: bool,
    pub memo: Memo<'a, W>,
    renamer: Option<Renamer<'a>>,
    /// The states in which all have decided or ended, cut down to the outputs; and the mask that does that.
    pub outcomes: Option<(Table<'a, W>, Vec<u64>)>,
    pub fired: Reductions,
    /// Where each process stands in the state being expanded.
    places: Vec<Place>,
    /// Masks of what at least one process, and at least two, keep, may touch and may write.
    tallies: Vec<u64>,
    target: Vec<u64>,
    kept: Vec<u64>,
}

/// What the steps of a joint immediate snapshot have added up to so far.
#[derive(Clone, Copy)]
struct Joint {
    movers: u64,
    counted: u64,
    effects: u64,
    progress: u64,
}

pub fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        member
    })
}

impl<'a, W: Width> Expander<'a, W> {
    pub fn new(model: &'a Model<'a>, width: W, mode: Mode, ledger: &'a Ledger<'a>) -> Result<Self, Limit> {
        let (program, words) = (model.program, width.words());
        let mut outputs = model.layout.empty_mask();
        program
            .output()
            .into_iter()
            .for_each(|output| model.layout.mark(output.span_words(0..output.cells()), &mut outputs));
        let outcomes = mode
            .outcomes
            .then(|| Table::new(Shape { width, payload: 0, multiplier: MULTIPLIER, load: 8 }, 8, ledger))
            .transpose()?;
        Ok(Self {
            model,
            ledger,
            width,
            partial_order: mode.partial_order,
            memo: Memo::new(model, width, ledger)?,
            renamer: model
                .renaming
                .as_deref()
                .filter(|_| mode.symmetry)
                .map(|ids| Renamer::new(&model.layout, ids)),
            outcomes: outcomes.map(|table| (table, outputs)),
            fired: Reductions::default(),
            places: vec![Place::default(); program.processes],
            tallies: vec![0; 6 * words],
            target: vec![0; words],
            kept: vec![0; words],
        })
    }

    pub fn set_inputs(&mut self, inputs: &[i64]) {
        self.memo.set_inputs(inputs);
        self.renamer.iter_mut().for_each(|renamer| renamer.set_inputs(inputs));
        self.outcomes.iter_mut().for_each(|(outcomes, _)| outcomes.clear());
    }

    /// The key under which a search stores a machine's state, and the sum of its ranks.
    pub fn normalise(&mut self, state: &[i64]) -> Result<(Vec<u64>, u64), Limit> {
        let mut key = self.model.layout.pack(state);
        self.memo.tidy();
        self.locate(&key)?;
        self.keep_all();
        key.iter_mut().zip(&self.kept).for_each(|(word, kept)| *word &= kept);
        self.renamer.iter_mut().for_each(|renamer| _ = renamer.canonicalise(&mut key));
        Ok((key, self.places.iter().fold(0, |sum: u64, &place| sum.wrapping_add(self.memo.rank(place)))))
    }

    #[inline(always)]
    fn locate(&mut self, key: &[u64]) -> Result<(), Limit> {
        for process in 0..self.places.len() {
            self.places[process] = self.memo.place(process, key)?;
        }
        Ok(())
    }

    /// How many processes have a flag in the state that was expanded last.
    pub fn count_with(&self, flag: u64) -> usize {
        self.places.iter().filter(|&&place| self.memo.flags(place) & flag != 0).count()
    }

    fn keep_all(&mut self) {
        self.kept.copy_from_slice(&self.model.observed);
        for &place in &self.places {
            self.kept
                .iter_mut()
                .zip(self.memo.mask(place, place::KEEPS))
                .for_each(|(kept, more)| *kept |= more);
        }
    }

    /// Counts, for each bit, whether one process has it in a mask and whether two have.
    #[inline(always)]
    fn tally(&mut self, which: usize) {
        let words = self.width.words();
        let (once, twice) = self.tallies[(which - 1) * 2 * words..][..2 * words].split_at_mut(words);
        for word in 0..words {
            let masks = self.places.iter().map(|&place| self.memo.mask(place, which)[word]);
            (once[word], twice[word]) =
                masks.fold((0, 0), |(once, twice), mask| (once | mask, twice | once & mask));
        }
    }

    /// One word of what the processes other than the one at `place` have in a mask.
    #[inline(always)]
    fn others(&self, place: Place, which: usize, word: usize) -> u64 {
        let tallies = &self.tallies[(which - 1) * 2 * self.width.words()..];
        tallies[self.width.words() + word] | tallies[word] & !self.memo.mask(place, which)[word]
    }

    #[inline]
    pub fn expand(&mut self, key: &[u64], sink: &mut impl Sink) -> Result<(), Halt> {
        self.memo.tidy();
        self.locate(key)?;
        self.tally(place::KEEPS);
        let (mut only, mut joint) = (0..self.places.len(), 0);
        if self.partial_order
            && let Some(process) = self.lone_mover(key)?
        {
            only = process..process + 1;
        }
        for process in only {
            let flags = self.memo.flags(self.places[process]);
            if flags >> place::ARRAY_SHIFT != 0 {
                joint |= 1 << process;
            } else if flags & place::ENDED == 0 {
                self.plain_steps(process, key, sink)?;
            }
        }
        if joint == 0 { Ok(()) } else { self.immediate_snapshots(joint, key, sink) }
    }

    /// A process whose next step can be taken before all others with nothing lost.
    #[inline(always)]
    fn lone_mover(&mut self, key: &[u64]) -> Result<Option<usize>, Limit> {
        self.tally(place::MAY_TOUCH);
        self.tally(place::MAY_WRITE);
        for process in 0..self.places.len() {
            let (here, flags) = (self.places[process], self.memo.flags(self.places[process]));
            let danger = if flags & place::WRITES != 0 { place::MAY_TOUCH } else { place::MAY_WRITE };
            let conflict =
                |word| self.memo.mask(here, place::DEPENDS)[word] & self.others(here, danger, word);
            let blocked = (0..self.width.words())
                .fold(flags & place::ENDED | flags >> place::ARRAY_SHIFT, |any, word| any | conflict(word));
            if blocked == 0 && self.is_quiet(process, key)? {
                self.fired.partial_order =
                    self.fired.partial_order || self.count_with(place::ENDED) + 1 < self.places.len();
                return Ok(Some(process));
            }
        }
        Ok(None)
    }

    fn is_quiet(&mut self, process: usize, key: &[u64]) -> Result<bool, Limit> {
        let first = self.memo.moves(process, self.places[process], key)?;
        Ok(std::iter::successors(Some(first), |&step| self.memo.read(step).3)
            .all(|step| self.memo.read(step).2 & effect::QUIET != 0))
    }

    #[inline(always)]
    fn plain_steps(&mut self, process: usize, key: &[u64], sink: &mut impl Sink) -> Result<(), Halt> {
        let (from, words) = (self.places[process], self.width.words());
        let counted = u64::from(self.memo.flags(from) & place::COUNTED != 0) << process;
        let mut step = Some(self.memo.moves(process, from, key)?);
        while let Some(current) = step {
            let (flipped, to, effects, next) = self.memo.read(current);
            for word in 0..words {
                self.target[word] = key[word] ^ flipped[word];
                self.kept[word] = self.model.observed[word]
                    | self.others(from, place::KEEPS, word)
                    | self.memo.mask(to, place::KEEPS)[word];
            }
            let progress = self.memo.rank(to).wrapping_sub(self.memo.rank(from));
            self.emit(Joint { movers: 1 << process, counted, effects, progress }, sink)?;
            step = next;
        }
        Ok(())
    }

    /// Judges the state in `target`, clears what is not in `kept`, and hands it on.
    #[inline(always)]
    fn emit(&mut self, step: Joint, sink: &mut impl Sink) -> Result<(), Halt> {
        let words = self.width.words();
        if step.effects & (effect::FAULT | effect::SETTLES | effect::CONCERNS_INVARIANT) != 0 {
            self.judge(step.effects)?;
        }
        let (target, mut dead) = (&mut self.target[..words], 0);
        for (word, kept) in target.iter_mut().zip(&self.kept[..words]) {
            dead |= *word & !kept;
            *word &= kept;
        }
        self.fired.dead_cells |= dead != 0;
        let order = self
            .renamer
            .as_mut()
            .and_then(|renamer| renamer.canonicalise(target).then_some(renamer.order.as_slice()));
        self.fired.symmetry |= order.is_some();
        sink.edge(Edge { target, movers: step.movers, counted: step.counted, progress: step.progress, order })
    }

    #[inline(never)]
    fn judge(&mut self, effects: u64) -> Result<(), Halt> {
        if effects & effect::FAULT != 0 {
            return Err(Halt::Violation);
        }
        self.memo.check(effects, &self.target)?;
        let Some((outcomes, mask)) = self.outcomes.as_mut().filter(|_| effects & effect::SETTLES != 0) else {
            return Ok(());
        };
        for process in 0..self.places.len() {
            let place = self.memo.place(process, &self.target)?;
            if self.memo.flags(place) & place::SETTLED == 0 {
                return Ok(());
            }
        }
        let outputs: Vec<_> = self.target.iter().zip(mask).map(|(word, mask)| word & *mask).collect();
        Ok(outcomes.add(&outputs)?)
    }

    /// Every non-empty set of the processes that are at an immediate snapshot of one array.
    #[inline(never)]
    fn immediate_snapshots(
        &mut self,
        mut waiting: u64,
        key: &[u64],
        sink: &mut impl Sink,
    ) -> Result<(), Halt> {
        let array = |this: &Self, process: usize| this.memo.flags(this.places[process]) >> place::ARRAY_SHIFT;
        let before = self.places.clone();
        while let Some(first) = members(waiting).next() {
            let group = members(waiting)
                .filter(|&other| array(self, other) == array(self, first))
                .fold(0u64, |set, other| set | 1 << other);
            waiting &= !group;
            let mut movers = group;
            while movers != 0 {
                self.ledger.poll()?;
                let (mut state, mut joint) = (
                    key[..self.width.words()].to_vec(),
                    Joint { movers, counted: 0, effects: 0, progress: 0 },
                );
                for process in members(movers) {
                    joint.counted |=
                        u64::from(self.memo.flags(before[process]) & place::COUNTED != 0) << process;
                    let write = self.memo.moves(process, before[process], &state)?;
                    joint = self.apply(process, write, &mut state, joint)?;
                }
                self.read_halves(movers, &state, joint, sink)?;
                self.places.copy_from_slice(&before);
                movers = (movers - 1) & group;
            }
        }
        Ok(())
    }

    fn apply(&mut self, process: usize, step: Move, state: &mut [u64], joint: Joint) -> Result<Joint, Halt> {
        let (flipped, to, effects, _) = self.memo.read(step);
        if effects & effect::FAULT != 0 {
            return Err(Halt::Violation);
        }
        state.iter_mut().zip(flipped).for_each(|(word, flipped)| *word ^= flipped);
        let from = std::mem::replace(&mut self.places[process], to);
        let progress = joint.progress.wrapping_add(self.memo.rank(to)).wrapping_sub(self.memo.rank(from));
        Ok(Joint { effects: joint.effects | effects, progress, ..joint })
    }

    /// Lets each of `readers` read, with every combination of the choices that follow.
    fn read_halves(
        &mut self,
        readers: u64,
        state: &[u64],
        joint: Joint,
        sink: &mut impl Sink,
    ) -> Result<(), Halt> {
        let Some(process) = members(readers).next() else {
            self.ledger.poll()?;
            self.target.copy_from_slice(state);
            self.keep_all();
            return self.emit(joint, sink);
        };
        let halfway = self.places[process];
        let mut step = Some(self.memo.moves(process, halfway, state)?);
        while let Some(current) = step {
            let mut next = state.to_vec();
            let joint = self.apply(process, current, &mut next, joint)?;
            self.read_halves(readers & (readers - 1), &next, joint, sink)?;
            (self.places[process], step) = (halfway, self.memo.read(current).3);
        }
        Ok(())
    }
}
