//! Finds everything in a dataset that is one subject's.

use super::{Catalog, Entry};
use crate::error::require;
use crate::recipe::Labels;
use crate::text::{Table, decode_text, same_name};
use crate::{FileInfo, Result, Source, host};

/// The columns in which a table names subjects.
const SUBJECT_COLUMNS: [&str; 2] = ["subject", "participant_id"];

#[derive(Default)]
pub struct SubjectData {
    /// The subject's own files, and the tables that have rows about the subject.
    pub files: Vec<FileInfo>,
    /// Those tables without the rows.
    pub rewritten: Vec<(String, Vec<u8>)>,
}

/// `pattern` is a recipe's `labels.pattern`, for a dataset in which only file names tell the subject.
pub fn subject_data(source: &dyn Source, subject: &str, pattern: Option<String>) -> Result<SubjectData> {
    let is_subject =
        |name: &str| same_name(name.trim_start_matches("sub-"), subject.trim_start_matches("sub-"));
    let Catalog { mut entries, table, .. } = Catalog::read(source, &Labels { pattern, ..Labels::default() })?;
    if table.is_some() {
        entries.clear();
    }
    let (own, others): (Vec<&Entry>, Vec<&Entry>) =
        entries.iter().partition(|entry| is_subject(&entry.subject));

    let mut found = SubjectData::default();
    for file in source.files() {
        let is_in_bids_folder =
            file.path.split(['/', '_', '.']).any(|part| part.starts_with("sub-") && is_subject(part));
        // Companions and sidecars have the recording's name and another extension.
        let is_beside =
            |entries: &[&Entry]| entries.iter().any(|entry| stem(&entry.file.path) == stem(&file.path));
        if let Some(other) = others.iter().find(|entry| entry.file == *file) {
            let is_shared = own.iter().any(|entry| entry.file == *file);
            require!(
                !is_shared,
                "{} also holds subject {}; delete the dataset instead",
                file.path,
                other.subject
            );
        } else if is_in_bids_folder || is_beside(&own) {
            found.files.push(file.clone());
        } else if let Some(content) = without_rows(source, file, is_subject)? {
            found.files.push(file.clone());
            found.rewritten.push((file.path.clone(), content));
        }
    }
    Ok(found)
}

fn stem(path: &str) -> &str {
    path.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')).map_or(path, |(stem, _)| stem)
}

/// Nothing unless the file is a table with rows about the subject.
fn without_rows(
    source: &dyn Source,
    file: &FileInfo,
    is_subject: impl Fn(&str) -> bool,
) -> Result<Option<Vec<u8>>> {
    let path = file.path.to_ascii_lowercase();
    if ![".csv", ".tsv", "ratings.txt"].iter().any(|ending| path.ends_with(ending)) {
        return Ok(None);
    }
    let Ok(text) = decode_text(&host::read(source, file)?) else { return Ok(None) };
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    // Where each row begins, counting lines from 0, and whether it is the subject's.
    let rows: Vec<(usize, bool)> = if path.ends_with(".txt") {
        // STEW's ratings have no header, and begin with the subject.
        let first_cell =
            |line: &&str| line.trim_start().split([',', ';', '\t', ' ']).next().is_some_and(&is_subject);
        lines.iter().map(first_cell).enumerate().collect()
    } else {
        let parse = |column| Some((Table::parse(text.as_bytes(), &[column]).ok()?, column));
        let Some((table, column)) = SUBJECT_COLUMNS.into_iter().find_map(parse) else { return Ok(None) };
        table
            .rows
            .iter()
            .map(|row| (row.line - 1, table.text(row, column).is_some_and(&is_subject)))
            .collect()
    };
    let is_kept = |line: usize| {
        !rows[..rows.partition_point(|(start, _)| *start <= line)].last().is_some_and(|row| row.1)
    };
    let kept = lines.iter().enumerate().filter(|(line, _)| is_kept(*line)).flat_map(|(_, line)| line.bytes());
    Ok(rows.iter().any(|row| row.1).then(|| kept.collect()))
}
