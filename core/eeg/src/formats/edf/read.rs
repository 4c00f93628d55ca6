//! Puts header, samples and annotations together as a recording.

use std::collections::{BTreeMap, BTreeSet};

use chrono::TimeDelta;

use super::{
    annotations::{self, Annotations},
    header::{self, Header, SignalHeader},
    samples::{Scale, decode, microvolts},
    timeline,
};
use crate::{Channel, ChannelKind, Event, Recording, Result, Segment, channels};

pub fn read(bytes: &[u8]) -> Result<Recording> {
    let mut warnings = Vec::new();
    let header = header::parse(bytes, &mut warnings)?;
    let channels = read_channels(&header, &mut warnings);
    let Annotations { record_onsets_s, mut events } = annotations::parse(&header, &mut warnings);

    // The header's clock has whole seconds; the first record's onset adds the fraction.
    let first_s = record_onsets_s[0].unwrap_or(0.0);
    let start = header
        .start
        .and_then(|start| start.checked_add_signed(TimeDelta::microseconds((first_s * 1e6).round() as i64)));
    events.iter_mut().for_each(|event| event.onset_s -= first_s);

    let mut segments = Vec::new();
    if let Some(fastest_hz) = channels.iter().map(|channel| channel.rate_hz).reduce(f64::max) {
        let onsets_s = record_onsets_s.iter().map(|onset_s| onset_s.map(|onset_s| onset_s - first_s));
        segments = timeline::segments(&header, onsets_s, 0.5 / fastest_hz, &mut warnings);
    }
    for status in channels.iter().filter(|channel| is_status(&header, &channel.name)) {
        events.extend(status_events(status, &segments));
    }
    events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    Ok(Recording { format: header.format, channels, segments, events, start, warnings })
}

fn read_channels(header: &Header, warnings: &mut Vec<String>) -> Vec<Channel> {
    let mut doubts = Doubts::default();
    let (empty, signals): (Vec<&SignalHeader>, Vec<_>) = header
        .signals
        .iter()
        .filter(|signal| !signal.holds_annotations())
        .partition(|signal| signal.bytes.is_empty());
    empty.iter().for_each(|signal| doubts.note("no samples, so left out", signal));
    let names: Vec<&str> = signals.iter().map(|signal| signal.label.as_str()).collect();
    let mut seen = BTreeSet::new();
    let mut channels = Vec::new();
    for (signal, kind) in signals.iter().zip(channels::kinds(&names, warnings)) {
        if !seen.insert(&signal.label) {
            doubts.note("same name as an earlier channel", signal);
        }
        channels.push(read_channel(header, signal, kind, &mut doubts));
    }
    warnings.extend(doubts.0.iter().map(|(doubt, names)| format!("{doubt}: {}", names.join(", "))));
    channels
}

fn read_channel(
    header: &Header,
    signal: &SignalHeader,
    mut kind: ChannelKind,
    doubts: &mut Doubts,
) -> Channel {
    let unit = microvolts(&signal.unit).filter(|_| kind != ChannelKind::Trigger);
    if unit.is_none() && !matches!(kind, ChannelKind::Trigger | ChannelKind::Misc) {
        if signal.unit.is_empty() || channels::kind(&signal.label) == kind {
            doubts.note("no known unit of voltage, so taken as µV", signal);
        } else {
            kind = ChannelKind::Misc;
        }
    }
    let samples = if is_status(header, &signal.label) {
        // Whatever its limits say, Status holds bits: 16 of trigger code below 8 about the amplifier.
        decode(header, signal, Scale::RAW).into_iter().map(|bits| (bits as i32 & 0xffff) as f32).collect()
    } else {
        let scale = Scale::new(signal, unit.unwrap_or(1.0), header.sample_bytes);
        if scale.is_none() {
            doubts.note("equal or unusable limits, so the stored integers are taken as µV", signal);
        } else if signal.digital.is_some_and(|(min, max)| min > max) {
            doubts.note("digital minimum above the maximum, so scaled as written", signal);
        }
        decode(header, signal, scale.unwrap_or(Scale::RAW))
    };
    let rate_hz = (signal.bytes.len() / header.sample_bytes) as f64 / header.record_s;
    Channel::new(&signal.label, kind, without_rounding_error(rate_hz), samples)
}

/// 7 samples in 0.028 s are 250 Hz, and must compare equal to 250 samples in 1 s.
fn without_rounding_error(rate_hz: f64) -> f64 {
    let rounded = (rate_hz * 1e6).round() / 1e6;
    if (rounded - rate_hz).abs() < 1e-14 * rate_hz { rounded } else { rate_hz }
}

fn is_status(header: &Header, name: &str) -> bool {
    header.sample_bytes == 3 && name.eq_ignore_ascii_case("Status")
}

/// Every change to a code other than 0.
fn status_events(status: &Channel, segments: &[Segment]) -> impl Iterator<Item = Event> {
    let mut clock = timeline::clock(segments, 0.5 / status.rate_hz);
    let changes =
        status.samples.windows(2).zip(1_usize..).filter(|(pair, _)| pair[1] != pair[0] && pair[1] != 0.0);
    changes.map(move |(pair, index)| Event {
        onset_s: clock(index as f64 / status.rate_hz),
        duration_s: 0.0,
        text: pair[1].to_string(),
    })
}

/// Channel names by doubt, so that a fault common to a whole cap is one warning.
#[derive(Default)]
struct Doubts(BTreeMap<&'static str, Vec<String>>);

impl Doubts {
    fn note(&mut self, doubt: &'static str, signal: &SignalHeader) {
        self.0.entry(doubt).or_default().push(signal.label.clone());
    }
}
