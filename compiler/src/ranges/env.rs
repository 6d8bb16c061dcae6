//! What is known about variables and locals at one place in the code.

use super::Fact;
use crate::hir::Slot;
use regc_grammar::Span;
use std::collections::BTreeMap;

/// A slot that is not listed is as it was bound, if it is immutable, and else anything its type allows.
#[derive(Clone, Default)]
pub struct Env {
    pub reachable: bool,
    known: BTreeMap<Slot, Known>,
}

#[derive(Clone)]
pub struct Known {
    pub fact: Fact,
    pub origin: Origin,
}

/// The last thing that changed what is known about a slot.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Origin {
    #[default]
    Declaration,
    Guard(Span),
    Assignment(Span),
    /// A call to a function that assigns this local.
    Call(Span),
}

impl Env {
    pub fn start() -> Self {
        Self { reachable: true, known: BTreeMap::new() }
    }

    pub fn get(&self, slot: Slot) -> Option<&Known> {
        self.known.get(&slot)
    }

    pub fn set(&mut self, slot: Slot, fact: Fact, origin: Origin) {
        self.reachable &= fact != Fact::Empty;
        self.known.insert(slot, Known { fact, origin });
    }

    pub fn forget(&mut self, slot: Slot) {
        self.known.remove(&slot);
    }

    pub fn join(self, other: Self) -> Self {
        self.merge(other, |_, a, b| a.join(b))
    }

    /// Combines what holds on two paths, slot by slot.
    pub fn merge(mut self, other: Self, combine: impl Fn(Slot, &Fact, &Fact) -> Fact) -> Self {
        if !self.reachable || !other.reachable {
            return if self.reachable { self } else { other };
        }
        self.known.retain(|slot, mine| {
            let Some(theirs) = other.known.get(slot) else { return false };
            let fact = combine(*slot, &mine.fact, &theirs.fact);
            if fact != mine.fact {
                let assigned = |origin| matches!(origin, Origin::Assignment(_) | Origin::Call(_));
                let origin = [theirs.origin, mine.origin].into_iter().find(|&origin| assigned(origin));
                *mine = Known { fact, origin: origin.unwrap_or_default() };
            }
            true
        });
        self
    }

    pub fn says_the_same(&self, other: &Self) -> bool {
        let mut pairs = self.known.iter().zip(&other.known);
        self.reachable == other.reachable
            && self.known.len() == other.known.len()
            && pairs.all(|((a, mine), (b, theirs))| a == b && mine.fact == theirs.fact)
    }
}
