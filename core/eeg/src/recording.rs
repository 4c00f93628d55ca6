//! A recording as its file holds it, whatever the format.

use chrono::NaiveDateTime;
use serde::{Deserialize, Serialize};

/// What a reader found in one file. Voltages are in µV and times in seconds from the first sample.
#[derive(Debug, Clone, PartialEq)]
pub struct Recording {
    /// The format's short name, such as `edf+c`.
    pub format: &'static str,
    /// In file order, each at its own rate.
    pub channels: Vec<Channel>,
    /// The continuous parts, in order. A channel's samples are theirs, end to end.
    pub segments: Vec<Segment>,
    pub events: Vec<Event>,
    /// Local clock time of the first sample, where the file gives a believable one.
    pub start: Option<NaiveDateTime>,
    /// Guesses that the reader had to make.
    pub warnings: Vec<String>,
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
