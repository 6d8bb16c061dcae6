//! Input vectors: going through all of them, and drawing legal ones at random.

use crate::engine::Engine;
use crate::machine::Machine;
use crate::rng::Rng;
use regc_compiler::{Program, Type};

/// Vectors that are listed in advance, when `require` may reject most of them.
const LISTED_VECTORS: f64 = 4096.0;
/// Vectors that are gone through when random draws find legal ones too seldom.
const SCANNED_VECTORS: u64 = 1 << 24;
/// Draws that decide whether legal vectors are common enough to be found by drawing.
const TRIAL_DRAWS: u32 = 1 << 20;
const TRIAL_HITS: u32 = 16;
/// Words of legal vectors that are kept.
const LISTED_WORDS: usize = 1 << 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InputProblem {
    /// The given inputs break this property.
    Illegal(usize),
    /// No vector satisfies `require`.
    NoneLegal,
    /// Legal vectors are too rare to be found.
    TooRare,
}

/// The words of the first input vector.
pub(crate) fn first(program: &Program) -> Vec<i64> {
    program.input().map_or(Vec::new(), |input| input.initial.repeat(program.processes))
}

/// Moves on to the next vector, or returns false after the last.
pub(crate) fn advance(program: &Program, words: &mut [i64]) -> bool {
    let Some(input) = program.input() else { return false };
    let mut takers = (0..program.processes).rev().filter(|&process| program.role(process).takes_input);
    takers.any(|process| input.cell.advance(&mut words[process * input.ranges.len()..]))
}

/// How many vectors there are, legal or not.
pub fn count(program: &Program) -> f64 {
    let takers = (0..program.processes).filter(|&process| program.role(process).takes_input).count();
    program.input().map_or(1.0, |input| input.cell.cardinality().powi(takers as i32))
}

pub(crate) fn check_given(machine: &mut Machine, given: &[i64]) -> Result<(), InputProblem> {
    machine.reset(given);
    machine.unmet_requirement().ok().flatten().map_or(Ok(()), |index| Err(InputProblem::Illegal(index)))
}

/// Legal input vectors, as the words of the input global.
pub struct Vectors {
    pub listed: Vec<Vec<i64>>,
    /// False if there are too many to list, and these were drawn at random.
    pub are_all: bool,
}

/// The vector that is `given`, or else all legal ones, or else up to `most` of them.
pub fn legal(engine: &Engine, given: Option<&[i64]>, most: usize) -> Result<Vectors, InputProblem> {
    let (program, mut machine) = (engine.program, Machine::new(engine));
    let sampler = Sampler::new(&mut machine, given)?;
    let (mut vector, mut listed) = (given.map_or_else(|| first(program), Vec::from), Vec::new());
    while (given.is_some() || count(program) <= SCANNED_VECTORS as f64) && listed.len() <= most {
        listed.extend(check_given(&mut machine, &vector).is_ok().then(|| vector.clone()));
        if listed.len() <= most && (given.is_some() || !advance(program, &mut vector)) {
            return Ok(Vectors { listed, are_all: true });
        }
    }
    let mut rng = Rng::new(0, 0);
    let draw = |_| {
        sampler.reset(&mut machine, sampler.pick(&mut rng), &mut vector, &mut rng);
        vector.clone()
    };
    let drawn: std::collections::BTreeSet<_> = (0..most.min(LISTED_VECTORS as usize)).map(draw).collect();
    Ok(Vectors { listed: drawn.into_iter().collect(), are_all: false })
}

/// Draws input vectors uniformly from the legal ones. One on which `require` faults counts as legal,
/// so that a run reports the fault.
pub(crate) enum Sampler {
    Listed { words: Vec<i64>, count: usize },
    Drawn,
}

impl Sampler {
    pub fn new(machine: &mut Machine, given: Option<&[i64]>) -> Result<Self, InputProblem> {
        let program = machine.program;
        if let Some(given) = given {
            return check_given(machine, given).map(|()| Self::Listed { words: given.to_vec(), count: 1 });
        }
        if count(program) > LISTED_VECTORS && (program.require.is_none() || legal_ones_are_common(machine)) {
            return Ok(Self::Drawn);
        }
        if count(program) > SCANNED_VECTORS as f64 {
            return Err(InputProblem::TooRare);
        }
        let (mut vector, mut words, mut count) = (first(program), Vec::new(), 0);
        loop {
            machine.reset(&vector);
            match machine.unmet_requirement() {
                Err(_) => return Ok(Self::Listed { words: vector, count: 1 }),
                Ok(Some(_)) => {}
                Ok(None) => {
                    words.extend_from_slice(&vector);
                    count += 1;
                }
            }
            if words.len() > LISTED_WORDS {
                return Ok(Self::Drawn);
            }
            if !advance(program, &mut vector) {
                return if count == 0 {
                    Err(InputProblem::NoneLegal)
                } else {
                    Ok(Self::Listed { words, count })
                };
            }
        }
    }

    /// Which of the listed vectors a run gets.
    #[inline]
    pub fn pick(&self, rng: &mut Rng) -> Option<usize> {
        if let Self::Listed { count, .. } = self { Some(rng.index(*count)) } else { None }
    }

    /// Resets a machine to the vector that was picked, or else to a random legal one, and leaves it in `vector`.
    pub fn reset(&self, machine: &mut Machine, picked: Option<usize>, vector: &mut [i64], rng: &mut Rng) {
        match (self, picked) {
            (Self::Listed { words, .. }, Some(index)) => {
                vector.copy_from_slice(&words[index * vector.len()..][..vector.len()]);
                machine.reset(vector);
            }
            _ => while !draw_legal(machine, vector, rng) {},
        }
    }
}

fn legal_ones_are_common(machine: &mut Machine) -> bool {
    let (mut vector, mut rng, mut hits) = (first(machine.program), Rng::new(0, 0), 0);
    (0..TRIAL_DRAWS).any(|_| {
        hits += u32::from(draw_legal(machine, &mut vector, &mut rng));
        hits >= TRIAL_HITS
    })
}

fn draw_legal(machine: &mut Machine, vector: &mut [i64], rng: &mut Rng) -> bool {
    let program = machine.program;
    if let Some(input) = program.input() {
        let takers = (0..program.processes).filter(|&process| program.role(process).takes_input);
        takers.for_each(|process| draw(&input.cell, &mut vector[process * input.ranges.len()..], rng));
    }
    machine.reset(vector);
    !matches!(machine.unmet_requirement(), Ok(Some(_)))
}

fn draw(ty: &Type, words: &mut [i64], rng: &mut Rng) {
    match ty {
        Type::Option(inner) => {
            words[..ty.words()].fill(0);
            if rng.below(ty.cardinality() as u64) > 0 {
                words[0] = 1;
                draw(inner, &mut words[1..], rng);
            }
        }
        Type::Array(element, length) => {
            (0..*length).for_each(|i| draw(element, &mut words[i * element.words()..], rng))
        }
        Type::Record(record) => {
            record.fields.iter().for_each(|field| draw(&field.ty, &mut words[field.offset..], rng))
        }
        _ => ty.scalar().into_iter().for_each(|range| words[0] = rng.between(range.lo, range.hi)),
    }
}
