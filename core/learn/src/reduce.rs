//! Linear maps to fewer features.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::classify::{Examples, Lda, largest};
use crate::error::{Error, Result};
use crate::linalg::{column_means, dot, from_row_major, product};
use crate::logistic::Logistic;
use crate::spread::{Spread, eigenpairs};

/// Beyond this many rows and features, the decomposition takes minutes and cannot be interrupted.
const MAX_ORDER: usize = 4096;

/// Centres rows, and measures them along some axes. The largest entry of each axis is positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Projection(Logistic);

impl Projection {
    /// The leading principal components: at most `most`, and no more than explain `share` of the variance.
    pub fn pca(x: ArrayView2<f64>, most: usize, share: f64) -> Result<Self> {
        if x.nrows().min(x.ncols()) > MAX_ORDER {
            return Err(Error::TooManyFeatures { algorithm: "PCA", found: x.ncols(), most: MAX_ORDER });
        }
        let Spread { mean, axes, variances } = Spread::of(x)?;
        let (total, mut kept, mut explained) = (variances.sum(), Vec::new(), 0.0);
        for (axis, variance) in axes.outer_iter().zip(&variances).take(most) {
            kept.push(axis.to_vec());
            explained += variance;
            if explained > share * total {
                break;
            }
        }
        Ok(Self::along(kept, &mean.to_vec()))
    }

    /// Fisher's discriminants, at most one fewer than the classes, with unit variance within classes.
    pub fn lda(examples: &Examples) -> Result<Self> {
        let (means, directions) = Lda::default().directions(examples)?;
        let priors = Array1::from(examples.priors()).insert_axis(Axis(1));
        let spread = |rows: &Array2<f64>| (rows - &(rows * &priors).sum_axis(Axis(0))) * priors.sqrt();
        let (between, directions) = (spread(&means), spread(&directions));
        let (sizes, vectors) = eigenpairs(product(between.view(), directions.t()).view())?;
        let axes = product(vectors.view(), directions.view()) / sizes.sqrt().insert_axis(Axis(1));
        let axes = axes.outer_iter().take(means.nrows() - 1).map(|axis| axis.to_vec()).collect();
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
