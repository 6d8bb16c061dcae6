//! Applies precedence to a flat expression, by Dijkstra's shunting yard. pest's Pratt parser recurses once for
//! each prefix or right-to-left operator; two explicit stacks take chains of any length.
//!
//! In `-a ** 2 + b`, `-` and then the tighter `**` wait. The looser `+` applies both, and waits in turn for `b`.

use super::{Builder, Built};
use crate::ast::{BinaryOp, Expr, ExprKind, UnaryOp};
use crate::tree::{Node, Rule};
use crate::{Span, literal};

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Implies,
    Or,
    And,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Cast,
    Prefix,
    Power,
}

const OPERATORS: [(BinaryOp, Precedence); 20] = [
    (BinaryOp::Add, Precedence::Sum),
    (BinaryOp::Sub, Precedence::Sum),
    (BinaryOp::Mul, Precedence::Product),
    (BinaryOp::Div, Precedence::Product),
    (BinaryOp::Rem, Precedence::Product),
    (BinaryOp::Pow, Precedence::Power),
    (BinaryOp::Shl, Precedence::Shift),
    (BinaryOp::Shr, Precedence::Shift),
    (BinaryOp::BitAnd, Precedence::BitAnd),
    (BinaryOp::BitXor, Precedence::BitXor),
    (BinaryOp::BitOr, Precedence::BitOr),
    (BinaryOp::Eq, Precedence::Comparison),
    (BinaryOp::Ne, Precedence::Comparison),
    (BinaryOp::Lt, Precedence::Comparison),
    (BinaryOp::Le, Precedence::Comparison),
    (BinaryOp::Gt, Precedence::Comparison),
    (BinaryOp::Ge, Precedence::Comparison),
    (BinaryOp::And, Precedence::And),
    (BinaryOp::Or, Precedence::Or),
    (BinaryOp::Implies, Precedence::Implies),
];

/// Greater for an operator that binds tighter.
pub(crate) fn binding_strength(symbol: &str) -> u8 {
    OPERATORS.iter().find(|(op, _)| op.symbol() == symbol).map_or(0, |&(_, precedence)| precedence as u8)
}

enum Operator {
    Unary(UnaryOp),
    Binary(BinaryOp),
}

#[derive(Default)]
struct Yard {
    /// Each with its height.
    operands: Vec<(Expr, usize)>,
    waiting: Vec<(Operator, Precedence, Span)>,
}

impl Yard {
    fn pop(&mut self) -> (Expr, usize) {
        self.operands.pop().expect("every operator has its operands")
    }

    fn prefix(&mut self, op: UnaryOp, node: &Node) {
        self.waiting.push((Operator::Unary(op), Precedence::Prefix, node.span()));
    }
}

impl Builder {
    pub(super) fn expr(&mut self, node: &Node) -> Built<Expr> {
        let parts: Vec<_> = node.children().collect();
        let mut rest = parts.as_slice();
        let mut yard = Yard::default();
        while let [part, after @ ..] = rest {
            if literal::starts_with_minimum(rest) {
                let span = part.span().to(after[0].span());
                yard.operands.push((Expr { kind: ExprKind::Int(i64::MIN), span }, self.grow(0, span)?));
                rest = &after[1..];
            } else {
                self.shunt(&mut yard, part)?;
                rest = after;
            }
        }
        self.reduce(&mut yard, |_| true)?;
        Ok(yard.pop().0)
    }

    fn shunt(&mut self, yard: &mut Yard, part: &Node) -> Built<()> {
        match part.rule() {
            Rule::negate => yard.prefix(UnaryOp::Negate, part),
            Rule::not => yard.prefix(UnaryOp::Not, part),
            Rule::operator => self.infix(yard, part)?,
            Rule::cast => {
                self.reduce(yard, |waiting| waiting > Precedence::Cast)?;
                self.postfix(yard, part)?;
            }
            _ if part.is_postfix() => self.postfix(yard, part)?,
            _ => yard.operands.push(self.primary(part)?),
        }
        Ok(())
    }

    fn infix(&mut self, yard: &mut Yard, part: &Node) -> Built<()> {
        let symbol = part.text();
        let &(op, precedence) = OPERATORS.iter().find(|(op, _)| op.symbol() == symbol).expect("an operator");
        let left_to_right = !matches!(op, BinaryOp::Pow | BinaryOp::Implies);
        self.reduce(yard, |waiting| waiting > precedence || (waiting == precedence && left_to_right))?;
        yard.waiting.push((Operator::Binary(op), precedence, part.span()));
        Ok(())
    }

    fn postfix(&mut self, yard: &mut Yard, part: &Node) -> Built<()> {
        let (operand, height) = yard.pop();
        let span = operand.span.to(part.span());
        let (kind, inside) = self.measure(|builder| builder.suffix(operand, part))?;
        yard.operands.push((Expr { kind, span }, self.grow(height.max(inside), part.span())?));
        Ok(())
    }

    /// Applies waiting operators for as long as `applies` holds of their precedence.
    fn reduce(&mut self, yard: &mut Yard, applies: impl Fn(Precedence) -> bool) -> Built<()> {
        while let Some((operator, _, at)) = yard.waiting.pop_if(|(_, precedence, _)| applies(*precedence)) {
            let (right, height) = yard.pop();
            let (span, below, kind) = match operator {
                Operator::Unary(op) => (at.to(right.span), height, ExprKind::Unary(op, Box::new(right))),
                Operator::Binary(op) => {
                    let (left, left_height) = yard.pop();
                    let span = left.span.to(right.span);
                    (span, height.max(left_height), ExprKind::Binary(op, Box::new(left), Box::new(right)))
                }
            };
            yard.operands.push((Expr { kind, span }, self.grow(below, at)?));
        }
        Ok(())
    }
}
