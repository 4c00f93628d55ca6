//! Features of the series' course.

use super::{Emit, emit_all, turning_points};
use crate::describe::{differences, dot, mean, median, ratio, slope, sum_of, sum_pairs};

/// A peak stands above this many values on each side.
const NEIGHBOURS: usize = 10;

pub fn visit(series: &[f64], rate_hz: f64, emit: Emit) {
    let steps = differences(series);
    let positions: Vec<f64> = (0..series.len()).map(|position| position as f64).collect();
    let travelled = sum_of(&steps, f64::abs);
    let is_peak = |around: &&[f64]| around.iter().filter(|&&value| value >= around[NEIGHBOURS]).count() == 1;
    let crosses = |pair: &&[f64]| pair[0].partial_cmp(&0.0) != pair[1].partial_cmp(&0.0);
    emit_all(
        emit,
        [
            ("area_under_the_curve", sum_pairs(series, &series[1..], |a, b| (a + b).abs()) / (2.0 * rate_hz)),
            ("autocorrelation", decorrelation_lag(series) as f64),
            (
                "centroid",
                ratio(sum_pairs(&positions, series, |at, x| at * x * x), dot(series, series)) / rate_hz,
            ),
            ("mean_absolute_diff", travelled / steps.len() as f64),
            ("mean_diff", mean(&steps)),
            ("median_absolute_diff", median(steps.iter().map(|step| step.abs()))),
            ("median_diff", median(steps.iter().copied())),
            ("negative_turning_points", turning_points(series, -1.0)),
            ("neighbourhood_peaks", series.windows(2 * NEIGHBOURS + 1).filter(is_peak).count() as f64),
            ("positive_turning_points", turning_points(series, 1.0)),
            ("signal_distance", sum_of(&steps, |step| (1.0 + step * step).sqrt())),
            ("slope", slope(&positions, series)),
            ("sum_absolute_diff", travelled),
            ("zero_crossing_rate", series.windows(2).filter(crosses).count() as f64),
        ],
    );
}

/// The first lag at which the autocorrelation is under 1/e. The search ends after a third of the series,
/// and then gives the lag at which it stopped.
fn decorrelation_lag(series: &[f64]) -> usize {
    let mean = mean(series);
    let centred: Vec<f64> = series.iter().map(|value| value - mean).collect();
    let covariance = |lag: usize| dot(&centred, &centred[lag..]) / (series.len() - lag) as f64;
    let (variance, last) = (covariance(0), series.len() / 3);
    (1..=last).find(|&lag| ratio(covariance(lag), variance) < (-1.0_f64).exp()).unwrap_or(last + 1)
}
