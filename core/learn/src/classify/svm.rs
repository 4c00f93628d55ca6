//! Support vector machines, one for each pair of classes, as scikit-learn's `SVC`.

use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::{Examples, Kind, Learner, Model, smo};
use crate::error::{Result, check_range};
use crate::linalg::{add_scaled, dot, from_row_major, row_major, squared_distance};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Svm {
    pub kernel: Kernel,
    pub c: f64,
    /// By default 1 / (features x the variance of all values).
    pub gamma: Option<f64>,
    /// The polynomial kernel is `(gamma x.y + offset)^degree`.
    pub degree: u8,
    pub offset: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kernel {
    Linear,
    Rbf,
    #[serde(alias = "poly")]
    Polynomial,
}

impl Default for Svm {
    fn default() -> Self {
        Self { kernel: Kernel::Rbf, c: 1.0, gamma: None, degree: 3, offset: 0.0 }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Machines {
    params: Svm,
    /// The support vectors. A linear machine sums its own into its `coefficients`, and keeps none.
    vectors: Option<Array2<f64>>,
    /// Pairs of classes x vectors, or x features. A positive decision is for the later class.
    coefficients: Array2<f64>,
    intercepts: Array1<f64>,
}

impl Svm {
    fn similarity(&self, a: &[f64], b: &[f64]) -> f64 {
        let gamma = self.gamma.unwrap_or(1.0);
        match self.kernel {
            Kernel::Linear => dot(a, b),
            Kernel::Rbf => (-gamma * squared_distance(a, b)).exp(),
            Kernel::Polynomial => (gamma * dot(a, b) + self.offset).powi(self.degree.into()),
        }
    }
}

impl Learner for Svm {
    fn check(&self) -> Result<()> {
        check_range("c", self.c, 1e-6..=1e4)?;
        self.gamma.map_or(Ok(()), |gamma| check_range("gamma", gamma, 1e-9..=1e3))?;
        check_range("degree", self.degree.into(), 1.0..=6.0)?;
        check_range("offset", self.offset, 0.0..=100.0)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        let ((rows, width), classes) = (examples.x.dim(), examples.classes());
        let values = row_major(examples.x);
        let row = |index: usize| &values[index * width..][..width];
        let params = Svm { gamma: self.gamma.or_else(|| Some(scaled_gamma(&values, width))), ..*self };
        let members = examples.members();
        let (mut duals, mut intercepts) = (Array2::zeros((pairs(classes).count(), rows)), Vec::new());
        for (pair, (earlier, later)) in pairs(classes).enumerate() {
            let own = [&members[earlier][..], &members[later]].concat();
            let limit = |class: usize| {
                self.c * examples.class_weights[class] * if class == later { 1.0 } else { -1.0 }
            };
            let limits: Vec<f64> = own.iter().map(|&index| limit(examples.y[index])).collect();
            let kernel = |i: usize, j: usize| params.similarity(row(own[i]), row(own[j]));
            let (coefficients, intercept) = smo::solve(kernel, &limits, &|| examples.checkpoint())?;
            own.iter().zip(coefficients).for_each(|(&index, coefficient)| duals[(pair, index)] = coefficient);
            intercepts.push(intercept);
        }
        let (vectors, coefficients) = if self.kernel == Kernel::Linear {
            let mut weights = vec![0.0; duals.nrows() * width];
            for ((pair, index), &dual) in duals.indexed_iter() {
                add_scaled(&mut weights[pair * width..], dual, row(index));
            }
            (None, from_row_major(weights, duals.nrows(), width))
        } else {
            let support: Vec<usize> =
                (0..rows).filter(|&index| duals.column(index).iter().any(|&dual| dual != 0.0)).collect();
            let vectors = support.iter().flat_map(|&index| row(index)).copied().collect();
            let coefficients = duals.select(Axis(1), &support).as_standard_layout().into_owned();
            (Some(from_row_major(vectors, support.len(), width)), coefficients)
        };
        Ok(Model(Kind::Machines(Machines { params, vectors, coefficients, intercepts: intercepts.into() })))
    }
}

impl Machines {
    /// k classes make k (k - 1) / 2 pairs.
    pub fn classes(&self) -> usize {
        (2 * self.intercepts.len()).isqrt() + 1
    }

    pub fn keeps_rows(&self) -> bool {
        self.vectors.is_some()
    }

    /// With more than two classes: the votes, and a part of a vote from the margins to settle ties.
    pub fn decisions(&self, row: &[f64]) -> Vec<f64> {
        let terms: Vec<f64> = match &self.vectors {
            None => row.to_vec(),
            Some(vectors) => row_major(vectors.view())
                .chunks_exact(row.len())
                .map(|own| self.params.similarity(row, own))
                .collect(),
        };
        let coefficients = row_major(self.coefficients.view());
        let margin = |pair: usize| {
            dot(&coefficients[pair * terms.len()..][..terms.len()], &terms) + self.intercepts[pair]
        };
        if self.classes() == 2 {
            let margin = margin(0);
            return vec![-margin / 2.0, margin / 2.0];
        }
        let (mut votes, mut margins) = (vec![0.0; self.classes()], vec![0.0; self.classes()]);
        for (pair, (earlier, later)) in pairs(self.classes()).enumerate() {
            let margin = margin(pair);
            votes[if margin > 0.0 { later } else { earlier }] += 1.0;
            margins[later] += margin;
            margins[earlier] -= margin;
        }
        votes
            .iter()
            .zip(margins)
            .map(|(votes, sum): (_, f64)| votes + sum / (3.0 * (sum.abs() + 1.0)))
            .collect()
    }
}

fn pairs(classes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..classes).flat_map(move |earlier| (earlier + 1..classes).map(move |later| (earlier, later)))
}

fn scaled_gamma(values: &[f64], width: usize) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64;
    if variance.is_normal() { 1.0 / (width as f64 * variance) } else { 1.0 }
}
