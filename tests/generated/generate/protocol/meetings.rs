//! Waiting that usually ends, and that a crash or a lowered flag can make endless.

use super::statements::learn;
use super::{Author, known};
use crate::model::build::*;
use crate::model::*;

impl Author<'_> {
    pub(super) fn raise(&mut self, flags: usize) -> Expr {
        access(Access::Write, flags, vec![me(), int(1)])
    }

    pub(super) fn meeting(&mut self, flags: usize) -> Expr {
        self.steps -= 2;
        let idle = match self.rng.below(if self.is_symmetric() { 10 } else { 9 }) {
            8 | 9 => vec![self.step()],
            0 => vec![leaf(Op::Pause)],
            1 => vec![learn(known().plus(int(1)))],
            2 => vec![learn(choose(0, 1))],
            _ => Vec::new(),
        };
        let mut statements = vec![self.raise(flags), repeat_while(self.too_few_flags(flags), idle)];
        if self.rng.percent(12) {
            statements.push(access(Access::Write, flags, vec![me(), int(0)]));
        }
        when(truth(true), statements)
    }

    fn too_few_flags(&mut self, flags: usize) -> Expr {
        if !self.is_symmetric() && self.rng.percent(50) {
            return access(Access::Read, flags, vec![self.peer()]).is(int(0));
        }
        let (view, index) = (self.fresh_name(), self.fresh_name());
        let raised = each(Fold::Count, vec![(index, Domain::Pid)], None, var(view).at(var(index)).is(int(1)));
        let sure = self.model.processes - self.model.crashes.unwrap_or(0);
        let quorum = sure + usize::from(self.rng.percent(25));
        let looked = valued(vec![bind(view, access(Access::Snapshot, flags, Vec::new()))], raised);
        branch(None, truth(true), looked, valued(Vec::new(), int(0)))
            .compare(Comparison::Lt, int(quorum as i64))
    }
}
