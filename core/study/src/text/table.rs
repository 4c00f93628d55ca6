//! The one reader of CSV and TSV tables.

use super::decode::decode;
use super::list;
use crate::Result;
use crate::error::{invalid, require};

const DELIMITERS: [u8; 4] = [b',', b'\t', b';', b'|'];
/// How far down a title and notes may push the header.
const HEADER_SEARCH_LINES: usize = 20;
const MISSING: [&str; 6] = ["", "n/a", "na", "nan", "#n/a", "null"];

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    pub warnings: Vec<String>,
    decimal_mark: DecimalMark,
}

pub struct Row {
    /// In the file, from 1.
    pub line: usize,
    cells: Vec<String>,
}

/// Which of `.` and `,` the table's numbers show to be its decimal mark.
#[derive(Clone, Copy, PartialEq)]
enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

impl Table {
    /// The header is the first line that names every `required` column, in any case and with any delimiter.
    pub fn parse(bytes: &[u8], required: &[&str]) -> Result<Self> {
        let (text, warning) = decode(bytes)?;
        require!(!text.trim().is_empty(), "the file is empty");
        let (skipped_lines, body, delimiter) = find_header(&text, required)?;
        let mut rows = split(body, delimiter, skipped_lines)?.into_iter();
        let header = rows.next().map(|row| row.cells).unwrap_or_default();
        for (index, name) in header.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let repeated = header[..index].iter().any(|other| other.eq_ignore_ascii_case(name));
            require!(!repeated, "the column `{name}` appears twice");
        }
        // Tables that were pasted together repeat their header.
        let rows: Vec<Row> = rows.filter(|row| row.cells != header).collect();
        for row in &rows {
            require!(
                row.cells.iter().skip(header.len()).all(String::is_empty),
                "line {} has {} cells and the header {}; quote cells that hold `{}`",
                row.line,
                row.cells.len(),
                header.len(),
                delimiter as char
            );
        }
        let decimal_mark = decimal_mark(&rows, delimiter);
        Ok(Self { header, rows, warnings: warning.into_iter().collect(), decimal_mark })
    }

    /// For a file without a header of its own.
    pub fn with_header(text: &str, header: &[&str], delimiter: u8) -> Result<Self> {
        let rows = split(text, delimiter, 0)?;
        let header = header.iter().map(|name| (*name).to_owned()).collect();
        Ok(Self { header, decimal_mark: decimal_mark(&rows, delimiter), rows, warnings: Vec::new() })
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        let exact = self.header.iter().position(|column| column.eq_ignore_ascii_case(name));
        exact.or_else(|| self.header.iter().position(|column| is_respelling(column, name)))
    }

    /// `None` for a column that is absent, or a cell that is empty or says `n/a`.
    pub fn text<'a>(&self, row: &'a Row, column: &str) -> Option<&'a str> {
        row.cell(self.column(column)?)
    }

    pub fn required_text(&self, row: &Row, column: &str) -> Result<String> {
        self.text(row, column).map(str::to_owned).ok_or_else(|| invalid!("line {} has no {column}", row.line))
    }

    pub fn number(&self, row: &Row, column: &str) -> Result<Option<f64>> {
        self.column(column).map_or(Ok(None), |index| self.number_at(row, index))
    }

    pub fn number_at(&self, row: &Row, column: usize) -> Result<Option<f64>> {
        let Some(cell) = row.cell(column) else { return Ok(None) };
        let fault = |cause| invalid!("line {}, column `{}`: `{cell}` {cause}", row.line, self.header[column]);
        let has_other_mark = |mark, expected| cell.contains(mark) && self.decimal_mark != expected;
        if may_be_grouped(cell)
            && (has_other_mark(',', DecimalMark::Comma) || has_other_mark('.', DecimalMark::Point))
        {
            return Err(fault(
                "could be a decimal or thousands; use one decimal mark and no thousands separator",
            ));
        }
        parse_number(cell).map(Some).ok_or_else(|| fault("is not a finite number"))
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> Option<&str> {
        let cell = self.cells.get(column)?;
        (!MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))).then_some(cell)
    }
}

/// `Trial Type` is `trial_type`.
fn is_respelling(column: &str, name: &str) -> bool {
    let plain = |byte: u8| if byte == b' ' { b'_' } else { byte.to_ascii_lowercase() };
    column.len() == name.len() && column.bytes().map(plain).eq(name.bytes().map(plain))
}

