//! A start for Newton's method that is usually one step from the Riemannian mean.

use faer::{Mat, MatRef};
use multiversion::multiversion;

use super::chart::Chart;
use super::lanes::{LANES, Lanes, interleave};
use crate::error::{Error, Result};
use crate::linalg::keep_in_lanes;

/// The midpoint of the geodesic from the arithmetic to the harmonic mean, which lie on either side of the
/// Riemannian one. Both are taken at unit determinant, so that no loud or quiet window dominates them, and the
/// result gets the determinant that the Riemannian mean is known to have: the geometric mean of the matrices'.
pub fn first_guess(matrices: &[MatRef<f64>]) -> Result<Mat<f64>> {
    let sums = Sums::of(matrices)?;
    let harmonic = Sums::of(&[sums.inverses.as_ref()])?.inverses;
    let arithmetic = Sums::of(&[sums.matrices.as_ref()])?.matrices;
    let chart = Chart::new(&[harmonic.as_ref()], arithmetic)?;
    let midpoint = chart.point_at(&chart.tangents.iter().map(|value| 0.5 * value).collect::<Vec<_>>())?;
    let size = (sums.log_sizes / matrices.len() as f64).exp();
    Ok(Mat::from_fn(midpoint.nrows(), midpoint.ncols(), |i, j| size * midpoint[(i, j)]))
}

/// Sums over matrices that were each divided by their size, the geometric mean of their eigenvalues.
struct Sums {
    matrices: Mat<f64>,
    inverses: Mat<f64>,
    log_sizes: f64,
}

impl Sums {
    fn of(matrices: &[MatRef<f64>]) -> Result<Sums> {
        let n = matrices[0].nrows();
        let (mut sum, mut inverse_sum) = (vec![Lanes::ZERO; n * n], vec![Lanes::ZERO; n * n]);
        let mut log_sizes = 0.0;
        for (number, batch) in matrices.chunks(LANES).enumerate() {
            let (triangle, scales) = interleave(batch);
            let mut swept = triangle.clone();
            let pivots = sweep(&mut swept, n);
            let (mut weight, mut inverse_weight) = (Lanes::ZERO, Lanes::ZERO);
            for (lane, scale) in scales.iter().enumerate() {
                if !pivots.iter().all(|pivot| pivot.0[lane] > n as f64 * f64::EPSILON) {
                    return Err(Error::NotPositiveDefinite { index: number * LANES + lane });
                }
                let log_size = pivots.iter().map(|pivot| pivot.0[lane].ln()).sum::<f64>() / n as f64;
                (weight.0[lane], inverse_weight.0[lane]) = ((-log_size).exp(), -log_size.exp());
                log_sizes += log_size + scale.ln();
            }
            for at in (0..n).flat_map(|i| i * n + i..(i + 1) * n) {
                sum[at] = sum[at] + weight * triangle[at];
                inverse_sum[at] = inverse_sum[at] + inverse_weight * swept[at];
            }
        }
        let total = |sum: &[Lanes]| Mat::from_fn(n, n, |i, j| sum[i.min(j) * n + i.max(j)].0.iter().sum());
        Ok(Sums { matrices: total(&sum), inverses: total(&inverse_sum), log_sizes })
    }
}

/// Symmetric Gauss-Jordan elimination: turns the upper triangle `a` into that of minus its inverse. Returns
/// the pivots, whose product is the determinant, and which are all positive if `a` is positive definite.
#[multiversion(targets("x86_64+avx2"))]
fn sweep(a: &mut [Lanes], n: usize) -> Vec<Lanes> {
    let mut pivots = Vec::with_capacity(n);
    for k in 0..n {
        let at = |i: usize| i.min(k) * n + i.max(k);
        let column: Vec<Lanes> = (0..n).map(|i| a[at(i)]).collect();
        let reciprocal = column[k].if_positive(Lanes::ONE / column[k], Lanes::ZERO);
        for i in 0..n {
            let factor = column[i] * reciprocal;
            for (entry, &other) in a[i * n + i..(i + 1) * n].iter_mut().zip(&column[i..]) {
                *entry = *entry - factor * other;
                keep_in_lanes();
            }
        }
        for (i, &entry) in column.iter().enumerate() {
            a[at(i)] = entry * reciprocal;
        }
        a[at(k)] = Lanes::ZERO - reciprocal;
        pivots.push(column[k]);
    }
    pivots
}
