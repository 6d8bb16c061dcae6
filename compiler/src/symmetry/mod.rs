//! Proves that renaming the processes maps executions to executions, and keeps every property's verdict.
//!
//! Each value gets a [`Sort`] that says what a renaming does to it. An id may only be compared for
//! equality, index an array that has an element for each process, and be written to a multiwriter cell.
//! Such an array may only be indexed by ids and folded in a way that has no order. Neither may outlive a
//! step, `me` aside, so a renaming moves frames and owned cells as they are and rewrites only those
//! multiwriter cells. `docs/reductions.md` has the argument.

mod frame;

pub(crate) use frame::frame_is_anonymous;

use crate::check::Protocol;
use crate::hir::*;
use crate::ir::{AccessKind, GlobalId, GlobalKind, Unit};
use crate::{Interval, PropertyKind, Type};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use regc_grammar::Span;
use rustc_hash::FxHashMap;

/// Expressions looked at before giving up, since a loop variable is tried both as an id and as a number.
const WORK: usize = 200_000;
/// The most that the folds which are kept from stopping early may cost in one step.
const WHOLE_FOLD_COST: u64 = 1 << 20;

/// The `all` and `any` folds that must not stop early, each with the first clause of which that holds.
/// Otherwise the order of the processes would decide how many operations a step takes, and so whether
/// it meets the limit. No turn of them has an effect or can fault, so their values stay the same.
pub(crate) type WholeFolds = FxHashMap<*const Generator, usize>;

#[derive(Debug, Clone)]
pub enum Symmetry {
    /// With the multiwriter registers whose cells hold a `pid` or a `pid?` that a renaming changes.
    Full { id_registers: Vec<GlobalId> },
    /// With the code that may tell processes apart, when one place does.
    Unproved(Option<Span>),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
enum Sort {
    /// A renaming leaves it alone.
    #[default]
    Plain,
    /// `none`, which is plain and an optional id alike.
    Absent,
    /// An id or an optional id.
    Id(Origin),
    /// An array of plain values with an element for each process, which a renaming permutes.
    Each,
    /// An array of ids, indexed by plain numbers.
    Ids,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Me,
    Decider,
    Other,
}

impl Sort {
    fn is_plain(&self) -> bool {
        matches!(self, Self::Plain | Self::Absent)
    }

    fn survives_steps(&self) -> bool {
        self.is_plain() || *self == Self::Id(Origin::Me)
    }

    /// The sort of a value that is either of two, if they can be compared.
    fn join(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Absent, Self::Absent | Self::Plain) | (Self::Plain, Self::Absent) => Some(Self::Plain),
            (Self::Id(_) | Self::Absent, Self::Id(_) | Self::Absent) => Some(Self::Id(Origin::Other)),
            _ => (self == other).then(|| self.clone()),
        }
    }
}

/// The code that stands in the way.
type Proof<T> = Result<T, Span>;

pub(crate) fn prove(
    protocol: &Protocol,
    unit: &Unit,
    functions: &PrimaryMap<FunctionId, Function>,
) -> (Symmetry, WholeFolds) {
    let ([role], 2..) = (protocol.roles.as_slice(), protocol.processes) else {
        return (Symmetry::Unproved(None), WholeFolds::default());
    };
    let mut shared = Shared {
        unit,
        functions,
        processes: protocol.processes,
        id_registers: Vec::new(),
        calls: FxHashMap::default(),
        work: 0,
        whole_folds: WholeFolds::default(),
    };
    loop {
        let known = shared.id_registers.len();
        shared.calls.clear();
        let properties = protocol
            .properties
            .iter()
            .map(|property| (&property.code, property.kind != PropertyKind::Require));
        let proof =
            [(&role.code, false)].into_iter().chain(properties).try_for_each(|(code, false_is_fatal)| {
                let fatal = false_is_fatal.then_some(code.body.value.id);
                Walk {
                    shared: &mut shared,
                    code,
                    variables: SecondaryMap::new(),
                    done: Done::default(),
                    fatal,
                }
                .plain(&code.body.value)
            });
        match proof {
            // Reads that came before the discovery took the register for plain.
            _ if shared.id_registers.len() > known => {}
            Ok(()) => return (Symmetry::Full { id_registers: shared.id_registers }, shared.whole_folds),
            Err(span) => return (Symmetry::Unproved(Some(span)), WholeFolds::default()),
        }
    }
}

