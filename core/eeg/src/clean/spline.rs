//! Spherical splines (Perrin et al. 1989), with the constants of MNE's `interpolate_bads`.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, s};

use super::matrix::{project, solve};
use crate::{Signal, positions::dot};

const STIFFNESS: i32 = 4;
const TERMS: u8 = 50;
const SMOOTHING: f64 = 1e-5;

/// What the signal's channels, at the positions `from`, give at the positions `to`: one row for each. A channel
/// without a position takes no part; at least one must have one.
pub fn interpolate(signal: &Signal, from: &[Option<[f64; 3]>], to: &[[f64; 3]]) -> Array2<f32> {
    let placed: Vec<(usize, [f64; 3])> =
        from.iter().enumerate().filter_map(|(channel, position)| Some((channel, (*position)?))).collect();
    let count = placed.len();
    // The last row and column stand for the constant term.
    let against =
        |at: [f64; 3], row: usize| placed.get(row).map_or(1.0, |&(_, other)| kernel(dot(at, other)));
    let system = Array2::from_shape_fn((count + 1, count + 1), |(row, column)| match placed.get(column) {
        Some(&(_, at)) => against(at, row) + if row == column { SMOOTHING } else { 0.0 },
        None => f64::from(row < count),
    });
    let targets = Array2::from_shape_fn((count + 1, to.len()), |(row, target)| against(to[target], row));
    let solved = solve(&system, &targets);
    let mut weights = Array2::zeros((to.len(), from.len()));
    for (row, &(channel, _)) in placed.iter().enumerate() {
        weights.column_mut(channel).assign(&solved.slice(s![row, ..]));
    }
    project(signal, &weights, &Array1::zeros(from.len()))
}

/// A series in the Legendre polynomials of the angle's cosine.
fn kernel(cosine: f64) -> f64 {
    let (mut before, mut legendre, mut sum) = (1.0, cosine, 0.0);
    for order in (1..=TERMS).map(f64::from) {
        sum += (2.0 * order + 1.0) / (order * (order + 1.0)).powi(STIFFNESS) * legendre;
        (before, legendre) =
            (legendre, ((2.0 * order + 1.0) * cosine * legendre - order * before) / (order + 1.0));
    }
    sum / (4.0 * PI)
}
