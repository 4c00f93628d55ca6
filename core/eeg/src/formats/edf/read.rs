//! Puts header, samples and annotations together as a recording.

use chrono::TimeDelta;

use super::{
    annotations::{self, Annotations},
    header::{self, Header, SignalHeader},
    samples::{Scale, decode},
    timeline,
};
use crate::formats::{Context, doubts::Doubts, limits};
use crate::{Channel, ChannelKind, Recording, Result, channels};

pub fn read(bytes: &[u8], context: &Context) -> Result<Recording> {
    let mut warnings = Vec::new();
    let header = header::parse(bytes, &mut warnings)?;
    limits::check_size(
        header.signals.len(),
        header.records.len() * header.records[0].len() / header.sample_bytes,
    )?;
    let channels = read_channels(&header, context, &mut warnings);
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
    let (format, identifying) = (header.format, header::identifying(bytes));
    let mut recording = Recording { format, channels, segments, events, start, warnings, identifying };
    for status in recording.channels.iter().filter(|channel| is_status(&header, &channel.name)) {
        let events = recording.trigger_events(status);
        recording.events.extend(events);
    }
    Ok(recording)
}

fn read_channels(header: &Header, context: &Context, warnings: &mut Vec<String>) -> Vec<Channel> {
    let mut doubts = Doubts::default();
    let (empty, signals): (Vec<&SignalHeader>, Vec<_>) = header
        .signals
        .iter()
        .filter(|signal| !signal.holds_annotations())
        .partition(|signal| signal.bytes.is_empty());
    empty.iter().for_each(|signal| doubts.note("no samples, so left out", &signal.label));
    let names: Vec<&str> = signals.iter().map(|signal| signal.label.as_str()).collect();
    let kinds = channels::kinds(&names, warnings);
    let read = |(signal, kind)| read_channel(header, signal, kind, context, &mut doubts);
    let channels = signals.into_iter().zip(kinds).map(read).collect();
    warnings.extend(doubts.into_warnings());
    channels
}

fn read_channel(
    header: &Header,
    signal: &SignalHeader,
    mut kind: ChannelKind,
    context: &Context,
    doubts: &mut Doubts,
) -> Channel {
    let unit = doubts.settle_unit(&signal.label, &signal.unit, &mut kind);
    let decode =
        |header, signal, scale| if context.outline { Vec::new() } else { decode(header, signal, scale) };
    let samples = if is_status(header, &signal.label) {
        // Whatever its limits say, Status holds bits: 16 of trigger code below 8 about the amplifier.
        decode(header, signal, Scale::RAW).into_iter().map(|bits| (bits as i32 & 0xffff) as f32).collect()
    } else {
        let scale = Scale::new(signal, unit, header.sample_bytes);
        if scale.is_none() {
            doubts.note("equal or unusable limits, so the stored integers are taken as µV", &signal.label);
        } else if signal.digital.is_some_and(|(min, max)| min > max) {
            doubts.note("digital minimum above the maximum, so scaled as written", &signal.label);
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
