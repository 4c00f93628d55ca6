//! Entropic transport that keeps classes together (Courty et al. 2017).

use super::cost::transpose;
use super::{Cost, Sinkhorn};
use crate::error::{Error, Result, check_count, check_positive};
use crate::linalg::dot;

/// The Lp-L1 penalty is not convex, so its plan is defined by this many rounds, as in POT.
const LP_ROUNDS: usize = 10;
/// Keeps the slope of the square root finite at zero.
const LP_OFFSET: f64 = 1e-3;
const MAX_LASSO_STEPS: usize = 500;
const LINE_SEARCH_HALVINGS: usize = 12;

/// Summed over each point and each class of the other side, for the masses `m` between them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ClassPenalty {
    /// `sqrt(sum m)`; POT's `sinkhorn_lpl1_mm`.
    LpL1,
    /// `sqrt(sum m^2)`; the objective of POT's `sinkhorn_l1l2_gl`.
    GroupLasso,
}

/// The class of each point on the side where it is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Classes<'a> {
    OfSources(&'a [usize]),
    OfTargets(&'a [usize]),
}

pub fn solve(
    sinkhorn: &Sinkhorn,
    penalty: ClassPenalty,
    weight: f64,
    classes: Classes,
    cost: &Cost,
    keep_going: &dyn Fn() -> bool,
) -> Result<Vec<f64>> {
    check_positive("the class penalty", weight)?;
    let labels = match classes {
        Classes::OfTargets(labels) => labels,
        Classes::OfSources(labels) => {
            let plan =
                solve(sinkhorn, penalty, weight, Classes::OfTargets(labels), &cost.transposed(), keep_going)?;
            return Ok(transpose(&plan, cost.sources));
        }
    };
    check_count("labels", cost.targets, labels.len())?;
    let problem = Problem { sinkhorn, weight, labels, cost, keep_going };
    match penalty {
        ClassPenalty::LpL1 => problem.majorise(),
        ClassPenalty::GroupLasso => problem.conditional_gradient(),
    }
}

struct Problem<'a> {
    sinkhorn: &'a Sinkhorn,
    weight: f64,
    /// Of the targets.
    labels: &'a [usize],
    cost: &'a Cost,
    keep_going: &'a dyn Fn() -> bool,
}

impl Problem<'_> {
    /// Each round replaces the concave penalty by its tangent.
    fn majorise(&self) -> Result<Vec<f64>> {
        let (mut plan, mut potentials) = self.sinkhorn.solve(self.cost, None, self.keep_going)?;
        for _ in 1..LP_ROUNDS {
            let linearised = self.with_slopes(&plan, |mass| mass, |_, sum| 0.5 / (sum + LP_OFFSET).sqrt());
            (plan, potentials) = self.sinkhorn.solve(&linearised, Some(&potentials), self.keep_going)?;
        }
        Ok(plan)
    }

    /// Steps towards the entropic plan of the linearised penalty (Rakotomamonjy et al. 2015), until that
    /// promises less than the tolerance.
    fn conditional_gradient(&self) -> Result<Vec<f64>> {
        let regularisation = self.sinkhorn.regularisation;
        let linearise = |plan: &[f64]| {
            self.with_slopes(
                plan,
                |mass| mass * mass,
                |mass, squares| if squares > 0.0 { mass / squares.sqrt() } else { 0.0 },
            )
        };
        let log = |mass: f64| mass.max(f64::MIN_POSITIVE).ln();
        let value = |plan: &[f64], cost: &Cost| {
            dot(plan, &cost.values) + regularisation * plan.iter().map(|&mass| mass * log(mass)).sum::<f64>()
        };
        let (mut plan, mut potentials) = self.sinkhorn.solve(self.cost, None, self.keep_going)?;
        let mut gap = f64::INFINITY;
        for _ in 0..MAX_LASSO_STEPS {
            let linearised = linearise(&plan);
            let goal;
            (goal, potentials) = self.sinkhorn.solve(&linearised, Some(&potentials), self.keep_going)?;
            let current = value(&plan, &linearised);
            gap = current - value(&goal, &linearised);
            if gap <= self.sinkhorn.tolerance {
                return Ok(plan);
            }
            // The penalty is homogeneous, so a plan's value under its own linearisation is the true objective.
            let towards = |step: f64| -> Vec<f64> {
                plan.iter().zip(&goal).map(|(from, to)| from + step * (to - from)).collect()
            };
            let steps = (0..LINE_SEARCH_HALVINGS).map(|halvings| 0.5_f64.powi(halvings as i32));
            let gains =
                |(step, next): &(f64, Vec<f64>)| value(next, &linearise(next)) <= current - 0.3 * step * gap;
            let Some((_, next)) = steps.map(|step| (step, towards(step))).find(gains) else { break };
            plan = next;
        }
        Err(Error::NotConverged {
            algorithm: "group-lasso transport",
            iterations: MAX_LASSO_STEPS,
            residual: gap,
        })
    }

    /// The cost plus the penalty's gradient, which `slope` gives from a mass and the sum of `term` over its class.
    fn with_slopes(&self, plan: &[f64], term: impl Fn(f64) -> f64, slope: impl Fn(f64, f64) -> f64) -> Cost {
        let mut cost = self.cost.clone();
        let mut sums = vec![0.0; self.labels.iter().max().map_or(0, |last| last + 1)];
        for (costs, masses) in cost.values.chunks_exact_mut(cost.targets).zip(plan.chunks_exact(cost.targets))
        {
            sums.fill(0.0);
            masses.iter().zip(self.labels).for_each(|(&mass, &label)| sums[label] += term(mass));
            for ((cost, &mass), &label) in costs.iter_mut().zip(masses).zip(self.labels) {
                *cost += self.weight * slope(mass, sums[label]);
            }
        }
        cost
    }
}
