//! Turns a parse with no errors into the syntax tree. It fails only on a tree that is too deep.

mod expr;
mod item;
mod operators;
mod statement;
mod types;

pub(crate) use operators::binding_strength;

use crate::ast::{File, Name, TypeOrExpr};
use crate::tree::{Node, Rule};
use crate::{MAX_DEPTH, Span, SyntaxError, diagnose};

type Built<T> = Result<T, Box<SyntaxError>>;

pub(crate) fn file(root: &Node) -> Built<File> {
    let mut builder = Builder::default();
    let items = root.children().filter(|node| node.rule() != Rule::EOI).map(|node| builder.item(&node));
    Ok(File { items: items.collect::<Built<_>>()? })
}

/// Builds each reading of `text`, which stands at `span`, that has no errors.
pub(crate) fn argument(text: &str, span: Span) -> Built<TypeOrExpr> {
    let range = span.range();
    let reading = |rule| {
        Node::parse(rule, span.file, text, range.start).map(|root| Some(root).filter(diagnose::is_sound))
    };
    let mut builder = Builder::default();
    let ty = reading(Rule::whole_type)?.map(|root| builder.ty(&root.get(Rule::ty))).transpose()?;
    let expr = reading(Rule::whole_expr)?.map(|root| builder.value(&root)).transpose()?;
    let span = ty.as_ref().map(|ty| ty.span).or(expr.as_ref().map(|expr| expr.span)).unwrap_or(span);
    Ok(TypeOrExpr { ty, expr, span })
}

/// Measures the tree as it grows, so that one too deep to walk or to drop never exists.
#[derive(Default)]
struct Builder {
    /// The height of the tallest tree finished within the innermost call of `measure`.
    tallest: usize,
}

impl Builder {
    /// Builds something, and returns with it the height of the tallest tree inside.
    fn measure<T>(&mut self, build: impl FnOnce(&mut Self) -> Built<T>) -> Built<(T, usize)> {
        let outer = std::mem::take(&mut self.tallest);
        let built = build(self)?;
        let height = self.tallest;
        self.tallest = outer.max(height);
        Ok((built, height))
    }

    /// Records a node at `span` above children of height `below`, and returns its height.
    fn grow(&mut self, below: usize, span: Span) -> Built<usize> {
        if below >= MAX_DEPTH {
            return Err(SyntaxError::too_deep(span).into());
        }
        self.tallest = self.tallest.max(below + 1);
        Ok(below + 1)
    }

    /// Builds every child of one rule.
    fn each<T>(&mut self, node: &Node, rule: Rule, build: fn(&mut Self, &Node) -> Built<T>) -> Built<Vec<T>> {
        node.all(rule).map(|child| build(self, &child)).collect()
    }

    /// Builds the child of one rule, if it is there.
    fn optional<T>(
        &mut self,
        node: &Node,
        rule: Rule,
        build: fn(&mut Self, &Node) -> Built<T>,
    ) -> Built<Option<T>> {
        node.find(rule).map(|child| build(self, &child)).transpose()
    }
}

fn name(node: &Node) -> Name {
    Name { text: node.text().to_owned(), span: node.span() }
}

fn names(node: &Node) -> Vec<Name> {
    node.children().map(|part| name(&part)).collect()
}
