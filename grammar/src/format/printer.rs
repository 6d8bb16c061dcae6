//! Breaks a stream of text into lines, by Oppen's method: a group stays on one line if it fits there, along with
//! all that follows it up to the next place where a line may end. Otherwise each of its own gaps ends a line.
//!
//! It is written here because the crates for this have no comment that waits for the end of its line.

use unicode_width::UnicodeWidthStr;

const WIDTH: usize = 110;
const INDENT: usize = 4;
/// A comment after code starts at this column, or two spaces after the code.
const COMMENT_COLUMN: usize = 48;
/// Wider than any line.
const ENDLESS: usize = 1 << 24;

#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Text(&'a str),
    Space,
    /// So many spaces, or the end of a line if its group is broken.
    Gap(usize),
    /// A space, or the end of a line if what follows would not fit.
    Fill,
    /// The end of a line, if one has not just ended. It breaks every group around it.
    Line,
    BlankLine,
    /// A comma, if its group is broken.
    LastComma,
    /// A comment for the end of the current line.
    Remark(&'a str),
    Open,
    Close,
    Indent,
    Outdent,
}

#[derive(Default)]
struct Printer {
    text: String,
    column: usize,
    level: usize,
    /// What is owed before the next text.
    lines: usize,
    spaces: usize,
}

pub fn print(pieces: &[Piece]) -> String {
    let (needs, mut printer, mut broken) = (needs(pieces), Printer::default(), vec![true]);
    for (piece, need) in pieces.iter().zip(needs) {
        let is_broken = broken[broken.len() - 1];
        match *piece {
            Piece::Text(text) => printer.write(text),
            Piece::Gap(_) if is_broken => printer.lines = printer.lines.max(1),
            Piece::Gap(spaces) => printer.spaces = printer.spaces.max(spaces),
            Piece::Fill if is_broken && printer.next_column() + need > WIDTH => {
                printer.lines = printer.lines.max(1)
            }
            Piece::Space | Piece::Fill => printer.spaces = 1,
            Piece::Line => printer.lines = printer.lines.max(1),
            Piece::BlankLine => printer.lines = 2,
            Piece::LastComma if is_broken => printer.append(","),
            Piece::LastComma => {}
            Piece::Remark(comment) => {
                printer.append(&" ".repeat(COMMENT_COLUMN.saturating_sub(printer.column).max(2)));
                printer.append(comment);
            }
            Piece::Open => broken.push(is_broken && printer.next_column() + need > WIDTH),
            Piece::Close => drop(broken.pop()),
            Piece::Indent => printer.level += 1,
            Piece::Outdent => printer.level -= 1,
        }
    }
    if printer.text.is_empty() { printer.text } else { printer.text + "\n" }
}

/// For each group, and each place to fill at, the room that it needs on the current line.
fn needs(pieces: &[Piece]) -> Vec<usize> {
    let (mut needs, mut total) = (vec![0; pieces.len()], 0);
    // Each waits with the total at its start.
    let (mut open, mut closed) = (Vec::<(usize, usize)>::new(), Vec::new());
    for (index, piece) in pieces.iter().enumerate() {
        if matches!(piece, Piece::Gap(_) | Piece::Fill | Piece::Line | Piece::BlankLine) {
            closed.drain(..).for_each(|(waiting, start): (usize, usize)| needs[waiting] = total - start);
        }
        match piece {
            Piece::Open => open.push((index, total)),
            Piece::Close => closed.extend(open.pop()),
            Piece::Fill => closed.push((index, total)),
            _ => {}
        }
        total += match piece {
            Piece::Text(text) if !text.contains('\n') => text.width(),
            Piece::Text(_) | Piece::Line | Piece::BlankLine => ENDLESS,
            Piece::Space | Piece::Fill => 1,
            Piece::Gap(spaces) => *spaces,
            _ => 0,
        };
    }
    closed.into_iter().for_each(|(waiting, start)| needs[waiting] = total - start);
    needs
}

impl Printer {
    fn next_column(&self) -> usize {
        if self.lines > 0 || self.text.is_empty() { self.level * INDENT } else { self.column + self.spaces }
    }

    fn write(&mut self, text: &str) {
        let (lines, spaces) = (std::mem::take(&mut self.lines), std::mem::take(&mut self.spaces));
        if !self.text.is_empty() {
            self.append(&"\n".repeat(lines));
            self.append(&" ".repeat(if lines > 0 { self.level * INDENT } else { spaces }));
        }
        self.append(text);
    }

    fn append(&mut self, text: &str) {
        self.text += text;
        self.column = text.rsplit_once('\n').map_or(self.column + text.width(), |(_, last)| last.width());
    }
}
