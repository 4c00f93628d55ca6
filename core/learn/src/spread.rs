//! Principal axes.

use faer::{MatRef, Side};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_values};
use crate::linalg::{column_means, product, row_major};

/// An eigenvalue below this share of the largest is rounding error.
const NEGLIGIBLE: f64 = 1e-12;

/// A mean and the principal axes about it. Windows are often fewer than features, and then so are the axes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub mean: Array1<f64>,
    /// Axes x features, each of length 1, by falling variance.
    pub axes: Array2<f64>,
    pub variances: Array1<f64>,
}

impl Spread {
    pub fn of(x: ArrayView2<f64>) -> Result<Spread> {
        check_values("features", x)?;
        let mean = Array1::from(column_means(x));
        let centred = (&x - &mean) / (x.nrows() as f64).sqrt();
        if x.nrows() >= x.ncols() {
            let (variances, axes) = eigenpairs(product(centred.t(), centred.view()).view())?;
            return Ok(Spread { mean, axes, variances });
        }
        let (variances, of_rows) = eigenpairs(product(centred.view(), centred.t()).view())?;
        let axes = product(of_rows.view(), centred.view()) / variances.sqrt().insert_axis(Axis(1));
        Ok(Spread { mean, axes, variances })
    }
}

/// Of a positive semidefinite matrix, the largest first and without the negligible ones. Each vector is a row.
pub(crate) fn eigenpairs(matrix: ArrayView2<f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    let size = matrix.nrows();
    let eigen = MatRef::from_row_major_slice(&row_major(matrix), size, size).self_adjoint_eigen(Side::Lower);
    let eigen = eigen.map_err(|_| Error::NotFinite { what: "covariances" })?;
    let floor = (NEGLIGIBLE * eigen.S()[size - 1]).max(0.0);
    let kept: Vec<usize> = (0..size).rev().take_while(|&index| eigen.S()[index] > floor).collect();
    let vectors = Array2::from_shape_fn((kept.len(), size), |(row, entry)| eigen.U()[(entry, kept[row])]);
    Ok((kept.iter().map(|&index| eigen.S()[index]).collect(), vectors))
}
