//! What the readers see in one file, or in a whole dataset.

use cogload_eeg::{Channel, Event};
use serde_json::{Value, json};

use crate::dataset::{Catalog, Entry, event_table, read_recording};
use crate::error::At;
use crate::{Error, FileInfo, Quality, Result, Source, validate};

const FIRST_SAMPLES: usize = 5;
const FIRST_EVENTS: usize = 5;

/// One of the source's files, read with its companions and sidecars. Voltages are in µV and times in seconds.
pub fn inspect(source: &dyn Source, file: &FileInfo) -> Result<Value> {
    let mut problems = Vec::new();
    let mut entry = Entry::described(source, file, &mut problems)?;
    let no_rate = Err::<(), _>(cogload_eeg::Error::NoRate).at(&file.path).err();
    let (mut recording, has_rate) = match read_recording(source, &entry) {
        Err(error) if Some(&error) == no_rate.as_ref() => {
            entry.reading.rate_hz = Some(1.0);
            (read_recording(source, &entry)?, false)
        }
        recording => (recording?, true),
    };
    if !has_rate {
        recording.warnings.push("the file states no sampling rate, so times are in samples".into());
    }
    if let Some(table) = &entry.sidecars.events {
        recording.events =
            event_table(source, table, None, &mut problems)?.into_iter().map(|rated| rated.event).collect();
    }
    recording.warnings.extend(entry.channel_notes.misfit(&recording));
    recording.warnings.extend(problems.iter().map(ToString::to_string));
    let channel = |channel: &Channel| {
        let mut seen = describe(channel);
        seen["type"] = json!(entry.channel_notes.kind(channel));
        seen["bad"] = json!(entry.channel_notes.is_bad(&channel.name));
        seen["rate"] = json!(has_rate.then_some(channel.rate_hz));
        seen
    };
    let segments =
        recording.segments.iter().map(|part| json!({ "onset": part.onset_s, "duration": part.duration_s }));
    Ok(json!({
        "format": recording.format,
        "warnings": recording.warnings,
        "segments": Value::from_iter(segments),
        "events": Value::from_iter(recording.events.iter().map(event)),
        "channels": Value::from_iter(recording.channels.iter().map(channel)),
    }))
}

/// The `summary` that an upload would give, the labelled `parts` with what their sidecars say, and, if the
/// dataset is usable, its `quality`.
pub fn inspect_dataset(source: &dyn Source) -> Result<Value> {
    let summary = validate(source)?;
    let entries = match Catalog::read(source, &Default::default()) {
        // The summary names the fault.
        Err(Error::Invalid(_)) => Vec::new(),
        catalog => catalog?.entries,
    };
    let parts: Vec<Value> = entries.iter().map(|entry| part(source, entry)).collect::<Result<_>>()?;
    let quality = summary.is_usable().then(|| Quality::assess(source, &summary)).transpose()?;
    Ok(json!({ "summary": summary, "parts": parts, "quality": quality }))
}

fn part(source: &dyn Source, entry: &Entry) -> Result<Value> {
    let Entry { file, subject, session, label, rating, span, acquired, channel_notes, sidecars, .. } = entry;
    let mut part = json!({
        "file": file.path, "subject": subject, "session": session, "label": label, "rating": rating,
        "onset": span.onset_s, "duration": span.duration_s, "acquired": acquired,
    });
    if !sidecars.paths.is_empty() {
        let events = sidecars.events.as_ref().map(|table| event_table(source, table, None, &mut Vec::new()));
        let events = events.transpose()?.unwrap_or_default();
        let names: Vec<&str> = channel_notes.names().collect();
        part["sidecars"] = json!({
            "files": sidecars.paths,
            "rate": sidecars.rate_hz,
            "line_frequency": entry.line_hz,
            "channels": names,
            "bad_channels": Vec::from_iter(names.iter().filter(|name| channel_notes.is_bad(name))),
            "events": events.len(),
            "first_events": Value::from_iter(events.iter().take(FIRST_EVENTS).map(|rated| event(&rated.event))),
        });
    }
    Ok(part)
}

fn event(event: &Event) -> Value {
    json!({ "onset": event.onset_s, "duration": event.duration_s, "text": event.text })
}

fn describe(channel: &Channel) -> Value {
    let values = || channel.samples.iter().map(|&sample| f64::from(sample));
    let samples = channel.samples.len();
    let mean = values().sum::<f64>() / samples as f64;
    let variance = values().map(|value| (value - mean).powi(2)).sum::<f64>() / samples as f64;
    json!({
        "name": channel.name,
        "type": channel.kind,
        "rate": channel.rate_hz,
        "samples": samples,
        "first": Value::from_iter(values().take(FIRST_SAMPLES)),
        "mean": mean,
        "std": variance.sqrt(),
        "position": channel.position,
    })
}
