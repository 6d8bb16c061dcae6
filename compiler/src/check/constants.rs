//! Constants and parameters: checked, proved, lowered and evaluated on the spot.

use super::Checker;
use super::body::{Body, Context, Outer};
use super::coerce::Want;
use super::modules::{ModuleId, ROOT};
use crate::diagnostic::{Code, Diagnostic};
use crate::hir::{Constant, Duty, Target};
use crate::ranges::{self, Fact};
use crate::{Interval, Type, limits, lower};
use regc_grammar::{FileId, Source, ast};
use std::sync::Arc;

const MOST_EXHAUSTED: usize = 3;

impl Constant {
    pub fn new(ty: Type, words: Vec<i64>) -> Arc<Self> {
        Arc::new(Self { fact: Fact::of_value(&ty, &words), ty, words: words.into() })
    }
}

impl<'a> Checker<'a> {
    pub(super) fn constant(
        &mut self,
        module: ModuleId,
        expr: &ast::Expr,
        want: Option<&Want>,
        outer: Outer,
    ) -> Option<Arc<Constant>> {
        let mut body = Body::new(self, module, Context::Constant, outer);
        let value = body.expr_as(expr, want);
        let ty = value.ty.clone();
        let body = body.finish(value);
        let code = ranges::prove(body, self.surroundings(1, Interval::ZERO));
        code.facts.calls.iter().for_each(|&function| self.usage[function].reached = true);
        code.facts.errors.iter().for_each(|error| self.report(module, error.clone()));
        if code.body.broken || !code.facts.errors.is_empty() {
            return None;
        }
        // The program is lost by now, and more constants of this kind would only take time.
        if self.exhausted >= MOST_EXHAUSTED {
            return None;
        }
        self.constant_words += ty.words();
        if self.constant_words > limits::CONSTANT_WORDS {
            let message = format!(
                "with this, the constants of the program have more than {} words",
                limits::CONSTANT_WORDS
            );
            self.report(
                module,
                Diagnostic::new(Code::Limit, expr.span, message)
                    .label(format!("this alone has {}", ty.words())),
            );
            self.exhausted = MOST_EXHAUSTED;
            return None;
        }
        match lower::evaluate(&code, &self.functions, self.options.local_operations) {
            Ok(words) => Some(Constant::new(ty, words)),
            Err(lower::NoValue { span, why, is_out_of_fuel }) => {
                self.exhausted += usize::from(is_out_of_fuel);
                let error =
                    Diagnostic::new(Code::ConstantFault, span, format!("this constant has no value: {why}"));
                self.report(
                    module,
                    error.label("it fails here").related(expr.span, "while working out this constant"),
                );
                None
            }
        }
    }

    pub(super) fn integer(
        &mut self,
        module: ModuleId,
        expr: &ast::Expr,
        what: &str,
        outer: Outer,
    ) -> Option<i64> {
        let want = Want {
            ty: Type::INT,
            target: Target { what: what.into(), declared: None, duty: Duty::Constant },
        };
        self.constant(module, expr, Some(&want), outer).map(|constant| constant.words[0])
    }

    /// The value of the condition of a `use`.
    pub(super) fn holds(&mut self, module: ModuleId, condition: &ast::Expr) -> Option<bool> {
        let target = Target { what: "the condition of a `use`".into(), declared: None, duty: Duty::Constant };
        let value = self.constant(module, condition, Some(&Want { ty: Type::Bool, target }), None)?;
        Some(value.words[0] != 0)
    }

    /// A constant count of something.
    pub(super) fn size(
        &mut self,
        module: ModuleId,
        expr: &ast::Expr,
        what: &str,
        allowed: Interval,
        outer: Outer,
    ) -> Option<usize> {
        let value = self.integer(module, expr, what, outer)?;
        let (code, bound) = match value {
            _ if allowed.contains(value) => return Some(value as usize),
            _ if value < allowed.lo => (Code::BadSize, format!("at least {}", allowed.lo)),
            _ => (Code::Limit, format!("at most {}", allowed.hi)),
        };
        self.report(
            module,
            Diagnostic::new(code, expr.span, format!("{what} must be {bound}"))
                .label(format!("this is {value}")),
        );
        None
    }

