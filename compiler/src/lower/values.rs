//! Values during lowering: a few operands, or a stretch of memory that is read only when it must be.

use super::builder::Builder;
use crate::ir::*;
use crate::ranges::Fact;
use crate::{Interval, Type};
use std::sync::Arc;

/// A value of more words than this is never held in separate variables.
pub const FEW_WORDS: usize = 16;

#[derive(Clone)]
pub enum Val {
    Words(Vec<Operand>),
    Memory(Address, usize),
}

impl Val {
    pub const UNIT: Self = Self::Words(Vec::new());

    pub fn len(&self) -> usize {
        match self {
            Self::Words(words) => words.len(),
            Self::Memory(_, words) => *words,
        }
    }

    pub fn part(&self, offset: usize, words: usize) -> Self {
        match self {
            _ if words == 0 => Self::UNIT,
            Self::Words(all) => Self::Words(all[offset..offset + words].to_vec()),
            Self::Memory(address, _) => Self::Memory(address.plus(offset), words),
        }
    }

    pub fn field(&self, record: &Type, index: usize) -> Self {
        let Type::Record(record) = record else { return Self::UNIT };
        self.part(record.fields[index].offset, record.fields[index].ty.words())
    }

    /// The contents of an option.
    pub fn contents(&self) -> Self {
        self.part(1, self.len() - 1)
    }
}

impl From<Operand> for Val {
    fn from(operand: Operand) -> Self {
        Self::Words(vec![operand])
    }
}

/// Whether a variable of this type is a buffer.
pub fn lives_in_memory(ty: &Type) -> bool {
    match ty {
        _ if ty.words() == 0 => false,
        Type::Array(..) => true,
        Type::Option(inner) => lives_in_memory(inner),
        Type::Record(record) => {
            ty.words() > FEW_WORDS || record.fields.iter().any(|field| lives_in_memory(&field.ty))
        }
        _ => false,
    }
}

/// Gives like words of all elements one range, in this array and in every array inside it. A load with a
/// run-time index takes its range from the first element, whichever it reads.
fn share_among_elements(ranges: &mut [Interval], element: &Type) {
    let stride = element.words();
    if ranges.is_empty() {
        return;
    }
    for at in stride..ranges.len() {
        ranges[at % stride] = ranges[at % stride].hull(ranges[at]);
    }
    share_within(&mut ranges[..stride], element);
    for at in stride..ranges.len() {
        ranges[at] = ranges[at % stride];
    }
}

fn share_within(ranges: &mut [Interval], ty: &Type) {
    match ty {
        Type::Array(element, _) => share_among_elements(ranges, element),
        Type::Option(inner) => share_within(&mut ranges[1..], inner),
        Type::Record(record) => {
            for field in &record.fields {
                share_within(&mut ranges[field.offset..][..field.ty.words()], &field.ty);
            }
        }
        _ => {}
    }
}

