//! L1-regularised logistic regression: Newton steps for one class at a time, each by coordinate descent
//! (Friedman, Hastie and Tibshirani 2010).

use ndarray::{Array1, Array2};

use super::{Examples, Kind, Learner, Model};
use crate::error::{Error, Result, check_range};
use crate::linalg::{add_scaled, column_means, columns, dot};
use crate::logistic::Logistic;

/// How far a gradient may lie from the optimum's, as a share of the penalty's slope.
const TOLERANCE: f64 = 1e-3;
const MAX_ROUNDS: usize = 5000;
const MAX_SWEEPS: usize = 200;

/// Minimises `|W|_1 + c sum_i s_i (-log p(y_i | x_i))` with free intercepts, as scikit-learn's `saga`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lasso {
    pub c: f64,
}

impl Learner for Lasso {
    fn check(&self) -> Result<()> {
        check_range("c", self.c, 1e-6..=1e4)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        let ((rows, width), classes) = (examples.x.dim(), examples.classes());
        let (means, mut columns) = (column_means(examples.x), columns(examples.x));
        columns.iter_mut().zip(&means).for_each(|(column, mean)| column.iter_mut().for_each(|x| *x -= mean));
        columns.push(vec![1.0; rows]);
        let costs = examples.weights().iter().map(|weight| self.c * weight).collect();
        let problem = Problem { columns, costs, y: examples.y };
        let (mut weights, mut logits) = (vec![vec![0.0; width + 1]; classes], vec![vec![0.0; rows]; classes]);
        let mut residual = f64::INFINITY;
        for _ in 0..MAX_ROUNDS {
            examples.checkpoint()?;
            // Of two classes the first stays at zero, which is the binomial model.
            let moving = usize::from(classes == 2)..classes;
            residual =
                moving.map(|class| problem.step(class, &mut weights[class], &mut logits)).fold(0.0, f64::max);
            if residual <= TOLERANCE {
                let intercepts: Array1<f64> =
                    weights.iter().map(|own| own[width] - dot(&own[..width], &means)).collect();
                let weights = Array2::from_shape_fn((classes, width), |(class, j)| weights[class][j]);
                return Ok(Model(Kind::Linear(Logistic { weights, intercepts })));
            }
            if classes > 2 {
                centre_on_medians(&mut weights, width, &problem, &mut logits);
            }
        }
        Err(Error::NotConverged { algorithm: "L1 logistic regression", iterations: MAX_ROUNDS, residual })
    }
}

/// Shifting a feature's weight in every class changes no probability, and the median lowers the penalty most.
fn centre_on_medians(weights: &mut [Vec<f64>], width: usize, problem: &Problem, logits: &mut [Vec<f64>]) {
    for j in 0..width {
        let mut own: Vec<f64> = weights.iter().map(|class| class[j]).collect();
        own.sort_by(f64::total_cmp);
        let shift = 0_f64.clamp(own[(own.len() - 1) / 2], own[own.len() / 2]);
        if shift != 0.0 {
            weights.iter_mut().for_each(|class| class[j] -= shift);
            logits.iter_mut().for_each(|class| add_scaled(class, -shift, &problem.columns[j]));
        }
    }
}

struct Problem<'a> {
    /// Centred, and last a column of ones.
    columns: Vec<Vec<f64>>,
    costs: Vec<f64>,
    y: &'a [usize],
}