    pub(super) fn value_param(
        &mut self,
        module: ModuleId,
        name: &ast::Name,
        ty: &ast::Type,
        default: &ast::Expr,
    ) -> Option<Arc<Constant>> {
        let want = Want::constant(
            self.resolve_type(module, ty, None),
            format!("parameter `{}`", name.text),
            ty.span,
        );
        if let Some((from, argument)) = self.argument(module, name) {
            let Some(expr) = &argument.expr else {
                return self.wrong_reading(from, name, &argument, "a value");
            };
            // The variants of the module's enum can be named before the module itself can.
            let bare = want
                .ty
                .literal(expr)
                .filter(|_| matches!(want.ty, Type::Enum(_)) && !self.names_item(from, expr));
            return bare
                .map(|words| Constant::new(want.ty.clone(), words))
                .or_else(|| self.constant(from, expr, Some(&want), None));
        }
        let legal = want.ty.legal_values();
        let as_literal = |text: &str| {
            let readings = [want.ty.respell(text), format!("[{}]", want.ty.respell(text))];
            readings
                .iter()
                .find_map(|text| want.ty.literal(&regc_grammar::parse_argument(FileId(0), text).ok()?.expr?))
        };
        if let Some(words) = self.given(module, name).and_then(as_literal) {
            return Some(Constant::new(want.ty.clone(), words));
        }
        self.override_with(module, name, &legal, |this, given| match (given.expr.as_ref()?, &want.ty) {
            (_, Type::Invalid) => None,
            (expr, _) => this.constant(ROOT, expr, Some(&want), None),
        })
        .unwrap_or_else(|| self.default_value(module, name, default, &want))
    }

    fn default_value(
        &mut self,
        module: ModuleId,
        name: &ast::Name,
        default: &ast::Expr,
        want: &Want,
    ) -> Option<Arc<Constant>> {
        let value = self.constant(module, default, Some(want), None);
        let others_given = self.modules[module]
            .importer
            .as_ref()
            .map_or(!self.options.params.is_empty(), |importer| !importer.arguments.is_empty());
        if let Some(error) = self
            .errors
            .last_mut()
            .filter(|error| value.is_none() && others_given && error.span == default.span)
        {
            error.help = Some(format!(
                "if the default does not suit the other parameters, give `{}` a value too",
                name.text
            ));
        }
        value
    }

    fn names_item(&self, module: ModuleId, expr: &ast::Expr) -> bool {
        matches!(&expr.kind, ast::ExprKind::Name(name) if self.modules[module].names.contains_key(name))
    }

    pub(super) fn type_param(&mut self, module: ModuleId, name: &ast::Name, default: &ast::Type) -> Type {
        let resolve = |this: &mut Self, module, ty| {
            Some(this.resolve_type(module, ty, None)).filter(|ty| *ty != Type::Invalid)
        };
        let found = match self.argument(module, name) {
            Some((from, argument)) => match &argument.ty {
                Some(ty) => Some(self.resolve_type(from, ty, None)),
                None => self.wrong_reading(from, name, &argument, "a type"),
            },
            None => self
                .override_with(module, name, "a type, such as `u2` or `0..=5`", |this, given| {
                    Some(this.resolve_type(ROOT, given.ty.as_ref()?, None)).filter(|ty| *ty != Type::Invalid)
                })
                .unwrap_or_else(|| resolve(self, module, default)),
        };
        found.unwrap_or(Type::Invalid)
    }

    /// What the `use` of a module gives for a parameter, and the module in which that is written.
    pub(super) fn argument(&self, module: ModuleId, name: &ast::Name) -> Option<(ModuleId, ast::TypeOrExpr)> {
        let importer = self.modules[module].importer.as_ref()?;
        let argument = importer.arguments.iter().find(|argument| argument.name.text == name.text)?;
        Some((importer.module, argument.value.clone()))
    }

    fn wrong_reading<T>(
        &mut self,
        from: ModuleId,
        name: &ast::Name,
        argument: &ast::TypeOrExpr,
        wanted: &str,
    ) -> Option<T> {
        let error = Diagnostic::new(
            Code::WrongKind,
            argument.span,
            format!("parameter `{}` takes {wanted}", name.text),
        );
        self.report(from, error.label(format!("this is not {wanted}")).related(name.span, "declared here"));
        None
    }

    /// The text that `-p` gives for a parameter.
    pub(super) fn given(&self, module: ModuleId, name: &ast::Name) -> Option<&'a str> {
        self.options
            .params
            .iter()
            .rfind(|(given, _)| module == ROOT && *given == name.text)
            .map(|(_, text)| text.as_str())
    }

    /// Reads the `-p` value of a root parameter, if there is one. Its errors are the caller's, not the program's.
    fn override_with<T>(
        &mut self,
        module: ModuleId,
        name: &ast::Name,
        legal: &str,
        read: impl FnOnce(&mut Self, &ast::TypeOrExpr) -> Option<T>,
    ) -> Option<Option<T>> {
        let text = self.given(module, name)?;
        let file = self.sources.add(Source::new(format!("-p {}", name.text), text));
        let value = regc_grammar::parse_argument(file, text).ok().and_then(|given| read(self, &given));
        self.errors.retain(|error| error.span.file != file);
        if value.is_none() && self.errors.is_empty() {
            self.bad_parameter.get_or_insert(format!(
                "`{text}` is no value for parameter `{}`, which must be {legal}",
                name.text
            ));
        }
        Some(value)
    }
}
