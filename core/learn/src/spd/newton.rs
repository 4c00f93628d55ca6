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
use crate::linalg::{add_scaled, column, conjugate_gradients, dot};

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

/// The Hessian is applied in single precision, which can only make a step slightly less exact.
fn newton_step(chart: &Chart, descent: &[f64]) -> Vec<f64> {
    let n = chart.reference.nrows();
    let parts = chart.whitened.iter().zip(&chart.logs);
    let parts =
        Vec::from_iter(parts.map(|(eigen, logs)| (single(eigen.vectors()), curvature(&eigen.values, logs))));
    let multiply = |product: &mut Mat<f32>, accumulate, a: MatRef<f32>, b: MatRef<f32>| {
        matmul(product, accumulate, a, b, 1.0, Par::Seq);
    };
    let (mut half, mut rotated) = (Mat::zeros(n, n), Mat::zeros(n, n));
    let hessian = |direction: &[f64]| {
        let direction = single(unpack(direction, n).as_ref());
        let mut sum = Mat::zeros(n, n);
        for (vectors, curvature) in &parts {
            multiply(&mut half, Accum::Replace, direction.as_ref(), vectors.as_ref());
            multiply(&mut rotated, Accum::Replace, vectors.transpose(), half.as_ref());
            faer::zip!(&mut rotated, curvature).for_each(|faer::unzip!(entry, factor)| *entry *= *factor);
            multiply(&mut half, Accum::Replace, vectors.as_ref(), rotated.as_ref());
            multiply(&mut sum, Accum::Add, half.as_ref(), vectors.transpose());
        }
        let mut image = Vec::with_capacity(descent.len());
        pack(Mat::from_fn(n, n, |i, j| f64::from(sum[(i, j)]) / parts.len() as f64).as_ref(), &mut image);
        image
    };
    // Solve no more exactly than the quadratic model holds, or than the tolerance asks.
    let residual = norm(descent);
    let reduction = (1e-3 * residual).min(0.03).max(0.3 * TOLERANCE / residual);
    conjugate_gradients(hessian, <[f64]>::to_vec, descent, reduction, MAX_CONJUGATE_STEPS).0
}

fn single(matrix: MatRef<f64>) -> Mat<f32> {
    let mut single = Mat::zeros(matrix.nrows(), matrix.ncols());
    for j in 0..matrix.ncols() {
        single
            .col_as_slice_mut(j)
            .iter_mut()
            .zip(column(matrix, j))
            .for_each(|(to, from)| *to = *from as f32);
    }
    single
}

/// `K`, from `tanh h = (a - b) / (a + b)` for eigenvalues `a` and `b`.
#[multiversion(targets("x86_64+avx2"))]
fn curvature(values: &[f64], logs: &[f64]) -> Mat<f32> {
    let mut curvature = Mat::zeros(values.len(), values.len());
    for (j, (b, log_b)) in values.iter().zip(logs).enumerate() {
        for ((entry, a), log_a) in curvature.col_as_slice_mut(j).iter_mut().zip(values).zip(logs) {
            let h = 0.5 * (log_a - log_b);
            *entry = if h.abs() < 1e-5 { 1.0 } else { (h * (a + b) / (a - b)) as f32 };
        }
    }
    curvature
}
