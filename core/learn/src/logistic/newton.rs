//! Newton's method with a backtracking line search (Nocedal and Wright, Numerical Optimization, chapter 7).
//!
//! Steps come from conjugate gradients, which need a few passes over well-scaled data. When they stall, the
//! Hessian is factorised, which no scaling or correlation of the features can slow down.

use faer::linalg::solvers::{Llt, Solve};
use faer::{MatMut, Side};

use super::objective::{Evaluation, Objective};
use crate::error::{Error, Result};
use crate::linalg::{add_scaled, conjugate_gradients, dot};

/// How far the objective may lie above its minimum, as a fraction of its value.
const TOLERANCE: f64 = 1e-12;
const MAX_ITERATIONS: usize = 500;
/// A fit that takes more is badly scaled, and needs the exact Hessian.
const MAX_ROUGH_ITERATIONS: usize = 15;
/// A Hessian of this many unknowns takes 128 MiB. Larger problems stay with conjugate gradients.
const MAX_FACTORISED: usize = 4096;

pub fn minimise(objective: &Objective) -> Result<Vec<f64>> {
    let unknowns = objective.unknowns();
    // About as many steps as cost one factorisation.
    let max_steps = if unknowns <= MAX_FACTORISED { 4 + unknowns / 8 } else { unknowns };
    let mut point = vec![0.0; unknowns];
    let mut at = objective.evaluate(&point);
    let mut factor = None;
    let mut rough = objective.rough_design();
    let mut residual = f64::INFINITY;
    let mut iterations = 0;
    while iterations < MAX_ITERATIONS && at.value.is_finite() {
        iterations += 1;
        let least = objective.least_curvatures(&at);
        let rescale =
            |vector: &[f64]| vector.iter().zip(&least).map(|(v, least)| v / least).collect::<Vec<_>>();
        residual = dot(&at.gradient, &rescale(&at.gradient)) / at.value;
        if residual <= TOLERANCE {
            return Ok(point);
        }
        let reduction = residual.powf(0.25).min(0.1).max(0.5 * (TOLERANCE / residual).sqrt());
        let (mut step, solved) = conjugate_gradients(
            |direction| objective.hessian_times(&at, direction, rough.as_ref()),
            |vector| factor.as_ref().map_or_else(|| rescale(vector), |factor| solve(factor, vector)),
            &at.gradient,
            reduction,
            max_steps,
        );
        // On unscaled data rounding keeps the gradient large, and only an exact step can tell that
        // nothing is left to gain.
        let stalled = dot(&at.gradient, &step) <= 1e-3 * TOLERANCE * at.value;
        if rough.take_if(|_| stalled || !solved || iterations == MAX_ROUGH_ITERATIONS).is_some() {
            continue;
        }
        if (stalled || !solved) && unknowns <= MAX_FACTORISED {
            let Some(fresh) = factorise(objective, &at) else { break };
            step = solve(&fresh, &at.gradient);
            factor = Some(fresh);
            if dot(&at.gradient, &step) <= TOLERANCE * at.value {
                add_scaled(&mut point, -1.0, &step);
                return Ok(point);
            }
        } else if stalled && solved {
            return Ok(point);
        }
        let Some(next) = backtrack(objective, &point, &at, &step) else { break };
        (point, at) = next;
    }
    Err(Error::NotConverged { algorithm: "logistic regression", iterations, residual })
}

/// Halves the step until it gives a fair part of the decrease that it promises (Armijo's rule), or ends
/// still going downhill, which proves a decrease of a convex function that rounding hides in its value.
fn backtrack(
    objective: &Objective,
    point: &[f64],
    at: &Evaluation,
    step: &[f64],
) -> Option<(Vec<f64>, Evaluation)> {
    let promised = dot(&at.gradient, step);
    (0..60).map(|halvings| 0.5f64.powi(halvings)).find_map(|length| {
        let mut next = point.to_vec();
        add_scaled(&mut next, -length, step);
        let there = objective.evaluate(&next);
        let decreased = there.value <= at.value - 1e-4 * length * promised;
        (decreased || dot(&there.gradient, step) > 0.0).then_some((next, there))
    })
}

/// Large collinear features can round the penalty away; the least inflation of the diagonal restores it.
fn factorise(objective: &Objective, at: &Evaluation) -> Option<Llt<f64>> {
    let mut hessian = objective.hessian(at);
    [1e-15, 1e-14, 1e-13, 1e-11, 1e-8].into_iter().find_map(|inflation| {
        for i in 0..hessian.nrows() {
            hessian[(i, i)] *= 1.0 + inflation;
        }
        hessian.llt(Side::Lower).ok()
    })
}

fn solve(factor: &Llt<f64>, vector: &[f64]) -> Vec<f64> {
    let mut solution = vector.to_vec();
    factor.solve_in_place(MatMut::from_column_major_slice_mut(&mut solution, vector.len(), 1));
    solution
}
