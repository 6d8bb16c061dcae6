//! Syntax errors, as data.

use crate::{MAX_DEPTH, Span};

/// How many errors one run reports.
pub(crate) const MAX_ERRORS: usize = 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SyntaxError {
    pub kind: SyntaxErrorKind,
    /// Empty where something is absent at the end of a line.
    pub span: Span,
    pub message: String,
    /// A few words to show under the span.
    pub label: String,
    pub help: Option<String>,
    /// A second place, with its label.
    pub related: Option<(Span, String)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SyntaxErrorKind {
    /// Something is absent, surplus or out of place.
    Unexpected,
    /// A bracket, string or comment does not end.
    Unclosed,
    /// A number or string is malformed or too large.
    Literal,
    /// Notation from a paper or from another language.
    Foreign,
    /// The text is beyond a limit on nesting or size.
    TooDeep,
}

pub(crate) const ASSIGNING: &str = "write `=`, or `.write(...)` for a register";

impl SyntaxError {
    pub(crate) fn new(
        kind: SyntaxErrorKind,
        span: Span,
        message: impl Into<String>,
        label: impl Into<String>,
    ) -> Self {
        Self { kind, span, message: message.into(), label: label.into(), help: None, related: None }
    }

    pub(crate) fn unexpected(span: Span, message: impl Into<String>, label: impl Into<String>) -> Self {
        Self::new(SyntaxErrorKind::Unexpected, span, message, label)
    }

    /// `written` belongs to some other notation, and `advice` gives this one's.
    pub(crate) fn foreign(span: Span, written: &str, advice: impl Into<String>) -> Self {
        let message = format!("`{written}` is not part of this language");
        Self::new(SyntaxErrorKind::Foreign, span, message, "not understood").help(advice)
    }

    pub(crate) fn unclosed(span: Span, what: &str) -> Self {
        Self::new(SyntaxErrorKind::Unclosed, span, format!("this {what} is never closed"), "opened here")
    }

    pub(crate) fn too_deep(span: Span) -> Self {
        let message = format!("this is nested more than {MAX_DEPTH} levels deep");
        Self::new(SyntaxErrorKind::TooDeep, span, message, "too deep from here on")
            .help("name its parts with `let` or `const`, or use a loop or a fold such as `sum(..)`")
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn related(self, span: Span, label: impl Into<String>) -> Self {
        Self { related: Some((span, label.into())), ..self }
    }
}

/// Puts errors in source order, one to a place, with spans that cover whole characters of `text`.
pub(crate) fn arrange(text: &str, mut errors: Vec<SyntaxError>) -> Vec<SyntaxError> {
    let widen = |span: &mut Span| {
        let range = span.range();
        *span =
            Span::new(span.file, text.floor_char_boundary(range.start), text.ceil_char_boundary(range.end));
    };
    for error in &mut errors {
        widen(&mut error.span);
        error.related.iter_mut().for_each(|(span, _)| widen(span));
    }
    errors.sort_by_key(|error| error.span.start);
    errors.dedup_by_key(|error| error.span.start);
    errors.truncate(MAX_ERRORS);
    errors
}
