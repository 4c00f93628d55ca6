//! The training rows in coordinates that leave the optimum unchanged but make it easier to find.

use faer::{Mat, MatRef};
use ndarray::ArrayView2;

use crate::linalg::{add_scaled, column_means, dot, row_major};

/// Centred rows, each followed by a 1 for the intercept. The weights lie in the span of the rows, so with
/// more features than rows these are written in an orthonormal basis of that span.
pub struct Design {
    pub values: Vec<f64>,
    /// The length of a row, with its 1.
    pub width: usize,
    means: Vec<f64>,
    /// Features x rows.
    basis: Option<Mat<f64>>,
}

impl Design {
    pub fn new(x: ArrayView2<f64>) -> Design {
        let (rows, features) = x.dim();
        let means = column_means(x);
        let mut values = Vec::with_capacity(rows * (features + 1));
        for row in row_major(x).chunks_exact(features) {
            values.extend(row.iter().zip(&means).map(|(value, mean)| value - mean));
            values.push(1.0);
        }
        if features <= rows {
            return Design { values, width: features + 1, means, basis: None };
        }
        let qr = MatRef::from_column_major_slice(&values, features + 1, rows).subrows(0, features).qr();
        let values = qr.thin_R().col_iter().flat_map(|row| row.iter().copied().chain([1.0])).collect();
        Design { values, width: rows + 1, means, basis: Some(qr.compute_thin_Q()) }
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width)
    }

    /// The weights and the intercept that do to the original rows what `coefficients` do to these.
    pub fn in_feature_space(&self, coefficients: &[f64]) -> (Vec<f64>, f64) {
        let (slopes, intercept) = (&coefficients[..self.width - 1], coefficients[self.width - 1]);
        let weights = match &self.basis {
            None => slopes.to_vec(),
            Some(basis) => {
                let mut weights = vec![0.0; basis.nrows()];
                for (j, &slope) in slopes.iter().enumerate() {
                    add_scaled(&mut weights, slope, basis.col_as_slice(j));
                }
                weights
            }
        };
        let intercept = intercept - dot(&weights, &self.means);
        (weights, intercept)
    }
}
