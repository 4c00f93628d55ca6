//! Whether a model describes its window.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::mvar::Mvar;
use crate::describe::{dot, ratio};

const LAGS: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Checks {
    /// The residuals' variance over the signal's.
    pub variance_ratio: f64,
    /// The share of the residuals' auto- and cross-correlations, at lags 1 to 10, within 1.96 / sqrt(n).
    /// White residuals give 0.95 or more.
    pub whiteness: f64,
    /// `1 - |R' - R| / |R|` for the correlations `R` of the window and `R'` of a run of the model.
    pub consistency: f64,
}

pub fn check(model: &Mvar, rows: &[Vec<f64>]) -> Checks {
    let residuals = residuals(model, rows);
    let power = |rows: &[Vec<f64>]| rows.iter().map(|row| dot(row, row) / row.len() as f64).sum::<f64>();
    let limit = 1.96 / (residuals[0].len() as f64).sqrt();
    let left = &correlations(&residuals)[rows.len() * rows.len()..];
    let (real, simulated) = (correlations(rows), correlations(&simulate(model, rows[0].len())));
    let misfit: f64 = real.iter().zip(simulated).map(|(real, simulated)| (real - simulated).powi(2)).sum();
    Checks {
        variance_ratio: ratio(power(&residuals), power(rows)),
        whiteness: left.iter().filter(|correlation| correlation.abs() <= limit).count() as f64
            / left.len() as f64,
        consistency: 1.0 - ratio(misfit, dot(&real, &real)).sqrt(),
    }
}

fn residuals(model: &Mvar, rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let residual = |(row, weights): (&Vec<f64>, &Vec<f64>)| {
        let mut residual = row[model.order..].to_vec();
        for (index, weight) in weights.iter().enumerate() {
            let past = &rows[index % rows.len()][model.order - 1 - index / rows.len()..];
            residual.iter_mut().zip(past).for_each(|(value, past)| *value -= weight * past);
        }
        residual
    };
    rows.iter().zip(&model.coefficients).map(residual).collect()
}

/// Lags 0 to 10 x channels x channels.
fn correlations(rows: &[Vec<f64>]) -> Vec<f64> {
    let norms: Vec<f64> = rows.iter().map(|row| dot(row, row).sqrt()).collect();
    let mut values = Vec::new();
    for lag in 0..=LAGS {
        for (late, late_norm) in rows.iter().zip(&norms) {
            let late = late.get(lag..).unwrap_or_default();
            values.extend(
                rows.iter().zip(&norms).map(|(early, norm)| ratio(dot(late, early), late_norm * norm)),
            );
        }
    }
    values
}

/// The second half of a run, by which time it has settled.
fn simulate(model: &Mvar, samples: usize) -> Vec<Vec<f64>> {
    let (factor, mut rng) = (model.noise_factor(1e-6), ChaCha8Rng::seed_from_u64(0));
    // Correlations depend on the noise's covariance alone, so signs serve as well as normal draws.
    let states = model.run(2 * samples, |_, state| {
        let draws: Vec<f64> = state.iter().map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        state.iter_mut().zip(&factor).for_each(|(value, row)| *value += dot(row, &draws));
    });
    let channels = factor.len();
    (0..channels)
        .map(|channel| (0..samples).rev().map(|age| states[age * channels + channel]).collect())
        .collect()
}
