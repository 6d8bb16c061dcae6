//! The code of a protocol. In the symmetric families none of it tells one id from another.

use super::{Author, DATA, KNOWN, known};
use crate::model::build::*;
use crate::model::*;

/// Stores a number, brought into the range of data, as what the process knows.
pub(super) fn learn(value: Expr) -> Expr {
    assign(Slot::Variable(KNOWN), DATA, value.modulo(3))
}

impl Author<'_> {
    pub(super) fn statement(&mut self, depth: usize) -> Expr {
        match self.rng.below(if depth == 0 { 24 } else { 34 }) {
            0..=2 => assign(Slot::Local(0), DATA, self.payload()),
            3 if self.rng.percent(50) => learn(known().plus(choose(0, 1))),
            4 if self.rng.percent(35) => self.hazard(),
            5 if self.may_decide && depth > 0 => when(self.test(), vec![self.decision()]),
            24..=26 => {
                branch(None, self.test(), block(vec![self.statement(0)]), block(vec![self.statement(0)]))
            }
            27 => {
                self.steps -= 1;
                let end = if self.rng.percent(50) { known() } else { int(2) };
                let turns = Domain::Range { bounds: [int(0), end], inclusive: false };
                over(Fold::For, self.fresh_name(), turns, block(vec![self.statement(0)]))
            }
            28 => self.call(),
            29..=33 if self.waits => self.wait(),
            _ => self.step(),
        }
    }

    /// A statement that takes at least one step.
    pub(super) fn step(&mut self) -> Expr {
        if self.rng.percent(if self.is_independent() { 50 } else { 12 }) {
            return self.private_step();
        }
        if self.rng.percent(45) {
            return self.write();
        }
        let seen = self.observation();
        learn(if self.rng.percent(60) { known().plus(seen) } else { seen })
    }

    fn private_step(&mut self) -> Expr {
        self.steps -= 1;
        match (self.private, self.rng.below(4)) {
            (Some(id), 0 | 1) => access(Access::Write, id, vec![me(), self.payload()]),
            (Some(id), 2) => learn(known().plus(access(Access::Read, id, vec![me()]))),
            _ => leaf(Op::Pause),
        }
    }

    /// A loop that may never end.
    pub(super) fn wait(&mut self) -> Expr {
        if let Some(flags) = self.flags {
            return self.meeting(flags);
        }
        let comparison = self.rng.pick(&[Comparison::Eq, Comparison::Eq, Comparison::Ne, Comparison::Lt]);
        let test =
            self.observation().compare(comparison, self.rng.pick(&[int(0), int(0), int(1), int(2), known()]));
        match self.rng.below(8) {
            0 => forever(vec![self.write(), when(test.negated(), vec![leaf(Op::Break)])]),
            1 => repeat_while(test, vec![self.step()]),
            2 => repeat_while(self.test(), vec![self.step()]),
            _ => repeat_while(test, Vec::new()),
        }
    }

    fn call(&mut self) -> Expr {
        let may_decide = std::mem::take(&mut self.may_decide);
        let statements = vec![declare(KNOWN, DATA, var(INPUT)), self.step(), self.statement(0)];
        self.may_decide = may_decide;
        self.model.functions.push(Function {
            params: vec![(INPUT, DATA)],
            result: DATA,
            body: valued(statements, known()),
        });
        learn(known().apply(Op::Call(self.model.functions.len() - 1)))
    }

    /// Local code that fails for some of what a process may know.
    fn hazard(&mut self) -> Expr {
        match self.rng.below(3) {
            0 => learn(int(2).with(Arithmetic::Div, known())),
            _ => self.test().apply(Op::Assert),
        }
    }

    fn test(&mut self) -> Expr {
        match self.rng.below(8) {
            0 if !self.is_symmetric() => me().is(int(self.rng.below(self.model.processes) as i64)),
            1 => get(Slot::Local(0)).differs(known()),
            _ => known().compare(self.rng.pick(&[Comparison::Eq, Comparison::Ne]), self.datum()),
        }
    }

    fn payload(&mut self) -> Expr {
        self.rng.pick(&[known(), known(), known().plus(int(1)).modulo(3), int(0), int(1), int(1), int(2)])
    }

    /// A value as a cell of a register holds it.
    pub(super) fn stored(&self, register: usize, value: Expr) -> Expr {
        if matches!(self.model.registers[register].ty, Ty::Option(_)) { value.apply(Op::Wrap) } else { value }
    }

    /// The number in a cell of a register, with 0 for `none`.
    pub(super) fn opened(&mut self, register: usize, cell: Expr) -> Expr {
        if self.model.registers[register].ty == DATA {
            return cell;
        }
        let name = self.fresh_name();
        branch(Some(name), cell, valued(Vec::new(), var(name)), valued(Vec::new(), int(0)))
    }

    /// The indices of a cell, given that of its owner in case it has one.
    fn cell(&mut self, register: usize, owner: Expr) -> Vec<Expr> {
        let Register { sharing, columns, .. } = self.model.registers[register];
        let column = match self.rng.below(4) {
            0 if !self.is_symmetric() => me().modulo(2),
            1 => known().modulo(2),
            _ => int(self.rng.between(0, 1)),
        };
        (sharing != Sharing::Multi).then_some(owner).into_iter().chain(columns.map(|_| column)).collect()
    }

    pub(super) fn peer(&mut self) -> Expr {
        let count = self.model.processes as i64;
        match self.rng.below(6) {
            0 => int(self.rng.between(0, count - 1)),
            1 => known().modulo(count),
            2 if count < 4 => choose(0, count - 1),
            _ => me().plus(int(self.rng.pick(&[1, 1, -1]))).modulo(count),
        }
    }

    fn write(&mut self) -> Expr {
        self.steps -= 1;
        if let Some(id) = self.owner.filter(|_| self.rng.percent(35)) {
            let releases = matches!(self.model.registers[id].ty, Ty::Option(_)) && self.rng.percent(30);
            return access(Access::Write, id, vec![if releases { none() } else { self.stored(id, me()) }]);
        }
        let (id, value) = (self.rng.pick(&self.shared), self.payload());
        access(Access::Write, id, [self.cell(id, me()), vec![self.stored(id, value)]].concat())
    }

    /// A number that takes at least one step to learn.
    pub(super) fn observation(&mut self) -> Expr {
        self.steps -= 1;
        if let Some(id) = self.owner.filter(|_| self.rng.percent(40)) {
            return self.contention(id).into_bit();
        }
        let (id, value) = (self.rng.pick(&self.shared), self.payload());
        let (Register { sharing, columns, .. }, value) =
            (self.model.registers[id].clone(), self.stored(id, value));
        let (kind, arguments) = match (sharing, self.rng.below(if self.is_symmetric() { 8 } else { 16 })) {
            (Sharing::Multi, 0 | 1 | 8) => (Access::Swap, vec![value]),
            (Sharing::Multi, 2 | 3 | 9) => (
                Access::CompareAndSwap,
                vec![literal(&self.model.registers[id].ty, &self.model.registers[id].initial), value],
            ),
            (Sharing::Multi, 4 | 5) if columns.is_some() => return self.whole(id),
            (Sharing::Multi, _) => (Access::Read, Vec::new()),
            (Sharing::Single, 0 | 1) | (Sharing::Iterated(_), 0..=4) if columns.is_none() => {
                return self.summary(id, access(Access::ImmediateSnapshot, id, vec![value]));
            }
            (_, 0..=6) => return self.whole(id),
            _ => (Access::Read, Vec::new()),
        };
        let owner = if self.is_symmetric() { me() } else { self.peer() };
        let operation = access(kind, id, [self.cell(id, owner), arguments].concat());
        self.opened(id, operation)
    }

    /// Whether the id in a register is, or was, this process's own.
    fn contention(&mut self, id: usize) -> Expr {
        let (mine, optional) = (self.stored(id, me()), matches!(self.model.registers[id].ty, Ty::Option(_)));
        match self.rng.below(5) {
            0 => access(Access::Swap, id, vec![mine.clone()]).is(mine),
            1 | 2 if optional => access(Access::CompareAndSwap, id, vec![none(), mine]).is(none()),
            _ => access(Access::Read, id, Vec::new()).is(mine),
        }
    }

    fn whole(&mut self, id: usize) -> Expr {
        let cells: usize = self.model.dimensions(id).iter().product();
        let collects = cells * self.model.processes <= 9 && self.rng.percent(35);
        self.steps -= isize::from(collects) * (cells as isize - 1);
        self.summary(id, access(if collects { Access::Collect } else { Access::Snapshot }, id, Vec::new()))
    }

    /// A number that is folded from a view of a whole register.
    fn summary(&mut self, id: usize, operation: Expr) -> Expr {
        let (view, index) = (self.fresh_name(), self.fresh_name());
        let Register { sharing, columns, .. } = self.model.registers[id];
        let (domain, mut cell) =
            (if sharing == Sharing::Multi { span(0, 2) } else { Domain::Pid }, var(view).at(var(index)));
        if sharing != Sharing::Multi && columns.is_some() {
            cell = cell.at(int(self.rng.between(0, 1)));
        }
        let others = (sharing != Sharing::Multi && self.model.processes > 1 && self.rng.percent(40))
            .then(|| var(index).differs(me()));
        let (fold, number) = (
            self.rng.pick(&[
                Fold::Sum,
                Fold::Sum,
                Fold::Count,
                Fold::Count,
                Fold::Min,
                Fold::Max,
                Fold::All,
                Fold::Any,
            ]),
            self.opened(id, cell),
        );
        let body = match fold {
            Fold::Sum | Fold::Min | Fold::Max => number,
            _ => number.compare(self.rng.pick(&[Comparison::Eq, Comparison::Ne]), self.datum()),
        };
        let folded = each(fold, vec![(index, domain)], others, body);
        let folded = if matches!(fold, Fold::All | Fold::Any) { folded.into_bit() } else { folded };
        // A block is not an expression, but an `if` is.
        branch(None, truth(true), valued(vec![bind(view, operation)], folded), valued(Vec::new(), int(0)))
    }
}
