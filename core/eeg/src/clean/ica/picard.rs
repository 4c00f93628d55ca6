//! Picard (Ablin, Cardoso and Gramfort 2018): L-BFGS on relative changes of the unmixing matrix, preconditioned by
//! the Hessian that independent sources would have.

use std::collections::VecDeque;

use ndarray::{Array1, Array2, Axis};

use super::moments::{Moments, Samples};
use super::{Settings, Variant};
use crate::clean::matrix::{log_determinant, solve as solve_linear};

const MEMORY: usize = 7;
const LEAST_CURVATURE: f64 = 0.01;
const HALVINGS: usize = 10;
/// Single precision blurs a change of loss smaller than this.
const LOSS_NOISE: f64 = 1e-6;

type Matrix = Array2<f64>;

pub struct Solution {
    pub weights: Matrix,
    pub iterations: usize,
    pub gradient: f64,
}

/// An unmixing matrix, and what the data say about it.
struct Point {
    variant: Variant,
    weights: Matrix,
    /// Of the sources. The samples are white, so it takes no pass over them.
    covariance: Matrix,
    moments: Moments,
}

/// A step, and how the gradient changed over it.
struct Secant {
    step: Matrix,
    change: Matrix,
}

pub fn solve(samples: &Samples, settings: &Settings, keep_going: &dyn Fn() -> bool) -> Solution {
    let mut point = Point::new(samples, settings.variant, Array2::eye(samples.components));
    let mut signs = point.signs();
    let mut gradient = point.gradient(&signs);
    let (mut history, mut iterations) = (VecDeque::new(), 0);
    while largest(&gradient) >= settings.tolerance && iterations < settings.max_iterations && keep_going() {
        iterations += 1;
        let direction = quasi_newton(&gradient, &history, |matrix| point.precondition(matrix, &signs));
        // python-picard holds its first step against the loss of peaked sources. Doing the same leads to the same
        // optimum, where there are several.
        let loss = point.loss(&if iterations == 1 { signs.abs() } else { signs.clone() });
        let descent = point.descend(samples, &signs, loss, direction).or_else(|| {
            history.clear();
            point.descend(samples, &signs, loss, -&gradient)
        });
        let Some((next, step)) = descent else { break };
        let next_signs = next.signs();
        let next_gradient = next.gradient(&next_signs);
        let change = &next_gradient - &gradient;
        if next_signs != signs {
            // It is another loss now.
            history.clear();
        } else if inner(&step, &change).is_normal() {
            history.push_front(Secant { step, change });
            history.truncate(MEMORY);
        }
        (point, signs, gradient) = (next, next_signs, next_gradient);
    }
    Solution { weights: point.weights, iterations, gradient: largest(&gradient) }
}

/// The two loops of L-BFGS, over a history whose newest step is first.
fn quasi_newton(
    gradient: &Matrix,
    history: &VecDeque<Secant>,
    precondition: impl Fn(&Matrix) -> Matrix,
) -> Matrix {
    let mut rest = gradient.clone();
    let mut shares = Vec::new();
    for Secant { step, change } in history {
        let share = inner(step, &rest) / inner(step, change);
        rest.scaled_add(-share, change);
        shares.push(share);
    }
    let mut ascent = precondition(&rest);
    for (Secant { step, change }, share) in history.iter().zip(shares).rev() {
        let excess = inner(change, &ascent) / inner(step, change);
        ascent.scaled_add(share - excess, step);
    }
    -ascent
}

impl Point {
    fn new(samples: &Samples, variant: Variant, weights: Matrix) -> Self {
        // The loss must be that of the very numbers which multiply the samples.
        let weights = weights.mapv(|weight| f64::from(weight as f32));
        let moments = samples.moments(&weights, variant != Variant::Orthogonal);
        Self { variant, covariance: weights.dot(&weights.t()), weights, moments }
    }

    /// 1 for a peaked source and -1 for a flat one (Lee, Girolami and Sejnowski 1999).
    fn signs(&self) -> Array1<f64> {
        let evidence = &self.moments.slope * &self.covariance.diag() - self.moments.score_source.diag();
        evidence.mapv(|evidence| if self.variant == Variant::Infomax { 1.0 } else { evidence.signum() })
    }

