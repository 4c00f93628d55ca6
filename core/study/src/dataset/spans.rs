//! Cuts recordings into labelled parts at their events.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::events::{ANY_TEXT, Rated, events};
use super::{Entry, Problem, Span};
use crate::error::{At, invalid, require};
use crate::recipe::{Labels, Markers};
use crate::text::{count, list};
use crate::{Result, Source};

/// Lets one part start where a rounded duration ends the last.
const SLACK_S: f64 = 1e-3;

/// The `start` and `end` of a manifest's row.
#[derive(Debug, Clone)]
pub struct Marks {
    pub line: usize,
    pub start: Option<String>,
    pub end: Option<String>,
}

struct Part<'a> {
    start_s: f64,
    end_s: f64,
    label: &'a str,
    rating: Option<f64>,
}

type EventsByFile = BTreeMap<String, Vec<Rated>>;

fn read_events<'a>(
    source: &dyn Source,
    entries: impl Iterator<Item = &'a Entry>,
    column: Option<&str>,
    warnings: &mut Vec<Problem>,
) -> Result<EventsByFile> {
    let files: BTreeMap<&String, &Entry> = entries.map(|entry| (&entry.file.path, entry)).collect();
    let read = |(path, entry): (&String, &Entry)| {
        let mut warnings = Vec::new();
        Ok(((path.clone(), events(source, entry, column, &mut warnings)?), warnings))
    };
    let read: Vec<Result<_>> = files.into_par_iter().map(read).collect();
    let (events, notes): (EventsByFile, Vec<_>) =
        read.into_iter().collect::<Result<Vec<_>>>()?.into_iter().unzip();
    warnings.extend(notes.into_iter().flatten());
    Ok(events)
}

/// The events that a marker names. Case and spaces do not count, nor does BrainVision's `Stimulus/`, and
/// `trigger#3` is the third `trigger` only.
fn named<'a>(events: &'a [Rated], marker: &str) -> Vec<&'a Rated> {
    let plain = |text: &str| text.to_lowercase().replace(char::is_whitespace, "");
    let all = |marker: &str| {
        let marker = plain(marker);
        let is_named = |text: &String| {
            plain(text) == marker || text.split_once('/').is_some_and(|(_, own)| plain(own) == marker)
        };
        events
            .iter()
            .filter(|rated| is_named(&rated.event.text) || rated.aliases.iter().any(is_named))
            .collect::<Vec<_>>()
    };
    match (
        all(marker),
        marker
            .rsplit_once('#')
            .and_then(|(name, place)| Some((name, place.trim().parse::<usize>().ok()?.checked_sub(1)?))),
    ) {
        (whole, Some((name, index))) if whole.is_empty() => {
            all(name).into_iter().skip(index).take(1).collect()
        }
        (whole, _) => whole,
    }
}

fn texts<'a>(events: impl IntoIterator<Item = &'a Rated>) -> String {
    let texts = BTreeSet::from_iter(events.into_iter().map(|rated| &rated.event.text));
    if texts.is_empty() { "there are no events".into() } else { format!("the events are {}", list(texts)) }
}

/// Measures each row that names markers from them.
pub fn find_marks(source: &dyn Source, entries: &mut [Entry], warnings: &mut Vec<Problem>) -> Result<()> {
    let events = read_events(source, entries.iter().filter(|entry| entry.marks.is_some()), None, warnings)?;
    for entry in entries.iter_mut() {
        let Some(Marks { line, start, end }) = entry.marks.take() else { continue };
        let (path, events) = (&entry.file.path, &events[&entry.file.path]);
        let marked_s = match start.as_ref().map(|start| (start, named(events, start))) {
            None => 0.0,
            Some((_, found)) if found.len() == 1 => found[0].event.onset_s,
            Some((start, found)) if found.is_empty() => {
                return Err(invalid!("line {line}: {path} has no event `{start}`; {}", texts(events)));
            }
            Some((start, found)) => {
                return Err(invalid!(
                    "line {line}: {path} has `{start}` {} times; write `{start}#2` for the second",
                    found.len()
                ));
            }
        };
        let start_s = marked_s + entry.span.start_s();
        entry.span.onset_s = Some(start_s);
        if let Some(end) = end {
            let end_s = named(events, &end)
                .into_iter()
                .map(|rated| rated.event.onset_s)
                .find(|end_s| *end_s > start_s);
            let end_s = end_s.ok_or_else(|| {
                invalid!("line {line}: {path} has no event `{end}` after {start_s} s; {}", texts(events))
            })?;
            entry.span.duration_s = Some(end_s - start_s);
        }
    }
    if events.is_empty() { Ok(()) } else { refuse_overlaps(entries) }
}

