//! The penalised loss and its derivatives.
//!
//! Adding one vector to every class's weights changes no probability, so the unknowns are `classes - 1`
//! contrasts between classes, each a block as wide as a design row. That makes the Hessian positive definite.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};

use super::design::Design;
use super::rough::RoughDesign;
use crate::linalg::{add_scaled, dot};
use crate::sweep::sweep;

pub struct Objective<'a> {
    design: &'a Design,
    labels: &'a [usize],
    costs: &'a [f64],
    contrasts: usize,
    /// Classes x contrasts: a class's logit is its code times the row's scores.
    codes: Vec<f64>,
}

/// The objective at one point.
pub struct Evaluation {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// For each row, the contrasts x contrasts Hessian of its loss in its scores.
    curvatures: Vec<f64>,
}

impl<'a> Objective<'a> {
    pub fn new(design: &'a Design, labels: &'a [usize], classes: usize, costs: &'a [f64]) -> Self {
        // Helmert's contrasts are orthonormal, so the penalty on them is the penalty on the weights.
        let helmert = |class: usize, last: usize| {
            let entry = if class == last { last as f64 } else { -f64::from(class < last) };
            entry / ((last * (last + 1)) as f64).sqrt()
        };
        let codes = match classes {
            2 => vec![-0.5, 0.5],
            _ => (0..classes).flat_map(|class| (1..classes).map(move |last| helmert(class, last))).collect(),
        };
        Objective { design, labels, costs, contrasts: classes - 1, codes }
    }

    pub fn unknowns(&self) -> usize {
        self.contrasts * self.design.width
    }

    /// Each class's coefficients for a design row.
    pub fn class_coefficients(&self, point: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        self.codes.chunks_exact(self.contrasts).map(|code| {
            let mut coefficients = vec![0.0; self.design.width];
            for (&factor, block) in code.iter().zip(point.chunks_exact(self.design.width)) {
                add_scaled(&mut coefficients, factor, block);
            }
            coefficients
        })
    }

    /// Value, gradient and curvatures in one pass over the rows.
    pub fn evaluate(&self, point: &[f64]) -> Evaluation {
        let contrasts = self.contrasts;
        let mut curvatures = vec![0.0; self.labels.len() * contrasts * contrasts];
        let mut probabilities = vec![0.0; contrasts + 1];
        let mut loss = 0.0;
        let gradient = self.sweep(point, |row, scores, slopes| {
            let (label, cost) = (self.labels[row], self.costs[row]);
            loss += cost * self.cross_entropy(scores, label, &mut probabilities);
            // Measured from the true class's code, the terms stay exact when its probability rounds to 1.
            let offset = |class: usize, a: usize| {
                self.codes[class * contrasts + a] - self.codes[label * contrasts + a]
            };
            let classes = || probabilities.iter().enumerate();
            for (a, slope) in slopes.iter_mut().enumerate() {
                *slope = classes().map(|(class, p)| p * offset(class, a)).sum();
            }
            let spread = |class: usize, a: usize| offset(class, a) - slopes[a];
            for (a, b) in (0..contrasts).flat_map(|a| (0..contrasts).map(move |b| (a, b))) {
                curvatures[(row * contrasts + a) * contrasts + b] =
                    cost * classes().map(|(class, p)| p * spread(class, a) * spread(class, b)).sum::<f64>();
            }
            slopes.iter_mut().for_each(|slope| *slope *= cost);
        });
        Evaluation { value: loss + 0.5 * dot(point, &self.without_intercepts(point)), gradient, curvatures }
    }

    /// With a `rough` design, the product is quicker and good to about three digits.
    pub fn hessian_times(&self, at: &Evaluation, direction: &[f64], rough: Option<&RoughDesign>) -> Vec<f64> {
        let contrasts = self.contrasts;
        let bend = |row: usize, scores: &[f64], slopes: &mut [f64]| {
            for (a, slope) in slopes.iter_mut().enumerate() {
                let curvatures = &at.curvatures[(row * contrasts + a) * contrasts..];
                *slope = curvatures.iter().zip(scores).map(|(curvature, score)| curvature * score).sum();
            }
        };
        let Some(rough) = rough else { return self.sweep(direction, bend) };
        let mut product = rough.sweep(direction, bend);
        add_scaled(&mut product, 1.0, &self.without_intercepts(direction));
        product
    }

