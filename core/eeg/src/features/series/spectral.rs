//! Features of the series' Fourier spectrum.

use std::f64::consts::PI;

use super::{Emit, emit_all, turning_points};
use crate::describe::{dot, entropy, mean, ratio, slope, sum_pairs, variance};
use crate::features::fourier::{Fourier, raised_cosine};

const SPECTROGRAM_BINS: usize = 32;
const HUMAN_RANGE_HZ: [f64; 2] = [0.6, 2.5];

pub struct Spectral {
    rate_hz: f64,
    frequencies_hz: Vec<f64>,
    whole: Fourier,
    hann: Vec<f64>,
    segment: Fourier,
    tukey: Vec<f64>,
}

impl Spectral {
    pub fn new(length: usize, rate_hz: f64) -> Spectral {
        let segment = 2 * SPECTROGRAM_BINS.min(length / 2 + 1) - 2;
        // Tukey's periodic window, tapered over an eighth of its length at each end.
        let tukey =
            |i: usize| 0.5 - 0.5 * (PI * (8.0 * i.min(segment - i) as f64 / segment as f64).min(1.0)).cos();
        Spectral {
            rate_hz,
            frequencies_hz: (0..=length / 2).map(|bin| bin as f64 * rate_hz / length as f64).collect(),
            whole: Fourier::new(length),
            hann: raised_cosine(length, 0.5),
            segment: Fourier::new(segment),
            tukey: (0..segment).map(tukey).collect(),
        }
    }

    pub fn visit(&mut self, series: &[f64], emit: Emit) {
        let level = mean(series);
        let centred = self.whole.transform(series.iter().map(|value| value - level));
        let mut magnitudes: Vec<f64> = centred.iter().map(|bin| bin.norm_sqr().sqrt()).collect();
        magnitudes[0] = 0.0;
        let powers: Vec<f64> = magnitudes.iter().map(|magnitude| magnitude * magnitude).collect();
        emit(format_args!("spectral_entropy"), entropy(&powers) / (powers.len() as f64).ln());
        emit(format_args!("fundamental_frequency"), self.fundamental_hz(&magnitudes));
        magnitudes[0] = level.abs() * series.len() as f64;
        self.shape(&magnitudes, emit);

        let density = self.whole.density(series, &self.hann, 1, self.rate_hz);
        let highest = density.iter().copied().fold(0.0, f64::max);
        emit(format_args!("max_power_spectrum"), ratio(highest, variance(series)));
        let from_above = density.len() - 1 - reaches(density.iter().rev(), 0.95);
        let bins = reaches(density.iter(), 0.95).abs_diff(from_above);
        emit(format_args!("power_bandwidth"), if highest > 0.0 { self.frequencies_hz[bins] } else { 0.0 });

        let length = self.tukey.len();
        let spectrogram = self.segment.density(series, &self.tukey, length - length / 8, self.rate_hz);
        for (bin, density) in spectrogram.into_iter().enumerate() {
            emit(format_args!("spectrogram_mean_coefficient_{bin}"), density);
        }
    }

    /// The lowest peak that has 30 % of the greatest magnitude.
    fn fundamental_hz(&self, magnitudes: &[f64]) -> f64 {
        let least = 0.3 * magnitudes.iter().copied().fold(0.0, f64::max);
        let is_peak = |three: &[f64]| three[0] < three[1] && three[1] > three[2] && three[1] >= least;
        magnitudes.windows(3).position(is_peak).map_or(0.0, |bin| self.frequencies_hz[bin + 1])
    }

    fn shape(&self, magnitudes: &[f64], emit: Emit) {
        let (hz, bins) = (&self.frequencies_hz, magnitudes.len());
        let total: f64 = magnitudes.iter().sum();
        let centroid = ratio(dot(hz, magnitudes), total);
        let moment =
            |power| ratio(sum_pairs(hz, magnitudes, |f, weight| (f - centroid).powi(power) * weight), total);
        let spread = moment(2).sqrt();
        let share_hz = |share| hz[reaches(magnitudes.iter(), share)];
        let (lower, upper) = (&magnitudes[..bins - 1], &magnitudes[1..]);
        let decrease: f64 = (1..bins).map(|bin| (magnitudes[bin] - magnitudes[0]) / bin as f64).sum();
        let cumulated: f64 =
            magnitudes.iter().enumerate().map(|(bin, value)| (bins - bin) as f64 * value).sum();
        let nearest =
            |edge: f64| (0..bins).min_by(|&a, &b| (hz[a] - edge).abs().total_cmp(&(hz[b] - edge).abs()));
        let [from, to] = HUMAN_RANGE_HZ.map(|edge| nearest(edge).unwrap_or(0));
        emit_all(
            emit,
            [
                (
                    "human_range_energy",
                    ratio(dot(&magnitudes[from..to], &magnitudes[from..to]), dot(magnitudes, magnitudes)),
                ),
                ("maximum_frequency", share_hz(0.95)),
                ("median_frequency", share_hz(0.5)),
                ("spectral_centroid", centroid),
                ("spectral_decrease", ratio(decrease, upper.iter().sum())),
                ("spectral_distance", total * bins as f64 / 2.0 - cumulated),
                ("spectral_kurtosis", ratio(moment(4), spread.powi(4))),
                ("spectral_positive_turning_points", turning_points(magnitudes, 1.0)),
                ("spectral_roll_off", share_hz(0.95)),
                ("spectral_roll_on", share_hz(0.05)),
                ("spectral_skewness", ratio(moment(3), spread.powi(3))),
                ("spectral_slope", ratio(slope(hz, magnitudes), total)),
                ("spectral_spread", spread),
                (
                    "spectral_variation",
                    1.0 - ratio(dot(lower, upper), (dot(lower, lower) * dot(upper, upper)).sqrt()),
                ),
            ],
        );
    }
}

/// Where the running sum first reaches that share of the total.
fn reaches<'a>(mut values: impl Iterator<Item = &'a f64> + Clone, share: f64) -> usize {
    let (goal, mut sum) = (share * values.clone().sum::<f64>(), 0.0);
    let passes = |value: &f64| {
        sum += value;
        sum >= goal
    };
    values.position(passes).unwrap_or(0)
}
