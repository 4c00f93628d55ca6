//! Lays time-stamped samples out at the nominal rate, and keeps events at the samples that they came with.

use crate::error::unreadable;
use crate::{Result, Segment};

/// Wireless amplifiers deliver in bursts, so only a longer silence is a gap.
const GAP_S: f64 = 1.0;
/// Crystals are far better than this share of their rate. A stream that is slower has lost samples.
const RATE_TOLERANCE: f64 = 0.02;
/// How far a stream that loses samples may fall behind its time stamps before a new segment starts.
const LAG_S: f64 = 0.5;

pub(super) struct Timeline {
    pub segments: Vec<Segment>,
    /// For each segment, its first time stamp, and the seconds of samples in one of the recorder's.
    anchors: Vec<(f64, f64)>,
}

impl Timeline {
    pub fn new(times_s: &[f64], rate_hz: f64, warnings: &mut Vec<String>) -> Result<Self> {
        if !times_s.iter().all(|time_s| time_s.abs() < 1e13) {
            return Err(unreadable!("its clock offsets are damaged"));
        }
        let gap_s = GAP_S.max(3.0 / rate_hz);
        let mut timeline = Self { segments: Vec::new(), anchors: Vec::new() };
        let mut worst_pace: f64 = 1.0;
        for mut run in times_s.chunk_by(|a, b| (b - a).abs() < gap_s) {
            let span_s = run[run.len() - 1] - run[0];
            // Jitter hides the rate of a short run.
            let pace = if span_s > 10.0 { (run.len() - 1) as f64 / rate_hz / span_s } else { 1.0 };
            if (pace - 1.0).abs() > (worst_pace - 1.0).abs() {
                worst_pace = pace;
            }
            let loses_samples = pace < 1.0 - RATE_TOLERANCE;
            while let Some(&first_s) = run.first() {
                let lags = |index: &usize| run[*index] - first_s - *index as f64 / rate_hz > LAG_S;
                let count = loses_samples.then(|| (1..run.len()).find(lags)).flatten().unwrap_or(run.len());
                let end_s = timeline.segments.last().map_or(0.0, |last| last.onset_s + last.duration_s);
                let onset_s = (first_s - times_s[0]).max(end_s);
                timeline.segments.push(Segment { onset_s, duration_s: count as f64 / rate_hz });
                timeline.anchors.push((first_s, if loses_samples { 1.0 } else { pace }));
                run = &run[count..];
            }
        }
        if (worst_pace - 1.0).abs() > RATE_TOLERANCE {
            warnings.push(format!(
                "the stream states {rate_hz} Hz, which is used, but its time stamps show {:.1} Hz{}",
                worst_pace * rate_hz,
                if worst_pace < 1.0 { "; samples are taken to have been lost" } else { "" }
            ));
        }
        Ok(timeline)
    }

    /// The recording time of a time stamp.
    pub fn onset_s(&self, time_s: f64) -> f64 {
        let index = self.anchors.partition_point(|(first_s, _)| *first_s <= time_s).saturating_sub(1);
        let (first_s, pace) = self.anchors[index];
        self.segments[index].onset_s + (time_s - first_s) * pace
    }
}
