//! Finds the table in a text: the notes above it, its header and its rows.

use super::cells::{Cell, Delimiter};
use crate::error::unreadable;
use crate::formats::microvolts;
use crate::{Error, Result, text};

/// The table must start within this many lines.
const TOP_LINES: usize = 100;

pub(super) struct Grid<'a> {
    /// The lines above the header.
    pub notes: Vec<&'a str>,
    /// Empty if the columns have no names.
    pub header: Vec<&'a str>,
    pub width: usize,
    /// Row by row; NaN where a cell holds no number.
    values: Vec<f64>,
    words: Vec<Word<'a>>,
}

struct Word<'a> {
    line: usize,
    row: usize,
    column: usize,
    text: &'a str,
}

/// A spreadsheet's errors, such as `#DIV/0!`, start like comments.
fn is_comment(line: &str) -> bool {
    let (line, errors) = (line.trim_start(), ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"]);
    line.starts_with(['%', '#']) && !errors.iter().any(|error| line.starts_with(error))
}

impl<'a> Grid<'a> {
    pub fn parse(content: &'a str, warnings: &mut Vec<String>) -> Result<Self> {
        let top: Vec<(usize, &str)> = text::lines(content).take(TOP_LINES).collect();
        let tally = |delimiter: Delimiter, line: &str| {
            let cells = delimiter.split(line).map(Cell::read);
            let (values, words) = cells.fold((0, 0), |(values, words), cell| {
                (values + usize::from(cell.is_value()), words + usize::from(matches!(cell, Cell::Word(_))))
            });
            if is_comment(line) || words > values { 0 } else { values }
        };
        // The last lines are the surest to be rows.
        let probes = top.iter().rev().take(10).map(|(_, line)| (Delimiter::of(line), *line));
        let best =
            probes.map(|(delimiter, line)| (tally(delimiter, line), delimiter)).max_by_key(|best| best.0);
        let (most, delimiter) = best.filter(|best| best.0 > 0).ok_or(Error::UnknownFormat)?;
        let first = top.iter().position(|(_, line)| 2 * tally(delimiter, line) > most).unwrap_or(0);

        let cells = |line: &'a str| {
            let mut cells: Vec<&str> = delimiter.split(line).collect();
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            cells
        };
        let mut notes: Vec<&str> = top[..first].iter().map(|(_, line)| *line).collect();
        notes.retain(|line| !cells(line).is_empty());
        // A row of units under the names repeats itself, as names never do.
        let is_under_names = notes.iter().nth_back(1).is_some_and(|line| cells(line).len() >= most.max(2));
        notes.pop_if(|line| {
            let units = cells(line);
            let repeats = 2 * std::collections::BTreeSet::from_iter(&units).len() <= units.len() + 1;
            let voltages = units.iter().filter(|cell| microvolts(cell) == Some(1.0)).count();
            (is_under_names && repeats && units.len() > 2 && units.len() >= most) || 2 * voltages >= most
        });
        let widest = top[first..].iter().map(|(_, line)| cells(line).len()).take(10).max().unwrap_or(0);
        let named = |line: &'a str| cells(line.trim_start_matches(['%', '#']));
        let is_header = |line: &&'a str| match named(line).len() {
            width if is_comment(line) => width == widest && !line.contains('='),
            width => width >= most && !line.contains("labels:"),
        };
        let header = notes.pop_if(|line| is_header(line)).map(named).unwrap_or_default();

        let width = header.len().max(widest);
        let mut grid = Self { notes, header, width, values: Vec::new(), words: Vec::new() };
        let lines = text::lines(content).skip(first).filter(|(_, line)| !is_comment(line));
        grid.read_rows(lines, delimiter, content.len(), warnings)?;
        if grid.header.is_empty() {
            grid.drop_numbered_header();
        }
        if grid.width > grid.rows() && grid.words.iter().all(|word| word.column == 0) && grid.lacks_names() {
            grid.transpose();
        }
        Ok(grid)
    }

    fn read_rows(
        &mut self,
        lines: impl Iterator<Item = (usize, &'a str)>,
        delimiter: Delimiter,
        text_bytes: usize,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let mut lines = lines.peekable();
        // The first line with a decimal point, and with a decimal comma.
        let mut marks = [None, None];
        let (mut cells, mut usual_length) = (Vec::new(), None);
        while let Some((line, content)) = lines.next() {
            cells.clear();
            cells.extend(delimiter.split(content));
            let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            if filled == 0 || cells[..filled] == self.header[..] {
                continue;
            }
            let expected = *usual_length.get_or_insert(cells.len().min(self.width));
            let is_short = cells.len() < expected || self.values.len() > 4 * text_bytes;
            let is_remark = !cells.iter().any(|cell| Cell::read(cell).is_value()) && lines.peek().is_none();
            if (is_short || is_remark) && lines.peek().is_none() {
                warnings.push(format!("the last line, {line}, is not a whole row and is left out"));
                break;
            }
            // Where a header names the columns, writers leave out the empty ones at the end.
            if filled > self.width
                || (is_short && (self.header.is_empty() || self.values.len() > 4 * text_bytes))
            {
                return Err(unreadable!(
                    "line {line} has {filled} values, and the lines above it {expected}"
                ));
            }
            cells.resize(self.width, "");
            let row = self.rows();
            for (column, &text) in cells.iter().enumerate() {
                self.values.push(match Cell::read(text) {
                    Cell::Number(value) => {
                        if let Some(mark) = text.bytes().find(|byte| matches!(byte, b'.' | b',')) {
                            marks[usize::from(mark == b',')].get_or_insert(line);
                        }
                        value
                    }
                    Cell::Time(seconds) => seconds,
                    Cell::Missing => f64::NAN,
                    Cell::Word(text) => {
                        self.words.push(Word { line, row, column, text });
                        f64::NAN
                    }
                });
            }
        }
        if let [Some(point), Some(comma)] = marks {
            return Err(unreadable!(
                "line {point} has a point in a number and line {comma} a comma, so either could separate \
                 thousands; use one decimal mark and no thousands separator"
            ));
        }
        Ok(())
    }

    /// pandas heads unnamed columns 0, 1, 2 and so on, and its index with nothing.
    fn drop_numbered_header(&mut self) {
        let Some(row) = self.values.get(..self.width) else { return };
        let row = if row[0].is_nan() { &row[1..] } else { row };
        if row.len() > 2 && [0.0, 1.0].contains(&row[0]) && row.is_sorted_by(|a, b| *b == a + 1.0) {
            self.values.drain(..self.width);
            self.words.retain(|word| word.row > 0);
            self.words.iter_mut().for_each(|word| word.row -= 1);
        }
    }

    fn lacks_names(&self) -> bool {
        self.header.is_empty()
            && !self.notes.iter().any(|line| line.contains("OpenBCI") || line.contains("labels:"))
    }

    /// For a table with one channel on each line, after its name or not.
    fn transpose(&mut self) {
        let (rows, has_names) = (self.rows(), self.words.len() == self.rows());
        let columns = usize::from(has_names)..self.width;
        self.values = columns
            .flat_map(|column| (0..rows).map(move |row| (row, column)))
            .map(|(row, column)| self.value(row, column))
            .collect();
        if has_names {
            self.header = self.words.drain(..).map(|word| word.text).collect();
        }
        self.words.iter_mut().for_each(|word| (word.row, word.column) = (word.column, word.row));
        self.width = rows.max(1);
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn name(&self, column: usize) -> &'a str {
        self.header.get(column).copied().unwrap_or_default()
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.width + column]
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().skip(column).step_by(self.width).copied()
    }

    pub fn drop_first_row_of_zeros(&mut self) {
        if self.values.get(..self.width).is_some_and(|row| row.iter().all(|&value| value == 0.0)) {
            self.values.drain(..self.width);
            self.words.iter_mut().for_each(|word| word.row -= 1);
        }
    }

    pub fn refuse_words(&self, columns: &[usize]) -> Result<()> {
        match self.words.iter().find(|word| columns.binary_search(&word.column).is_ok()) {
            Some(Word { line, text, .. }) => Err(unreadable!("line {line}: `{text}` is not a number")),
            None => Ok(()),
        }
    }

    /// The rows at which a column of markers changes to a word, or to a number other than 0.
    pub fn changes(&self, column: usize) -> Vec<(usize, String)> {
        let (mut changes, mut before) = (Vec::new(), None);
        for (row, value) in self.column(column).enumerate() {
            let word = self.words.binary_search_by_key(&(row, column), |word| (word.row, word.column));
            let code = || (value != 0.0 && !value.is_nan()).then(|| value.to_string());
            let text = word.ok().map(|at| self.words[at].text.to_owned()).or_else(code);
            if text != before {
                changes.extend(text.clone().map(|text| (row, text)));
            }
            before = text;
        }
        changes
    }
}
