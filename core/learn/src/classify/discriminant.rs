//! Linear discriminant analysis, as scikit-learn's `lsqr` solver.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::{Examples, Kind, Learner, Model};
use crate::error::{Error, Result, check_range};
use crate::linalg::{dot, gram, row_major};
use crate::logistic::Logistic;
use crate::scale::Scaler;

/// A covariance of this many features takes 128 MiB.
const MAX_FEATURES: usize = 4096;
/// As a share of each variance. It settles constant and duplicated features when nothing is shrunk.
const RIDGE: f64 = 1e-10;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Lda {
    /// From 0 to 1. By default Ledoit and Wolf's, on each class's standardised features.
    pub shrinkage: Option<f64>,
}

impl Learner for Lda {
    fn check(&self) -> Result<()> {
        self.shrinkage.map_or(Ok(()), |shrinkage| check_range("shrinkage", shrinkage, 0.0..=1.0))
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        let (means, weights) = self.directions(examples)?;
        let halves = (&means * &weights).sum_axis(Axis(1)) / 2.0;
        let intercepts =
            examples.priors().iter().zip(halves).map(|(prior, half)| prior.ln() - half).collect();
        Ok(Model(Kind::Linear(Logistic { weights, intercepts })))
    }
}

impl Lda {
    /// Classes x features: the means, and the means times the inverse of the within-class covariance.
    pub(crate) fn directions(&self, examples: &Examples) -> Result<(Array2<f64>, Array2<f64>)> {
        self.check()?;
        let (classes, width) = (examples.classes(), examples.x.ncols());
        if width > MAX_FEATURES {
            return Err(Error::TooManyFeatures { algorithm: "LDA", found: width, most: MAX_FEATURES });
        }
        let (mut means, mut within) = (Array2::zeros((classes, width)), Mat::<f64>::zeros(width, width));
        for (class, (rows, prior)) in examples.members().iter().zip(examples.priors()).enumerate() {
            examples.checkpoint()?;
            let mut own = examples.x.select(Axis(0), rows);
            let mut scaler = Scaler::standard(own.view())?;
            if self.shrinkage.is_some() {
                scaler.scale.fill(1.0);
            }
            scaler.apply(&mut own);
            means.row_mut(class).assign(&scaler.offset);
            let values = row_major(own.view());
            let products = gram(MatRef::from_row_major_slice(&values, rows.len(), width));
            let variance = (0..width).map(|j| products[(j, j)]).sum::<f64>() / (width * rows.len()) as f64;
            let shrinkage = self.shrinkage.unwrap_or_else(|| ledoit_wolf(&values, &products, variance));
            let kept = prior * (1.0 - shrinkage) / rows.len() as f64;
            for j in 0..width {
                for i in j..width {
                    within[(i, j)] += kept * products[(i, j)] * scaler.scale[i] * scaler.scale[j];
                }
                within[(j, j)] += prior * shrinkage * variance * scaler.scale[j].powi(2);
            }
        }
        for j in 0..width {
            within[(j, j)] = if within[(j, j)] > 0.0 { within[(j, j)] * (1.0 + RIDGE) } else { 1.0 };
        }
        let factor = within.llt(Side::Lower).map_err(|_| Error::NotFinite { what: "covariances" })?;
        let mut solved = Mat::from_fn(width, classes, |j, class| means[(class, j)]);
        factor.solve_in_place(solved.as_mut());
        Ok((means, Array2::from_shape_fn((classes, width), |(class, j)| solved[(j, class)])))
    }
}

/// `products` is `X' X` of the centred rows in `values`, and `variance` the mean over features.
fn ledoit_wolf(values: &[f64], products: &Mat<f64>, variance: f64) -> f64 {
    let width = products.ncols();
    let rows = (values.len() / width) as f64;
    let size = (0..width).map(|j| dot(products.col_as_slice(j), products.col_as_slice(j))).sum::<f64>()
        / (rows * rows);
    let fourth: f64 = values.chunks_exact(width).map(|row| dot(row, row).powi(2)).sum();
    let (noise, distance) = ((fourth / rows - size) / rows, size - width as f64 * variance * variance);
    if distance > 0.0 { (noise / distance).clamp(0.0, 1.0) } else { 0.0 }
}
