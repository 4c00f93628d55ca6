//! What the reader sees in one file.

use cogload_eeg::Channel;
use serde_json::{Value, json};

use crate::Result;

const FIRST_SAMPLES: usize = 5;

/// Voltages are in µV and times in seconds.
pub fn inspect(bytes: &[u8]) -> Result<Value> {
    let recording = cogload_eeg::formats::read(bytes)?;
    let segments =
        recording.segments.iter().map(|part| json!({ "onset": part.onset_s, "duration": part.duration_s }));
    let events = recording
        .events
        .iter()
        .map(|event| json!({ "onset": event.onset_s, "duration": event.duration_s, "text": event.text }));
    Ok(json!({
        "format": recording.format,
        "warnings": recording.warnings,
        "segments": Value::from_iter(segments),
        "events": Value::from_iter(events),
        "channels": Value::from_iter(recording.channels.iter().map(describe)),
    }))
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
    })
}
