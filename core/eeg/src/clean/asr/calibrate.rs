//! Finds the clean part of a session, and learns ASR's thresholds from it.

use ndarray::{Array1, Array2, Axis, s};

use super::clean_level::CleanLevel;
use super::{Asr, weighting, window_samples};
use crate::clean::amplitude::standard_deviations;
use crate::clean::cannot_fit;
use crate::clean::matrix::{self, second_moment, total_samples};
use crate::sums::dot;
use crate::{Result, Signal};

const LEAST_SECONDS: f64 = 15.0;
/// Of a channel's. An axis that is empty in clean data gets this much, since an artifact may still lie along it.
const LEAST_VARIANCE: f64 = 1e-8;
/// Of a window, from its start to that of the next.
const HOP: f64 = 0.34;
/// A second is clean if at most this share of the channels lie above, and below, these z-scores of their RMS.
const MOST_UNUSUAL: f64 = 0.075;
const USUAL_Z: [f64; 2] = [-3.5, 5.5];
/// The robust covariance is the geometric median of blocks of this many samples, or of longer ones where there
/// would be too many.
const BLOCK: usize = 100;
const MOST_BLOCKS: usize = 1000;

impl Asr {
    /// `cutoff` is in standard deviations of clean EEG's RMS. The signals must be free of drift.
    pub fn fit(signals: &[&Signal], cutoff: f64) -> Result<Self> {
        let rate_hz = signals[0].rate_hz;
        let seconds = total_samples(signals) as f64 / rate_hz;
        if seconds < LEAST_SECONDS {
            return Err(cannot_fit!(
                "{seconds:.1} s is too short to calibrate ASR, which takes {LEAST_SECONDS} s"
            ));
        }
        let sds = Array1::from(standard_deviations(signals));
        let floor = LEAST_VARIANCE * matrix::typical_variance(sds.pow2().view())?;
        let mut is_clean = clean_samples(signals);
        let clean_s = is_clean.iter().filter(|&&clean| clean).count() as f64 / rate_hz;
        let clean_s = (clean_s >= LEAST_SECONDS).then_some(clean_s);
        if clean_s.is_none() {
            is_clean.fill(true);
        }
        let clean = weighted_selection(signals, &is_clean);
        let covariance = robust_covariance(&clean.data);
        let (variances, axes) = matrix::eigen(&covariance)?;
        let along_axes = matrix::project(&clean, &axes, &Array1::zeros(axes.ncols()));
        let window = window_samples(rate_hz);
        let starts: Vec<usize> = window_starts(clean.samples(), window).collect();
        let level = CleanLevel::new(starts.len());
        let thresholds = along_axes.map_axis(Axis(1), |row| {
            let row = row.to_slice().expect("projections are in standard layout");
            let (mean, sd) = level.of(starts.iter().map(|&start| rms(&row[start..start + window])).collect());
            (mean + cutoff * sd).powi(2).max(floor)
        });
        Ok(Self { axes, variances: variances.mapv(|variance| variance.max(floor)), thresholds, clean_s })
    }
}

fn window_starts(samples: usize, window: usize) -> impl Iterator<Item = usize> {
    (0..(samples + 1).saturating_sub(window)).step_by(((HOP * window as f64).round() as usize).max(1))
}

fn rms(samples: &[f32]) -> f64 {
    (f64::from(dot(samples, samples)) / samples.len() as f64).sqrt()
}

/// For each sample of the signals, end to end.
fn clean_samples(signals: &[&Signal]) -> Vec<bool> {
    let (channels, second) = (signals[0].data.nrows(), (signals[0].rate_hz.round() as usize).max(2));
    let (mut windows, mut before) = (Vec::new(), 0);
    for signal in signals {
        windows.extend(window_starts(signal.samples(), second).map(|start| (signal, start, before + start)));
        before += signal.samples();
    }
    if windows.len() < CleanLevel::LEAST_VALUES {
        return vec![false; before];
    }
    let level = CleanLevel::new(windows.len());
    let mut unusual = vec![[0, 0]; windows.len()];
    for channel in 0..channels {
        let measure = |&(signal, start, _): &(&&Signal, usize, usize)| {
            rms(signal
                .data
                .slice(s![channel, start..start + second])
                .to_slice()
                .expect("rows are contiguous"))
        };
        let values: Vec<f64> = windows.iter().map(measure).collect();
        let (mean, sd) = level.of(values.clone());
        for ([below, above], value) in unusual.iter_mut().zip(values) {
            *below += usize::from(value < mean + USUAL_Z[0] * sd);
            *above += usize::from(value > mean + USUAL_Z[1] * sd);
        }
    }
    let allowed = (MOST_UNUSUAL * channels as f64).round() as usize;
    let mut is_clean = vec![true; before];
    for (&(.., start), _) in
        windows.iter().zip(unusual).filter(|(_, [below, above])| *below.max(above) > allowed)
    {
        is_clean[start..start + second].fill(false);
    }
    is_clean
}

/// The chosen samples, joined after weighting so that no joint is filtered.
fn weighted_selection(signals: &[&Signal], chosen: &[bool]) -> Signal {
    let mut data = Array2::zeros((signals[0].data.nrows(), chosen.iter().filter(|&&chosen| chosen).count()));
    let (mut read, mut written) = (0, 0);
    for signal in signals {
        let (weighted, mut start) = (weighting::weighted(signal), 0);
        for run in chosen[read..read + signal.samples()].chunk_by(|a, b| a == b) {
            if run[0] {
                let samples = weighted.data.slice(s![.., start..start + run.len()]);
                data.slice_mut(s![.., written..written + run.len()]).assign(&samples);
                written += run.len();
            }
            start += run.len();
        }
        read += signal.samples();
    }
    Signal { data, channels: signals[0].channels.clone(), ..*signals[0] }
}

/// By Weiszfeld's iteration.
fn robust_covariance(samples: &Array2<f32>) -> Array2<f64> {
    let length = BLOCK.max(samples.ncols() / MOST_BLOCKS).min(samples.ncols());
    let blocks = samples.exact_chunks((samples.nrows(), length)).into_iter();
    let blocks: Vec<Array2<f64>> = blocks.map(|block| second_moment(block.mapv(f64::from).view())).collect();
    let size = |matrix: &Array2<f64>| (matrix * matrix).sum().sqrt();
    let weighted_mean = |weight: &dyn Fn(&Array2<f64>) -> f64| {
        let (mut sum, mut total) = (Array2::zeros(blocks[0].dim()), 0.0);
        for block in &blocks {
            let weight = weight(block);
            sum.scaled_add(weight, block);
            total += weight;
        }
        sum / total
    };
    let mut centre = weighted_mean(&|_| 1.0);
    for _ in 0..100 {
        let next = weighted_mean(&|block| 1.0 / size(&(block - &centre)).max(1e-12));
        let moved = size(&(&next - &centre));
        centre = next;
        if moved <= 1e-4 * size(&centre) {
            break;
        }
    }
    centre
}
