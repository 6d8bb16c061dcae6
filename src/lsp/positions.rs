//! The protocol's positions, which are lines from 0 and UTF-16 units, and regc's byte offsets.

use regc_grammar::{Source, Span};
use serde_json::{Value as Json, json};
use std::ops::Range;

pub fn range(source: &Source, span: Span) -> Json {
    let position = |offset: u32| {
        let (line, column) = source.position(offset);
        json!({ "line": line - 1, "character": source.line(line).chars().take(column - 1).map(char::len_utf16).sum::<usize>() })
    };
    json!({ "start": position(span.start), "end": position(span.end) })
}

/// A position past the end of its line, or of the text, stands for that end.
pub fn offset(text: &str, position: &Json) -> Option<usize> {
    let (line, mut units) = (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let fits = |c: &char| *c != '\n' && units.checked_sub(c.len_utf16()).map(|left| units = left).is_some();
    Some(start + text[start..].chars().take_while(fits).map(char::len_utf8).sum::<usize>())
}

pub fn range_in(text: &str, range: &Json) -> Option<Range<usize>> {
    let (start, end) = (offset(text, &range["start"])?, offset(text, &range["end"])?);
    Some(start.min(end)..start.max(end))
}
