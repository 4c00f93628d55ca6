//! Reads a session's files, and brings them to the study's channels and rate.

use std::collections::BTreeMap;
use std::ops::Range;

use cogload_eeg::{Recording, Signal, positions};
use serde::{Deserialize, Serialize};

use super::Note;
use super::clean::log::Log;
use super::missing::Missing;
use super::saturation::saturated_runs;
use crate::dataset::{Entry, read_recording};
use crate::error::At;
use crate::{Result, Source};

/// Amplifier noise changes a live channel far sooner than this.
const FLAT_RUN_S: f64 = 0.25;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Montage {
    pub channels: Vec<String>,
    pub rate_hz: f64,
}

/// A session's signals, before or after cleaning.
#[derive(Default)]
pub struct Signals {
    pub parts: Vec<Part>,
    pub notes: Vec<Note>,
    pub positions: Positions,
    pub log: Log,
}

/// On the unit sphere, by channel: from the session's first file that has its own, or else from the 10-05 system.
pub type Positions = BTreeMap<String, [f64; 3]>;

/// A stretch without a gap or a change of label.
pub struct Part {
    pub entry: usize,
    pub signal: Signal,
    pub faults: Faults,
    /// Where rejected samples were cut out and the rest joined.
    pub joins: Vec<Join>,
}

/// In seconds, so that it survives resampling and cropping.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Join {
    /// On the joined signal's own clock.
    pub at_s: f64,
    /// All that was cut out up to here.
    pub skipped_s: f64,
}

impl Part {
    /// When a sample was recorded, in seconds of its file.
    pub fn time_s(&self, sample: usize) -> f64 {
        let joined_s = self.signal.onset_s + sample as f64 / self.signal.rate_hz;
        let passed = self.joins.partition_point(|join| join.at_s < joined_s + 0.25 / self.signal.rate_hz);
        joined_s + self.joins[..passed].last().map_or(0.0, |join| join.skipped_s)
    }

    /// The signal now holds only these runs of its earlier samples.
    pub(super) fn note_joins(&mut self, kept: &[Range<usize>]) {
        let (mut joins, mut so_far_s) = (Vec::new(), 0.0);
        for (sample, earlier) in kept.iter().cloned().flatten().enumerate() {
            let at_s = self.signal.onset_s + sample as f64 / self.signal.rate_hz;
            let skipped_s = self.time_s(earlier) - at_s;
            if skipped_s > so_far_s + 0.25 / self.signal.rate_hz {
                joins.push(Join { at_s, skipped_s });
                so_far_s = skipped_s;
            }
        }
        self.joins = joins;
    }

    /// Takes the samples out, and leaves a signal without any.
    pub(super) fn clear(&mut self) -> Signal {
        Signal {
            channels: self.signal.channels.clone(),
            data: std::mem::take(&mut self.signal.data),
            ..self.signal
        }
    }

    /// For how long one of the raw channels was flat within it.
    pub(super) fn flat_s(&self, raw_channel: usize) -> f64 {
        let (first_s, last_s) = (self.time_s(0), self.time_s(self.signal.samples()));
        let runs = self.faults.flat_runs_s[raw_channel].iter();
        runs.map(|[start, end]| (end.min(last_s) - start.max(first_s)).max(0.0)).sum()
    }
}

/// Where the raw channels held no signal. Filters hide this, so it is found first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Faults {
    /// For each channel, the start and end of each flat run, in seconds of the recording.
    flat_runs_s: Vec<Vec<[f64; 2]>>,
    /// Likewise where it was saturated, or was interpolated for want of a measurement.
    untrue_runs_s: Vec<Vec<[f64; 2]>>,
}

pub fn load(source: &dyn Source, entries: &[Entry], montage: &Montage) -> Result<Signals> {
    load_filling(source, entries, montage, false)
}

