//! What is known about variables and locals at one place in the code.

use super::Fact;
use crate::hir::Slot;
use regc_grammar::Span;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Slots whose numbers differ only in this many low bits share a page.
const PAGE_BITS: u32 = 5;

/// A slot that is not listed is as it was bound, if it is immutable, and else anything its type allows.
#[derive(Clone, Default)]
pub struct Env {
    pub reachable: bool,
    /// Copies share the pages that neither has changed, so a branch costs little however many slots there are.
    /// No page is empty.
    pages: BTreeMap<(bool, u32), Rc<BTreeMap<Slot, Known>>>,
}

fn page_of(slot: Slot) -> (bool, u32) {
    match slot {
        Slot::Variable(id) => (false, id.as_u32() >> PAGE_BITS),
        Slot::Local(id) => (true, id.as_u32() >> PAGE_BITS),
    }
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
        Self { reachable: true, pages: BTreeMap::new() }
    }

    pub fn get(&self, slot: Slot) -> Option<&Known> {
        self.pages.get(&page_of(slot))?.get(&slot)
    }

    pub fn set(&mut self, slot: Slot, fact: Fact, origin: Origin) {
        self.reachable &= fact != Fact::Empty;
        Rc::make_mut(self.pages.entry(page_of(slot)).or_default()).insert(slot, Known { fact, origin });
    }

    pub fn forget(&mut self, slot: Slot) {
        let Some(page) = self.pages.get_mut(&page_of(slot)).filter(|page| page.contains_key(&slot)) else {
            return;
        };
        Rc::make_mut(page).remove(&slot);
        if page.is_empty() {
            self.pages.remove(&page_of(slot));
        }
    }

    pub fn join(self, other: Self) -> Self {
        self.merge(other, |_, a, b| a.join(b))
    }

    /// Combines what holds on two paths, slot by slot. What both have in common stays as it is.
    pub fn merge(mut self, other: Self, combine: impl Fn(Slot, &Fact, &Fact) -> Fact) -> Self {
        if !self.reachable || !other.reachable {
            return if self.reachable { self } else { other };
        }
        self.pages.retain(|number, mine| {
            let Some(theirs) = other.pages.get(number) else { return false };
            if !Rc::ptr_eq(mine, theirs) {
                Rc::make_mut(mine).retain(|slot, mine| {
                    theirs
                        .get(slot)
                        .map(|theirs| mine.absorb(combine(*slot, &mine.fact, &theirs.fact), theirs))
                        .is_some()
                });
            }
            !mine.is_empty()
        });
        self
    }

    pub fn says_the_same(&self, other: &Self) -> bool {
        let facts = |page: &'_ BTreeMap<Slot, Known>| {
            page.iter().map(|(slot, known)| (*slot, known.fact.clone())).collect::<Vec<_>>()
        };
        self.reachable == other.reachable
            && self.pages.len() == other.pages.len()
            && self
                .pages
                .values()
                .zip(other.pages.values())
                .all(|(mine, theirs)| Rc::ptr_eq(mine, theirs) || facts(mine) == facts(theirs))
    }
}

impl Known {
    /// Takes on the fact that comes of combining this with another path's.
    fn absorb(&mut self, fact: Fact, theirs: &Self) {
        if fact != self.fact {
            let assigned = |origin| matches!(origin, Origin::Assignment(_) | Origin::Call(_));
            let origin = [theirs.origin, self.origin].into_iter().find(|&origin| assigned(origin));
            *self = Self { fact, origin: origin.unwrap_or_default() };
        }
    }
}
