//! The BIDS tables with a row for each subject, session or recording: times, ratings and labels.

use std::collections::BTreeSet;

use cogload_eeg::text::clock_time;

use super::bids::Name;
use super::{Entry, Problem, read_table};
use crate::error::At;
use crate::text::{Row, Table, list, same_name};
use crate::{Error, Result, Source};

/// From the most general to the most specific, each with the column that says what a row is about.
const TABLES: [(&str, &str); 3] =
    [("participants.tsv", "participant_id"), ("sessions.tsv", "session_id"), ("scans.tsv", "filename")];

/// Says whether the recipe's `column` is in these tables. If so it is the label, and entries without it are dropped.
pub fn add(
    source: &dyn Source,
    entries: &mut Vec<Entry>,
    column: Option<&str>,
    warnings: &mut Vec<Problem>,
) -> Result<bool> {
    let mut labels: Option<Vec<Option<String>>> = None;
    for (ending, key) in TABLES {
        for file in source.files().iter().filter(|file| file.path.to_ascii_lowercase().ends_with(ending)) {
            let table = match read_table(source, file, &[key], warnings) {
                // Outside BIDS, a table with such a name is somebody's notes.
                Err(Error::Invalid(cause)) if ending != "scans.tsv" => {
                    warnings.push(Problem::warning(None, format!("{cause}; it is not used")));
                    continue;
                }
                table => table?,
            };
            let folder = Name::parse(&file.path).folder;
            let (count, mut unlisted) = (entries.len(), BTreeSet::new());
            for (index, entry) in entries.iter_mut().enumerate() {
                let Some(within) = entry.file.path.strip_prefix(folder) else { continue };
                let is_about =
                    |row: &&Row| table.text(row, key).is_some_and(|cell| names(key, cell, within, entry));
                let Some(row) = table.rows.iter().find(is_about) else {
                    unlisted.insert(entry.subject.clone());
                    continue;
                };
                add_row(&table, row, entry, &mut |message| {
                    warnings.push(Problem::warning(Some(&file.path), message))
                })
                .at(&file.path)?;
                if let Some(column) = column.filter(|column| table.column(column).is_some()) {
                    labels.get_or_insert(vec![None; count])[index] =
                        table.text(row, column).map(str::to_owned);
                }
            }
            if ending == "participants.tsv" && !unlisted.is_empty() {
                warnings
                    .push(Problem::warning(Some(&file.path), format!("it does not list {}", list(unlisted))));
            }
        }
    }
    let Some(labels) = labels else { return Ok(false) };
    let mut unlabelled = Vec::new();
    for (entry, label) in std::mem::take(entries).into_iter().zip(labels) {
        match label {
            Some(label) => entries.push(Entry { label, ..entry }),
            None => unlabelled.push(entry.file.path),
        }
    }
    if !unlabelled.is_empty() {
        warnings.push(Problem::warning(
            None,
            format!("without a value in the column of labels, so not used: {}", list(unlabelled)),
        ));
    }
    Ok(true)
}

/// Whether a row's key names the entry, whose path from the table's folder is `within`.
fn names(key: &str, cell: &str, within: &str, entry: &Entry) -> bool {
    let bare = |name: &str, prefix: &str| name.to_lowercase().trim_start_matches(prefix).to_owned();
    match key {
        "participant_id" => same_name(&bare(cell, "sub-"), &bare(&entry.subject, "sub-")),
        "session_id" => same_name(&bare(cell, "ses-"), &bare(&entry.session, "ses-")),
        _ => cell.replace('\\', "/").trim_start_matches("./").eq_ignore_ascii_case(within),
    }
}

fn add_row(table: &Table, row: &Row, entry: &mut Entry, warn: &mut dyn FnMut(String)) -> Result<()> {
    if entry.rating.is_none() {
        entry.rating = table.number(row, "rating")?;
    }
    if let Some(written) = table.text(row, "acq_time") {
        // Spreadsheets drop the seconds, and people the time.
        match ["", ":00", "T00:00:00"].iter().find_map(|rest| clock_time(&format!("{written}{rest}"))) {
            Some(time) => entry.acquired = Some(time),
            None => warn(format!(
                "line {}: `{written}` is not a time like 2024-01-31T09:30:00, and is not used",
                row.line
            )),
        }
    }
    Ok(())
}
