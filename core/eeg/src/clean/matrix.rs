//! The linear algebra of cleaning: faer's, on ndarray's matrices.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use super::cannot_fit;
use crate::{Result, Signal, sums::sum};

/// Samples that go through a product at once, which keeps them in the cache.
pub(super) const BLOCK: usize = 512;

fn to_faer(matrix: &Array2<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[[row, column]])
}

fn from_faer(matrix: MatRef<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |(row, column)| matrix[(row, column)])
}

/// Of a symmetric matrix: the eigenvalues, largest first, and their vectors as rows.
pub(super) fn eigen(matrix: &Array2<f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    let parts = to_faer(matrix).self_adjoint_eigen(Side::Lower);
    let parts = parts.map_err(|_| cannot_fit!("the signals hold values too large to decompose"))?;
    let size = matrix.nrows();
    let values = Array1::from_shape_fn(size, |rank| parts.S()[size - 1 - rank]);
    Ok((values, from_faer(parts.U().reverse_cols().transpose())))
}

/// The `x` of `a x = b`. It is not finite if `a` is singular.
pub(super) fn solve(a: &Array2<f64>, b: &Array2<f64>) -> Array2<f64> {
    from_faer(to_faer(a).partial_piv_lu().solve(to_faer(b)).as_ref())
}

/// Of the determinant's magnitude.
pub(super) fn log_determinant(matrix: &Array2<f64>) -> f64 {
    let factors = to_faer(matrix).partial_piv_lu();
    (0..matrix.nrows()).map(|index| factors.U()[(index, index)].abs().ln()).sum()
}

pub(super) fn is_positive_definite(matrix: &Array2<f64>) -> bool {
    to_faer(matrix).llt(Side::Lower).is_ok()
}

/// `product = a b`, in single precision and row after row.
pub(super) fn multiply(product: &mut [f32], a: MatRef<f32>, b: MatRef<f32>) {
    let product = MatMut::from_row_major_slice_mut(product, a.nrows(), b.ncols());
    matmul(product, Accum::Replace, a, b, 1.0, Par::Seq);
}

/// The mean of each sample's outer product with itself.
pub(super) fn second_moment(samples: ArrayView2<f64>) -> Array2<f64> {
    samples.dot(&samples.t()) / samples.ncols() as f64
}

pub(super) fn blocks(samples: usize) -> impl Iterator<Item = Range<usize>> {
    (0..samples).step_by(BLOCK).map(move |start| start..(start + BLOCK).min(samples))
}

pub(super) fn total_samples(signals: &[&Signal]) -> usize {
    signals.iter().map(|signal| signal.samples()).sum()
}

pub(super) fn channel_means(signals: &[&Signal]) -> Array1<f64> {
    let mut sums = Array1::zeros(signals[0].data.nrows());
    for signal in signals {
        sums.iter_mut().zip(signal.rows()).for_each(|(total, row)| *total += sum(row));
    }
    sums / total_samples(signals) as f64
}

pub(super) fn block_of(signal: &Signal, block: Range<usize>) -> Array2<f64> {
    signal.data.slice(s![.., block]).mapv(f64::from)
}

pub(super) fn centred(signal: &Signal, block: Range<usize>, means: &Array1<f64>) -> Array2<f64> {
    block_of(signal, block) - means.view().insert_axis(Axis(1))
}

pub(super) fn covariance(signals: &[&Signal], means: &Array1<f64>) -> Array2<f64> {
    let mut total = Array2::zeros((means.len(), means.len()));
    for signal in signals {
        for block in blocks(signal.samples()).map(|block| centred(signal, block, means)) {
            total += &block.dot(&block.t());
        }
    }
    total / total_samples(signals) as f64
}

/// `weights` times each sample less `means`.
pub(super) fn project(signal: &Signal, weights: &Array2<f64>, means: &Array1<f64>) -> Array2<f32> {
    let mut output = Array2::zeros((weights.nrows(), signal.samples()));
    for block in blocks(signal.samples()) {
        let product = weights.dot(&centred(signal, block.clone(), means));
        output.slice_mut(s![.., block]).zip_mut_with(&product, |to, &from| *to = from as f32);
    }
    output
}

/// The median channel's: the yardstick for what is mere rounding, since one wild channel does not move it.
pub(super) fn typical_variance(variances: ArrayView1<f64>) -> Result<f64> {
    let typical = crate::describe::median(variances.iter().copied());
    if typical < 1e-12 { Err(cannot_fit!("most channels are flat")) } else { Ok(typical) }
}
