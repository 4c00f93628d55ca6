//! Naive Bayes, with scikit-learn's smoothing.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::{Examples, Kind, Learner, Model};
use crate::error::{Error, Result, check_range};
use crate::linalg::{add_scaled, row_major};
use crate::logistic::Logistic;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct GaussianBayes {
    /// The share of the largest feature variance that is added to every variance.
    pub smoothing: f64,
}

/// Treats features as counts, so they must not be negative. A new row's negative values count as 0.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct MultinomialBayes {
    pub alpha: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct BernoulliBayes {
    pub alpha: f64,
    /// A feature is present where it is above this.
    pub threshold: f64,
}

impl Default for GaussianBayes {
    fn default() -> Self {
        Self { smoothing: 1e-9 }
    }
}

impl Default for MultinomialBayes {
    fn default() -> Self {
        Self { alpha: 1.0 }
    }
}

impl Default for BernoulliBayes {
    fn default() -> Self {
        Self { alpha: 1.0, threshold: 0.0 }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Gaussians {
    /// Classes x features.
    means: Array2<f64>,
    variances: Array2<f64>,
    /// The log prior and the densities' normalisation.
    constants: Array1<f64>,
}

/// Both count models are linear in the counts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Counts {
    threshold: Option<f64>,
    linear: Logistic,
}

impl Learner for GaussianBayes {
    fn check(&self) -> Result<()> {
        check_range("smoothing", self.smoothing, 1e-15..=1.0)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        let sizes: Array1<f64> = examples.members().iter().map(|rows| rows.len() as f64).collect();
        let sizes = sizes.insert_axis(Axis(1));
        let means = class_sums(examples, |value, _, _| value) / &sizes;
        let centres = row_major(means.view());
        let width = examples.x.ncols();
        let squares = class_sums(examples, |value, class, j| (value - centres[class * width + j]).powi(2));
        let rows = examples.y.len() as f64;
        let overall = (&means * &sizes).sum_axis(Axis(0)) / rows;
        let total = (&squares + (&means - &overall).pow2() * &sizes).sum_axis(Axis(0)) / rows;
        let widest = total.iter().copied().fold(0.0, f64::max);
        let variances = squares / &sizes + if widest > 0.0 { self.smoothing * widest } else { 1.0 };
        let constants = Array1::from(examples.priors()).ln() - variances.ln().sum_axis(Axis(1)) / 2.0;
        Ok(Model(Kind::Gaussians(Gaussians { means, variances, constants })))
    }
}

impl Gaussians {
    pub fn classes(&self) -> usize {
        self.constants.len()
    }

    pub fn log_joint(&self, row: &[f64]) -> Vec<f64> {
        let of_class = |class: usize| {
            let terms = row.iter().zip(self.means.row(class)).zip(self.variances.row(class));
            self.constants[class]
                - terms.map(|((x, mean), variance)| (x - mean).powi(2) / variance).sum::<f64>() / 2.0
        };
        (0..self.classes()).map(of_class).collect()
    }
}

impl Learner for MultinomialBayes {
    fn check(&self) -> Result<()> {
        check_range("alpha", self.alpha, 1e-10..=1e6)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        if examples.x.fold(false, |found, &value| found | (value < 0.0)) {
            return Err(Error::NegativeCounts);
        }
        let counts =
            class_sums(examples, |value, class, _| value * examples.class_weights[class]) + self.alpha;
        let weights = (&counts / &counts.sum_axis(Axis(1)).insert_axis(Axis(1))).ln();
        let linear = Logistic { weights, intercepts: Array1::from(examples.priors()).ln() };
        Ok(Model(Kind::Counts(Counts { threshold: None, linear })))
    }
}

impl Learner for BernoulliBayes {
    fn check(&self) -> Result<()> {
        check_range("alpha", self.alpha, 1e-10..=1e6)?;
        check_range("threshold", self.threshold, -1e9..=1e9)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        let priors = Array1::from(examples.priors());
        let totals = (&priors * examples.y.len() as f64 + 2.0 * self.alpha).insert_axis(Axis(1));
        let counts = class_sums(examples, |value, class, _| {
            f64::from(value > self.threshold) * examples.class_weights[class]
        });
        let present = (counts + self.alpha) / &totals;
        let absent = present.mapv(|share| (1.0 - share).max(f64::MIN_POSITIVE).ln());
        let linear =
            Logistic { weights: present.ln() - &absent, intercepts: priors.ln() + absent.sum_axis(Axis(1)) };
        Ok(Model(Kind::Counts(Counts { threshold: Some(self.threshold), linear })))
    }
}

impl Counts {
    pub fn log_joint(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let counts = match self.threshold {
            Some(threshold) => x.mapv(|value| f64::from(value > threshold)),
            None => x.mapv(|value| value.max(0.0)),
        };
        self.linear.decision(counts.view())
    }
}

/// Classes x features: the sums of `term(value, class, feature)`.
fn class_sums(examples: &Examples, term: impl Fn(f64, usize, usize) -> f64) -> Array2<f64> {
    let width = examples.x.ncols();
    let (mut sums, mut terms) = (vec![0.0; examples.classes() * width], vec![0.0; width]);
    for (row, &class) in row_major(examples.x).chunks_exact(width).zip(examples.y) {
        terms.iter_mut().zip(row).enumerate().for_each(|(j, (slot, &value))| *slot = term(value, class, j));
        add_scaled(&mut sums[class * width..], 1.0, &terms);
    }
    crate::linalg::from_row_major(sums, examples.classes(), width)
}
