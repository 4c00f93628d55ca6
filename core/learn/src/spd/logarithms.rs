//! Distances and weighted means of matrices that are given by their logarithms: tangent vectors at the identity.

use faer::Mat;
use ndarray::{Array2, ArrayView2};

use super::chart::{Chart, unpack};
use super::eigen::decompose;
use super::lanes::LANES;
use crate::error::{Error, Result, check_count, check_values};
use crate::linalg::{add_scaled, dot, row_major};

/// A matrix with less than this share of the weight is left out of a mean.
const LEAST_SHARE: f64 = 1e-6;
const MEAN_TOLERANCE: f64 = 1e-6;
const MAX_MEAN_STEPS: usize = 200;

/// The squared Riemannian distance from each source to each target.
pub fn squared_distances(
    source: ArrayView2<f64>,
    target: ArrayView2<f64>,
    keep_going: &dyn Fn() -> bool,
) -> Result<Array2<f64>> {
    check_count("columns in the target points", source.ncols(), target.ncols())?;
    let targets = exponentials(target)?;
    let targets: Vec<_> = targets.iter().map(Mat::as_ref).collect();
    let mut distances = Array2::zeros((source.nrows(), target.nrows()));
    for (mut row, from) in distances.rows_mut().into_iter().zip(exponentials(source)?) {
        if !keep_going() {
            return Err(Error::Interrupted);
        }
        row.iter_mut()
            .zip(Chart::new(&targets, from)?.logs)
            .for_each(|(distance, logs)| *distance = dot(&logs, &logs));
    }
    Ok(distances)
}

/// For each row of weights, the logarithm of the targets' weighted Riemannian mean.
pub fn weighted_means(
    weights: ArrayView2<f64>,
    target: ArrayView2<f64>,
    keep_going: &dyn Fn() -> bool,
) -> Result<Array2<f64>> {
    check_count("weights in a row", target.nrows(), weights.ncols())?;
    let targets = exponentials(target)?;
    let mut means = Array2::zeros((weights.nrows(), target.ncols()));
    for (mut mean, weights) in means.rows_mut().into_iter().zip(weights.rows()) {
        if !keep_going() {
            return Err(Error::Interrupted);
        }
        let total = weights.sum();
        let shares = weights.iter().zip(&targets).map(|(weight, matrix)| (weight / total, matrix.as_ref()));
        let (shares, matrices): (Vec<f64>, Vec<_>) =
            shares.filter(|(share, _)| *share >= LEAST_SHARE).unzip();
        let start =
            exponentials((weights.dot(&target) / total).insert_axis(ndarray::Axis(0)).view())?.remove(0);
        let found = descend(&matrices, &shares, start)?;
        let size = found.nrows();
        mean.assign(&Chart::new(&[found.as_ref()], Mat::identity(size, size))?.into_tangent_vectors().row(0));
    }
    Ok(means)
}

fn descend(matrices: &[faer::MatRef<f64>], shares: &[f64], mut mean: Mat<f64>) -> Result<Mat<f64>> {
    let (mut step, mut residual) = (1.0, f64::INFINITY);
    for _ in 0..MAX_MEAN_STEPS {
        let chart = Chart::new(matrices, mean)?;
        let mut gradient = vec![0.0; chart.tangents.len() / matrices.len()];
        for (tangent, share) in chart.tangents.chunks_exact(gradient.len()).zip(shares) {
            add_scaled(&mut gradient, *share, tangent);
        }
        let norm = dot(&gradient, &gradient).sqrt();
        if norm <= MEAN_TOLERANCE {
            return Ok(chart.reference);
        }
        // Full steps overshoot where the matrices lie far apart.
        if norm > 0.8 * residual {
            step = f64::max(0.7 * step, 0.2);
        }
        residual = norm;
        mean = chart.point_at(&gradient.iter().map(|entry| entry * step).collect::<Vec<_>>())?;
    }
    Err(Error::NotConverged {
        algorithm: "the weighted Riemannian mean",
        iterations: MAX_MEAN_STEPS,
        residual,
    })
}

/// The side of a matrix whose triangle has this many entries.
pub(super) fn side(entries: usize) -> Result<usize> {
    let side = (2 * entries).isqrt();
    check_count("entries in a triangle", side * (side + 1) / 2, entries).map(|()| side)
}

fn exponentials(logarithms: ArrayView2<f64>) -> Result<Vec<Mat<f64>>> {
    check_values("tangent vectors", logarithms)?;
    let size = side(logarithms.ncols())?;
    let matrices: Vec<Mat<f64>> =
        row_major(logarithms).chunks_exact(logarithms.ncols()).map(|row| unpack(row, size)).collect();
    let mut results = Vec::new();
    for batch in matrices.chunks(LANES) {
        let eigens = decompose(&batch.iter().map(Mat::as_ref).collect::<Vec<_>>())?;
        results.extend(
            eigens.iter().map(|eigen| eigen.with_values(eigen.values.iter().map(|value| value.exp()))),
        );
    }
    Ok(results)
}
