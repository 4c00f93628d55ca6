//! Steps that go by each channel's amplitude alone: Palushi's (2025) corrections, and winsorising.

use std::ops::Range;

use super::matrix::{channel_means, total_samples};
use crate::Signal;
use crate::describe::quantile;

/// The lowest and highest ordinary value of one channel, in µV.
pub type Limits = [f64; 2];

pub fn means(signals: &[&Signal]) -> Vec<f64> {
    channel_means(signals).to_vec()
}

pub fn standard_deviations(signals: &[&Signal]) -> Vec<f64> {
    let spread = |(channel, mean): (usize, &f64)| {
        let squares: f64 = samples(signals, channel).map(|sample| (sample - mean).powi(2)).sum();
        (squares / total_samples(signals) as f64).sqrt()
    };
    means(signals).iter().enumerate().map(spread).collect()
}

/// So many standard deviations on each side of each channel's mean.
pub fn sd_limits(signals: &[&Signal], threshold_sd: f64) -> Vec<Limits> {
    let both = means(signals).into_iter().zip(standard_deviations(signals));
    both.map(|(mean, sd)| [mean - threshold_sd * sd, mean + threshold_sd * sd]).collect()
}

/// The limits that leave `share` of each channel's samples beyond each of them.
pub fn quantile_limits(signals: &[&Signal], share: f64) -> Vec<Limits> {
    let limits = |channel| {
        let mut values: Vec<f64> = samples(signals, channel).collect();
        [share, 1.0 - share].map(|share| quantile(&mut values, share))
    };
    (0..signals[0].data.nrows()).map(limits).collect()
}

fn samples<'a>(signals: &'a [&Signal], channel: usize) -> impl Iterator<Item = f64> + 'a {
    signals.iter().flat_map(move |signal| signal.rows().nth(channel)).flatten().map(|&sample| sample.into())
}

pub fn subtract(signal: &mut Signal, offsets: &[f64]) {
    for (row, offset) in signal.rows_mut().zip(offsets) {
        row.iter_mut().for_each(|sample| *sample = (f64::from(*sample) - offset) as f32);
    }
}

pub fn winsorise(signal: &mut Signal, limits: &[Limits]) {
    for (row, &[low, high]) in signal.rows_mut().zip(limits) {
        row.iter_mut().for_each(|sample| *sample = sample.max(low as f32).min(high as f32));
    }
}

/// Within `margin_s` of where a channel passes its upper limit, subtracts its moving average over `window_s`.
/// Returns the share of all samples that this touched.
pub fn subtract_envelope(signal: &mut Signal, limits: &[Limits], window_s: f64, margin_s: f64) -> f64 {
    let [window, margin] = [window_s, margin_s].map(|seconds| (seconds * signal.rate_hz).round() as usize);
    let (window, mut touched) = (window.max(1), 0);
    for (row, &[_, high]) in signal.rows_mut().zip(limits) {
        let mut sums = vec![0.0; row.len() + 1];
        row.iter().enumerate().for_each(|(at, &sample)| sums[at + 1] = sums[at] + f64::from(sample));
        for at in widened(row.iter().map(|&sample| f64::from(sample) > high), margin).into_iter().flatten() {
            let (start, end) = (at.saturating_sub(window / 2), (at + window.div_ceil(2)).min(row.len()));
            row[at] -= ((sums[end] - sums[start]) / (end - start) as f64) as f32;
            touched += 1;
        }
    }
    f64::from(touched) / signal.data.len().max(1) as f64
}

/// Drops the samples within `margin_s` of where any channel is beyond its limits, and joins the rest. Returns
/// the runs that were kept.
pub fn reject(signal: &mut Signal, limits: &[Limits], margin_s: f64) -> Vec<Range<usize>> {
    let samples = signal.samples();
    let mut beyond = vec![false; samples];
    for (row, &[low, high]) in signal.rows().zip(limits) {
        let (low, high) = (low as f32, high as f32);
        beyond.iter_mut().zip(row).for_each(|(beyond, &sample)| *beyond |= sample < low || sample > high);
    }
    let dropped = widened(beyond.into_iter(), (margin_s * signal.rate_hz).round() as usize);
    let starts = [0].into_iter().chain(dropped.iter().map(|run| run.end));
    let ends = dropped.iter().map(|run| run.start).chain([samples]);
    let kept: Vec<Range<usize>> =
        starts.zip(ends).map(|(start, end)| start..end).filter(|run| !run.is_empty()).collect();
    signal.shorten_rows(kept.iter().map(Range::len).sum(), |values, from, to| {
        let mut next = to.start;
        for run in &kept {
            values.copy_within(from.start + run.start..from.start + run.end, next);
            next += run.len();
        }
    });
    kept
}

/// The runs that lie within `margin` of a marked sample.
fn widened(marks: impl ExactSizeIterator<Item = bool>, margin: usize) -> Vec<Range<usize>> {
    let (samples, mut runs) = (marks.len(), Vec::<Range<usize>>::new());
    for (at, _) in marks.enumerate().filter(|&(_, marked)| marked) {
        let run = at.saturating_sub(margin)..(at + margin + 1).min(samples);
        match runs.last_mut() {
            Some(last) if last.end >= run.start => last.end = run.end,
            _ => runs.push(run),
        }
    }
    runs
}
