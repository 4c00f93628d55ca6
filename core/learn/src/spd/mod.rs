//! The affine-invariant geometry of symmetric positive definite matrices, such as covariances.
//!
//! `matrices` is always windows x channels x channels, and each matrix is taken to be symmetric.

mod chart;
mod eigen;
mod first_guess;
mod lanes;
mod logarithms;
mod newton;
mod rotation;

use faer::{Mat, MatRef};
use ndarray::{Array2, ArrayView2, ArrayView3};

use crate::error::{Result, check_count, check_values};
use chart::Chart;
pub use logarithms::{squared_distances, weighted_means};
pub use rotation::Rotation;

/// The Riemannian mean, channels x channels: the `M` that minimises `sum |log(M^-1/2 C M^-1/2)|^2` over the
/// matrices `C`, to within a Riemannian distance of 3e-5. pyRiemann's `mean_riemann` is the same quantity.
pub fn mean(matrices: ArrayView3<f64>) -> Result<Array2<f64>> {
    with_matrices(matrices, newton::chart_at_mean).map(|chart| to_array(&chart.reference))
}

/// For each matrix `C`, the upper triangle of `log(M^-1/2 C M^-1/2)` row by row, with the off-diagonal
/// entries times `sqrt 2`, as pyRiemann's `tangent_space`: windows x channels (channels + 1) / 2.
pub fn tangent_vectors(matrices: ArrayView3<f64>, reference: ArrayView2<f64>) -> Result<Array2<f64>> {
    check_values("entries of the reference matrix", reference)?;
    let n = matrices.dim().1;
    check_count("rows in the reference matrix", n, reference.nrows())?;
    check_count("columns in the reference matrix", n, reference.ncols())?;
    let reference = Mat::from_fn(n, n, |i, j| reference[(i, j)]);
    with_matrices(matrices, |matrices| Chart::new(matrices, reference)).map(Chart::into_tangent_vectors)
}

/// The same bits as [`mean`] followed by [`tangent_vectors`], for the cost of the first.
pub fn mean_and_tangent_vectors(matrices: ArrayView3<f64>) -> Result<(Array2<f64>, Array2<f64>)> {
    let chart = with_matrices(matrices, newton::chart_at_mean)?;
    Ok((to_array(&chart.reference), chart.into_tangent_vectors()))
}

fn with_matrices(
    matrices: ArrayView3<f64>,
    build: impl FnOnce(&[MatRef<f64>]) -> Result<Chart>,
) -> Result<Chart> {
    check_values("matrices", matrices)?;
    let (_, n, columns) = matrices.dim();
    check_count("columns in a square matrix", n, columns)?;
    let values: Vec<_> = matrices.outer_iter().map(crate::linalg::row_major).collect();
    build(&values.iter().map(|values| MatRef::from_column_major_slice(values, n, n)).collect::<Vec<_>>())
}

fn to_array(matrix: &Mat<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |index| matrix[index])
}
