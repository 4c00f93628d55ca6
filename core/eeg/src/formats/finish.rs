//! What is done to every recording, whichever reader made it.

use std::collections::BTreeSet;

use super::doubts::Doubts;
use super::limits::{self, MAX_MAGNITUDE};
use super::orient::orient;
use crate::error::unreadable;
use crate::{ChannelKind, Recording, Result, Segment, channels};

pub(super) fn finish(mut recording: Recording) -> Result<Recording> {
    let mut doubts = Doubts::default();
    let mut seen = BTreeSet::new();
    for channel in &recording.channels {
        limits::check_rate(channel.rate_hz)?;
        if !seen.insert(&channel.name) {
            doubts.note("same name as an earlier channel", &channel.name);
        }
    }
    // EDF and BDF hold only integers.
    if !recording.format.starts_with("edf") && !recording.format.starts_with("bdf") {
        cut_missing_samples(&mut recording, &mut doubts)?;
    }
    recording.warnings.extend(doubts.into_warnings());
    recording.events.retain(|event| event.onset_s.is_finite());
    for event in recording.events.iter_mut().filter(|event| !(0.0..f64::INFINITY).contains(&event.duration_s))
    {
        event.duration_s = 0.0;
    }
    recording.events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    orient(&mut recording);
    Ok(recording)
}

/// Segments of `samples` in all that follow each other without a gap, with a new one at each of `cuts`.
pub(super) fn segments(samples: usize, cuts: impl IntoIterator<Item = usize>, rate_hz: f64) -> Vec<Segment> {
    let edges = BTreeSet::from_iter(cuts.into_iter().filter(|&cut| cut < samples).chain([0, samples]));
    let segment = |(&start, &end): (&usize, &usize)| Segment {
        onset_s: start as f64 / rate_hz,
        duration_s: (end - start) as f64 / rate_hz,
    };
    edges.iter().zip(edges.iter().skip(1)).map(segment).collect()
}

/// Gives `Ch1`, `Ch2` and so on to channels without a name, and says what kind each is: the one that the file
/// states, or else the one that its name suggests.
pub(super) fn name_and_kind(
    stated: Vec<(String, String)>,
    warnings: &mut Vec<String>,
) -> Vec<(String, ChannelKind)> {
    let name = |(number, (name, _)): (usize, &(String, String))| match name.trim() {
        "" => format!("Ch{number}"),
        name => name.to_owned(),
    };
    let names: Vec<String> = (1..).zip(&stated).map(name).collect();
    let mut guesses = Vec::new();
    let by_name = channels::kinds(&names.iter().map(String::as_str).collect::<Vec<_>>(), &mut guesses);
    if stated.iter().any(|(_, kind)| kind.is_empty()) {
        warnings.extend(guesses);
    }
    let kind = |(by_name, (name, kind)): (ChannelKind, &(String, String))| match ChannelKind::from_word(kind)
    {
        // Recorders call every input of an amplifier EEG, whatever was plugged into it.
        Some(ChannelKind::Eeg) if channels::says_nothing(name) => ChannelKind::Eeg,
        Some(ChannelKind::Eeg) | None => by_name,
        Some(stated) => stated,
    };
    names.into_iter().zip(by_name.into_iter().zip(&stated).map(kind)).collect()
}

/// Where a scalp channel has no number, the recording has a gap. All channels have one rate here.
fn cut_missing_samples(recording: &mut Recording, doubts: &mut Doubts) -> Result<()> {
    let is_missing = |sample: &f32| sample.is_nan() | (sample.abs() >= MAX_MAGNITUDE as f32);
    let mut missing: Vec<bool> = Vec::new();
    for channel in &mut recording.channels {
        let count = channel.samples.iter().filter(|sample| is_missing(sample)).count();
        if count == 0 {
            continue;
        }
        if channel.kind == ChannelKind::Eeg && 2 * count > channel.samples.len() {
            doubts.note("mostly without values, so taken as flat", &channel.name);
            channel.samples.fill(0.0);
            continue;
        }
        missing.resize(channel.samples.len(), false);
        for (sample, missing) in
            channel.samples.iter_mut().zip(&mut missing).filter(|pair| is_missing(pair.0))
        {
            *sample = 0.0;
            *missing |= channel.kind == ChannelKind::Eeg;
        }
    }
    let count = missing.iter().filter(|&&missing| missing).count();
    if count == 0 {
        return Ok(());
    }
    if count == missing.len() {
        return Err(unreadable!("no sample has a number in every channel"));
    }
    let first = &recording.channels[0];
    let (mut segments, mut flags) = (Vec::new(), &missing[..]);
    for (segment, samples) in recording.segments.iter().zip(recording.segment_samples(first)) {
        let mut offset = 0;
        for run in flags.split_off(..samples.len()).unwrap_or_default().chunk_by(|a, b| a == b) {
            if !run[0] {
                let onset_s = segment.onset_s + offset as f64 / first.rate_hz;
                segments.push(Segment { onset_s, duration_s: run.len() as f64 / first.rate_hz });
            }
            offset += run.len();
        }
    }
    recording.segments = segments;
    for channel in &mut recording.channels {
        let mut flags = missing.iter();
        channel.samples.retain(|_| flags.next() == Some(&false));
    }
    recording.warnings.push(format!("{count} sample(s) lack a number in some channel and are left as gaps"));
    Ok(())
}
