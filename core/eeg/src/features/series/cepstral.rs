//! Cepstral coefficients, by linear prediction and on the mel scale.

use std::f64::consts::{PI, TAU};

use super::Emit;
use crate::describe::{dot, mean, ratio};
use crate::features::fourier::Fourier;

const COEFFICIENTS: usize = 12;
const PRE_EMPHASIS: f64 = 0.97;
const TRANSFORM_LENGTH: usize = 512;
const FILTERS: usize = 40;
const LIFTER: f64 = 22.0;

pub fn linear_prediction(series: &[f64], emit: Emit) {
    // Levinson's recursion.
    let correlations: [f64; COEFFICIENTS] = std::array::from_fn(|lag| dot(series, &series[lag..]));
    let (mut filter, mut error) = ([0.0; COEFFICIENTS], correlations[0]);
    filter[0] = 1.0;
    for order in 1..COEFFICIENTS {
        let reflection = -ratio((0..order).map(|lag| filter[lag] * correlations[order - lag]).sum(), error);
        let before = filter;
        (1..=order).for_each(|lag| filter[lag] += reflection * before[order - lag]);
        error *= 1.0 - reflection * reflection;
    }
    let turns: [(f64, f64); COEFFICIENTS] =
        std::array::from_fn(|step| (TAU * step as f64 / COEFFICIENTS as f64).sin_cos());
    let transform = |values: &[f64; COEFFICIENTS], bin: usize| {
        let terms = values.iter().enumerate().map(|(i, value)| (value, turns[i * bin % COEFFICIENTS]));
        terms.fold((0.0, 0.0), |(re, im), (value, (sin, cos))| (re + value * cos, im - value * sin))
    };
    let log_powers = std::array::from_fn(|bin| {
        let (re, im) = transform(&filter, bin);
        f64::ln(re * re + im * im)
    });
    for lag in 0..COEFFICIENTS {
        emit(format_args!("lpcc_{lag}"), transform(&log_powers, lag).0.abs() / COEFFICIENTS as f64);
    }
}

pub struct Mel {
    fourier: Fourier,
    /// Triangles of equal area: the first bin of each, and its weights.
    filters: Vec<(usize, Vec<f64>)>,
    /// Rows 1 to 12 of the orthonormal cosine transform.
    cosines: Vec<Vec<f64>>,
}

impl Mel {
    pub fn new(rate_hz: f64) -> Mel {
        let top = (1.0 + rate_hz / 1400.0).log10();
        let edges_hz: Vec<f64> = (0..FILTERS + 2)
            .map(|edge| 700.0 * (10_f64.powf(top * edge as f64 / (FILTERS + 1) as f64) - 1.0))
            .collect();
        let triangle = |hz: &[f64]| {
            let [from, peak, to] =
                [hz[0], hz[1], hz[2]].map(|hz| ((TRANSFORM_LENGTH + 1) as f64 * hz / rate_hz) as usize);
            let rise = (from..peak).map(|bin| (bin - from) as f64 / (peak - from) as f64);
            let fall = (peak..to).map(|bin| (to - bin) as f64 / (to - peak) as f64);
            (from, rise.chain(fall).map(|weight| weight * 2.0 / (hz[2] - hz[0])).collect())
        };
        let cosine = |row: usize, i: usize| {
            (2.0 / FILTERS as f64).sqrt() * (PI * row as f64 * (i as f64 + 0.5) / FILTERS as f64).cos()
        };
        Mel {
            fourier: Fourier::new(TRANSFORM_LENGTH),
            filters: edges_hz.windows(3).map(triangle).collect(),
            cosines: (1..=COEFFICIENTS).map(|row| (0..FILTERS).map(|i| cosine(row, i)).collect()).collect(),
        }
    }

    pub fn visit(&mut self, series: &[f64], emit: Emit) {
        let emphasised =
            [series[0]].into_iter().chain(series.windows(2).map(|pair| pair[1] - PRE_EMPHASIS * pair[0]));
        let powers: Vec<f64> = self
            .fourier
            .transform(emphasised)
            .iter()
            .map(|bin| bin.norm_sqr() / TRANSFORM_LENGTH as f64)
            .collect();
        let level = |(from, weights): &(usize, Vec<f64>)| {
            let power = dot(&powers[*from..], weights);
            20.0 * if power > 0.0 { power } else { f64::EPSILON }.log10()
        };
        let levels: Vec<f64> = self.filters.iter().map(level).collect();
        let cepstrum: Vec<f64> = self.cosines.iter().map(|row| dot(row, &levels)).collect();
        let mean = mean(&cepstrum);
        for (order, value) in cepstrum.iter().enumerate() {
            let lift = 1.0 + LIFTER / 2.0 * (PI * order as f64 / LIFTER).sin();
            emit(format_args!("mfcc_{order}"), (value - mean) * lift);
        }
    }
}