/// The number of lines above the header, the text from the header on, and the delimiter.
fn find_header<'a>(text: &'a str, required: &[&str]) -> Result<(usize, &'a str, u8)> {
    let mut offset = 0;
    let mut closest: Option<(Vec<&str>, Vec<String>)> = None;
    for (index, line) in text.split_inclusive('\n').take(HEADER_SEARCH_LINES).enumerate() {
        // Setting a reader up takes longer than reading a sidecar does.
        let marks =
            DELIMITERS.iter().filter(|&&mark| mark == DELIMITERS[0] || line.as_bytes().contains(&mark));
        let splits = marks.filter_map(|&mark| Some((mark, split(line, mark, 0).ok()?.pop()?.cells)));
        // The first of the delimiters that give the most cells.
        if let Some((delimiter, cells)) = splits.rev().max_by_key(|(_, cells)| cells.len()) {
            let absent = |name: &&str| !cells.iter().any(|cell| is_respelling(cell, name));
            let missing: Vec<&str> = required.iter().copied().filter(absent).collect();
            if missing.is_empty() {
                return Ok((index, &text[offset..], delimiter));
            }
            if closest.as_ref().is_none_or(|(fewest, _)| missing.len() < fewest.len()) {
                closest = Some((missing, cells));
            }
        }
        offset += line.len();
    }
    let (missing, found) = closest.unwrap_or((required.to_vec(), Vec::new()));
    Err(invalid!("the header lacks the column {}; it has {}", list(missing), list(found)))
}

fn split(text: &str, delimiter: u8, lines_above: usize) -> Result<Vec<Row>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.map_err(|error| invalid!("{error}"))?;
        // The reader places a record at the first of the empty lines before it.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let line =
            lines_above + line + text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        let cells: Vec<String> = record.iter().map(tidy).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push(Row { line, cells });
        }
    }
    Ok(rows)
}

fn tidy(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    // Quotes after a space, and the ="01" with which people keep a spreadsheet from dropping zeros.
    let quoted =
        cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    // East Asian keyboards type letters and digits at full width.
    let plain = |c: char| match c {
        '\u{a0}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    };
    quoted.unwrap_or(cell).chars().map(plain).collect()
}

fn parse_number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").replace('\u{2212}', "-").parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether the mark in a number such as `1,234` could separate thousands.
fn may_be_grouped(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(['.', ',']).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && whole.bytes().chain(rest.bytes()).all(|byte| byte.is_ascii_digit())
    })
}

fn decimal_mark(rows: &[Row], delimiter: u8) -> DecimalMark {
    let cells = || rows.iter().flat_map(|row| &row.cells);
    let proves = |mark| {
        cells().any(|cell| cell.contains(mark) && !may_be_grouped(cell) && parse_number(cell).is_some())
    };
    match (proves(','), proves('.')) {
        (true, false) => DecimalMark::Comma,
        (true, true) => DecimalMark::Unknown,
        (false, true) => DecimalMark::Point,
        // Spreadsheets write semicolons where the comma is the decimal mark, but programs do too.
        (false, false)
            if delimiter == b';' && cells().any(|cell| cell.contains(',') && may_be_grouped(cell)) =>
        {
            DecimalMark::Comma
        }
        (false, false) => DecimalMark::Point,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<Vec<(String, Option<f64>)>> {
        let table = Table::parse(bytes, &["name", "value"])?;
        table
            .rows
            .iter()
            .map(|row| Ok((table.required_text(row, "name")?, table.number(row, "value")?)))
            .collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_rows() {
        let plain = "name,value\nZoë,1.5\nb,\n";
        let utf16: Vec<u8> = plain.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [&[u8]; 11] = [
            "name,value\nZoë\0,１．５\nｂ,\n".as_bytes(),
            b"name,value,note\nZo\xc3\xab,1.5,caf\xe9\nb,\n",
            plain.as_bytes(),
            &[b"\xef\xbb\xbf", plain.as_bytes()].concat(),
            &[b"\xff\xfe", &utf16[..]].concat(),
            &utf16,
            b"name,value\rZo\xeb,1.5\rb,NaN",
            "sep=;\r\nName;VALUE;\r\nZoë;1,5;\r\n;;\r\nb;n/a;\r\n".as_bytes(),
            "My study, 2024\n\nname\tvalue\n Zoë \t 1.5\n\nb\n".as_bytes(),
            "\"name\", \"value\"\n\"Zoë\",\"1,5\"\n=\"b\",NA\n".as_bytes(),
            "name,value\nZoë,15e-1\nname,value\nb,\n\u{1a}".as_bytes(),
        ];
        for bytes in saved {
            let expected = [("Zoë".to_owned(), Some(1.5)), ("b".to_owned(), None)];
            assert_eq!(read(bytes).unwrap(), expected, "{}", String::from_utf8_lossy(bytes));
        }
    }

    #[test]
    fn faults_name_the_line_and_the_cause() {
        for (text, message) in [
            ("name,valeu\na,1", "lacks the column value; it has name, valeu"),
            ("title\nname,value\n\n\na,x", "line 5, column `value`: `x` is not a finite number"),
            ("name,value\na,inf", "not a finite number"),
            ("name,value\na,1,5", "line 2 has 3 cells"),
            ("name,value\na,\"1,234\"", "decimal or thousands"),
            ("name;value\na;1.234\nb;0,5", "decimal or thousands"),
            ("name,value,Name\n", "appears twice"),
            ("name,value\n,1", "line 2 has no name"),
            (" \n", "empty"),
        ] {
            let error = read(text.as_bytes()).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
