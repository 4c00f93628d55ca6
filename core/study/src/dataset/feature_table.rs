//! `features.csv`: one row for each window, which enters a study after the feature stage.

use ndarray::{Array2, ArrayView2, s};

use super::{Entry, Problem, Span, read_table};
use crate::error::{At, invalid, require};
use crate::text::{Row, Table, count, list};
use crate::{FileInfo, Result, Source};

/// Columns that say where a window comes from. As features they would give the label away.
const DESCRIPTIVE: [&str; 7] = ["subject", "session", "label", "file", "onset", "duration", "rating"];

#[derive(Clone)]
pub struct FeatureTable {
    pub columns: Vec<String>,
    values: Array2<f64>,
    /// Each kept row's position among the file's rows, from 0. It stands in for the onset.
    positions: Vec<usize>,
}

impl FeatureTable {
    /// Also gives an entry for each run of rows with one subject, session, label and rating. Its span counts rows.
    pub fn read(
        source: &dyn Source,
        file: &FileInfo,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Self, Vec<Entry>)> {
        let table = read_table(source, file, &["subject", "label"], warnings)?;
        let mut warn = |message: String| warnings.push(Problem::warning(Some(&file.path), message));
        // An unnamed column is the index that pandas or R wrote.
        let is_feature = |name: &&String| {
            !name.is_empty() && !DESCRIPTIVE.iter().any(|key| key.eq_ignore_ascii_case(name))
        };
        let has_values = |name: &&String| {
            let mut cells = table.rows.iter().filter_map(|row| table.text(row, name));
            cells.any(|cell| !cell.starts_with(char::is_alphabetic))
        };
        let (columns, empty): (Vec<&String>, Vec<&String>) =
            table.header.iter().filter(is_feature).partition(has_values);
        require!(!table.rows.is_empty(), "{}: it has no rows", file.path);
        require!(
            !columns.is_empty(),
            "{}: it has no feature columns after subject, session and label",
            file.path
        );
        if !empty.is_empty() {
            warn(format!("columns without a number are not used: {}", list(empty)));
        }
        let features =
            Self::from_table(&table, columns.into_iter().cloned().collect(), &mut warn).at(&file.path)?;
        let entries = features.runs(&table, file).at(&file.path)?;
        Ok((features, entries))
    }

    fn from_table(table: &Table, columns: Vec<String>, warn: &mut dyn FnMut(String)) -> Result<Self> {
        let missing: Vec<&String> = columns.iter().filter(|name| table.column(name).is_none()).collect();
        require!(missing.is_empty(), "it lacks columns that the model needs: {}", list(missing));
        let indexes: Vec<usize> = columns.iter().filter_map(|name| table.column(name)).collect();
        let (mut values, mut positions, mut incomplete) = (Vec::new(), Vec::new(), Vec::new());
        for (position, row) in table.rows.iter().enumerate() {
            match numbers(table, row, &indexes)? {
                Some(numbers) => {
                    values.extend(numbers);
                    positions.push(position);
                }
                None => incomplete.push(row.line.to_string()),
            }
        }
        require!(!positions.is_empty(), "it has no row with a value in every column");
        if !incomplete.is_empty() {
            warn(format!(
                "{} with missing values left out: line {}",
                count(incomplete.len(), "row"),
                list(&incomplete)
            ));
        }
        let values =
            Array2::from_shape_vec((positions.len(), columns.len()), values).expect("rows are whole");
        Ok(Self { columns, values, positions })
    }

    fn runs(&self, table: &Table, file: &FileInfo) -> Result<Vec<Entry>> {
        let has_sessions = table.column("session").is_some();
        let mut entries: Vec<Entry> = Vec::new();
        for &position in &self.positions {
            let row = &table.rows[position];
            let session = has_sessions.then(|| table.required_text(row, "session")).transpose()?;
            let (subject, label) = (table.required_text(row, "subject")?, table.required_text(row, "label")?);
            let span = Span { onset_s: Some(position as f64), duration_s: Some(1.0) };
            let rating = table.number(row, "rating")?;
            let entry = Entry { span, rating, ..Entry::whole(file, &subject, session.as_deref(), &label) };
            match entries.last_mut() {
                Some(run)
                    if (&run.subject, &run.session, &run.label, run.rating)
                        == (&subject, &entry.session, &label, rating) =>
                {
                    run.span.duration_s = Some(span.end_s() - run.span.start_s());
                }
                _ => entries.push(entry),
            }
        }
        Ok(entries)
    }

    /// The positions and values of the rows in a span.
    pub fn rows(&self, span: Span) -> (&[usize], ArrayView2<'_, f64>) {
        let before = |bound: f64| self.positions.partition_point(|&position| (position as f64) < bound);
        let range = before(span.start_s())..before(span.end_s());
        (&self.positions[range.clone()], self.values.slice(s![range, ..]))
    }
}

/// Reads a posted table for the given feature columns, in any order. Whatever else it holds is not read.
pub fn read_columns(
    source: &dyn Source,
    columns: &[String],
    warnings: &mut Vec<Problem>,
) -> Result<FeatureTable> {
    let expected =
        || format!("this model was trained on a feature table, so post one CSV with {}", list(columns));
    let [file] = source.files() else { return Err(invalid!("{}", expected())) };
    let table = read_table(source, file, &[&columns[0]], warnings).at(expected())?;
    let mut warn = |message: String| warnings.push(Problem::warning(None, message));
    FeatureTable::from_table(&table, columns.to_vec(), &mut warn).at(&file.path)
}

/// `None` if a value is missing.
fn numbers(table: &Table, row: &Row, columns: &[usize]) -> Result<Option<Vec<f64>>> {
    let cells: Vec<Option<f64>> =
        columns.iter().map(|&column| table.number_at(row, column)).collect::<Result<_>>()?;
    // Feature tables are kept in single precision.
    require!(
        cells.iter().flatten().all(|value| value.abs() < 1e30),
        "line {} has a value beyond 1e30",
        row.line
    );
    Ok(cells.into_iter().collect())
}