struct Shared<'a> {
    unit: &'a Unit,
    functions: &'a PrimaryMap<FunctionId, Function>,
    processes: usize,
    id_registers: Vec<GlobalId>,
    calls: FxHashMap<(FunctionId, Vec<Sort>), (Sort, Done)>,
    work: usize,
    whole_folds: WholeFolds,
}

/// Running counts of what the code walked so far may do.
#[derive(Clone, Copy, Default)]
struct Done {
    steps: usize,
    faults: usize,
    /// Choices, and ways out of the enclosing code.
    effects: usize,
    /// How many of those are a `return`.
    returns: usize,
    /// Expressions evaluated and words copied, with every turn of every loop that takes no step.
    cost: u64,
    /// How much of that is in whole folds.
    whole_cost: u64,
}

struct Walk<'a, 'b> {
    shared: &'b mut Shared<'a>,
    code: &'a Proved,
    /// The sort of each variable, and the count of steps when it was bound.
    variables: SecondaryMap<VariableId, (Sort, usize)>,
    done: Done,
    /// An expression whose being false is as much a violation as a fault in it.
    fatal: Option<ExprId>,
}

fn demand(holds: bool, expr: &Expr) -> Proof<()> {
    if holds { Ok(()) } else { Err(expr.span) }
}

impl<'a> Walk<'a, '_> {
    fn range(&self, expr: &Expr) -> Interval {
        self.code.facts.exprs[expr.id].range()
    }

    fn may_fault(&mut self, faults: bool) {
        self.done.faults += usize::from(faults);
    }

    fn plain(&mut self, expr: &'a Expr) -> Proof<()> {
        demand(self.expr(expr)?.is_plain() && self.done.whole_cost <= WHOLE_FOLD_COST, expr)
    }

    /// The sorts of an expression's operands, each of which must last until the others are evaluated.
    fn operands(&mut self, expr: &'a Expr) -> Proof<Vec<Sort>> {
        let mut sorts: Vec<Sort> = Vec::new();
        for operand in expr.operands() {
            let steps = self.done.steps;
            let sort = self.expr(operand)?;
            demand(self.done.steps == steps || sorts.iter().all(Sort::survives_steps), expr)?;
            sorts.push(sort);
        }
        Ok(sorts)
    }

    fn expr(&mut self, expr: &'a Expr) -> Proof<Sort> {
        self.shared.work += 1;
        self.done.cost = self.done.cost.saturating_add(1 + expr.ty.words() as u64 / 4);
        demand(self.shared.work < WORK, expr)?;
        match &expr.kind {
            ExprKind::None => Ok(Sort::Absent),
            ExprKind::Me => Ok(Sort::Id(Origin::Me)),
            ExprKind::Slot(Slot::Variable(id)) => {
                let (sort, bound_at) = self.variables[*id].clone();
                demand(sort.survives_steps() || bound_at == self.done.steps, expr).map(|()| sort)
            }
            ExprKind::If(branch) => self.branch(branch, expr),
            ExprKind::Block(statements, tail) => {
                statements.iter().try_for_each(|statement| self.statement(statement))?;
                tail.as_ref().map_or(Ok(Sort::Plain), |tail| self.expr(tail))
            }
            ExprKind::Fold(_, generator) | ExprKind::Comprehension(generator) => {
                self.done.steps += usize::from(generator.summary.steps);
                self.clauses(generator, 0, expr)
            }
            _ => {
                let sorts = self.operands(expr)?;
                self.combine(expr, &sorts)?.ok_or(expr.span)
            }
        }
    }

    /// The sort of an expression whose operands have these sorts, unless it tells processes apart.
    fn combine(&mut self, expr: &'a Expr, sorts: &[Sort]) -> Proof<Option<Sort>> {
        let all_plain = sorts.iter().all(Sort::is_plain).then_some(Sort::Plain);
        let facts = &self.code.facts.exprs;
        Ok(match (&expr.kind, sorts) {
            (ExprKind::Fit(fit), [sort]) => {
                let fits = facts[fit.value.id].misfit(&expr.ty).is_none();
                self.may_fault(!fits);
                (fits || !matches!(sort, Sort::Id(_) | Sort::Ids)).then(|| sort.clone())
            }
            (ExprKind::Convert(_), [Sort::Absent]) => Some(Sort::Absent),
            (ExprKind::Convert(_) | ExprKind::Some(_), [id @ Sort::Id(_)]) => {
                (expr.ty.words() == 2).then(|| id.clone())
            }
            (ExprKind::Unwrap(option), [sort]) => {
                self.may_fault(facts[option.id].may_be_none());
                all_plain.or(Some(sort.clone()))
            }
            (ExprKind::Compare(Comparison::Eq | Comparison::Ne, ..), [a, b]) => {
                a.join(b).map(|_| Sort::Plain)
            }
            (ExprKind::Index(..), [Sort::Each, Sort::Id(_)]) => Some(Sort::Plain),
            (ExprKind::Index(..), [Sort::Ids, Sort::Plain]) => Some(Sort::Id(Origin::Other)),
            (ExprKind::Observe { global, .. }, [Sort::Plain, rest @ ..]) => {
                self.observe(*global, rest.first())
            }
            (ExprKind::Operation(operation), _) => self.operation(operation, sorts),
            (ExprKind::Call { function, .. }, [Sort::Plain, arguments @ ..]) => {
                Some(self.call(*function, arguments)?)
            }
            (kind, _) => {
                self.may_fault(match kind {
                    ExprKind::Arithmetic(op, a, b) => op.bound(self.range(a), self.range(b)).may_fault,
                    ExprKind::Abs(value) => self.range(value).contains(i64::MIN),
                    _ => false,
                });
                self.done.effects += usize::from(matches!(kind, ExprKind::Choose(_)));
                all_plain
            }
        })
    }

    /// The sort of one cell of a global, or of its whole array.
    fn contents(&self, id: GlobalId, whole: bool) -> Sort {
        let global = &self.shared.unit.globals[id];
        match (self.shared.id_registers.contains(&id), whole) {
            (false, true) if global.owners.is_some() => Sort::Each,
            (false, _) => Sort::Plain,
            (true, true) if global.columns.is_some() => Sort::Ids,
            (true, _) => Sort::Id(Origin::Other),
        }
    }

    fn observe(&mut self, global: GlobalId, process: Option<&Sort>) -> Option<Sort> {
        let is_output = self.shared.unit.globals[global].kind == GlobalKind::Output;
        self.may_fault(is_output && process != Some(&Sort::Id(Origin::Decider)));
        matches!(process, None | Some(Sort::Id(_))).then(|| self.contents(global, process.is_none()))
    }

    fn operation(&mut self, operation: &Operation, sorts: &[Sort]) -> Option<Sort> {
        let (register, global) = (operation.register, &self.shared.unit.globals[operation.register]);
        self.done.steps += 1;
        let (indices, arguments) = sorts.split_at(1 + operation.indices.len());
        let is_owner = |position: usize| position == 1 && global.owners.is_some();
        let indexed = indices
            .iter()
            .enumerate()
            .all(|(i, sort)| if is_owner(i) { *sort == Sort::Id(Origin::Me) } else { sort.is_plain() });
        let pid = Type::Int(Interval::below(self.shared.processes));
        let can_hold_ids =
            global.owners.is_none() && (global.cell == pid || global.cell == Type::option(pid));
        if can_hold_ids
            && arguments.contains(&Sort::Id(Origin::Me))
            && !self.shared.id_registers.contains(&register)
        {
            self.shared.id_registers.push(register);
        }
        let cell = self.contents(register, false);
        let written = arguments.iter().all(|sort| sort.survives_steps() && sort.join(&cell).is_some());
        let result = match operation.kind {
            AccessKind::Write => Sort::Plain,
            AccessKind::Collect | AccessKind::Snapshot | AccessKind::ImmediateWrite => {
                self.contents(register, true)
            }
            _ => cell,
        };
        // A collect keeps what it has read across its steps.
        (indexed && written && (operation.kind != AccessKind::Collect || result.is_plain())).then_some(result)
    }

    fn call(&mut self, id: FunctionId, arguments: &[Sort]) -> Proof<Sort> {
        let key = (id, arguments.to_vec());
        if !self.shared.calls.contains_key(&key) {
            let code = &self.shared.functions[id].code;
            let mut walk = Walk {
                shared: self.shared,
                code,
                variables: SecondaryMap::new(),
                done: Done::default(),
                fatal: None,
            };
            code.body
                .params
                .iter()
                .zip(arguments)
                .for_each(|(&param, sort)| walk.variables[param] = (sort.clone(), 0));
            let result = walk.expr(&code.body.value)?;
            demand(result.is_plain() || !code.body.has_return, &code.body.value)?;
            // A `return` leaves the function, and nothing around its call.
            let done = Done { effects: walk.done.effects - walk.done.returns, returns: 0, ..walk.done };
            let summary = (if code.body.has_return { Sort::Plain } else { result }, done);
            self.shared.calls.insert(key.clone(), summary);
        }
        let (result, done) = self.shared.calls[&key].clone();
        self.done.steps += done.steps.min(1);
        self.done.faults += done.faults.min(1);
        self.done.effects += done.effects.min(1);
        self.done.cost = self.done.cost.saturating_add(done.cost);
        self.done.whole_cost = self.done.whole_cost.saturating_add(done.whole_cost);
        Ok(result)
    }

    fn branch(&mut self, branch: &'a If, expr: &Expr) -> Proof<Sort> {
        let condition = self.expr(&branch.condition)?;
        if let Some(pattern) = &branch.pattern {
            self.bind(
                pattern,
                if condition.is_plain() { Sort::Plain } else { condition },
                &branch.condition,
            )?;
        }
        let steps = self.done.steps;
        let then = self.expr(&branch.then)?;
        // What the first arm bound is out of scope, so the second can reuse its counts.
        let after_then = std::mem::replace(&mut self.done.steps, steps);
        let otherwise = self.expr(&branch.otherwise)?;
        self.done.steps = self.done.steps.max(after_then);
        then.join(&otherwise).ok_or(expr.span)
    }

    fn bind(&mut self, pattern: &Pattern, sort: Sort, from: &Expr) -> Proof<()> {
        match pattern {
            Pattern::Bind(id) if self.code.body.variables[*id].kind != VariableKind::Var => {
                self.variables[*id] = (sort, self.done.steps)
            }
            Pattern::Bind(_) | Pattern::Tuple(_) => demand(sort.is_plain(), from)?,
            Pattern::Ignore => {}
        }
        Ok(())
    }

    fn statement(&mut self, statement: &'a Statement) -> Proof<()> {
        match &statement.kind {
            StatementKind::Let(pattern, value) => {
                self.expr(value).and_then(|sort| self.bind(pattern, sort, value))
            }
            StatementKind::Assign { target, value } => self.plain(value).and_then(|()| self.plain(target)),
            StatementKind::For { domain, body, summary, .. } => {
                demand(!matches!(**domain, Domain::Processes(_)), body)?;
                domain.operands().into_iter().try_for_each(|bound| self.plain(bound))?;
                self.done.steps += usize::from(summary.steps);
                let before = self.done;
                self.plain(body).map(|()| self.repeat(self.turns(domain), summary, before))
            }
            StatementKind::While { condition, body, summary } => {
                self.done.steps += usize::from(summary.steps);
                self.may_fault(true);
                let before = self.done;
                self.plain(condition)
                    .and_then(|()| self.plain(body))
                    .map(|()| self.repeat(u64::MAX, summary, before))
            }
            StatementKind::Break | StatementKind::Continue => Ok(()),
            StatementKind::Assert(condition, _) => {
                self.may_fault(true);
                self.plain(condition)
            }
            StatementKind::Pause => {
                self.done.steps += 1;
                Ok(())
            }
            StatementKind::Return(value) => {
                (self.done.effects, self.done.returns) = (self.done.effects + 1, self.done.returns + 1);
                self.plain(value)
            }
            StatementKind::Decide { value, then } => {
                self.plain(value)?;
                // It may pause first.
                (self.done.steps, self.done.effects) = (self.done.steps + 1, self.done.effects + 1);
                then.iter().try_for_each(|block| self.plain(block))
            }
            StatementKind::Expr(expr) => self.expr(expr).map(drop),
        }
    }

    /// The sort of a fold or comprehension, from its clause `index` on.
    fn clauses(&mut self, generator: &'a Generator, index: usize, expr: &'a Expr) -> Proof<Sort> {
        let Some((pattern, domain)) = generator.clauses.get(index) else {
            generator.filter.iter().chain([&generator.value]).try_for_each(|part| self.plain(part))?;
            let is_partial =
                matches!(expr.kind, ExprKind::Fold(Fold::Min | Fold::Max, _)) || self.may_overflow(expr);
            self.may_fault(is_partial);
            return Ok(Sort::Plain);
        };
        let sorts = domain.operands().into_iter().map(|bound| self.expr(bound)).collect::<Proof<Vec<_>>>()?;
        let before = self.done;
        let with = |this: &mut Self, sort: Sort, unordered: bool| {
            this.done = before;
            this.bind(pattern, sort, expr)?;
            let inner = this.clauses(generator, index + 1, expr)?;
            this.repeat(this.turns(domain), &generator.summary, before);
            if unordered { this.without_order(generator, index, expr, before) } else { Ok(inner) }
        };
        match (domain, sorts.as_slice()) {
            (Domain::Processes(set), _) => {
                let is_decided = self.shared.unit.globals[*set].kind == GlobalKind::Decided;
                with(self, Sort::Id(if is_decided { Origin::Decider } else { Origin::Other }), true)
            }
            (Domain::Elements(_), [Sort::Each]) => with(self, Sort::Plain, true),
            _ if !sorts.iter().all(Sort::is_plain) => Err(expr.span),
            (Domain::Range(range), _) if self.is_all_ids(range) => with(self, Sort::Id(Origin::Other), true)
                .or_else(|span| with(self, Sort::Plain, false).map_err(|_| span)),
            _ => with(self, Sort::Plain, false),
        }
    }

    fn turns(&self, domain: &Domain) -> u64 {
        let turns = match domain {
            Domain::Range(range) => {
                Interval::new(self.range(&range.start).lo, self.range(&range.end).hi).count()
            }
            Domain::Elements(Expr { ty: Type::Array(_, length), .. }) => *length as u128,
            _ => self.shared.processes as u128,
        };
        u64::try_from(turns).unwrap_or(u64::MAX)
    }

    /// Counts the cost of what has been walked since `before` once for each turn of its loop.
    fn repeat(&mut self, turns: u64, body: &Summary, before: Done) {
        let turns = if body.steps { 1 } else { turns };
        let repeated = |before: u64, now: u64| before.saturating_add((now - before).saturating_mul(turns));
        self.done.cost = repeated(before.cost, self.done.cost);
        self.done.whole_cost = repeated(before.whole_cost, self.done.whole_cost);
    }

    fn is_all_ids(&self, range: &Range) -> bool {
        let end = self.shared.processes as i64 - i64::from(range.inclusive);
        self.range(&range.start) == Interval::ZERO && self.range(&range.end) == Interval::point(end)
    }

    fn may_overflow(&self, fold: &Expr) -> bool {
        let total = self.range(fold);
        matches!(fold.kind, ExprKind::Fold(Fold::Sum, _))
            && (total.is_empty() || total.lo == i64::MIN || total.hi == i64::MAX)
    }

    /// The sort of a generator whose turns, just walked, come in an order that a renaming changes.
    fn without_order(
        &mut self,
        generator: &Generator,
        clause: usize,
        expr: &Expr,
        before: Done,
    ) -> Proof<Sort> {
        let summary = &generator.summary;
        demand(
            !summary.steps
                && summary.assigned.is_empty()
                && self.done.effects == before.effects
                && !self.may_overflow(expr),
            expr,
        )?;
        match expr.kind {
            ExprKind::Comprehension(_) => demand(generator.clauses.len() == 1, expr).map(|()| Sort::Each),
            ExprKind::Fold(Fold::All, _) if self.fatal == Some(expr.id) => Ok(Sort::Plain),
            // These stop early, so the order decides whether a turn that faults is reached.
            ExprKind::Fold(Fold::All | Fold::Any, _) => {
                demand(self.done.faults == before.faults && self.done.cost < u64::MAX, expr)?;
                self.done.whole_cost = before.whole_cost.saturating_add(self.done.cost - before.cost);
                demand(self.done.whole_cost <= WHOLE_FOLD_COST, expr)?;
                let first = self.shared.whole_folds.entry(generator).or_insert(clause);
                *first = clause.min(*first);
                Ok(Sort::Plain)
            }
            _ => Ok(Sort::Plain),
        }
    }
}
