//! `recordings.csv`: one row for each file, or part of a file.

use std::collections::{BTreeMap, BTreeSet};

use super::files::locate;
use super::spans::Marks;
use super::{Entry, Problem, Span, read_table, signal_files};
use crate::error::{At, invalid, require};
use crate::text::{Row, Table, count, list, nearest};
use crate::{FileInfo, Result, Source};

const COLUMNS: [&str; 12] = [
    "file", "subject", "label", "session", "onset", "duration", "rating", "rate", "channels", "start", "end",
    "triggers",
];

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
    let mut entries = read_rows(source, &table, required).at(&manifest.path)?;
    share_within_files(&mut entries).at(&manifest.path)?;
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
        if entry.marks.is_some() {
            entries.push(entry);
            continue;
        }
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
    let mut entry =
        Entry { span, ..Entry::whole(file, &text("subject")?, session.as_deref(), &text("label")?) };
    entry.rating = table.number(row, "rating")?;
    entry.reading.rate_hz = table.number(row, "rate")?;
    entry.reading.channels = table.text(row, "channels").map(channel_names).unwrap_or_default();
    let triggers = table.text(row, "triggers").map(|written| locate(source, written)).transpose();
    entry.sidecars.triggers = triggers.at(format_args!("line {}", row.line))?.cloned();
    let [start, end] = ["start", "end"].map(|column| table.text(row, column).map(str::to_owned));
    require!(
        end.is_none() || span.duration_s.is_none(),
        "line {}: give an end or a duration, not both",
        row.line
    );
    entry.marks = (start.is_some() || end.is_some()).then_some(Marks { line: row.line, start, end });
    Ok(entry)
}

/// Spaces divide the names only where nothing else does, so that `EEG Fp1; EEG Fp2` is two.
fn channel_names(written: &str) -> Vec<String> {
    let marks: &[char] =
        if written.contains([',', ';', '|']) { &[',', ';', '|'] } else { &[' ', '\t', '\n'] };
    let names = written.split(marks).map(|name| name.trim_matches([' ', '[', ']', '\'', '"']));
    names.filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

/// What describes a whole file need be given on only one of its rows.
fn share_within_files(entries: &mut [Entry]) -> Result<()> {
    fn settle<T: Clone + Default + PartialEq>(
        entries: &mut [Entry],
        column: &str,
        field: fn(&mut Entry) -> &mut T,
    ) -> Result<()> {
        let mut given: BTreeMap<String, T> = BTreeMap::new();
        for entry in entries.iter_mut() {
            let (value, path) = (field(entry).clone(), &entry.file.path);
            let agrees =
                value == T::default() || *given.entry(path.clone()).or_insert(value.clone()) == value;
            require!(agrees, "the rows of {path} differ in `{column}`");
        }
        for entry in entries {
            *field(entry) = given.get(&entry.file.path).cloned().unwrap_or_default();
        }
        Ok(())
    }
    settle(entries, "rate", |entry| &mut entry.reading.rate_hz)?;
    settle(entries, "channels", |entry| &mut entry.reading.channels)?;
    settle(entries, "triggers", |entry| &mut entry.sidecars.triggers)
}
