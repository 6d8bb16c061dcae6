//! Text in aligned columns.

use super::{FAINT, paint};
use unicode_width::UnicodeWidthStr;

pub struct Table {
    rows: Vec<Row>,
    right_aligned: Vec<bool>,
}

enum Row {
    Cells(Vec<String>),
    /// Text that takes a line of its own and widens no column.
    Across(String),
    Rule,
}

impl Table {
    /// A heading that starts with `>` aligns its column to the right.
    pub fn new(headings: &[impl AsRef<str>]) -> Self {
        let right_aligned = headings.iter().map(|heading| heading.as_ref().starts_with('>')).collect();
        let headings =
            headings.iter().map(|heading| heading.as_ref().trim_start_matches('>').to_owned()).collect();
        Self { rows: vec![Row::Cells(headings), Row::Rule], right_aligned }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(Row::Cells(cells.into_iter().map(Into::into).collect()));
    }

    pub fn across(&mut self, text: String) {
        self.rows.push(Row::Across(text));
    }

    pub fn rule(&mut self) {
        self.rows.push(Row::Rule);
    }

    pub fn text(&self) -> String {
        let mut widths = vec![0; self.right_aligned.len()];
        for row in &self.rows {
            if let Row::Cells(cells) = row {
                widths.iter_mut().zip(cells).for_each(|(widest, cell)| *widest = width(cell).max(*widest));
            }
        }
        let line = |row: &Row| match row {
            Row::Cells(cells) => self.cells(cells, &widths),
            Row::Across(text) => text.clone(),
            Row::Rule => paint(
                FAINT,
                widths
                    .iter()
                    .filter(|&&width| width > 0)
                    .map(|&width| "─".repeat(width))
                    .collect::<Vec<_>>()
                    .join("  "),
            ),
        };
        self.rows.iter().map(|row| format!("{}\n", line(row).trim_end())).collect()
    }

    fn cells(&self, cells: &[String], widths: &[usize]) -> String {
        let columns = cells.iter().zip(widths).zip(&self.right_aligned).filter(|((_, room), _)| **room > 0);
        let padded = columns.map(|((cell, room), &right)| {
            let padding = " ".repeat(room - width(cell));
            if right { padding + cell } else { format!("{cell}{padding}") }
        });
        padded.collect::<Vec<_>>().join("  ")
    }
}

fn width(cell: &str) -> usize {
    anstream::adapter::strip_str(cell).map(UnicodeWidthStr::width).sum()
}
