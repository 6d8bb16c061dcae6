//! The price of a free input register: its only write is the process's own input, unchanged, as the
//! process's first step.
//!
//! A process is walked in the order it runs, knowing which immutable variables hold the input and
//! whether a step may have been taken. Only calls that can reach such a write are followed.

use crate::diagnostic::{Code, Diagnostic};
use crate::hir::*;
use crate::ir::{GlobalKind, Unit};
use crate::ranges::Fact;
use cranelift_entity::PrimaryMap;
use regc_grammar::Span;
use rustc_hash::FxHashSet;

pub fn check(process: &Proved, unit: &Unit, functions: &PrimaryMap<FunctionId, Function>) -> Vec<Diagnostic> {
    let mut shared = Shared { unit, functions, followed: FxHashSet::default(), errors: Vec::new() };
    let inputs = process.body.params.iter().copied().collect();
    Walk { shared: &mut shared, code: process, inputs, stepped: None, left: None, call: None }
        .expr(&process.body.value);
    shared.errors
}

struct Shared<'a> {
    unit: &'a Unit,
    functions: &'a PrimaryMap<FunctionId, Function>,
    followed: FxHashSet<(FunctionId, Vec<bool>, bool)>,
    errors: Vec<Diagnostic>,
}

struct Walk<'a, 'b> {
    shared: &'b mut Shared<'a>,
    code: &'a Proved,
    inputs: FxHashSet<VariableId>,
    /// A step that may come before this place.
    stepped: Option<Span>,
    /// A step that may come before a `break` or `continue` of the innermost loop.
    left: Option<Span>,
    call: Option<Span>,
}

impl<'a> Walk<'a, '_> {
    fn is_input(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Slot(Slot::Variable(id)) => self.inputs.contains(id),
            ExprKind::Some(inner) | ExprKind::Convert(inner) => self.is_input(inner),
            ExprKind::Fit(fit) => self.is_input(&fit.value),
            _ => false,
        }
    }

    fn is_reached(&self, expr: &Expr) -> bool {
        self.code.facts.exprs[expr.id] != Fact::Empty
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::If(branch) => {
                self.expr(&branch.condition);
                let (before, truth) = (self.stepped, self.code.facts.exprs[branch.condition.id].range());
                let mut after = None;
                for (arm, value) in [(&branch.then, 1), (&branch.otherwise, 0)] {
                    if truth.contains(value) {
                        self.stepped = before;
                        self.expr(arm);
                        after = after.or(self.stepped);
                    }
                }
                self.stepped = after;
            }
            ExprKind::Block(statements, tail) => {
                statements.iter().for_each(|statement| self.statement(statement));
                tail.iter().for_each(|tail| self.expr(tail));
            }
            ExprKind::Comprehension(generator) | ExprKind::Fold(_, generator) => {
                self.repeated(&expr.operands(), &generator.summary)
            }
            _ => {
                expr.operands().into_iter().for_each(|operand| self.expr(operand));
                match &expr.kind {
                    ExprKind::Operation(operation) if self.is_reached(expr) => {
                        self.operation(operation, expr.span)
                    }
                    ExprKind::Call { function, arguments, .. } if self.is_reached(expr) => {
                        self.call(*function, arguments, expr.span)
                    }
                    _ => {}
                }
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        match &statement.kind {
            StatementKind::Let(pattern, value) => {
                self.expr(value);
                if let Pattern::Bind(id) = pattern
                    && self.code.body.variables[*id].kind == VariableKind::Let
                    && self.is_input(value)
                {
                    self.inputs.insert(*id);
                }
            }
            StatementKind::Assign { value, .. }
            | StatementKind::Assert(value, _)
            | StatementKind::Expr(value) => self.expr(value),
            StatementKind::For { domain, body, summary, .. } => {
                domain.operands().into_iter().for_each(|bound| self.expr(bound));
                self.repeated(&[body], summary);
            }
            StatementKind::While { condition, body, summary } => self.repeated(&[condition, body], summary),
            StatementKind::Break | StatementKind::Continue => self.left = self.left.or(self.stepped.take()),
            StatementKind::Pause => self.stepped = self.stepped.or(Some(statement.span)),
            StatementKind::Return(value) => {
                self.expr(value);
                self.stepped = None;
            }
            StatementKind::Decide { value, then } => {
                self.expr(value);
                self.stepped = self.stepped.or(Some(statement.span));
                then.iter().for_each(|block| self.expr(block));
                self.stepped = None;
            }
        }
    }

    /// Walks the parts of a loop, and again if the first turn can take a step that the second comes after.
    fn repeated(&mut self, parts: &[&'a Expr], summary: &Summary) {
        let (before, outer) = (self.stepped, self.left.take());
        let mut any = before;
        for _ in 0..if summary.steps && before.is_none() { 2 } else { 1 } {
            for part in parts {
                self.expr(part);
                any = any.or(self.stepped).or(self.left);
            }
            self.stepped = any;
        }
        self.left = outer;
    }

    fn call(&mut self, id: FunctionId, arguments: &[Expr], span: Span) {
        let function = &self.shared.functions[id];
        let passed: Vec<_> = arguments.iter().map(|argument| self.is_input(argument)).collect();
        if function.effects.writes_input_register
            && self.shared.followed.insert((id, passed.clone(), self.stepped.is_some()))
        {
            let params = function.code.body.params.iter().zip(passed);
            let inputs = params.filter_map(|(&param, is_input)| is_input.then_some(param)).collect();
            let (code, call) = (&function.code, self.call.or(Some(span)));
            Walk { shared: self.shared, code, inputs, stepped: self.stepped, left: None, call }
                .expr(&code.body.value);
        }
        if function.code.body.summary.steps {
            self.stepped = self.stepped.or(Some(span));
        }
    }

    fn operation(&mut self, operation: &Operation, span: Span) {
        let register = &self.shared.unit.globals[operation.register];
        let earlier = self.stepped;
        self.stepped = earlier.or(Some(span));
        let (GlobalKind::InputRegister, Some(value)) = (register.kind, operation.arguments.first()) else {
            return;
        };
        let error = |span, problem: &str| {
            Diagnostic::new(
                Code::InputRegister,
                span,
                format!("input register `{}` {problem}", register.name),
            )
        };
        let error = match earlier {
            Some(earlier) if earlier == span => {
                error(span, "may be written twice").label("this can run more than once")
            }
            Some(earlier) => error(span, "must be written by the first step of the process")
                .label("this may not be the first step")
                .related(earlier, "this step can come before it"),
            None if self.is_input(value) || value.ty == crate::Type::Invalid => return,
            None => error(value.span, "can only hold the process's own input")
                .label("this is not the input, unchanged"),
        };
        let error =
            self.call.into_iter().fold(error, |error, call| error.related(call, "reached through this call"));
        let error =
            error.related(register.span, "free of the bit budget, since it can carry nothing but the input");
        self.shared
            .errors
            .push(error.help(
                "write the input first and only once, or drop `input` and pay for the register's bits",
            ));
    }
}
