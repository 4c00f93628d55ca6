//! One line of a table, as cells.

use crate::text;

const MISSING: [&str; 7] = ["", "n/a", "na", "nan", "#n/a", "null", "-"];

/// `None` stands for any run of white space.
#[derive(Clone, Copy)]
pub(super) struct Delimiter(Option<char>);

pub(super) enum Cell<'a> {
    Number(f64),
    /// A clock time, in seconds from 1970 or from midnight.
    Time(f64),
    Missing,
    Word(&'a str),
}

impl Delimiter {
    /// The one that finds the most numbers. Commas come last, as they may be decimal marks.
    pub fn of(line: &str) -> Self {
        let numbers =
            |delimiter: Self| delimiter.split(line).filter(|cell| Cell::read(cell).is_value()).count();
        let marked =
            ['\t', ';', '|'].into_iter().map(|mark| Self(Some(mark))).find(|&mark| numbers(mark) > 1);
        let is_spaced = line.split_whitespace().all(|cell| {
            !cell.ends_with(',') && !cell.starts_with(',') && !matches!(Cell::read(cell), Cell::Word(_))
        });
        let spaces_divide = !line.contains(',') || (is_spaced && line.trim().contains(' '));
        marked.unwrap_or(Self((!spaces_divide).then_some(',')))
    }

    pub fn split(self, line: &str) -> impl Iterator<Item = &str> {
        let mut quoted = false;
        let divides = move |c: char| {
            quoted ^= c == '"';
            !quoted && self.0.map_or(c.is_whitespace(), |mark| c == mark)
        };
        let cells = line.split(divides).filter(move |cell| self.0.is_some() || !cell.is_empty());
        cells.map(|cell| {
            cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}'))
        })
    }
}

impl<'a> Cell<'a> {
    pub fn read(cell: &'a str) -> Self {
        if let Some(value) = text::number(cell) {
            Self::Number(value)
        } else if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) || cell.parse::<f64>().is_ok() {
            Self::Missing
        } else {
            clock_seconds(cell).map_or(Self::Word(cell), Self::Time)
        }
    }

    pub fn is_value(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Time(_))
    }
}

fn clock_seconds(cell: &str) -> Option<f64> {
    let (hours, rest) = cell.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    match hours.parse::<u8>() {
        Ok(hours) => Some(f64::from(hours) * 3600.0 + text::number(minutes)? * 60.0 + text::number(seconds)?),
        Err(_) => Some(text::clock_time(cell)?.and_utc().timestamp_micros() as f64 / 1e6),
    }
}