    pub fn rough_design(&self) -> Option<RoughDesign> {
        RoughDesign::of(self.design)
    }

    /// A diagonal stand-in for the Hessian: the penalty's 1 for a weight, and an intercept's own curvature.
    pub fn least_curvatures(&self, at: &Evaluation) -> Vec<f64> {
        let width = self.design.width;
        let mut diagonal = vec![1.0; self.unknowns()];
        for a in 0..self.contrasts {
            diagonal[a * width + width - 1] =
                self.row_curvatures(at, a, a).sum::<f64>().max(f64::MIN_POSITIVE);
        }
        diagonal
    }

    /// The Hessian's lower triangle.
    pub fn hessian(&self, at: &Evaluation) -> Mat<f64> {
        let (width, rows) = (self.design.width, self.labels.len());
        let x = MatRef::from_row_major_slice(&self.design.values, rows, width);
        let mut hessian = Mat::zeros(self.unknowns(), self.unknowns());
        let mut weighted = Mat::zeros(width, rows);
        for (a, b) in (0..self.contrasts).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            weighted.fill(0.0);
            for (i, (row, curvature)) in self.design.rows().zip(self.row_curvatures(at, a, b)).enumerate() {
                add_scaled(weighted.col_as_slice_mut(i), curvature, row);
            }
            let full = BlockStructure::Rectangular;
            let part = if a == b { BlockStructure::TriangularLower } else { full };
            let block = hessian.submatrix_mut(a * width, b * width, width, width);
            matmul(block, part, Accum::Replace, &weighted, full, x, full, 1.0, Par::Seq);
        }
        for i in (0..self.unknowns()).filter(|i| (i + 1) % width != 0) {
            hessian[(i, i)] += 1.0;
        }
        hessian
    }

    fn row_curvatures(&self, at: &Evaluation, a: usize, b: usize) -> impl Iterator<Item = f64> {
        at.curvatures[a * self.contrasts + b..].iter().step_by(self.contrasts * self.contrasts).copied()
    }

    /// `penalty(vector) + X^T slopes(X vector)`, reading each row from memory once.
    fn sweep(&self, vector: &[f64], slopes_of: impl FnMut(usize, &[f64], &mut [f64])) -> Vec<f64> {
        let mut sum = self.without_intercepts(vector);
        sweep(&self.design.values, self.design.width, vector, &mut sum, slopes_of);
        sum
    }

    fn without_intercepts(&self, point: &[f64]) -> Vec<f64> {
        let mut weights = point.to_vec();
        weights.chunks_exact_mut(self.design.width).for_each(|block| block[block.len() - 1] = 0.0);
        weights
    }

    /// `-log p(label)`, exact even when tiny, as it is on separable data. Fills `probabilities`.
    fn cross_entropy(&self, scores: &[f64], label: usize, probabilities: &mut [f64]) -> f64 {
        let logits = probabilities;
        for (logit, code) in logits.iter_mut().zip(self.codes.chunks_exact(self.contrasts)) {
            *logit = code.iter().zip(scores).map(|(code, score)| code * score).sum();
        }
        let top =
            (0..logits.len()).fold(0, |top, class| if logits[class] > logits[top] { class } else { top });
        let (largest, shortfall) = (logits[top], logits[top] - logits[label]);
        let mut others = 0.0;
        for (class, logit) in logits.iter_mut().enumerate() {
            *logit = (*logit - largest).exp();
            others += if class == top { 0.0 } else { *logit };
        }
        logits.iter_mut().for_each(|odds| *odds /= 1.0 + others);
        shortfall + others.ln_1p()
    }
}
