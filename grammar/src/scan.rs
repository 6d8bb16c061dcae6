//! The pass before pest: it blanks comments and Unicode spaces, respells symbols pasted from a paper, checks
//! strings and bounds the nesting. Every replacement is as long as what it replaces, so offsets hold.

use std::ops::{Range, RangeInclusive};

use crate::error::{MAX_ERRORS, arrange};
use crate::nesting::Nesting;
use crate::tree::{is_word_part, leading_word};
use crate::{FileId, MAX_SOURCE_BYTES, Span, SyntaxError, SyntaxErrorKind, decode, literal};

pub(crate) struct Scan {
    pub file: FileId,
    /// What pest reads.
    pub text: String,
    pub comments: Vec<Range<usize>>,
    pub errors: Vec<SyntaxError>,
    /// Places where the parse is expected to stumble because of an error in `errors`.
    pub explained: Vec<RangeInclusive<usize>>,
    /// A `{` is never closed, so the items after it seem to stand in a block.
    pub lacks_brace: bool,
}

impl Scan {
    pub fn clean(file: FileId, text: String) -> Self {
        Self {
            file,
            text,
            comments: Vec::new(),
            errors: Vec::new(),
            explained: Vec::new(),
            lacks_brace: false,
        }
    }
}

/// Fails if the text is not safe or not worth parsing.
pub(crate) fn scan(file: FileId, source: &str) -> Result<Scan, Vec<SyntaxError>> {
    // Decoding turns one byte into three at most.
    if source.len() > 3 * MAX_SOURCE_BYTES {
        let span = Span::new(file, 0, 0);
        return Err(vec![SyntaxError::new(SyntaxErrorKind::TooDeep, span, decode::too_large(), "too large")]);
    }
    let mut scanner = Scanner { source, out: Scan::clean(file, String::with_capacity(source.len())) };
    while let Some(c) = scanner.rest().chars().next() {
        scanner.token(c);
        if scanner.out.errors.len() >= MAX_ERRORS {
            return Err(arrange(source, scanner.out.errors));
        }
    }
    scanner.finish()
}

struct Scanner<'a> {
    source: &'a str,
    out: Scan,
}

impl<'a> Scanner<'a> {
    fn at(&self) -> usize {
        self.out.text.len()
    }

