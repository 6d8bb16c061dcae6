//! Resolves written types.

use super::Checker;
use super::body::Outer;
use super::items::Definition;
use super::modules::ModuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::{Interval, Type, limits};
use regc_grammar::Span;
use regc_grammar::ast::{self, TypeKind};

pub const BUILT_IN_TYPES: [&str; 3] = ["bool", "bit", "pid"];

impl Checker<'_> {
    pub(super) fn resolve_type(&mut self, module: ModuleId, ty: &ast::Type, outer: Outer) -> Type {
        let resolved = match &ty.kind {
            TypeKind::Named(path) => self.named_type(module, path),
            TypeKind::Range(range) => self.range_type(module, range, ty.span, outer),
            TypeKind::Option(inner) => Some(Type::option(self.resolve_type(module, inner, outer))),
            TypeKind::Array(element, length) => {
                let element = self.resolve_type(module, element, outer);
                self.length(module, length, outer).map(|length| Type::array(element, length))
            }
            TypeKind::Tuple(parts) => Some(Type::tuple(
                parts.iter().map(|part| self.resolve_type(module, part, outer)).collect::<Vec<_>>(),
            )),
        };
        self.sized(module, resolved.unwrap_or(Type::Invalid), ty.span)
    }

    pub(super) fn length(&mut self, module: ModuleId, expr: &ast::Expr, outer: Outer) -> Option<usize> {
        self.size(module, expr, "the length of an array", Interval::new(0, limits::VALUE_WORDS as i64), outer)
    }

    /// Refuses a type whose values are too large to hold.
    pub(super) fn sized(&mut self, module: ModuleId, ty: Type, span: Span) -> Type {
        let message = if ty.depth() > limits::TYPE_DEPTH {
            format!("this type nests more than {} deep", limits::TYPE_DEPTH)
        } else if ty.parts() > limits::VALUE_WORDS {
            format!("a value of this type has {} parts, and the limit is {}", ty.parts(), limits::VALUE_WORDS)
        } else {
            return ty;
        };
        self.report(module, Diagnostic::new(Code::Limit, span, message).label("too large"));
        Type::Invalid
    }

    pub(super) fn constant_range(
        &mut self,
        module: ModuleId,
        range: &ast::Range,
        outer: Outer,
    ) -> Option<(i64, i128)> {
        let start = self.integer(module, &range.start, "a bound of a range", outer);
        let end = self.integer(module, &range.end, "a bound of a range", outer);
        Some((start?, i128::from(end?) - i128::from(!range.inclusive)))
    }

    fn range_type(&mut self, module: ModuleId, range: &ast::Range, span: Span, outer: Outer) -> Option<Type> {
        let (first, last) = self.constant_range(module, range, outer)?;
        let values = Interval::clamped(first.into(), last);
        if values.is_empty() {
            let written =
                if range.inclusive { format!("{first}..={last}") } else { format!("{first}..{}", last + 1) };
            let error = Diagnostic::new(Code::BadSize, span, "this type has no values")
                .label(format!("{written} is empty"));
            self.report(module, error.help("`a..b` stops before `b`, and `a..=b` includes it"));
            return None;
        }
        Some(Type::Int(values))
    }

    /// `Some(Invalid)` is `pid` after an error in the number of processes.
    pub(super) fn built_in_type(&mut self, module: ModuleId, name: &str, span: Span) -> Option<Type> {
        Some(match name {
            "bool" => Type::Bool,
            "bit" => Type::Int(Interval::BOOL),
            "pid" => {
                self.processes(module, span).map_or(Type::Invalid, |count| Type::Int(Interval::below(count)))
            }
            _ => {
                let bits =
                    name.strip_prefix('u').filter(|digits| !digits.starts_with('0'))?.parse::<u32>().ok()?;
                Type::Int(Interval::new(0, i64::MAX >> 63u32.checked_sub(bits)?))
            }
        })
    }

    pub(super) fn named_type(&mut self, asker: ModuleId, path: &[ast::Name]) -> Option<Type> {
        let mut module = asker;
        for (index, name) in path.iter().enumerate() {
            let is_last = index + 1 == path.len();
            let Some(&item) = self.modules[module].names.get(&name.text) else {
                let built_in = self.built_in_type(module, &name.text, name.span).filter(|_| is_last);
                return built_in.or_else(|| self.unknown_type(asker, module, name));
            };
            self.mark_name(asker, path[0].span.to(name.span), (module, item), Vec::new());
            match self.definition(module, item, name.span)? {
                Definition::Type(ty) if is_last => return Some(ty),
                Definition::Module(inner) if !is_last => module = inner,
                other => {
                    let wanted = if is_last { "a type" } else { "a module" };
                    let error = Diagnostic::new(
                        Code::WrongKind,
                        name.span,
                        format!("`{}` is not {wanted}", name.text),
                    );
                    let error = match other {
                        Definition::Constant(_) => {
                            error.help(format!("the integers below it are `0..{}`", name.text))
                        }
                        _ => error,
                    };
                    self.report(asker, error.label(format!("{wanted} is needed here")));
                    return None;
                }
            }
        }
        None
    }

    fn unknown_type(&mut self, asker: ModuleId, module: ModuleId, name: &ast::Name) -> Option<Type> {
        let error =
            Diagnostic::new(Code::UnknownName, name.span, format!("there is no type `{}`", name.text))
                .label("not found");
        let error = match name.text.as_str() {
            "int" | "integer" | "byte" | "short" | "nat" | "i8" | "i16" | "i32" | "i64" | "u0" | "u64"
            | "usize" => error.help("an integer type states its range: `u1` to `u63`, or `a..=b`"),
            _ if !self.gives_hints() => error,
            text => error
                .suggest(text, self.modules[module].names.keys().map(String::as_str).chain(BUILT_IN_TYPES)),
        };
        self.report(asker, error);
        None
    }
}
