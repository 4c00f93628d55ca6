//! Linear maps to fewer features.

use faer::{Mat, MatRef, Side};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::classify::{Examples, Lda, largest};
use crate::error::{Error, Result, check_values};
use crate::linalg::{add_scaled, column_means, dot, from_row_major, gram, row_major};
use crate::logistic::Logistic;

/// An eigenvalue below this share of the largest is rounding error.
const NEGLIGIBLE: f64 = 1e-12;
/// Beyond this many rows and features, the decomposition takes minutes and cannot be interrupted.
const MAX_ORDER: usize = 4096;

/// Centres rows, and measures them along some axes. The largest entry of each axis is positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Projection(Logistic);

impl Projection {
    /// The leading principal components: at most `most`, and no more than explain `share` of the variance.
    pub fn pca(x: ArrayView2<f64>, most: usize, share: f64) -> Result<Self> {
        check_values("features", x)?;
        let ((rows, width), means) = (x.dim(), column_means(x));
        if rows.min(width) > MAX_ORDER {
            return Err(Error::TooManyFeatures { algorithm: "PCA", found: width, most: MAX_ORDER });
        }
        let centred = &x - &Array1::from(means.clone());
        let values = row_major(centred.view());
        let matrix = MatRef::from_row_major_slice(&values, rows, width);
        let pairs = eigenpairs(&gram(if width <= rows { matrix } else { matrix.transpose() }))?;
        let (total, mut explained) = (pairs.iter().map(|pair| pair.0).sum::<f64>(), 0.0);
        let mut axes = Vec::new();
        for (size, vector) in pairs.into_iter().take(most) {
            axes.push(if width <= rows { vector } else { combine(&values, &vector, size) });
            explained += size;
            if explained > share * total {
                break;
            }
        }
        Ok(Self::along(axes, &means))
    }

    /// Fisher's discriminants, at most one fewer than the classes, with unit variance within classes.
    pub fn lda(examples: &Examples) -> Result<Self> {
        let (means, directions) = Lda::default().directions(examples)?;
        let priors = Array1::from(examples.priors()).insert_axis(Axis(1));
        let spread = |rows: &Array2<f64>| (rows - &(rows * &priors).sum_axis(Axis(0))) * priors.sqrt();
        let (between, directions) = (spread(&means), spread(&directions));
        let products =
            Mat::from_fn(means.nrows(), means.nrows(), |a, b| between.row(a).dot(&directions.row(b)));
        let directions = row_major(directions.view());
        let pairs = eigenpairs(&products)?.into_iter().take(means.nrows() - 1);
        let axes = pairs.map(|(size, vector)| combine(&directions, &vector, size)).collect();
        Ok(Self::along(axes, &column_means(examples.x)))
    }

    /// Rows that do not vary have no axis, and all map to one 0.
    fn along(mut axes: Vec<Vec<f64>>, centre: &[f64]) -> Self {
        if axes.is_empty() {
            axes.push(vec![0.0; centre.len()]);
        }
        for axis in &mut axes {
            let sign = axis[largest(&axis.iter().map(|entry| entry.abs()).collect::<Vec<_>>())].signum();
            axis.iter_mut().for_each(|entry| *entry *= sign);
        }
        let intercepts = axes.iter().map(|axis| -dot(axis, centre)).collect();
        Self(Logistic { weights: from_row_major(axes.concat(), axes.len(), centre.len()), intercepts })
    }

    /// Rows x axes.
    ///
    /// # Panics
    /// If `x` does not have the fitted number of columns.
    pub fn apply(&self, x: ArrayView2<f64>) -> Array2<f64> {
        self.0.decision(x)
    }
}

/// Of a positive semidefinite matrix, the largest first, without the negligible ones.
fn eigenpairs(matrix: &Mat<f64>) -> Result<Vec<(f64, Vec<f64>)>> {
    let eigen =
        matrix.self_adjoint_eigen(Side::Lower).map_err(|_| Error::NotFinite { what: "covariances" })?;
    let floor = (NEGLIGIBLE * eigen.S()[matrix.nrows() - 1]).max(0.0);
    let kept = (0..matrix.nrows()).rev().take_while(|&index| eigen.S()[index] > floor);
    Ok(kept.map(|index| (eigen.S()[index], eigen.U().col(index).iter().copied().collect())).collect())
}

/// The rows' sum with those weights, over the root of the eigenvalue.
fn combine(rows: &[f64], weights: &[f64], eigenvalue: f64) -> Vec<f64> {
    let mut sum = vec![0.0; rows.len() / weights.len()];
    for (row, weight) in rows.chunks_exact(sum.len()).zip(weights) {
        add_scaled(&mut sum, weight / eigenvalue.sqrt(), row);
    }
    sum
}