    fn rest(&self) -> &'a str {
        &self.source[self.at()..]
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or("")
    }

    fn ahead(&self, length: usize) -> Span {
        Span::new(self.out.file, self.at(), self.at() + length)
    }

    /// Stands `text`, padded with spaces, in for the next `length` bytes.
    fn replace(&mut self, length: usize, text: &str) {
        self.out.text.push_str(text);
        self.out.text.extend(std::iter::repeat_n(' ', length - text.len()));
    }

    fn token(&mut self, c: char) {
        match c {
            '\n' => self.out.text.push(c),
            '/' if self.rest().starts_with("//") => self.comment(self.rest_of_line().len()),
            '/' if self.rest().starts_with("/*") => self.block_comment(),
            '#' => self.hash_comment(),
            '\\' if self.rest().starts_with("\\*") => self.tla_comment(self.rest_of_line().len(), "// text"),
            '(' if self.rest().starts_with("(*") && self.rest_of_line()[2..].contains("*)") => {
                self.tla_comment(self.rest()[2..].find("*)").unwrap_or(0) + 4, "/* text */")
            }
            '\'' if self.out.text.ends_with(is_word_part) => self.out.text.push(c),
            '"' => self.string(c, &['"']),
            '“' | '”' | '„' => self.string(c, &['”', '“', '"']),
            '\'' | '‘' | '’' => self.string(c, &['\'', '’']),
            '\u{200b}' | '\u{2060}' | '\u{feff}' => self.replace(c.len_utf8(), ""),
            _ if c.is_whitespace() => self.replace(c.len_utf8(), ""),
            _ => self.symbol(c),
        }
    }

    fn symbol(&mut self, c: char) {
        let Some((spelling, stand_in)) = respell(c) else { return self.out.text.push(c) };
        let advice =
            if spelling == "=" { crate::error::ASSIGNING.into() } else { format!("write `{spelling}`") };
        self.out.errors.push(SyntaxError::foreign(self.ahead(c.len_utf8()), &c.to_string(), advice));
        self.explain(c.len_utf8());
        self.replace(c.len_utf8(), stand_in);
    }

    /// Excuses the parse from here to the first token after the next `length` bytes.
    fn explain(&mut self, length: usize) {
        let next = self.source.len() - self.rest()[length..].trim_start().len();
        self.out.explained.push(self.at()..=next);
    }

    fn block_comment(&mut self) {
        let rest = self.rest();
        let length = rest[2..].find("*/").map(|inside| inside + 4).unwrap_or_else(|| {
            self.out.errors.push(SyntaxError::unclosed(self.ahead(2), "comment").help("end it with `*/`"));
            self.explain(rest.len());
            rest.len()
        });
        self.comment(length);
    }

    fn comment(&mut self, length: usize) {
        let rest = self.rest();
        self.out.comments.push(self.at()..self.at() + length);
        self.out.text.extend(rest[..length].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    }

    fn tla_comment(&mut self, length: usize, spelling: &str) {
        let advice = format!("write a comment as `{spelling}`");
        self.out.errors.push(SyntaxError::foreign(self.ahead(2), &self.rest()[..2], advice));
        self.explain(length);
        self.replace(length, "");
    }

    fn hash_comment(&mut self) {
        let line = self.rest_of_line();
        let (written, advice) = match leading_word(&line[1..]) {
            "define" => ("#define", "write `const NAME = value;`"),
            "include" => ("#include", "write `use \"file.regp\" as name;`"),
            _ => ("#", "start a comment with `//`, and write `!=` for \"differs from\""),
        };
        self.out.errors.push(SyntaxError::foreign(self.ahead(written.len()), written, advice));
        self.explain(line.len());
        self.replace(line.len(), "");
    }

    fn string(&mut self, quote: char, closers: &[char]) {
        let length = string_length(self.rest(), closers);
        let opening = self.ahead(quote.len_utf8());
        if quote != '"' {
            let advice = "put a string between straight double quotes: `\"text\"`";
            self.out.errors.push(SyntaxError::foreign(opening, &quote.to_string(), advice));
        } else if length.is_none() {
            self.out
                .errors
                .push(SyntaxError::unclosed(opening, "string").help("end it with `\"` on this line"));
        }
        match length {
            Some(length) if quote == '"' => self.copy_string(length),
            Some(length) => self.replace(length, "\"\""),
            None => {
                let length = self.rest_of_line().len();
                self.explain(length);
                self.replace(length, "0");
            }
        }
    }

    fn copy_string(&mut self, length: usize) {
        let text = &self.rest()[..length];
        let mut chars = text.char_indices();
        while let Some((at, _)) = chars.find(|&(_, c)| c == '\\') {
            if let Some((_, c)) = chars.next().filter(|&(_, c)| literal::escape(c).is_none()) {
                let start = self.at() + at;
                self.out.errors.push(unknown_escape(Span::new(
                    self.out.file,
                    start,
                    start + 1 + c.len_utf8(),
                )));
                break;
            }
        }
        self.out.text.push_str(text);
    }

    fn finish(mut self) -> Result<Scan, Vec<SyntaxError>> {
        match Nesting::unclosed_brace(self.out.file, &self.out.text) {
            Ok(None) => {}
            Ok(Some(error)) => {
                // An unclosed string or comment may have swallowed the brace.
                if self.out.errors.iter().all(|error| error.kind != SyntaxErrorKind::Unclosed) {
                    self.out.errors.push(error);
                }
                self.out.lacks_brace = true;
                self.explain(0);
            }
            Err(too_deep) => {
                self.out.errors.push(*too_deep);
                return Err(arrange(self.source, self.out.errors));
            }
        }
        Ok(self.out)
    }
}

/// The length of the string that `text` starts with, quotes included, if it ends on its line.
pub(crate) fn string_length(text: &str, closers: &[char]) -> Option<usize> {
    let mut escaped = false;
    for (at, c) in text.char_indices().skip(1).take_while(|&(_, c)| c != '\n') {
        if !escaped && closers.contains(&c) {
            return Some(at + c.len_utf8());
        }
        escaped = !escaped && c == '\\';
    }
    None
}

fn unknown_escape(span: Span) -> SyntaxError {
    SyntaxError::new(SyntaxErrorKind::Literal, span, "this string has an unknown escape", "not an escape")
        .help(r#"the escapes are `\"`, `\\`, `\n` and `\t`; separate the folders of a path with `/`"#)
}

/// How to write a typeset symbol, and a stand-in that parses the same way in no more bytes.
fn respell(c: char) -> Option<(&'static str, &'static str)> {
    let spelling = match c {
        '⊥' => return Some(("none", "0")),
        '⇒' | '⟹' => return Some(("implies", "||")),
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '≡' => "==",
        '−' | '–' | '—' => "-",
        '←' | '⟵' | '≔' => "=",
        '→' | '⟶' => "->",
        '∧' => "&&",
        '∨' => "||",
        '¬' => "!",
        '×' | '·' | '⋅' | '∗' => "*",
        '÷' => "/",
        '⊕' => "^",
        '∈' => "in",
        '…' => "..=",
        '；' | '\u{37e}' => ";",
        _ => return None,
    };
    Some((spelling, spelling))
}
