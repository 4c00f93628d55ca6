//! A set of matrices as seen from one reference point.

use faer::{Mat, MatRef};
use ndarray::Array2;

use super::eigen::{Eigen, decompose};
use super::lanes::LANES;
use crate::error::{Error, Result};
use crate::linalg::{column, from_row_major, multiply};

/// The matrices `C`, whitened by a reference `M`.
pub struct Chart {
    pub reference: Mat<f64>,
    /// `M^1/2`.
    root: Mat<f64>,
    /// The eigendecomposition of each `M^-1/2 C M^-1/2`.
    pub whitened: Vec<Eigen>,
    /// The logarithms of the eigenvalues of each.
    pub logs: Vec<Vec<f64>>,
    /// The tangent vector of each, row after row.
    pub tangents: Vec<f64>,
}

impl Chart {
    pub fn new(matrices: &[MatRef<f64>], reference: Mat<f64>) -> Result<Chart> {
        let n = reference.nrows();
        let eigen = Eigen::of(reference.as_ref())?;
        if !is_positive_definite(&eigen) {
            return Err(Error::ReferenceNotPositiveDefinite);
        }
        let inverse_root = eigen.with_values(eigen.values.iter().map(|value| value.sqrt().recip()));
        let mut whitened = Vec::with_capacity(matrices.len());
        let mut half = Mat::zeros(n, n);
        let mut products = vec![Mat::zeros(n, n); LANES];
        let is_identity = reference == Mat::<f64>::identity(n, n);
        for batch in matrices.chunks(LANES) {
            if is_identity {
                whitened.extend(decompose(batch)?);
                continue;
            }
            for (matrix, product) in batch.iter().zip(&mut products) {
                multiply(half.as_mut(), inverse_root.as_ref(), *matrix);
                multiply(product.as_mut(), half.as_ref(), inverse_root.as_ref());
            }
            whitened.extend(decompose(&products[..batch.len()].iter().map(Mat::as_ref).collect::<Vec<_>>())?);
        }
        if let Some(index) = whitened.iter().position(|eigen| !is_positive_definite(eigen)) {
            return Err(Error::NotPositiveDefinite { index });
        }
        let mut tangents = Vec::with_capacity(matrices.len() * n * (n + 1) / 2);
        let logs: Vec<Vec<f64>> =
            whitened.iter().map(|eigen| eigen.values.iter().map(|v| v.ln()).collect()).collect();
        for (eigen, logs) in whitened.iter().zip(&logs) {
            pack(eigen.with_values(logs.iter().copied()).as_ref(), &mut tangents);
        }
        let root = eigen.with_values(eigen.values.iter().map(|value| value.sqrt()));
        Ok(Chart { reference, root, whitened, logs, tangents })
    }

    /// The matrix whose tangent vector is `tangent`: `M^1/2 exp(V) M^1/2`.
    pub fn point_at(&self, tangent: &[f64]) -> Result<Mat<f64>> {
        let n = self.root.nrows();
        let eigen = Eigen::of(unpack(tangent, n).as_ref())?;
        let exponential = eigen.with_values(eigen.values.iter().map(|value| value.exp()));
        let (mut half, mut point) = (Mat::zeros(n, n), Mat::zeros(n, n));
        multiply(half.as_mut(), self.root.as_ref(), exponential.as_ref());
        multiply(point.as_mut(), half.as_ref(), self.root.as_ref());
        Ok(Mat::from_fn(n, n, |i, j| 0.5 * (point[(i, j)] + point[(j, i)])))
    }

    pub fn into_tangent_vectors(self) -> Array2<f64> {
        let (rows, length) = (self.whitened.len(), self.tangents.len());
        from_row_major(self.tangents, rows, length / rows)
    }
}

/// An eigenvalue within rounding error of zero has no meaningful logarithm, whatever its sign.
fn is_positive_definite(eigen: &Eigen) -> bool {
    let largest = eigen.values.iter().copied().fold(0.0, f64::max);
    let floor = largest * eigen.values.len() as f64 * f64::EPSILON;
    eigen.values.iter().all(|&value| value > floor)
}

/// Appends one triangle of a symmetric matrix, weighted so that the vector has its Frobenius norm.
pub fn pack(matrix: MatRef<f64>, vector: &mut Vec<f64>) {
    let n = matrix.nrows();
    for i in 0..n {
        vector.push(matrix[(i, i)]);
        vector.extend(column(matrix, i)[i + 1..].iter().map(|entry| std::f64::consts::SQRT_2 * entry));
    }
}

/// The inverse of [`pack`].
pub fn unpack(vector: &[f64], n: usize) -> Mat<f64> {
    let mut matrix = Mat::zeros(n, n);
    for ((i, j), &value) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))).zip(vector) {
        matrix[(i, j)] = if i == j { value } else { value * std::f64::consts::FRAC_1_SQRT_2 };
        matrix[(j, i)] = matrix[(i, j)];
    }
    matrix
}
