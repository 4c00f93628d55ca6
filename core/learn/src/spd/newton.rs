//! Newton's method for the Riemannian mean.
//!
//! Seen from a point `M`, let `M^-1/2 C M^-1/2 = U diag(exp l) U^T`. Half the squared distance to `C` has
//! gradient `-U diag(l) U^T` and Hessian `V -> U (K o U^T V U) U^T`, where `o` multiplies entry by entry,
//! `K_ij = h / tanh h` and `h = (l_i - l_j) / 2`. One pass of eigendecompositions thus gives both.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use multiversion::multiversion;

use super::chart::{Chart, pack, unpack};
use super::first_guess::first_guess;
use crate::error::{Error, Result};
use crate::linalg::{add_scaled, conjugate_gradients, dot, multiply};

/// The Hessian is at least the identity, so the gradient's norm bounds the distance to the true mean.
const TOLERANCE: f64 = 3e-5;
const MAX_PASSES: usize = 60;
const MAX_CONJUGATE_STEPS: usize = 30;

/// The matrices as seen from their mean.
pub fn chart_at_mean(matrices: &[MatRef<f64>]) -> Result<Chart> {
    let mut chart = Chart::new(matrices, first_guess(matrices)?)?;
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
    let curvatures: Vec<Mat<f64>> =
        chart.whitened.iter().zip(&chart.logs).map(|(eigen, logs)| curvature(&eigen.values, logs)).collect();
    let share = (curvatures.len() as f64).recip();
    let (mut half, mut rotated) = (Mat::zeros(n, n), Mat::<f64>::zeros(n, n));
    let hessian = |direction: &[f64]| {
        let direction = unpack(direction, n);
        let mut sum = Mat::zeros(n, n);
        for (eigen, curvature) in chart.whitened.iter().zip(&curvatures) {
            let vectors = eigen.vectors();
            multiply(half.as_mut(), direction.as_ref(), vectors);
            multiply(rotated.as_mut(), vectors.transpose(), half.as_ref());
            faer::zip!(&mut rotated, curvature).for_each(|faer::unzip!(entry, factor)| *entry *= *factor);
            multiply(half.as_mut(), vectors, rotated.as_ref());
            matmul(&mut sum, Accum::Add, &half, vectors.transpose(), share, Par::Seq);
        }
        let mut image = Vec::with_capacity(descent.len());
        pack(sum.as_ref(), &mut image);
        image
    };
    // Solve no more exactly than the quadratic model holds, or than the tolerance asks.
    let residual = norm(descent);
    let reduction = (1e-3 * residual).min(0.03).max(0.3 * TOLERANCE / residual);
    conjugate_gradients(hessian, <[f64]>::to_vec, descent, reduction, MAX_CONJUGATE_STEPS).0
}

/// `K`, from `tanh h = (a - b) / (a + b)` for eigenvalues `a` and `b`.
#[multiversion(targets("x86_64+avx2"))]
fn curvature(values: &[f64], logs: &[f64]) -> Mat<f64> {
    let mut curvature = Mat::zeros(values.len(), values.len());
    for (j, (b, log_b)) in values.iter().zip(logs).enumerate() {
        for ((entry, a), log_a) in curvature.col_as_slice_mut(j).iter_mut().zip(values).zip(logs) {
            let h = 0.5 * (log_a - log_b);
            *entry = if h.abs() < 1e-5 { 1.0 } else { h * (a + b) / (a - b) };
        }
    }
    curvature
}
