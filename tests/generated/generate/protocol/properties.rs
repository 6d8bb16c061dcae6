//! Properties that forbid one particular combination, so that few interleavings break them.

use super::Author;
use crate::model::build::*;
use crate::model::*;

pub(super) fn output(process: Expr) -> Expr {
    observe(Observed::Output, vec![process])
}

pub(super) fn input(process: Expr) -> Expr {
    observe(Observed::Input, vec![process])
}

pub(super) fn local(process: Expr) -> Expr {
    observe(Observed::Local(0), vec![process])
}

impl Author<'_> {
    pub(super) fn properties(&mut self) {
        if self.model.input.is_some() && self.rng.percent(35) {
            self.model.require = Some(self.requirement());
        }
        for _ in 0..self.rng.pick(&[0, 0, 0, 1, 1, 2]) {
            let invariant = self.invariant();
            self.model.invariants.push(invariant);
        }
        for _ in 0..self.rng.pick(&[0, 0, 0, 1, 1, 2]) * usize::from(self.model.output.is_some()) {
            let ensure = self.ensure();
            self.model.ensures.push(ensure);
        }
    }

    fn requirement(&mut self) -> Expr {
        let (i, last) = (self.fresh_name(), self.model.processes as i64 - 1);
        if !self.is_symmetric() && self.rng.percent(50) {
            return input(int(0)).compare(Comparison::Ge, input(int(last)));
        }
        over(Fold::Sum, i, Domain::Pid, input(var(i)))
            .compare(self.rng.pick(&[Comparison::Le, Comparison::Eq]), int(1))
    }

    /// Something that may be true of a process in a state.
    fn fact(&mut self, process: Expr) -> Expr {
        let value = int(self.rng.pick(&[0, 1, 1, 2, 2]));
        let id = self.rng.below(self.model.registers.len());
        if self.rng.percent(35) {
            return local(process).is(value);
        }
        let Register { sharing, columns, .. } = self.model.registers[id];
        let value = self.stored(id, if self.owner == Some(id) { process.clone() } else { value });
        let column = columns.map(|_| int(self.rng.between(0, 1)));
        let indices = (sharing != Sharing::Multi).then_some(process).into_iter().chain(column).collect();
        observe(Observed::Register(id), indices).is(value)
    }

    /// Says that no two processes from these domains make `bad` true.
    fn no_pair(&mut self, domains: [Domain; 2], bad: impl FnOnce(&mut Self, Expr, Expr) -> Expr) -> Expr {
        let (i, j) = (self.fresh_name(), self.fresh_name());
        let (clauses, distinct) = ([i, j].into_iter().zip(domains).collect(), Some(var(i).differs(var(j))));
        let bad = bad(self, var(i), var(j));
        if self.rng.percent(50) {
            each(Fold::All, clauses, distinct, bad.negated())
        } else {
            each(Fold::Any, clauses, distinct, bad).negated()
        }
    }

    fn invariant(&mut self) -> Expr {
        let (i, count) = (self.fresh_name(), self.model.processes as i64);
        match self.rng.below(if self.is_symmetric() { 5 } else { 12 }) {
            0 => over(Fold::Count, i, Domain::Pid, self.fact(var(i)).and(self.fact(var(i))))
                .compare(Comparison::Lt, int(count)),
            1 => self.no_pair([Domain::Started, Domain::Pid], |this, i, j| {
                this.fact(i).and(this.fact(j.clone())).and(this.fact(j))
            }),
            2..=4 => self.no_pair([Domain::Pid, Domain::Pid], |this, i, j| {
                this.fact(i.clone()).and(this.fact(i)).and(this.fact(j))
            }),
            _ => {
                let facts = (0..2 + self.rng.below(2)).map(|_| {
                    let process = int(self.rng.between(0, count - 1));
                    self.fact(process)
                });
                facts.reduce(Expr::and).expect("there are two or three").negated()
            }
        }
    }

    fn ensure(&mut self) -> Expr {
        let (i, j, count) = (self.fresh_name(), self.fresh_name(), self.model.processes as i64);
        let size = |name, set| over(Fold::Count, name, set, truth(true));
        match self.rng.below(if self.is_symmetric() { 7 } else { 9 }) {
            0 => self.no_pair([Domain::Decided, Domain::Decided], |_, i, j| output(i).differs(output(j))),
            1 if self.model.input.is_some() => over(
                Fold::All,
                i,
                Domain::Decided,
                over(Fold::Any, j, Domain::Started, input(var(j)).is(output(var(i)).modulo(2))),
            ),
            1..=3 => {
                let started = size(j, Domain::Started).is(int(self.rng.between(1, count)));
                let decided = size(j, Domain::Decided).is(int(self.rng.between(1, count)));
                let when = self.rng.pick(&[started.clone(), decided.clone(), started.and(decided)]);
                when.logic(
                    Logic::Implies,
                    over(Fold::Any, i, Domain::Decided, output(var(i)).differs(self.datum())),
                )
            }
            4..=6 => self.no_pair([Domain::Decided, Domain::Decided], |this, i, j| {
                output(i).is(this.datum()).and(output(j).is(this.datum()))
            }),
            _ => {
                let mut has =
                    |name, set| over(Fold::Any, name, set, var(name).is(int(self.rng.between(0, count - 1))));
                let (first, second) = (has(i, Domain::Decided), has(j, Domain::Started));
                let outputs = over(Fold::Sum, i, Domain::Decided, output(var(i))).differs(self.datum());
                first.logic(Logic::Implies, second.or(outputs))
            }
        }
    }
}
