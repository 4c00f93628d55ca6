//! How irregular a frame is.

use multiversion::multiversion;

use crate::describe::{differences, entropy, mean, ratio, slope, variance};
use crate::features::fourier::Fourier;

pub const NAMES: [&str; 7] = [
    "permutation_entropy",
    "spectral_entropy",
    "hjorth_activity",
    "hjorth_mobility",
    "hjorth_complexity",
    "hurst_exponent",
    "higuchi_dimension",
];
const HIGUCHI_MAX_STEP: usize = 10;
const HURST_LEAST_BLOCK: usize = 8;

pub struct Complexity {
    fourier: Fourier,
    no_taper: Vec<f64>,
}

impl Complexity {
    pub fn new(length: usize) -> Complexity {
        Complexity { fourier: Fourier::new(length), no_taper: vec![1.0; length] }
    }

    pub fn measure(&mut self, samples: &[f64]) -> [f64; 7] {
        let periodogram = self.fourier.density(samples, &self.no_taper, 1, 1.0);
        let steps = differences(samples);
        let (activity, step_variance) = (variance(samples), variance(&steps));
        let mobility = ratio(step_variance, activity).sqrt();
        [
            permutation_entropy(samples),
            entropy(&periodogram) / (periodogram.len() as f64).ln(),
            activity,
            mobility,
            ratio(ratio(variance(&differences(&steps)), step_variance).sqrt(), mobility),
            hurst_exponent(samples),
            higuchi_dimension(samples),
        ]
    }
}

/// Of order 3, between 0 and 1. Of two equal samples the earlier counts as the smaller.
fn permutation_entropy(samples: &[f64]) -> f64 {
    let mut counts = [0_u32; 8];
    for three in samples.windows(3) {
        let rises = |from: usize, to: usize| usize::from(three[from] <= three[to]);
        counts[4 * rises(0, 1) + 2 * rises(0, 2) + rises(1, 2)] += 1;
    }
    entropy(&counts.map(f64::from)) / 6_f64.ln()
}

/// How the rescaled range grows over blocks of 8, 16, 32, ... samples, up to half the frame.
fn hurst_exponent(samples: &[f64]) -> f64 {
    let (mut log_sizes, mut log_ranges) = (Vec::new(), Vec::new());
    for size in
        (0..).map(|doublings| HURST_LEAST_BLOCK << doublings).take_while(|size| 2 * size <= samples.len())
    {
        let ranges: Vec<f64> = samples.chunks_exact(size).filter_map(rescaled_range).collect();
        if !ranges.is_empty() {
            log_sizes.push((size as f64).ln());
            log_ranges.push(mean(&ranges).ln());
        }
    }
    slope(&log_sizes, &log_ranges)
}

#[inline]
fn rescaled_range(block: &[f64]) -> Option<f64> {
    let level = mean(block);
    let (mut walk, mut lowest, mut highest, mut squares) = (0.0, 0.0, 0.0, 0.0);
    for deviation in block.iter().map(|sample| sample - level) {
        walk += deviation;
        squares += deviation * deviation;
        // Unlike `min` and `max`, which mind NaN, these are single instructions.
        lowest = if walk < lowest { walk } else { lowest };
        highest = if walk > highest { walk } else { highest };
    }
    (squares > 0.0).then(|| (highest - lowest) / (squares / block.len() as f64).sqrt())
}

fn higuchi_dimension(samples: &[f64]) -> f64 {
    let steps = 1..=HIGUCHI_MAX_STEP;
    let log_lengths: Vec<f64> = steps.clone().map(|step| curve_length(samples, step).ln()).collect();
    let log_rates: Vec<f64> = steps.map(|step| -(step as f64).ln()).collect();
    if log_lengths.iter().all(|length| length.is_finite()) { slope(&log_rates, &log_lengths) } else { 0.0 }
}

/// The mean normalised length of the `step` curves that take every `step`-th sample.
#[multiversion(targets("x86_64+avx+avx2"))]
fn curve_length(samples: &[f64], step: usize) -> f64 {
    // Lanes that are a multiple of the step wide keep the curves apart, and vectorise.
    let mut lanes = [0.0; 8 * HIGUCHI_MAX_STEP];
    let width = 8 * step;
    for (early, late) in samples.chunks(width).zip(samples[step..].chunks(width)) {
        for ((lane, early), late) in lanes.iter_mut().zip(early).zip(late) {
            *lane += (late - early).abs();
        }
    }
    let last = samples.len() - 1;
    let mean_jump =
        |first: usize| lanes[first..width].iter().step_by(step).sum::<f64>() / ((last - first) / step) as f64;
    (0..step).map(mean_jump).sum::<f64>() * last as f64 / step.pow(3) as f64
}
