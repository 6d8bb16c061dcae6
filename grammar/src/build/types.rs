//! Builds types, ranges and domains.

use super::{Builder, Built, names};
use crate::ast::{Domain, Range, Type, TypeKind};
use crate::tree::{Node, Rule};

impl Builder {
    /// The type that `node` holds.
    pub(super) fn type_in(&mut self, node: &Node) -> Built<Type> {
        self.ty(&node.get(Rule::ty))
    }

    /// A `ty` or a `cast_type`.
    pub(super) fn ty(&mut self, node: &Node) -> Built<Type> {
        let base = node.nth(0);
        let (kind, below) = self.measure(|builder| builder.type_kind(&base))?;
        let mut ty = Type { kind, span: base.span() };
        let mut height = self.grow(below, ty.span)?;
        for question in node.all(Rule::question) {
            height = self.grow(height, question.span())?;
            ty = Type { span: ty.span.to(question.span()), kind: TypeKind::Option(Box::new(ty)) };
        }
        Ok(ty)
    }

    fn type_kind(&mut self, node: &Node) -> Built<TypeKind> {
        Ok(match node.rule() {
            Rule::path => TypeKind::Named(names(node)),
            Rule::named_type => TypeKind::Named(names(&node.get(Rule::path))),
            Rule::range_type => TypeKind::Range(self.range(node)?),
            Rule::array_type => TypeKind::Array(Box::new(self.type_in(node)?), Box::new(self.value(node)?)),
            _ if node.children().count() == 1 => self.type_in(node)?.kind,
            _ => TypeKind::Tuple(self.each(node, Rule::ty, Self::ty)?),
        })
    }

    /// The range in a node whose children are a bound, `..` or `..=`, and a bound.
    pub(super) fn range(&mut self, node: &Node) -> Built<Box<Range>> {
        let (start, end) = (self.expr(&node.nth(0))?, self.expr(&node.nth(2))?);
        Ok(Box::new(Range { start, end, inclusive: node.has(Rule::inclusive) }))
    }

    /// The domain that `node` holds.
    pub(super) fn domain_in(&mut self, node: &Node) -> Built<Domain> {
        let domain = node.get(Rule::domain);
        Ok(if domain.has_range() {
            Domain::Range(self.range(&domain)?)
        } else {
            Domain::Expr(Box::new(self.value(&domain)?))
        })
    }
}
