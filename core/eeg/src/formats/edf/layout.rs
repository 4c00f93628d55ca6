//! Chooses how a recording is cut into data records.
//!
//! The header states no rate, only a duration in eight characters and whole samples per record, and every
//! segment must fill whole records.

use crate::{Error, Recording, Result};

/// The format recommends 60 kB; common readers accept 10 MB.
const MAX_RECORD_BYTES: f64 = 8e6;
/// The longest record that may be part padding, unless the channels are so slow that it holds no sample.
const MAX_PADDED_RECORD_S: f64 = 10.0;

pub(super) struct Layout {
    pub record_s: f64,
    /// For each channel.
    pub samples_per_record: Vec<usize>,
    /// For each segment.
    pub records: Vec<usize>,
}

/// Prefers, in this order: exact rates over ones within a millionth, the least padding, records near 1 s.
pub(super) fn choose(recording: &Recording) -> Result<Layout> {
    let unwritable = |cause: &str| Error::Unwritable(cause.to_owned());
    let rates_hz: Vec<f64> = recording.channels.iter().map(|channel| channel.rate_hz).collect();
    if !rates_hz.iter().all(|rate_hz| rate_hz.is_finite() && *rate_hz > 0.0) {
        return Err(unwritable("a channel's sampling rate is not a number above 0"));
    }
    let slowest = recording.channels.iter().min_by(|a, b| a.rate_hz.total_cmp(&b.rate_hz));
    let slowest = slowest.ok_or_else(|| unwritable("it has no channels"))?;
    let lengths: Vec<usize> = recording.segment_samples(slowest).map(<[f32]>::len).collect();
    if lengths.is_empty() || lengths.contains(&0) {
        return Err(unwritable("it has no samples, or a segment without any"));
    }

    let padded_limit = (MAX_PADDED_RECORD_S * slowest.rate_hz).ceil() as usize;
    let size_limit = (MAX_RECORD_BYTES / 2.0 * slowest.rate_hz / rates_hz.iter().sum::<f64>()) as usize;
    let judge = |samples: usize| {
        if samples > padded_limit && lengths.iter().any(|length| length % samples != 0) {
            return None;
        }
        let record_s = printable(samples as f64 / slowest.rate_hz)?;
        let misfit = |rate_hz: &f64| ((rate_hz * record_s).round() / (rate_hz * record_s) - 1.0).abs();
        let rate_error = rates_hz
            .iter()
            .try_fold(0.0, |worst, rate_hz| Some(misfit(rate_hz).max(worst)).filter(|&error| error < 1e-6))?;
        let overruns = recording.segments.windows(2).zip(&lengths).any(|(pair, length)| {
            let padded_s = length.next_multiple_of(samples) as f64 / slowest.rate_hz;
            pair[0].onset_s + padded_s > pair[1].onset_s + 0.25 / slowest.rate_hz
        });
        let padding: usize = lengths.iter().map(|length| length.next_multiple_of(samples) - length).sum();
        // Positive floats order as their bits do.
        (!overruns).then_some((
            (rate_error > 1e-12, padding, record_s.ln().abs().to_bits()),
            samples,
            record_s,
        ))
    };
    let candidates = 1..=lengths[0].max(padded_limit).min(size_limit);
    let (_, samples, record_s) =
        candidates.filter_map(judge).min_by_key(|candidate| candidate.0).ok_or_else(|| {
            unwritable("no record duration fits its sampling rates and the gaps between its segments")
        })?;
    Ok(Layout {
        record_s,
        samples_per_record: rates_hz.iter().map(|rate_hz| (rate_hz * record_s).round() as usize).collect(),
        records: lengths.iter().map(|length| length.div_ceil(samples)).collect(),
    })
}

/// The nearest duration that eight characters can state.
fn printable(seconds: f64) -> Option<f64> {
    let whole_digits = (seconds.log10().floor() as i32).max(0) + 1;
    let scale = 10_f64.powi((7 - whole_digits).max(0));
    Some((seconds * scale).round() / scale).filter(|seconds| (1e-6..1e8).contains(seconds))
}
