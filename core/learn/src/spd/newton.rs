//! Newton's method for the Riemannian mean.
//!
//! Seen from a point `M`, let `M^-1/2 C M^-1/2 = U diag(exp l) U^T`. Half the squared distance to `C` has
//! gradient `-U diag(l) U^T` and Hessian `V -> U (K o U^T V U) U^T`, where `o` multiplies entry by entry,
//! `K_ij = h / tanh h` and `h = (l_i - l_j) / 2`. One pass of eigendecompositions thus gives both.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::chart::{Chart, pack, unpack};
use super::eigen::Eigen;
use crate::error::{Error, Result};
use crate::linalg::{add_scaled, conjugate_gradients, dot, multiply};

/// The Hessian is at least the identity, so the gradient's norm bounds the distance to the true mean.
const TOLERANCE: f64 = 1e-5;
const MAX_PASSES: usize = 60;
const MAX_CONJUGATE_STEPS: usize = 30;

/// The matrices as seen from their mean.
pub fn chart_at_mean(matrices: &[MatRef<f64>]) -> Result<Chart> {
    let mut chart = Chart::new(matrices, first_guess(matrices)).map_err(|error| match error {
        // The matrices share a direction without variance, so the first is as much at fault as any.
        Error::ReferenceNotPositiveDefinite => Error::NotPositiveDefinite { index: 0 },
        other => other,
    })?;
    let mut descent = mean_tangent(&chart);
    let mut step = None;
    for _ in 0..MAX_PASSES {
        let residual = norm(&descent);
        if residual <= TOLERANCE {
            return Ok(chart);
        }
        let tried = step.take().unwrap_or_else(|| newton_step(&chart, &descent));
        let next = Chart::new(matrices, chart.point_at(&tried)?)?;
        let next_descent = mean_tangent(&next);
        if norm(&next_descent) < residual {
            (chart, descent) = (next, next_descent);
        } else {
            step = Some(tried.iter().map(|value| 0.5 * value).collect());
        }
    }
    Err(Error::NotConverged {
        algorithm: "the Riemannian mean",
        iterations: MAX_PASSES,
        residual: norm(&descent),
    })
}

/// The arithmetic mean of the matrices at unit trace, so that a loud window does not dominate it.
fn first_guess(matrices: &[MatRef<f64>]) -> Mat<f64> {
    let (n, count) = (matrices[0].nrows(), matrices.len() as f64);
    let mut sum = Mat::<f64>::zeros(n, n);
    let mut log_size = 0.0;
    for matrix in matrices {
        let trace = (0..n).map(|i| matrix[(i, i)].abs()).sum::<f64>().max(f64::MIN_POSITIVE);
        faer::zip!(&mut sum, matrix).for_each(|faer::unzip!(sum, value)| *sum += *value / trace);
        log_size += trace.ln() / count;
    }
    let factor = log_size.exp() / count;
    Mat::from_fn(n, n, |i, j| 0.5 * factor * (sum[(i, j)] + sum[(j, i)]))
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// Minus the gradient.
fn mean_tangent(chart: &Chart) -> Vec<f64> {
    let count = chart.whitened.len();
    let mut mean = vec![0.0; chart.tangents.len() / count];
    for tangent in chart.tangents.chunks_exact(mean.len()) {
        add_scaled(&mut mean, (count as f64).recip(), tangent);
    }
    mean
}

fn newton_step(chart: &Chart, descent: &[f64]) -> Vec<f64> {
    let n = chart.reference.nrows();
    let curvatures: Vec<Mat<f64>> = chart.whitened.iter().map(curvature).collect();
    let share = (curvatures.len() as f64).recip();
    let (mut half, mut rotated) = (Mat::zeros(n, n), Mat::<f64>::zeros(n, n));
    let hessian = |direction: &[f64]| {
        let direction = unpack(direction, n);
        let mut sum = Mat::zeros(n, n);
        for (Eigen { vectors, .. }, curvature) in chart.whitened.iter().zip(&curvatures) {
            multiply(half.as_mut(), direction.as_ref(), vectors.as_ref());
            multiply(rotated.as_mut(), vectors.transpose(), half.as_ref());
            faer::zip!(&mut rotated, curvature).for_each(|faer::unzip!(entry, factor)| *entry *= *factor);
            multiply(half.as_mut(), vectors.as_ref(), rotated.as_ref());
            matmul(&mut sum, Accum::Add, &half, vectors.transpose(), share, Par::Seq);
        }
        let mut image = Vec::with_capacity(descent.len());
        pack(sum.as_ref(), &mut image);
        image
    };
    // Solve no more exactly than the quadratic model holds, or than the tolerance asks.
    let residual = norm(descent);
    let reduction = (0.01 * residual).min(0.03).max(0.5 * TOLERANCE / residual);
    conjugate_gradients(hessian, <[f64]>::to_vec, descent, reduction, MAX_CONJUGATE_STEPS).0
}

/// `K`, from `tanh h = (a - b) / (a + b)` for eigenvalues `a` and `b`.
fn curvature(eigen: &Eigen) -> Mat<f64> {
    let values = &eigen.values;
    let logs: Vec<f64> = values.iter().map(|value| value.ln()).collect();
    let mut curvature = Mat::zeros(values.len(), values.len());
    for (j, (b, log_b)) in values.iter().zip(&logs).enumerate() {
        for ((entry, a), log_a) in curvature.col_as_slice_mut(j).iter_mut().zip(values).zip(&logs) {
            let h = 0.5 * (log_a - log_b);
            *entry = if h.abs() < 1e-5 { 1.0 } else { h * (a + b) / (a - b) };
        }
    }
    curvature
}
