//! A recording's events, from wherever the dataset keeps them.

use cogload_eeg::{ChannelKind, Event, Recording};

use super::{Entry, Problem, read_recording, read_table, triggers};
use crate::error::{At, invalid};
use crate::text::list;
use crate::{FileInfo, Result, Source};

/// As `labels.column`, it means an event's text, wherever the event comes from.
pub const ANY_TEXT: &str = "event";
/// The columns that say what an event is, the most telling first.
const TEXT_COLUMNS: [&str; 4] = ["trial_type", "value", "event", "label"];

pub struct Rated {
    pub event: Event,
    /// Its other descriptions, by which a marker can name it too.
    pub aliases: Vec<String>,
    pub rating: Option<f64>,
}

/// In order of time. An `events.tsv` replaces the recording's own events, and a trigger file adds to either.
pub fn events(
    source: &dyn Source,
    entry: &Entry,
    column: Option<&str>,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<Rated>> {
    let column = column.filter(|column| *column != ANY_TEXT);
    let table = entry.sidecars.events.as_ref();
    let mut events =
        table.map(|table| event_table(source, table, column, warnings)).transpose()?.unwrap_or_default();
    let triggers = triggers::file(source, entry)?;
    if column.is_none() && (table.is_none() || triggers.is_some()) {
        let recording = read_recording(source, entry)?;
        let mut more = if table.is_none() { own_events(&recording) } else { Vec::new() };
        if let Some(file) = triggers {
            more.extend(triggers::aligned(source, &file, entry, &recording, warnings).at(&file.path)?);
        }
        events.extend(more.into_iter().map(|event| Rated { event, aliases: Vec::new(), rating: None }));
    }
    events.sort_by(|a, b| a.event.onset_s.total_cmp(&b.event.onset_s));
    Ok(events)
}

/// Annotations, and the codes on trigger channels where they do not repeat one.
fn own_events(recording: &Recording) -> Vec<Event> {
    let mut events = recording.events.clone();
    for channel in recording.channels.iter().filter(|channel| channel.kind == ChannelKind::Trigger) {
        let is_new = |code: &Event| {
            let from = recording
                .events
                .partition_point(|known| known.onset_s < code.onset_s - 1.5 / channel.rate_hz);
            let mut near = recording.events[from..]
                .iter()
                .take_while(|known| known.onset_s < code.onset_s + 1.5 / channel.rate_hz);
            near.all(|known| known.text != code.text)
        };
        events.extend(recording.trigger_events(channel).into_iter().filter(is_new));
    }
    events
}

/// The rows of an `events.tsv` that have an onset and, if a `column` is named, a value in it.
pub fn event_table(
    source: &dyn Source,
    file: &FileInfo,
    column: Option<&str>,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<Rated>> {
    let table = read_table(source, file, &["onset"], warnings)?;
    if let Some(column) = column.filter(|column| table.column(column).is_none()) {
        return Err(invalid!("{}: it has no column `{column}`; it has {}", file.path, list(&table.header)));
    }
    let columns = column.as_ref().map_or(&TEXT_COLUMNS[..], std::slice::from_ref);
    let mut events = Vec::new();
    for row in &table.rows {
        let number = |column| table.number(row, column).at(&file.path);
        let mut texts = columns.iter().filter_map(|column| table.text(row, column)).map(str::to_owned);
        let text = texts.next().or(column.is_none().then(String::new));
        if let Some((onset_s, text)) = number("onset")?.zip(text) {
            let event = Event { onset_s, duration_s: number("duration")?.unwrap_or(0.0).max(0.0), text };
            events.push(Rated { event, aliases: texts.collect(), rating: number("rating")? });
        }
    }
    Ok(events)
}
