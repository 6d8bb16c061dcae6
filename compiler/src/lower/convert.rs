//! Changes of type: adding options, and checking bounds that the range proof could not settle.

use super::control::Loop;
use super::*;
use crate::Type;
use crate::hir::{Duty, Fit};
use crate::ranges::Fact;

impl<'a> Lowerer<'a> {
    /// `fact` describes the result.
    pub(super) fn convert(&mut self, value: Val, from: &Type, to: &Type, fact: &Fact, span: Span) -> Val {
        let parts = match (from, to) {
            _ if from.unbounded() == to.unbounded() => return value,
            (Type::Never, _) => return self.nothing(to),
            (_, Type::Option(inner)) if from.wraps_into(to) => {
                vec![Operand::Const(1).into(), self.convert(value, from, inner, &fact.inner(), span)]
            }
            (Type::Option(old), Type::Option(_)) if **old == Type::Never => return self.b.zeros(to.words()),
            (Type::Option(old), Type::Option(new)) => {
                let (result, present) = (self.b.fresh(fact.leaves(to)), self.b.word(&value, 0));
                self.when(present, |this| {
                    let contents = this.convert(value.contents(), old, new, &fact.inner(), span);
                    this.b.store(&result.part(0, 1), &Operand::Const(1).into());
                    this.b.store(&result.contents(), &contents);
                });
                return result;
            }
            (Type::Array(old, length), Type::Array(new, _)) => {
                let result = self.b.fresh(fact.leaves(to));
                self.each(Loop::below(*length, span), |this, index| {
                    let element = this.b.element(&value, index, old);
                    let element = this.convert(element, old, new, &fact.inner(), span);
                    let target = this.b.element(&result, index, new);
                    this.b.store(&target, &element);
                });
                return result;
            }
            (Type::Record(old), Type::Record(new)) => {
                let fields = old.fields.iter().zip(&new.fields).enumerate();
                fields
                    .map(|(i, (old, new))| {
                        self.convert(value.field(from, i), &old.ty, &new.ty, &fact.field(i), span)
                    })
                    .collect()
            }
            _ => unreachable!("the checker converts `{from}` to `{to}` only if it can"),
        };
        self.b.concat(&parts, || fact.leaves(to))
    }

    pub(super) fn fit(&mut self, fit: &'a Fit, ty: &Type) -> Val {
        let (value, fact, span) = (self.place(&fit.value), self.fact(&fit.value), fit.value.span);
        let (Type::Int(range), is_index) = (ty, fit.target.duty == Duty::Index) else {
            self.check_bounds(&value, ty, fact, span);
            return value;
        };
        let (word, proved) = (self.b.word(&value, 0), fact.misfit(ty).is_none());
        if !proved {
            let kind =
                if is_index { SiteKind::Index(range.count() as usize) } else { SiteKind::Range(*range) };
            self.b.check(word, *range, word, span, kind);
        }
        if is_index || !proved { self.b.assume(word, *range, span).into() } else { word.into() }
    }

    fn check_bounds(&mut self, value: &Val, ty: &Type, fact: &Fact, span: Span) {
        match ty {
            _ if fact.misfit(ty).is_none() => {}
            Type::Int(range) => {
                let word = self.b.word(value, 0);
                self.b.check(word, *range, word, span, SiteKind::Range(*range));
            }
            Type::Option(inner) => {
                let present = self.b.word(value, 0);
                self.when(present, |this| this.check_bounds(&value.contents(), inner, &fact.inner(), span));
            }
            Type::Array(element, length) => self.each(Loop::below(*length, span), |this, index| {
                let value = this.b.element(value, index, element);
                this.check_bounds(&value, element, &fact.inner(), span);
            }),
            Type::Record(record) => {
                for (index, field) in record.fields.iter().enumerate() {
                    self.check_bounds(&value.field(ty, index), &field.ty, &fact.field(index), span);
                }
            }
            _ => {}
        }
    }
}