/// With `fill`, a few missing channels are interpolated and not refused.
pub fn load_filling(
    source: &dyn Source,
    entries: &[Entry],
    montage: &Montage,
    fill: bool,
) -> Result<Signals> {
    let mut signals = Signals::default();
    let mut index = 0;
    let mut own_positions = Vec::new();
    for of_one_file in entries.chunk_by(|a, b| a.file.path == b.file.path) {
        let path = &of_one_file[0].file.path;
        let recording = read_recording(source, &of_one_file[0])?;
        signals.notes.extend(recording.warnings.iter().map(|warning| Note::about(index, warning)));
        let (picks, missing) = pick_channels(&recording, &of_one_file[0], montage, fill).at(path)?;
        signals.notes.extend(missing.warning().map(|warning| Note::about(index, warning)));
        if missing.absent.is_empty() && own_positions.iter().all(Option::is_none) {
            own_positions = picks.iter().map(|&pick| recording.channels[pick].position).collect();
        }
        let mut whole = recording.signals(&picks, &missing.present).at(path)?;
        drop(recording);
        if let Some(slow) = whole.first().filter(|signal| signal.rate_hz < montage.rate_hz) {
            let message =
                format!("it has {} Hz, and the model was trained on {} Hz", slow.rate_hz, montage.rate_hz);
            signals.notes.push(Note::about(index, message));
        }
        for entry in of_one_file {
            let span = entry.span;
            let stretches = if span == Default::default() {
                std::mem::take(&mut whole)
            } else {
                whole
                    .iter()
                    .filter_map(|signal| signal.crop(span.start_s(), span.end_s() - span.start_s()))
                    .collect()
            };
            for mut signal in stretches.into_iter().map(|signal| missing.fill(signal)) {
                let faults = Faults::find(&signal, &missing.absent);
                cogload_eeg::clean::resample(&mut signal, montage.rate_hz).at(path)?;
                signals.parts.push(Part { entry: index, signal, faults, joins: Vec::new() });
            }
            index += 1;
        }
    }
    let placed = montage.channels.iter().zip(positions::on_sphere(&montage.channels, &own_positions));
    signals.positions = placed.filter_map(|(name, position)| Some((name.clone(), position?))).collect();
    Ok(signals)
}

fn pick_channels<'a>(
    recording: &Recording,
    entry: &Entry,
    montage: &'a Montage,
    fill: bool,
) -> Result<(Vec<usize>, Missing<'a>)> {
    let usable = entry.channel_notes.usable_channels(recording);
    let missing =
        Missing::new(&montage.channels, &Vec::from_iter(usable.iter().map(|(_, name)| name)), fill)?;
    let find = |name: &String| usable.iter().find(|(_, known)| known == name).map(|(index, _)| *index);
    Ok((missing.present.iter().filter_map(find).collect(), missing))
}

impl Faults {
    fn find(signal: &Signal, interpolated: &[String]) -> Self {
        let least = ((FLAT_RUN_S * signal.rate_hz) as usize).max(4);
        let time_s = |sample: usize| signal.onset_s + sample as f64 / signal.rate_hz;
        let in_seconds = |runs: Vec<[usize; 2]>| runs.into_iter().map(|run| run.map(time_s)).collect();
        let mut faults = Self::default();
        for (name, row) in signal.channels.iter().zip(signal.data.outer_iter()) {
            let samples = row.as_slice().expect("signals are in standard layout");
            faults.flat_runs_s.push(in_seconds(flat_runs(samples, least)));
            faults.untrue_runs_s.push(in_seconds(if interpolated.contains(name) {
                vec![[0, samples.len()]]
            } else {
                saturated_runs(samples, signal.rate_hz)
            }));
        }
        faults
    }

    /// The share of channels that are live for most of a window.
    pub fn quality(&self, onset_s: f64, length_s: f64) -> f64 {
        let overlap_s = |[start, end]: &[f64; 2]| (end.min(onset_s + length_s) - start.max(onset_s)).max(0.0);
        let is_brief = |runs: &Vec<[f64; 2]>| runs.iter().map(overlap_s).sum::<f64>() <= 0.5 * length_s;
        let channels = self.flat_runs_s.iter().zip(&self.untrue_runs_s);
        let live = channels.filter(|(flat, untrue)| is_brief(flat) && is_brief(untrue));
        live.count() as f64 / self.flat_runs_s.len() as f64
    }
}

/// The start and end of each run of at least `least` equal samples. Such a run holds two neighbouring probes,
/// so most samples are never looked at.
fn flat_runs(samples: &[f32], least: usize) -> Vec<[usize; 2]> {
    let stride = least / 2;
    let (mut runs, mut probe) = (Vec::new(), 0);
    while probe + stride < samples.len() {
        let value = samples[probe];
        let mut next = probe + stride;
        if value == samples[next] {
            let start = probe - samples[..probe].iter().rev().take_while(|&&other| other == value).count();
            let end = probe + samples[probe..].iter().take_while(|&&other| other == value).count();
            if end - start >= least {
                runs.push([start, end]);
                next = end;
            }
        }
        probe = next;
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_run_is_found_wherever_it_lies() {
        for least in [4, 5, 8] {
            for start in 0..20 {
                for length in [least - 1, least, 2 * least + 1] {
                    let mut samples: Vec<f32> =
                        (0..start + length + start % 3).map(|index| index as f32).collect();
                    samples[start..start + length].fill(-1.0);
                    let expected = Vec::from_iter((length >= least).then_some([start, start + length]));
                    assert_eq!(flat_runs(&samples, least), expected, "{least} {start} {length}");
                }
            }
        }
    }
}
