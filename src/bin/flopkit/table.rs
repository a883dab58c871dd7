//! Aligned columns of text, in which nothing from a disk can drive the terminal.

use std::fmt::{self, Display};

use anstyle::Style;
use flopkit::host::printable;
use unicode_width::UnicodeWidthStr;

use crate::console::HEADING;

const USUAL_LINE: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

pub struct Cell {
    text: String,
    /// In columns of a terminal.
    width: usize,
    style: Style,
}

impl Cell {
    pub fn styled(text: impl Display, style: Style) -> Self {
        let text = text.to_string();
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return Self { width: text.len(), text, style };
        }
        let text = printable(&text).into_owned();
        Self { width: text.width(), text, style }
    }

    pub fn new(text: impl Display) -> Self {
        Self::styled(text, Style::new())
    }

    pub fn optional(text: Option<impl Display>) -> Self {
        text.map_or_else(|| Self::new(""), Self::new)
    }
}

/// A table that leaves out the columns in which no row has anything.
pub struct Table {
    columns: Vec<(Cell, Align)>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(columns: &[(&str, Align)]) -> Self {
        Self {
            columns: columns.iter().map(|&(title, align)| (Cell::styled(title, HEADING), align)).collect(),
            rows: Vec::new(),
        }
    }

    /// A table of labels and values, with no headings.
    pub fn of_facts() -> Self {
        Self::new(&[("", Align::Left), ("", Align::Left)])
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        self.rows.push(cells.into_iter().collect());
    }

    pub fn fact(&mut self, label: &str, value: impl Display) {
        self.row([Cell::styled(label, HEADING), Cell::new(value)]);
    }

    /// One fact of several lines, or none.
    pub fn facts(&mut self, label: &str, values: impl IntoIterator<Item = impl Display>) {
        for (line, value) in values.into_iter().enumerate() {
            self.fact(if line == 0 { label } else { "" }, value);
        }
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths: Vec<Option<usize>> = (self.columns.iter().enumerate())
            .map(|(column, (title, _))| {
                let widest =
                    self.rows.iter().map(|row| row[column].width).max().filter(|&width| width > 0)?;
                Some(widest.max(title.width))
            })
            .collect();
        let mut write = |cells: Vec<&Cell>| {
            let (mut line, mut pending) = (String::with_capacity(USUAL_LINE), 0);
            for ((cell, (_, align)), width) in cells.into_iter().zip(&self.columns).zip(&widths) {
                let Some(slack) = width.map(|width| width - cell.width) else { continue };
                let before = if *align == Align::Right { slack } else { 0 };
                pending += before;
                if !cell.text.is_empty() {
                    line.extend(std::iter::repeat_n(' ', std::mem::take(&mut pending)));
                    match cell.style {
                        style if style.is_plain() => line += &cell.text,
                        style => line += &format!("{style}{}{style:#}", cell.text),
                    }
                }
                pending += slack - before + 2;
            }
            writeln!(f, "{line}")
        };
        if !self.rows.is_empty() && self.columns.iter().any(|(title, _)| !title.text.is_empty()) {
            write(self.columns.iter().map(|(title, _)| title).collect())?;
        }
        self.rows.iter().try_for_each(|row| write(row.iter().collect()))
    }
}