    fn loss(&self, signs: &Array1<f64>) -> f64 {
        signs.dot(&self.moments.log_cosh)
            + match self.variant {
                Variant::Orthogonal => 0.0,
                Variant::Infomax => -log_determinant(&self.weights),
                Variant::ExtendedInfomax => {
                    self.covariance.diag().sum() / 2.0 - log_determinant(&self.weights)
                }
            }
    }

    fn gradient(&self, signs: &Array1<f64>) -> Matrix {
        let scores = &self.moments.score_source * &signs.view().insert_axis(Axis(1));
        match self.variant {
            Variant::Orthogonal => (&scores - &scores.t()) / 2.0,
            Variant::Infomax => scores - Matrix::eye(signs.len()),
            Variant::ExtendedInfomax => scores + &self.covariance - Matrix::eye(signs.len()),
        }
    }

    /// Divides by the approximate Hessian, which couples entry (i, j) with (j, i) alone.
    fn precondition(&self, matrix: &Matrix, signs: &Array1<f64>) -> Matrix {
        let Moments { slope, score_source, slope_square, .. } = &self.moments;
        if self.variant == Variant::Orthogonal {
            let own = signs * (slope - &score_source.diag());
            let curvature = |i: usize, j: usize| ((own[i] + own[j]) / 2.0).max(LEAST_CURVATURE);
            return Matrix::from_shape_fn(matrix.dim(), |(i, j)| matrix[[i, j]] / curvature(i, j));
        }
        let gaussian_part = f64::from(self.variant == Variant::ExtendedInfomax);
        let curvature =
            |i: usize, j: usize| signs[i] * slope_square[[i, j]] + gaussian_part * self.covariance[[j, j]];
        Matrix::from_shape_fn(matrix.dim(), |(i, j)| {
            let (own, mirrored) = (curvature(i, j), curvature(j, i));
            if i == j {
                return matrix[[i, i]] / (own + 1.0);
            }
            let least_eigenvalue = (own + mirrored - ((own - mirrored).powi(2) + 4.0).sqrt()) / 2.0;
            let lift = (LEAST_CURVATURE - least_eigenvalue).max(0.0);
            ((mirrored + lift) * matrix[[i, j]] - matrix[[j, i]]) / ((own + lift) * (mirrored + lift) - 1.0)
        })
    }

    /// Halves the step until it leads below `loss`.
    fn descend(
        &self,
        samples: &Samples,
        signs: &Array1<f64>,
        loss: f64,
        mut step: Matrix,
    ) -> Option<(Self, Matrix)> {
        for _ in 0..HALVINGS {
            let change = match self.variant {
                Variant::Orthogonal => rotation(&step),
                _ => Matrix::eye(step.nrows()) + &step,
            };
            let next = Self::new(samples, self.variant, change.dot(&self.weights));
            let mut rise = next.loss(signs) - loss;
            if rise.abs() < LOSS_NOISE {
                // The gradients at both ends still tell.
                rise = inner(&(self.gradient(signs) + next.gradient(signs)), &step) / 2.0;
            }
            if rise < 0.0 {
                return Some((next, step));
            }
            step /= 2.0;
        }
        None
    }
}

/// The exponential of a skew-symmetric matrix, by a Padé approximant of a small part of it and squaring.
fn rotation(skew: &Matrix) -> Matrix {
    let squarings = (16.0 * inner(skew, skew).sqrt()).log2().ceil().clamp(0.0, 60.0) as i32;
    let part = skew / 2.0_f64.powi(squarings);
    let even = Matrix::eye(skew.nrows()) + part.dot(&part) / 12.0;
    let small = solve_linear(&(&even - &part / 2.0), &(&even + &part / 2.0));
    (0..squarings).fold(small, |power, _| power.dot(&power))
}

fn inner(a: &Matrix, b: &Matrix) -> f64 {
    (a * b).sum()
}

fn largest(matrix: &Matrix) -> f64 {
    matrix.fold(0.0, |largest, value| value.abs().max(largest))
}