impl Problem<'_> {
    fn penalty(&self, j: usize) -> f64 {
        f64::from(j + 1 < self.columns.len())
    }

    /// How far a gradient is from letting that weight rest.
    fn violation(&self, j: usize, weight: f64, gradient: f64) -> f64 {
        if weight == 0.0 {
            gradient.abs() - self.penalty(j)
        } else {
            (gradient + self.penalty(j) * weight.signum()).abs()
        }
    }

    /// Moves one class's weights, and gives their largest violation before the move.
    fn step(&self, class: usize, weights: &mut [f64], logits: &mut [Vec<f64>]) -> f64 {
        let odds: Vec<f64> = (0..self.y.len()).map(|row| log_odds(logits, class, row)).collect();
        let (mut slopes, mut curvatures) = (Vec::new(), Vec::new());
        for ((odds, cost), &label) in odds.iter().zip(&self.costs).zip(self.y) {
            let p = 1.0 / (1.0 + (-odds).exp());
            slopes.push(cost * (p - f64::from(label == class)));
            curvatures.push(cost * (p * (1.0 - p)).max(1e-10));
        }
        let violations: Vec<f64> = (0..weights.len())
            .map(|j| self.violation(j, weights[j], dot(&self.columns[j], &slopes)))
            .collect();
        let worst = violations.iter().copied().fold(0.0, f64::max);
        if worst <= TOLERANCE {
            return worst;
        }
        let free: Vec<usize> =
            (0..weights.len()).filter(|&j| weights[j] != 0.0 || violations[j] > 0.0).collect();
        let target = self.descend(&free, weights, slopes, &curvatures, 0.1 * worst);
        let mut change = vec![0.0; odds.len()];
        free.iter().for_each(|&j| add_scaled(&mut change, target[j] - weights[j], &self.columns[j]));

        let moved = |j: usize, length: f64| weights[j] + length * (target[j] - weights[j]);
        let objective = |length: f64| {
            let loss = |row: usize| {
                let against =
                    (odds[row] + length * change[row]) * if self.y[row] == class { -1.0 } else { 1.0 };
                self.costs[row] * (against.max(0.0) + (-against.abs()).exp().ln_1p())
            };
            let penalty: f64 = free.iter().map(|&j| self.penalty(j) * moved(j, length).abs()).sum();
            penalty + (0..odds.len()).map(loss).sum::<f64>()
        };
        let before = objective(0.0) * (1.0 + 1e-14);
        let length =
            (0..40).map(|halvings| 0.5_f64.powi(halvings)).find(|&length| objective(length) <= before);
        let length = length.unwrap_or(0.0);
        free.iter().for_each(|&j| weights[j] += length * (target[j] - weights[j]));
        add_scaled(&mut logits[class], length, &change);
        worst
    }

    /// Minimises the penalised quadratic model over the `free` weights.
    fn descend(
        &self,
        free: &[usize],
        weights: &[f64],
        mut slopes: Vec<f64>,
        curvatures: &[f64],
        enough: f64,
    ) -> Vec<f64> {
        let curve = |&j: &usize| {
            let curved: Vec<f64> =
                self.columns[j].iter().zip(curvatures).map(|(x, curvature)| x * curvature).collect();
            (j, dot(&curved, &self.columns[j]), curved)
        };
        let curved: Vec<_> = free.iter().map(curve).filter(|(_, curvature, _)| *curvature > 0.0).collect();
        let mut target = weights.to_vec();
        for _ in 0..MAX_SWEEPS {
            let mut worst: f64 = 0.0;
            for &(j, curvature, ref column) in &curved {
                let gradient = dot(&self.columns[j], &slopes);
                worst = worst.max(self.violation(j, target[j], gradient));
                let pull = target[j] * curvature - gradient;
                let next = pull.signum() * (pull.abs() - self.penalty(j)).max(0.0) / curvature;
                if next != target[j] {
                    add_scaled(&mut slopes, next - target[j], column);
                    target[j] = next;
                }
            }
            if worst <= enough {
                break;
            }
        }
        target
    }
}

/// Of one class against all others.
fn log_odds(logits: &[Vec<f64>], class: usize, row: usize) -> f64 {
    let others = || (0..logits.len()).filter(|&other| other != class).map(|other| logits[other][row]);
    let top = others().fold(f64::NEG_INFINITY, f64::max);
    logits[class][row] - top - others().map(|logit| (logit - top).exp()).sum::<f64>().ln()
}
