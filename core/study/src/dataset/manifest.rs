//! `recordings.csv`: one row for each file, or part of a file.

use std::collections::{BTreeMap, BTreeSet};

use super::{Entry, Problem, Span, file_name, read_table, signal_files};
use crate::error::{At, invalid, require};
use crate::text::{Row, Table, count, list, nearest};
use crate::{FileInfo, Result, Source};

const COLUMNS: [&str; 6] = ["file", "subject", "label", "session", "onset", "duration"];

pub fn entries(
    source: &dyn Source,
    manifest: &FileInfo,
    required: &[&str],
    warnings: &mut Vec<Problem>,
) -> Result<Vec<Entry>> {
    let table = read_table(source, manifest, required, warnings)?;
    let mut warn = |message: String| warnings.push(Problem::warning(Some(&manifest.path), message));
    for column in &table.header {
        let absent = COLUMNS.into_iter().filter(|name| table.column(name).is_none());
        let is_known = COLUMNS.iter().any(|name| name.eq_ignore_ascii_case(column));
        if let Some(meant) =
            nearest(column, absent).filter(|meant| !is_known && column.get(..2) == meant.get(..2))
        {
            warn(format!("the column `{column}` is not used; did you mean `{meant}`?"));
        }
    }
    let entries = read_rows(source, &table, required).at(&manifest.path)?;
    let listed: BTreeSet<&str> = entries.iter().map(|entry| entry.file.path.as_str()).collect();
    let paths = signal_files(source).into_iter().map(|file| file.path.as_str());
    let unlisted: Vec<&str> = paths.filter(|path| !listed.contains(path)).collect();
    if !unlisted.is_empty() {
        warn(format!("{} not listed, so not used: {}", count(unlisted.len(), "recording"), list(&unlisted)));
    }
    Ok(entries)
}

fn read_rows(source: &dyn Source, table: &Table, required: &[&str]) -> Result<Vec<Entry>> {
    require!(!table.rows.is_empty(), "it lists no recordings");
    let mut entries = Vec::new();
    let mut spans_by_file: BTreeMap<String, Vec<(usize, Span)>> = BTreeMap::new();
    for row in &table.rows {
        let entry = read_row(source, table, row, required)?;
        let spans = spans_by_file.entry(entry.file.path.clone()).or_default();
        // The slack lets one part start where a rounded duration ends the last.
        let overlaps = |other: &Span| {
            other.start_s().max(entry.span.start_s()) + 1e-6 < other.end_s().min(entry.span.end_s())
        };
        if let Some((line, _)) = spans.iter().find(|(_, other)| overlaps(other)) {
            return Err(invalid!(
                "lines {line} and {} both cover the same part of {}; remove one, or give each its onset and duration",
                row.line,
                entry.file.path
            ));
        }
        spans.push((row.line, entry.span));
        entries.push(entry);
    }
    Ok(entries)
}

fn read_row(source: &dyn Source, table: &Table, row: &Row, required: &[&str]) -> Result<Entry> {
    let text = |column: &str| match table.text(row, column) {
        None if !required.contains(&column) => Ok(String::new()),
        _ => table.required_text(row, column),
    };
    let file = locate(source, &text("file")?).at(format_args!("line {}", row.line))?;
    let names_sessions = table.rows.iter().any(|row| table.text(row, "session").is_some());
    let session = names_sessions.then(|| table.required_text(row, "session")).transpose()?;
    let span = Span { onset_s: table.number(row, "onset")?, duration_s: table.number(row, "duration")? };
    require!(span.start_s() >= 0.0, "line {}: the onset is negative", row.line);
    require!(span.end_s() > span.start_s(), "line {}: the duration must be above 0 s", row.line);
    Ok(Entry { span, ..Entry::whole(file, &text("subject")?, session.as_deref(), &text("label")?) })
}

/// By exact path; failing that, the one file that differs only in letter case or in its folders.
fn locate<'a>(source: &'a dyn Source, written: &str) -> Result<&'a FileInfo> {
    let path = written.replace('\\', "/");
    let path = path.trim_start_matches("./");
    let lower = path.to_lowercase();
    let ends_in = |long: &str, short: &str| long.strip_suffix(short).is_some_and(|rest| rest.ends_with('/'));
    let rules: [&dyn Fn(&str) -> bool; 3] =
        [&|known| known == path, &|known| known.to_lowercase() == lower, &|known| {
            ends_in(&known.to_lowercase(), &lower) || ends_in(&lower, &known.to_lowercase())
        }];
    for rule in rules {
        match source.files().iter().filter(|file| rule(&file.path)).collect::<Vec<_>>()[..] {
            [] => {}
            [file] => return Ok(file),
            ref several => {
                return Err(invalid!(
                    "`{written}` could be any of {}",
                    list(several.iter().map(|file| &file.path))
                ));
            }
        }
    }
    let hint = nearest(file_name(path), source.files().iter().map(|file| file_name(&file.path)));
    let hint = hint.map(|name| format!("; the nearest name is `{name}`")).unwrap_or_default();
    Err(invalid!("the file `{written}` was not uploaded{hint}"))
}