impl Builder<'_> {
    pub fn word_range(&self, address: Address) -> Interval {
        let at = address.offset as usize;
        let range = match address.region {
            Region::Buffer(buffer) => self.routine.buffers[buffer].ranges.get(at),
            Region::Table(table) => self.unit.tables[table].ranges.get(at),
            Region::Global(global) => {
                let ranges = &self.unit.globals[global].ranges;
                ranges.get(at % ranges.len().max(1))
            }
        };
        range.copied().unwrap_or(Interval::ZERO)
    }

    pub fn word(&mut self, value: &Val, offset: usize) -> Operand {
        let from = match value {
            Val::Words(words) => return words[offset],
            Val::Memory(address, _) => address.plus(offset),
        };
        match (from.region, from.index) {
            (Region::Table(table), None) => {
                Operand::Const(self.unit.tables[table].words.get(from.offset as usize).copied().unwrap_or(0))
            }
            _ => self.compute(self.word_range(from), |to| Inst::Load { to, from }),
        }
    }

    pub fn words(&mut self, value: &Val) -> Vec<Operand> {
        (0..value.len()).map(|offset| self.word(value, offset)).collect()
    }

    pub fn constant(&mut self, words: &Arc<[i64]>, ty: &Type) -> Val {
        if !lives_in_memory(ty) {
            return Val::Words(words.iter().map(|&word| Operand::Const(word)).collect());
        }
        Val::Memory(self.table(words, ty), words.len())
    }

    fn table(&mut self, words: &Arc<[i64]>, ty: &Type) -> Address {
        let same = |table: &Table| Arc::ptr_eq(&table.words, words);
        let known = self.unit.tables.iter().rev().take(256).find(|(_, table)| same(table)).map(|(id, _)| id);
        let table = known.unwrap_or_else(|| {
            self.unit
                .tables
                .push(Table { words: words.clone(), ranges: Fact::of_value(ty, words).leaves(ty).into() })
        });
        Address::start(Region::Table(table))
    }

    /// A cleared buffer for a value that is about to be built.
    pub fn fresh(&mut self, ranges: Vec<Interval>) -> Val {
        let (words, buffer) = (ranges.len(), self.buffer(None, ranges));
        self.effect(Inst::Clear(buffer));
        Val::Memory(Address::start(Region::Buffer(buffer)), words)
    }

    /// Room for values of a type that are assigned more than once.
    pub fn storage(&mut self, name: Option<&str>, ty: &Type, fact: &Fact) -> Val {
        let ranges = fact.leaves(ty);
        if lives_in_memory(ty) {
            let buffer = self.buffer(name, ranges);
            self.mutable_buffers[buffer] = true;
            return Val::Memory(Address::start(Region::Buffer(buffer)), ty.words());
        }
        let var = |range| {
            let var = self.var(name, range);
            self.mutable_vars[var] = true;
            Operand::Var(var)
        };
        Val::Words(ranges.into_iter().map(var).collect())
    }

    pub fn store(&mut self, target: &Val, value: &Val) {
        match (target, value) {
            _ if value.len() == 0 => {}
            (Val::Words(vars), _) => {
                // All words are read before any is written, for the sake of `pair = (pair.1, pair.0)`.
                let value = if vars.len() > 1 { self.settle(value.clone()) } else { value.clone() };
                for (var, word) in vars.iter().zip(self.words(&value)) {
                    var.var().into_iter().for_each(|var| self.assign(var, word));
                }
            }
            (&Val::Memory(to, words), &Val::Memory(from, _)) => {
                self.effect(Inst::Copy { to, from, words: words as u32 })
            }
            (&Val::Memory(to, count), Val::Words(words)) => {
                // Liveness sees a buffer as a whole, and must be told that the old contents are gone.
                if let Region::Buffer(buffer) = to.region
                    && count > 1
                    && count == self.routine.buffers[buffer].ranges.len()
                {
                    self.effect(Inst::Clear(buffer));
                }
                words
                    .iter()
                    .enumerate()
                    .for_each(|(i, &from)| self.effect(Inst::Store { to: to.plus(i), from }));
            }
        }
    }

    /// The same value, in a form that no later assignment or step can change.
    pub fn settle(&mut self, value: Val) -> Val {
        match value {
            Val::Words(words) => Val::Words(words.into_iter().map(|word| self.settle_word(word)).collect()),
            Val::Memory(address, words) => {
                let changes = match address.region {
                    // A part is copied out as well, or the whole buffer would stay in the state for its sake.
                    Region::Buffer(buffer) => {
                        self.mutable_buffers[buffer] || words < self.routine.buffers[buffer].ranges.len()
                    }
                    Region::Global(_) => true,
                    Region::Table(_) => false,
                };
                if !changes {
                    let index = address
                        .index
                        .map_or(Operand::Const(0), |index| self.settle_word(Operand::Var(index)));
                    return self.displaced(Address { index: None, ..address }, index, words);
                }
                let ranges = (0..words).map(|i| self.word_range(address.plus(i))).collect();
                let copy = Val::Memory(Address::start(Region::Buffer(self.buffer(None, ranges))), words);
                self.store(&copy, &value);
                copy
            }
        }
    }

    pub fn settle_word(&mut self, word: Operand) -> Operand {
        match word {
            Operand::Var(var) if self.mutable_vars[var] => {
                self.compute(self.range(word), |to| Inst::Move { to, from: word })
            }
            _ => word,
        }
    }

    /// Loads a value unless its type keeps it in memory.
    pub fn load(&mut self, value: Val, ty: &Type) -> Val {
        if lives_in_memory(ty) { value } else { Val::Words(self.words(&value)) }
    }

    /// The `words` words that lie `by` words after an address.
    fn displaced(&mut self, address: Address, by: Operand, words: usize) -> Val {
        let by = match (by, address.index) {
            (Operand::Var(_), Some(index)) => self.binary(Op::Add, Operand::Var(index), by),
            _ => by,
        };
        match by {
            _ if words == 0 => Val::UNIT,
            Operand::Const(by) => Val::Memory(address.plus(by as usize), words),
            Operand::Var(index) => Val::Memory(Address { index: Some(index), ..address }, words),
        }
    }

    /// Element `index`, known to be in bounds, of an array of `element`s.
    pub fn element(&mut self, array: &Val, index: Operand, element: &Type) -> Val {
        let stride = element.words();
        match (array, index) {
            _ if self.current.is_none() || array.len() == 0 => Val::Words(vec![Operand::Const(0); stride]),
            (_, Operand::Const(index)) => array.part(index as usize * stride, stride),
            (&Val::Memory(address, _), _) => {
                let by = self.scaled(index, stride, Operand::Const(0));
                self.displaced(address, by, stride)
            }
            (Val::Words(words), _) => {
                let mut ranges: Vec<_> = words.iter().map(|&word| self.range(word)).collect();
                share_among_elements(&mut ranges, element);
                let copy = self.in_memory(words, ranges);
                self.element(&copy, index, element)
            }
        }
    }

    fn in_memory(&mut self, words: &[Operand], ranges: Vec<Interval>) -> Val {
        let constants =
            words.iter().map(|word| if let Operand::Const(value) = word { Some(*value) } else { None });
        if let Some(constants) = constants.collect::<Option<Arc<[i64]>>>() {
            let table = self.unit.tables.push(Table { words: constants, ranges: ranges.into() });
            return Val::Memory(Address::start(Region::Table(table)), words.len());
        }
        let copy = Val::Memory(Address::start(Region::Buffer(self.buffer(None, ranges))), words.len());
        self.store(&copy, &Val::Words(words.to_vec()));
        copy
    }

    /// `count` cells of a global, from the cell `first` on.
    pub fn cells(&mut self, global: GlobalId, first: Operand, count: usize) -> Val {
        let (stride, total) = (self.unit.globals[global].ranges.len(), self.unit.globals[global].words());
        if total == 0 {
            return Val::Words(vec![Operand::Const(0); stride * count]);
        }
        let by = self.scaled(first, stride, Operand::Const(0));
        self.displaced(Address::start(Region::Global(global)), by, stride * count)
    }

    /// Puts values one after another. `ranges` is asked for only if they need a buffer.
    pub fn concat(&mut self, parts: &[Val], ranges: impl FnOnce() -> Vec<Interval>) -> Val {
        if parts.iter().map(Val::len).sum::<usize>() <= FEW_WORDS {
            return Val::Words(parts.iter().flat_map(|part| self.words(part)).collect());
        }
        let (whole, mut offset) = (self.fresh(ranges()), 0);
        for part in parts {
            self.store(&whole.part(offset, part.len()), part);
            offset += part.len();
        }
        whole
    }

    pub fn zeros(&mut self, words: usize) -> Val {
        if words <= FEW_WORDS {
            Val::Words(vec![Operand::Const(0); words])
        } else {
            self.fresh(vec![Interval::ZERO; words])
        }
    }

    pub fn equal(&mut self, a: &Val, b: &Val) -> Operand {
        if let (&Val::Memory(a, words), &Val::Memory(b, _)) = (a, b)
            && words > FEW_WORDS
        {
            return self.compute(Interval::BOOL, |to| Inst::Equal { to, a, b, words: words as u32 });
        }
        (0..a.len()).fold(Operand::Const(1), |all, offset| {
            let (a, b) = (self.word(a, offset), self.word(b, offset));
            let same = self.binary(Op::Eq, a, b);
            self.binary(Op::And, all, same)
        })
    }
}
