//! Optimal transport between two sets of points of equal weight: a cost, a plan, and a map along it.

mod class_regularised;
mod cost;
mod exact;
mod map;
mod sinkhorn;
mod unbalanced;

use ndarray::Array2;

pub use self::class_regularised::{ClassPenalty, Classes};
pub use self::cost::Cost;
pub use self::map::Map;
pub use self::sinkhorn::Sinkhorn;
use crate::error::{Error, Result};
use crate::linalg::from_row_major;

/// Costs are at most 1, so beyond this every point lands on the target's mean.
const MAX_REGULARISATION: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solver<'a> {
    Exact,
    Entropic(Sinkhorn),
    /// Mass may be made or lost, at `mass_penalty` times the Kullback-Leibler divergence of each marginal.
    Unbalanced {
        sinkhorn: Sinkhorn,
        mass_penalty: f64,
    },
    /// Each point of one side is drawn to a single class of the other.
    ClassRegularised {
        sinkhorn: Sinkhorn,
        penalty: ClassPenalty,
        weight: f64,
        classes: Classes<'a>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    /// Source points x target points.
    pub mass: Array2<f64>,
    /// At which the solver converged; 0 for the exact one.
    pub regularisation: f64,
    /// Of the target points, where the plan is `exp((f_i + g_j - C_ij) / regularisation)`.
    potentials: Option<Vec<f64>>,
}

/// A plan row after row, and its target potentials.
type Solution = (Vec<f64>, Vec<f64>);

impl Solver<'_> {
    /// The regularisation is doubled until the solver converges, up to 10. `keep_going` is asked at every step.
    pub fn plan(&self, cost: &Cost, keep_going: &dyn Fn() -> bool) -> Result<Plan> {
        let plan = |mass, regularisation, potentials| Plan {
            mass: from_row_major(mass, cost.sources, cost.targets),
            regularisation,
            potentials,
        };
        let first = match *self {
            Self::Exact => return Ok(plan(exact::solve(cost, keep_going)?, 0.0, None)),
            Self::Entropic(sinkhorn)
            | Self::Unbalanced { sinkhorn, .. }
            | Self::ClassRegularised { sinkhorn, .. } => sinkhorn,
        };
        let attempt = |regularisation: f64, hasty: bool| {
            let sinkhorn = Sinkhorn { regularisation, ..first };
            let with_potentials = |(mass, potentials): Solution| plan(mass, regularisation, Some(potentials));
            match *self {
                Self::Unbalanced { mass_penalty, .. } => {
                    unbalanced::solve(&sinkhorn, mass_penalty, cost, keep_going).map(with_potentials)
                }
                Self::ClassRegularised { penalty, weight, classes, .. } => {
                    class_regularised::solve(&sinkhorn, penalty, weight, classes, cost, keep_going)
                        .map(|mass| plan(mass, regularisation, None))
                }
                Self::Exact | Self::Entropic(_) => {
                    sinkhorn.attempt(cost, None, hasty, keep_going).map(with_potentials)
                }
            }
        };

        // Hasty attempts find a value that converges. Those that were cut short then get their full time, from
        // the largest down: once one fails, the smaller ones are taken to fail too.
        let (mut regularisation, mut cut_short) = (first.regularisation, Vec::new());
        let mut found = loop {
            let has_next = 2.0 * regularisation <= MAX_REGULARISATION;
            match attempt(regularisation, has_next) {
                Err(Error::NotConverged { iterations, .. }) if has_next => {
                    if matches!(self, Self::Entropic(_)) && iterations < first.max_iterations {
                        cut_short.push(regularisation);
                    } else {
                        cut_short.clear();
                    }
                    regularisation *= 2.0;
                }
                outcome => break outcome?,
            }
        };
        while let Some(smaller) = cut_short.pop() {
            match attempt(smaller, false) {
                Err(Error::NotConverged { .. }) => break,
                outcome => found = outcome?,
            }
        }
        Ok(found)
    }
}
