//! FASTER (Nolan, Whelan and Reilly 2010): a component is an artifact if it is an outlier among the others.

use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use super::{Ica, activity};
use crate::Signal;
use crate::clean::spectrum::{Periodogram, segments};
use crate::describe::{mean, median, z_scores};

/// Where brain sources fall with frequency and muscle does not.
const SLOPE_BAND_HZ: [f64; 2] = [8.0, 45.0];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Criterion {
    /// The median size of the change from one sample to the next, in standard deviations.
    MedianGradient,
    /// The least-squares slope of the spectrum in dB.
    SpectralSlope,
    /// Of the scalp map: high where one electrode makes the component.
    SpatialKurtosis,
    /// How much the power at a frequency comes in bursts, averaged with the power as weight.
    SpectralKurtosis,
    Hurst,
    /// The magnitude of the correlation with the mean of the electrodes next to the eyes.
    EyeCorrelation,
}

/// Components x criteria: each component's z-score among all. `near_eyes` are channels. A criterion that these
/// signals cannot give is 0 throughout.
pub fn scores(ica: &Ica, signals: &[&Signal], criteria: &[Criterion], near_eyes: &[usize]) -> Array2<f64> {
    let sources: Vec<Array2<f32>> = signals.iter().map(|signal| ica.sources(signal)).collect();
    let components = ica.unmixing.nrows();
    let mut eyes = Array1::zeros(ica.means.len());
    near_eyes.iter().for_each(|&channel| eyes[channel] = 1.0);
    let mut scores = Array2::zeros((components, criteria.len()));
    for (criterion, mut column) in criteria.iter().zip(scores.columns_mut()) {
        let measure = |component: usize| {
            let (parts, weights) = (activity(&sources, component), ica.unmixing.row(component));
            let with_channels = ica.covariance.dot(&weights);
            let sd = with_channels.dot(&weights).sqrt();
            match criterion {
                Criterion::MedianGradient => median_gradient(&parts) / sd,
                Criterion::SpectralSlope => Powers::of(&parts, signals[0].rate_hz).slope(),
                Criterion::SpatialKurtosis => kurtosis(&ica.mixing.column(component).to_vec()),
                Criterion::SpectralKurtosis => Powers::of(&parts, signals[0].rate_hz).kurtosis(),
                Criterion::Hurst => hurst(&parts),
                // The eye channels' own spread is common to all components, so a z-score is the same without it.
                Criterion::EyeCorrelation => with_channels.dot(&eyes).abs() / sd,
            }
        };
        column.assign(&Array1::from(z_scores(&Vec::from_iter((0..components).map(measure)))));
    }
    scores
}

fn median_gradient(parts: &[&[f32]]) -> f64 {
    let changes =
        parts.iter().flat_map(|part| part.windows(2)).map(|pair| f64::from(pair[1] - pair[0]).abs());
    let changes: Vec<f64> = changes.collect();
    if changes.is_empty() { f64::NAN } else { median(changes) }
}

fn kurtosis(values: &[f64]) -> f64 {
    let centre = mean(values);
    let moment =
        |order| values.iter().map(|value| (value - centre).powi(order)).sum::<f64>() / values.len() as f64;
    moment(4) / moment(2).powi(2)
}

/// From how the second differences of the running sum grow when their step is doubled (Istas and Lang 1997).
fn hurst(parts: &[&[f32]]) -> f64 {
    let (mut fine, mut coarse) = (0.0, 0.0);
    for four in parts.iter().flat_map(|part| part.windows(4)) {
        fine += f64::from(four[1] - four[0]).powi(2);
        coarse += f64::from(four[3] + four[2] - four[1] - four[0]).powi(2);
    }
    (coarse / fine).log2() / 2.0
}

/// Over segments of 1 s, for each frequency: the mean power, and the mean of its square.
struct Powers {
    spacing_hz: f64,
    moments: Vec<[f64; 2]>,
}

impl Powers {
    fn of(parts: &[&[f32]], rate_hz: f64) -> Self {
        let length = (rate_hz.round() as usize).max(2);
        let mut periodogram = Periodogram::hamming(length);
        let (mut sums, mut count) = (vec![[0.0; 2]; length / 2 + 1], 0.0);
        for segment in parts.iter().flat_map(|part| segments(part, length)) {
            for ([first, second], power) in sums.iter_mut().zip(periodogram.of(segment, 0.0)) {
                *first += power;
                *second += power * power;
            }
            count += 1.0;
        }
        let moments = sums.iter().map(|sums| sums.map(|sum| sum / count)).collect();
        Self { spacing_hz: rate_hz / length as f64, moments }
    }

    fn slope(&self) -> f64 {
        let [first, last] =
            SLOPE_BAND_HZ.map(|hz| ((hz / self.spacing_hz) as usize).min(self.moments.len() - 1));
        let away = |bin: usize| bin as f64 - (first + last) as f64 / 2.0;
        let rise: f64 = (first..=last).map(|bin| away(bin) * 10.0 * self.moments[bin][0].log10()).sum();
        rise / (first..=last).map(|bin| away(bin).powi(2) * self.spacing_hz).sum::<f64>()
    }

    /// 0 for a steady Gaussian source.
    fn kurtosis(&self) -> f64 {
        let bins = self.moments[1..].iter().filter(|[power, _]| *power > 0.0);
        let weighted: f64 = bins.clone().map(|[power, square]| square / power).sum();
        weighted / bins.map(|[power, _]| power).sum::<f64>() - 2.0
    }
}
