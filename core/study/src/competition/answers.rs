//! Reads a submission: a label or probabilities for every id of the truth.

use ndarray::Array2;

use super::faults::Faults;
use super::names::Names;
use super::{Metric, Truth};
use crate::Result;
use crate::error::require;
use crate::pipeline::most_probable;
use crate::text::{Row, Table, list};

/// Leaves room for probabilities that were rounded to two decimals.
const SUM_SLACK_PER_CLASS: f64 = 0.0051;

/// In the order of the truth's ids.
pub struct Answers {
    pub(super) labels: Vec<usize>,
    /// Ids x classes; zero if the submission has only labels.
    pub(super) probabilities: Array2<f64>,
}

impl Answers {
    pub fn parse(bytes: &[u8], truth: &Truth, metric: Metric) -> Result<Self> {
        Self::read(bytes, truth, metric, false)
    }

    /// Of a submission that was accepted before the truth was corrected, which may have withdrawn ids.
    pub fn parse_accepted(bytes: &[u8], truth: &Truth, metric: Metric) -> Result<Self> {
        Self::read(bytes, truth, metric, true)
    }

    fn read(bytes: &[u8], truth: &Truth, metric: Metric, skip_extra_ids: bool) -> Result<Self> {
        let table = Table::parse(bytes, &["id"])?;
        let (ids, classes) = (Names::new(&truth.ids), Names::new(&truth.classes));
        let (label_column, columns) = (table.column("label"), probability_columns(&table, truth, &classes)?);
        let wanted = list(truth.classes.iter().map(|class| format!("p_{class}")));
        require!(
            !columns.is_empty() || !metric.needs_probabilities(),
            "this competition's metric needs probabilities, in the columns {wanted}"
        );
        require!(
            !columns.is_empty() || label_column.is_some(),
            "the header needs the column label, or the columns {wanted}; it has {}",
            list(&table.header)
        );
        let unknown_label = format!("labels other than {}", list(&truth.classes));

        let count = truth.ids.len();
        let mut answers =
            Self { labels: vec![0; count], probabilities: Array2::zeros((count, truth.classes.len())) };
        let (mut lines, mut faults) = (vec![None; count], Faults::default());
        for row in &table.rows {
            let id = table.text(row, "id").unwrap_or_default();
            let Some(index) = ids.find(id) else {
                if !skip_extra_ids {
                    faults.at_line("unknown ids", id, row.line);
                }
                continue;
            };
            if let Some(first) = lines[index].replace(row.line) {
                faults.add("duplicate ids", format!("`{id}` on lines {first} and {}", row.line));
            }
            match probabilities(&table, row, &columns) {
                Ok(values) => {
                    answers.labels[index] = most_probable(values.iter().copied());
                    answers.probabilities.row_mut(index).iter_mut().zip(values).for_each(|(to, p)| *to = p);
                }
                Err(error) => faults.add("bad probabilities", error.to_string()),
            }
            if let Some(column) = label_column {
                let label = row.cell(column).unwrap_or_default();
                match classes.find(label) {
                    Some(class) => answers.labels[index] = class,
                    None => faults.at_line(&unknown_label, label, row.line),
                }
            }
        }
        for (id, _) in truth.ids.iter().zip(&lines).filter(|(_, line)| line.is_none()) {
            faults.add("missing ids", format!("`{id}`"));
        }
        faults.into_result().map(|()| answers)
    }
}

/// The column of each class, named `p_CLASS` or `CLASS`; or none at all.
fn probability_columns(table: &Table, truth: &Truth, classes: &Names) -> Result<Vec<usize>> {
    let mut columns = vec![None; truth.classes.len()];
    for (column, name) in table.header.iter().enumerate() {
        let unprefixed = name.strip_prefix("p_").or(name.strip_prefix("P_"));
        if let Some(class) = unprefixed.and_then(|name| classes.find(name)).or_else(|| classes.find(name)) {
            let is_first = columns[class].replace(column).is_none();
            require!(is_first, "two columns give the probability of {}", truth.classes[class]);
        }
    }
    let lacking = truth.classes.iter().zip(&columns).filter(|(_, column)| column.is_none());
    let lacking: Vec<String> = lacking.map(|(class, _)| format!("p_{class}")).collect();
    require!(
        lacking.is_empty() || lacking.len() == columns.len(),
        "probabilities are needed for every class; the header lacks {}",
        list(&lacking)
    );
    Ok(columns.into_iter().flatten().collect())
}

fn probabilities(table: &Table, row: &Row, columns: &[usize]) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for &column in columns {
        let value = table.number_at(row, column)?.unwrap_or(f64::NAN);
        require!(
            (0.0..=1.0).contains(&value),
            "`{}` on line {} must be from 0 to 1",
            table.header[column],
            row.line
        );
        values.push(value);
    }
    let sum: f64 = values.iter().sum();
    require!(
        values.is_empty() || (sum - 1.0).abs() <= SUM_SLACK_PER_CLASS * values.len() as f64,
        "line {} sums to {sum:.3} and not 1",
        row.line
    );
    Ok(values)
}
