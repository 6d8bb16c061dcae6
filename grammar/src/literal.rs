//! The values of integer and string literals.

use crate::tree::{Node, Rule};
use crate::{SyntaxError, SyntaxErrorKind};

/// The value of an `integer` node, which is at most `i64::MAX`.
pub(crate) fn integer(node: &Node) -> Result<i64, Box<SyntaxError>> {
    let error = |message: &str, label: &str, help: &str| {
        Box::new(SyntaxError::new(SyntaxErrorKind::Literal, node.span(), message, label).help(help))
    };
    match magnitude(node.text()).map(i64::try_from) {
        Some(Ok(value)) => Ok(value),
        Some(Err(_)) => Err(error(
            "this number does not fit in 64 signed bits",
            "too large",
            "integers run from -9223372036854775808 to 9223372036854775807",
        )),
        None => Err(error(
            "this is not a valid number",
            "not a number",
            "write numbers as `1_000`, `0xff` or `0b101`, with no suffix, and a product as `2 * k`",
        )),
    }
}

/// The value of a literal, saturating, or `None` if it is malformed.
fn magnitude(text: &str) -> Option<u64> {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    let mut digits = digits.chars().filter(|&c| c != '_').peekable();
    digits.peek()?;
    digits.try_fold(0_u64, |value, digit| {
        Some(value.saturating_mul(radix.into()).saturating_add(digit.to_digit(radix)?.into()))
    })
}

/// Whether the parts of an expression start with `-9223372036854775808`, whose digits alone are too large.
pub(crate) fn starts_with_minimum(parts: &[Node]) -> bool {
    let [sign, digits, rest @ ..] = parts else { return false };
    let binds_tighter = |next: &Node| next.is_postfix() || next.text() == "**";
    sign.rule() == Rule::negate
        && digits.rule() == Rule::integer
        && magnitude(digits.text()) == Some(i64::MIN.unsigned_abs())
        && !rest.first().is_some_and(binds_tighter)
}

/// The character that a backslash and `c` stand for.
pub(crate) fn escape(c: char) -> Option<char> {
    match c {
        '"' | '\\' => Some(c),
        'n' => Some('\n'),
        't' => Some('\t'),
        _ => None,
    }
}

/// The value of a `string` node whose escapes are valid.
pub(crate) fn string(node: &Node) -> String {
    let text = node.text();
    let mut chars = text[1..text.len() - 1].chars();
    let mut value = String::new();
    while let Some(c) = chars.next() {
        value.extend(if c == '\\' { chars.next().and_then(escape) } else { Some(c) });
    }
    value
}
