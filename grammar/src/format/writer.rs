//! Puts tokens into the stream, each after the comments that stand before it.

use super::printer::Piece;
use std::ops::Range;

pub struct Writer<'a> {
    source: &'a str,
    /// Those that are still to come.
    comments: &'a [Range<usize>],
    /// Where the last token or comment that was written ends.
    at: usize,
    pieces: Vec<Piece<'a>>,
    /// Groups that open at the next token. A comment before it is no part of them.
    opening: usize,
    /// An empty line before the next token is kept.
    pub keeps_blank_line: bool,
}

impl<'a> Writer<'a> {
    pub fn new(source: &'a str, comments: &'a [Range<usize>]) -> Self {
        Self { source, comments, at: 0, pieces: Vec::new(), opening: 0, keeps_blank_line: false }
    }

    pub fn push(&mut self, piece: Piece<'a>) {
        match piece {
            Piece::Open => self.opening += 1,
            Piece::Close if self.opening > 0 => self.opening -= 1,
            _ => self.pieces.push(piece),
        }
    }

    pub fn has_comment_before(&self, offset: usize) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < offset)
    }

    pub fn has_comment_within(&self, place: Range<usize>) -> bool {
        self.comments
            .get(self.comments.partition_point(|comment| comment.start < place.start))
            .is_some_and(|comment| comment.start < place.end)
    }

    pub fn token(&mut self, token: Range<usize>) {
        let text = &self.source[token.clone()];
        if self.comments_before(token.start) && ![",", ";", ")", "]"].contains(&text) {
            self.pieces.push(Piece::Space);
        }
        if std::mem::take(&mut self.keeps_blank_line) && self.follows_blank_line(token.start) {
            self.pieces.push(Piece::BlankLine);
        }
        self.pieces.extend(std::iter::repeat_n(Piece::Open, std::mem::take(&mut self.opening)));
        self.pieces.push(Piece::Text(text));
        self.at = token.end;
    }

    fn follows_blank_line(&self, offset: usize) -> bool {
        let lines: Vec<_> = self.source[self.at..offset].split('\n').collect();
        lines.len() > 2 && lines[1..lines.len() - 1].iter().any(|line| line.trim().is_empty())
    }

    /// True if the last of them leaves its line open.
    pub fn comments_before(&mut self, offset: usize) -> bool {
        let mut is_open = false;
        while let [comment, rest @ ..] = self.comments
            && comment.start < offset
        {
            let (text, next) = (
                self.source[comment.clone()].trim_end(),
                rest.first().map_or(offset, |next| next.start.min(offset)),
            );
            let ends_line = text.starts_with("//")
                || self.source[comment.end..next].contains('\n')
                || next == self.source.len();
            let starts_line = self.at == 0 || self.source[self.at..comment.start].contains('\n');
            let is_after_opener = self.source[..self.at].ends_with(['(', '[', '{']) && !is_open;
            if starts_line && !is_after_opener && self.follows_blank_line(comment.start) {
                self.pieces.push(Piece::BlankLine);
            }
            match (starts_line, ends_line) {
                (true, true) => self.pieces.extend([Piece::Line, Piece::Text(text), Piece::Line]),
                (false, true) if is_open && text.starts_with("/*") => {
                    self.pieces.extend([Piece::Space, Piece::Text(text), Piece::Line])
                }
                (false, true) => self.pieces.extend([Piece::Remark(text), Piece::Line]),
                (_, false) => self.pieces.extend(
                    (!is_after_opener).then_some(Piece::Space).into_iter().chain([Piece::Text(text)]),
                ),
            }
            self.keeps_blank_line |= starts_line && ends_line;
            (self.at, self.comments, is_open) = (comment.end, rest, !ends_line);
        }
        is_open
    }

    pub fn finish(mut self) -> Vec<Piece<'a>> {
        self.comments_before(self.source.len());
        self.pieces
    }
}
