//! Fits a value to the type that its place wants.

use super::body::Body;
use crate::diagnostic::{Code, Diagnostic};
use crate::hir::*;
use crate::{Interval, Type};
use regc_grammar::{Span, ast};

/// A type that a value must have, and what asks for it.
#[derive(Clone)]
pub struct Want {
    pub ty: Type,
    pub target: Target,
}

impl Want {
    pub fn checked(ty: Type, what: String, declared: Option<Span>) -> Self {
        Self { ty, target: Target { what, declared, duty: Duty::Check } }
    }

    pub fn constant(ty: Type, what: String, declared: Span) -> Self {
        Self { ty, target: Target { what, declared: Some(declared), duty: Duty::Constant } }
    }

    /// The same demand on a part of the value.
    pub fn part(&self, ty: &Type, name: &str) -> Self {
        let what = if name.is_empty() {
            self.target.what.clone()
        } else {
            format!("{name} of {}", self.target.what)
        };
        Self { ty: ty.clone(), target: Target { what, ..self.target.clone() } }
    }

    /// The demand on a literal, which is never itself an option.
    pub fn contents(&self) -> Self {
        match &self.ty {
            Type::Option(inner) => self.part(inner, "").contents(),
            _ => self.clone(),
        }
    }

    pub fn must_prove(&self) -> bool {
        matches!(self.target.duty, Duty::Prove(_))
    }
}

impl Body<'_, '_> {
    pub fn fit(&mut self, value: Expr, want: &Want) -> Expr {
        if !value.ty.stands_for(&want.ty) {
            let error = mismatch(&value, &want.ty, &format!("for {}", want.target.what));
            let declared = want.target.declared.into_iter();
            return self
                .fail(declared.fold(error, |error, span| error.related(span, "because of this type")));
        }
        let value = self.convert(value, &want.ty);
        let (ty, span) =
            (if value.ty == Type::Invalid { Type::Invalid } else { want.ty.clone() }, value.span);
        self.node(ExprKind::Fit(Box::new(Fit { value, target: want.target.clone() })), ty, span)
    }

    /// Writes out the options that a value needs in order to stand for a `ty`.
    pub fn convert(&mut self, value: Expr, ty: &Type) -> Expr {
        let (ty, span) = (ty.unbounded(), value.span);
        if value.ty.unbounded() == ty || value.ty == Type::Invalid {
            return value;
        }
        self.node(ExprKind::Convert(Box::new(value)), ty, span)
    }

    pub fn integer(&mut self, expr: &ast::Expr, role: &str) -> Expr {
        let value = self.expr(expr);
        self.demand(value, &Type::INT, role)
    }

    pub fn condition(&mut self, expr: &ast::Expr) -> Expr {
        let value = self.expr(expr);
        self.demand(value, &Type::Bool, "as a condition")
    }

    pub fn demand(&mut self, value: Expr, ty: &Type, role: &str) -> Expr {
        if value.ty.stands_for(ty) { self.convert(value, ty) } else { self.fail(mismatch(&value, ty, role)) }
    }

    /// An index into something with `length` elements.
    pub fn index(&mut self, expr: &ast::Expr, length: usize) -> Expr {
        let value = self.integer(expr, "as an index");
        let target = Target { what: "the index".into(), declared: None, duty: Duty::Index };
        self.fit(value, &Want { ty: Type::Int(Interval::below(length)), target })
    }

    /// Brings values that must be alike to one type.
    pub fn unify(&mut self, values: Vec<Expr>, what: &str) -> (Vec<Expr>, Type) {
        let mut common = Type::Never;
        for value in &values {
            common = common.common(&value.ty).unwrap_or_else(|| {
                let error =
                    Diagnostic::new(Code::Mismatch, value.span, format!("{what} have different types"));
                let error = error.label(format!("this is {}", value.ty.describe()));
                let error = error.related(values[0].span, format!("this is {}", values[0].ty.describe()));
                self.report(hint(error, &value.ty, &common));
                Type::Invalid
            });
        }
        (values.into_iter().map(|value| self.convert(value, &common)).collect(), common)
    }
}

fn mismatch(value: &Expr, wanted: &Type, role: &str) -> Diagnostic {
    let message = format!("expected {} {role}, found {}", wanted.describe(), value.ty.describe());
    let found = if value.ty.is_unit() {
        "this gives no value".into()
    } else {
        format!("this is {}", value.ty.describe())
    };
    hint(Diagnostic::new(Code::Mismatch, value.span, message).label(found), &value.ty, wanted)
}

fn hint(error: Diagnostic, found: &Type, wanted: &Type) -> Diagnostic {
    match (found, wanted) {
        (Type::Option(inner), _) if **inner == Type::Never => {
            error.help("only an option type, `T?`, can be `none`")
        }
        (Type::Option(inner), _) if inner.stands_for(wanted) => {
            error.help("it may be `none`: open it with `if let v = ... { }`, or with `!` where it cannot be")
        }
        (Type::Option(_), Type::Bool) => error.help("compare it: `... != none`"),
        (Type::Int(_), Type::Bool) => error.help("integers are not truth values: compare, as in `... != 0`"),
        (Type::Enum(_), Type::Int(_)) => {
            error.help("an enum has no order and no numbers: compare with `==`, or use integer constants")
        }
        (Type::Bool, Type::Int(_)) => error.help("truth values are not integers: `... as bit` gives 0 or 1"),
        _ => error,
    }
}
