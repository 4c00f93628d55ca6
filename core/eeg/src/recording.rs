//! A recording as its file holds it, whatever the format.

use chrono::NaiveDateTime;
use serde::{Deserialize, Serialize};

/// What a reader found in one file. Voltages are in µV and times in seconds from the first sample.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Recording {
    /// The format's short name, such as `edf+c`.
    pub format: &'static str,
    /// In file order, each at its own rate.
    pub channels: Vec<Channel>,
    /// The continuous parts, in order. A channel's samples are theirs, end to end.
    pub segments: Vec<Segment>,
    pub events: Vec<Event>,
    /// Clock time of the first sample, in the file's own time zone, where it gives a believable one.
    pub start: Option<NaiveDateTime>,
    /// Guesses that the reader had to make.
    pub warnings: Vec<String>,
    /// The header fields that hold personal text, such as `name`. The text itself is never kept.
    pub identifying: Vec<&'static str>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    /// As the file spells it.
    pub name: String,
    pub kind: ChannelKind,
    pub rate_hz: f64,
    pub samples: Vec<f32>,
    /// The file's own, in the head frame (x right, y nose, z up) and in any unit.
    pub position: Option<[f64; 3]>,
}

impl Channel {
    pub fn new(name: impl Into<String>, kind: ChannelKind, rate_hz: f64, samples: Vec<f32>) -> Channel {
        Channel { name: name.into(), kind, rate_hz, samples, position: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChannelKind {
    /// A scalp electrode: the only kind that a study uses.
    Eeg,
    Eog,
    Ecg,
    Emg,
    Trigger,
    Misc,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segment {
    pub onset_s: f64,
    pub duration_s: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub onset_s: f64,
    pub duration_s: f64,
    pub text: String,
}

impl Event {
    pub fn instant(onset_s: f64, text: impl Into<String>) -> Event {
        Event { onset_s, duration_s: 0.0, text: text.into() }
    }
}

impl Recording {
    /// From the first sample to the end of the last, gaps included.
    pub fn duration_s(&self) -> f64 {
        self.segments.last().map_or(0.0, |last| last.onset_s + last.duration_s)
    }

    /// Every change of a trigger channel to a code other than 0.
    pub fn trigger_events(&self, trigger: &Channel) -> Vec<Event> {
        let mut before = trigger.samples.first().copied().unwrap_or(0.0);
        let mut events = Vec::new();
        for (segment, codes) in self.segments.iter().zip(self.segment_samples(trigger)) {
            for (index, &code) in codes.iter().enumerate() {
                if code != std::mem::replace(&mut before, code) && code != 0.0 {
                    let onset_s = segment.onset_s + index as f64 / trigger.rate_hz;
                    events.push(Event::instant(onset_s, code.to_string()));
                }
            }
        }
        events
    }
}
