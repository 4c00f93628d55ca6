//! The organiser's table of right answers.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Metric;
use super::faults::Faults;
use super::names::plain_form;
use crate::Result;
use crate::error::require;
use crate::text::{Table, list, natural_order, nearest};

const OPTIONAL_COLUMNS: [&str; 3] = ["subject", "split", "block"];
/// More than this means that the column holds measurements or ids.
const MAX_CLASSES: usize = 100;

/// Teams see public scores at once, and private ones when the competition has ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Split {
    #[default]
    Public,
    Private,
}

pub struct Truth {
    /// Sorted, so that the order of the file's rows changes nothing.
    pub(super) ids: Vec<String>,
    /// One for each id.
    pub(super) items: Vec<Item>,
    pub(super) classes: Vec<String>,
    /// Empty if the file names none.
    pub(super) subjects: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub label: usize,
    pub subject: usize,
    /// Items that share a recording, and so are not independent. Without the column each is its own.
    pub block: usize,
    pub split: Split,
}

impl Truth {
    pub fn parse(bytes: &[u8], metric: Metric) -> Result<Self> {
        let table = Table::parse(bytes, &["id", "label"])?;
        require!(!table.rows.is_empty(), "the truth has no rows");
        let mut faults = Faults::default();
        let mut column = |name: &str, required: bool| {
            let cells: Vec<_> = table.rows.iter().map(|row| table.text(row, name)).collect();
            if required || cells.iter().any(Option::is_some) {
                for (row, _) in table.rows.iter().zip(&cells).filter(|(_, cell)| cell.is_none()) {
                    faults.add(&format!("no {name}"), format!("line {}", row.line));
                }
            }
            cells.into_iter().map(Option::unwrap_or_default).collect::<Vec<&str>>()
        };
        let (ids, blocks) = (column("id", true), column("block", false));
        let (classes, labels) = number(&column("label", true));
        let (mut subjects, subject_of) = number(&column("subject", false));
        subjects.retain(|name| !name.is_empty());

        let mut first_lines = HashMap::new();
        let mut splits = Vec::new();
        for (row, id) in table.rows.iter().zip(&ids) {
            let first = *first_lines.entry(*id).or_insert(row.line);
            if first != row.line && !id.is_empty() {
                faults.add("duplicate ids", format!("`{id}` on lines {first} and {}", row.line));
            }
            let split = table.text(row, "split").unwrap_or("public");
            let is_private = split.eq_ignore_ascii_case("private");
            if !is_private && !split.eq_ignore_ascii_case("public") {
                faults.at_line("a split must be public or private", split, row.line);
            }
            splits.push(if is_private { Split::Private } else { Split::Public });
        }
        faults.into_result()?;
        require!(
            (2..=MAX_CLASSES).contains(&classes.len()),
            "the truth must have 2 to {MAX_CLASSES} different labels, and has {}: {}",
            classes.len(),
            list(&classes)
        );

        let mut order: Vec<usize> = (0..ids.len()).collect();
        order.sort_by_key(|&row| ids[row]);
        let mut known_blocks = HashMap::new();
        let item = |&row: &usize| {
            let (label, subject) = (labels[row], subject_of[row]);
            let name = if blocks[row].is_empty() { ids[row] } else { blocks[row] };
            let next = known_blocks.len();
            // By split too, or private labels would renumber the public blocks, and move the public chance limit.
            let key = (splits[row] == Split::Private, subject, label, name);
            let block = *known_blocks.entry(key).or_insert(next);
            Item { label, subject, block, split: splits[row] }
        };
        let warnings =
            [table.warnings.clone(), unused_columns(&table), lone_labels(&classes, &labels)].concat();
        let truth = Self {
            items: order.iter().map(item).collect(),
            ids: order.iter().map(|&row| ids[row].to_owned()).collect(),
            classes,
            subjects,
            warnings,
        };
        truth.check_splits(metric)?;
        Ok(truth)
    }

    fn check_splits(&self, metric: Metric) -> Result<()> {
        require!(!self.rows(Split::Public).is_empty(), "no row is public, so no submission could be scored");
        for (split, name) in [(Split::Public, "public"), (Split::Private, "private")] {
            let labels: Vec<usize> = self.rows(split).iter().map(|&row| self.items[row].label).collect();
            require!(
                !matches!(metric, Metric::Auc | Metric::Kappa)
                    || labels.is_empty()
                    || labels.iter().any(|&label| label != labels[0]),
                "the {name} rows all have one label, for which the competition's metric is undefined"
            );
        }
        Ok(())
    }

    pub(super) fn rows(&self, split: Split) -> Vec<usize> {
        (0..self.items.len()).filter(|&row| self.items[row].split == split).collect()
    }

    pub fn size(&self, split: Split) -> usize {
        self.rows(split).len()
    }

    pub fn classes(&self) -> &[String] {
        &self.classes
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The different names in natural order, and each cell's place among them.
fn number(cells: &[&str]) -> (Vec<String>, Vec<usize>) {
    let mut spellings: BTreeMap<String, &str> = BTreeMap::new();
    for &cell in cells {
        spellings.entry(plain_form(cell)).and_modify(|known| *known = cell.max(known)).or_insert(cell);
    }
    let mut names: Vec<String> = spellings.into_values().map(str::to_owned).collect();
    names.sort_by(|a, b| natural_order(a, b));
    let places: HashMap<String, usize> = names.iter().map(|name| plain_form(name)).zip(0..).collect();
    (names, cells.iter().map(|cell| places[&plain_form(cell)]).collect())
}

/// A slip in one cell would make a class of its own, which counts as much as any other.
fn lone_labels(classes: &[String], labels: &[usize]) -> Vec<String> {
    let is_lone = |class: &usize| labels.iter().filter(|label| *label == class).count() == 1;
    let warn = |class: usize| format!("the label `{}` is on only one row; is it a slip?", classes[class]);
    (0..classes.len()).filter(is_lone).map(warn).collect()
}

/// A misspelt `split` would make every row public without a word.
fn unused_columns(table: &Table) -> Vec<String> {
    let is_used = |column: &str| {
        ["", "id", "label"].iter().chain(&OPTIONAL_COLUMNS).any(|name| name.eq_ignore_ascii_case(column))
    };
    let warn = |column: &String| {
        let hint = nearest(column, OPTIONAL_COLUMNS).map(|meant| format!("; did you mean `{meant}`?"));
        format!("the column `{column}` is not used{}", hint.unwrap_or_default())
    };
    table.header.iter().filter(|column| !is_used(column)).map(warn).collect()
}
