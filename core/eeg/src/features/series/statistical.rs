//! Features that ignore the order of the values.

use super::{Emit, emit_all};
use crate::describe::{dot, entropy, kurtosis, mean, median, quantile, skewness, sorted, sum_of, variance};

const HISTOGRAM_BINS: usize = 10;
const ECDF_STEPS: usize = 10;

pub fn visit(series: &[f64], rate_hz: f64, emit: Emit) {
    let count = series.len() as f64;
    let ordered = sorted(series.iter().copied());
    let (min, max) = (ordered[0], ordered[ordered.len() - 1]);
    let mut unordered = series.to_vec();
    let [lower, middle, upper] = [0.25, 0.5, 0.75].map(|share| quantile(&mut unordered, share));
    let (mean, variance, energy) = (mean(series), variance(series), dot(series, series));
    let repeats: Vec<f64> = ordered.chunk_by(|a, b| a == b).map(|run| run.len() as f64).collect();
    emit_all(
        emit,
        [
            ("absolute_energy", energy),
            ("average_power", energy * rate_hz / (count - 1.0)),
            ("entropy", entropy(&repeats) / count.ln()),
            ("histogram_mode", histogram_mode(&ordered)),
            ("interquartile_range", upper - lower),
            ("kurtosis", kurtosis(series)),
            ("max", max),
            ("mean", mean),
            ("mean_absolute_deviation", sum_of(series, |value| (value - mean).abs()) / count),
            ("median", middle),
            ("median_absolute_deviation", median(series.iter().map(|value| (value - middle).abs()))),
            ("min", min),
            ("peak_to_peak_distance", max - min),
            ("root_mean_square", (energy / count).sqrt()),
            ("skewness", skewness(series)),
            ("standard_deviation", variance.sqrt()),
            ("variance", variance),
        ],
    );
    // The steps and the counts say only how long the series is.
    for step in 0..ECDF_STEPS {
        emit(format_args!("ecdf_{step}"), (step + 1) as f64 / count);
    }
    for percent in [20, 80] {
        let below = series.len() * percent / 100;
        emit(format_args!("ecdf_percentile_{percent}"), ordered[below - 1]);
        emit(format_args!("ecdf_percentile_count_{percent}"), below as f64);
    }
}

/// The centre of the first of the fullest bins.
fn histogram_mode(ordered: &[f64]) -> f64 {
    let (min, max) = (ordered[0], ordered[ordered.len() - 1]);
    let width = (max - min) / HISTOGRAM_BINS as f64;
    let below_edge = |edge: usize| match edge {
        HISTOGRAM_BINS => ordered.len(),
        _ => ordered.partition_point(|&value| value < min + edge as f64 * width),
    };
    let fullest = (0..HISTOGRAM_BINS).rev().max_by_key(|&bin| below_edge(bin + 1) - below_edge(bin));
    min + (fullest.unwrap_or(0) as f64 + 0.5) * width
}