/// Replaces each entry by the parts of it that the recipe's column or markers label.
pub fn cut(
    source: &dyn Source,
    entries: &[Entry],
    labels: &Labels,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<Entry>> {
    let column = labels.column.as_deref();
    let key = if column.is_some() { "recipe: labels.column" } else { "recipe: labels.markers" };
    if let Some(column) = column.filter(|column| *column != ANY_TEXT) {
        require!(
            entries.iter().any(|entry| entry.sidecars.events.is_some()),
            "{key}: no table has the column `{column}`; write `{ANY_TEXT}` for the events inside the recordings"
        );
    }
    let events = read_events(source, entries.iter(), column, warnings).at(key)?;
    for marker in labels.markers.iter().flat_map(|markers| [&markers.start].into_iter().chain(&markers.end)) {
        let occurs = events.values().any(|own| !named(own, marker).is_empty());
        require!(
            occurs,
            "{key}: no recording has the event `{marker}`; {}",
            texts(events.values().flatten())
        );
    }
    let (mut cut, mut unlabelled, mut guesses) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for entry in entries {
        let own = &events[&entry.file.path];
        let mut parts = if column.is_some() { of_events(own, &mut guesses) } else { Vec::new() };
        parts.extend(
            labels.markers.iter().flat_map(|markers| between(own, markers, &entry.file.path, &mut guesses)),
        );
        let before = cut.len();
        cut.extend(joined(parts).into_iter().filter_map(|part| {
            let (start_s, end_s) =
                (part.start_s.max(entry.span.start_s()), part.end_s.min(entry.span.end_s()));
            let span =
                Span { onset_s: Some(start_s), duration_s: end_s.is_finite().then_some(end_s - start_s) };
            (end_s > start_s).then(|| Entry {
                span,
                label: part.label.to_owned(),
                rating: part.rating.or(entry.rating),
                ..entry.clone()
            })
        }));
        unlabelled.extend((cut.len() == before).then_some(&entry.file.path));
    }
    require!(!cut.is_empty(), "{key}: no event labels any part of a recording");
    if !unlabelled.is_empty() {
        guesses.insert(format!(
            "no event labels {}, so not used: {}",
            count(unlabelled.len(), "recording"),
            list(unlabelled)
        ));
    }
    warnings.extend(guesses.into_iter().map(|guess| Problem::warning(None, guess)));
    Ok(cut)
}

/// Each event labels its own duration. Only where none has one does each last until the next.
fn of_events<'a>(events: &'a [Rated], guesses: &mut BTreeSet<String>) -> Vec<Part<'a>> {
    // BrainVision gives every marker the length of one sample, and EEGLAB's boundary that of what was cut out.
    let lasts = |rated: &Rated| rated.event.duration_s > 0.05 && rated.event.text != "boundary";
    let has_durations = events.iter().any(lasts);
    let is_label = |rated: &&Rated| !["", "boundary", "New Segment/"].contains(&rated.event.text.as_str());
    let events: Vec<&Rated> =
        events.iter().filter(is_label).filter(|rated| !has_durations || lasts(rated)).collect();
    if !has_durations && !events.is_empty() {
        guesses.insert("the events have no durations, so each labels the time until the next".into());
    }
    let part = |(index, Rated { event, rating, .. }): (usize, &&'a Rated)| {
        let next_s = events.get(index + 1).map_or(f64::INFINITY, |next| next.event.onset_s);
        let end_s = if has_durations { event.onset_s + event.duration_s } else { next_s };
        Part { start_s: event.onset_s, end_s, label: &event.text, rating: *rating }
    };
    events.iter().enumerate().map(part).collect()
}

fn between<'a>(
    events: &[Rated],
    markers: &'a Markers,
    path: &str,
    guesses: &mut BTreeSet<String>,
) -> Vec<Part<'a>> {
    let starts = named(events, &markers.start);
    let ends: Vec<f64> =
        markers.end.iter().flat_map(|end| named(events, end)).map(|end| end.event.onset_s).collect();
    let mut parts: Vec<Part> = Vec::new();
    for (index, start) in starts.iter().enumerate() {
        let start_s = start.event.onset_s;
        // One marker that both starts and ends a part does so by turns.
        let by_turns = markers.end.as_ref() == Some(&markers.start);
        if by_turns && index % 2 == 1 {
            continue;
        }
        let next_s = starts.get(index + 1).map_or(f64::INFINITY, |next| next.event.onset_s);
        let end_s = ends
            .get(ends.partition_point(|end_s| *end_s <= start_s))
            .copied()
            .filter(|end_s| *end_s <= next_s);
        match markers.duration_s.map(|duration_s| start_s + duration_s).or(end_s) {
            Some(end_s) => parts.push(Part { start_s, end_s, label: &markers.label, rating: start.rating }),
            None => drop(guesses.insert(format!(
                "{path}: `{}` at {start_s:.1} s has no end, so it is not used",
                markers.start
            ))),
        }
    }
    parts
}

/// In order of time, with parts that touch and are alike made one, so that windows can span them.
fn joined(mut parts: Vec<Part>) -> Vec<Part> {
    parts.sort_by(|a, b| a.label.cmp(b.label).then(a.start_s.total_cmp(&b.start_s)));
    parts.dedup_by(|next, last| {
        let joins =
            (next.label, next.rating) == (last.label, last.rating) && next.start_s <= last.end_s + SLACK_S;
        if joins {
            last.end_s = last.end_s.max(next.end_s);
        }
        joins
    });
    parts.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    parts
}

/// The same signal must not be in two classes, nor on both sides of a split.
pub fn refuse_overlaps(entries: &[Entry]) -> Result<()> {
    let mut sorted: Vec<&Entry> = entries.iter().collect();
    sorted.sort_by(|a, b| a.file.path.cmp(&b.file.path).then(a.span.start_s().total_cmp(&b.span.start_s())));
    for pair in sorted.windows(2).filter(|pair| pair[0].file.path == pair[1].file.path) {
        require!(
            pair[0].span.end_s() <= pair[1].span.start_s() + SLACK_S,
            "{}: `{}` and `{}` both label the signal at {} s; mend them, or leave one out with labels.keep",
            pair[0].file.path,
            pair[0].label,
            pair[1].label,
            pair[1].span.start_s()
        );
    }
    Ok(())
}
