//! What stands on either side of the place where the parse stumbled.

use crate::scan::{Scan, string_length};
use crate::tree::{is_reserved, is_word_part, leading_word};
use crate::{FileId, Span, SyntaxError};

/// Tokens of more than one character, longest first.
const SYMBOLS: [&str; 22] = [
    "..=", "...", "..<", "..", "==", "!=", "<=", ">=", "&&", "||", "->", "=>", "::", ":=", "++", "--", "+=",
    "-=", "**", "<<", ">>", "*/",
];

pub(super) struct Place<'a> {
    file: FileId,
    at: usize,
    /// The text up to the end of the previous token.
    pub before: &'a str,
    /// The next token, which is empty at the end of the text.
    pub found: &'a str,
    pub starts_line: bool,
}

impl<'a> Place<'a> {
    pub fn new(scan: &'a Scan, at: usize) -> Self {
        let before = scan.text[..at].trim_ascii_end();
        let rest = scan.text[at..].trim_ascii_start();
        let at = scan.text.len() - rest.len();
        let starts_line = before.is_empty() || scan.text[before.len()..at].contains('\n');
        Self { file: scan.file, at, before, found: token(rest), starts_line }
    }

    pub fn found_span(&self) -> Span {
        Span::new(self.file, self.at, self.at + self.found.len())
    }

    /// The empty span just after the previous token.
    pub fn gap(&self) -> Span {
        Span::new(self.file, self.before.len(), self.before.len())
    }

    /// The previous token, if it is a word.
    pub fn previous_word(&self) -> (&'a str, Span) {
        let start = self.before.trim_end_matches(is_word_part).len();
        (&self.before[start..], Span::new(self.file, start, self.before.len()))
    }

    pub fn ends_line(&self) -> bool {
        self.found.is_empty() || (self.starts_line && !self.before.is_empty())
    }

    /// Where to point for something absent: at the end of its line, or else at what stands in its place.
    pub fn blame(&self) -> Span {
        if self.ends_line() { self.gap() } else { self.found_span() }
    }

    pub fn describe(&self) -> String {
        match self.found.chars().next() {
            None => "the end of the text".to_owned(),
            Some('"') => "a string".to_owned(),
            Some('`') => "a backtick".to_owned(),
            Some(c) if !c.is_ascii_graphic() && !c.is_alphanumeric() => {
                format!("the character U+{:04X}", u32::from(c))
            }
            Some(_) if is_reserved(self.found) => format!("the reserved word `{}`", self.found),
            Some(_) => format!("`{}`", shorten(self.found)),
        }
    }

    pub fn expected(&self, what: &str) -> SyntaxError {
        let message = format!("expected {what}, found {}", self.describe());
        SyntaxError::unexpected(self.blame(), message, format!("expected {what}"))
    }
}

fn token(text: &str) -> &str {
    let Some(first) = text.chars().next() else { return "" };
    let length = match first {
        '"' => string_length(text, &['"']),
        _ if is_word_part(first) => Some(leading_word(text).len()),
        _ => SYMBOLS.iter().find(|symbol| text.starts_with(**symbol)).map(|symbol| symbol.len()),
    };
    &text[..length.unwrap_or(first.len_utf8())]
}

/// As much of a word as a message can quote.
fn shorten(word: &str) -> String {
    match word.char_indices().nth(40) {
        Some((end, _)) => format!("{}...", &word[..end]),
        None => word.to_owned(),
    }
}
