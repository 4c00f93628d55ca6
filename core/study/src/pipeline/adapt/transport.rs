//! Optimal transport between a new session and the training windows, in either direction.

use cogload_learn::spd;
use cogload_learn::transport::{ClassPenalty, Classes, Cost, Map, Sinkhorn, Solver};
use ndarray::{Array2, s};

use super::{NewSession, Reference, covariances};
use crate::Result;
use crate::pipeline::Context;
use crate::recipe::{Adapt, Direction, Metric, OutOfSample, Transport};

/// The share of the mass that may be misplaced when a solver stops.
const TOLERANCE: f64 = 1e-6;

/// In the reference's scale.
pub struct Moved {
    /// Where the side that moves ends up.
    pub points: Array2<f64>,
    pub map: Map,
    pub regularisation: Option<f64>,
}

pub fn solve(
    context: &Context,
    options: &Transport,
    reference: &Reference,
    new: &NewSession,
) -> Result<Moved> {
    let (known, labels) = (&reference.training, new.labels.as_deref());
    // A new session's own labels group the regulariser where it has any.
    let (source, target, classes) = match options.direction {
        Direction::Backward => {
            (&new.x, &known.x, labels.map_or(Classes::OfTargets(&known.y), Classes::OfSources))
        }
        Direction::Forward => {
            (&known.x, &new.x, labels.map_or(Classes::OfSources(&known.y), Classes::OfTargets))
        }
    };
    let (scaled_source, scaled_target) = (reference.scaled(source.clone()), reference.scaled(target.clone()));
    let blocks = covariances::spans(context.recipe, context.columns)
        .into_iter()
        .map(|[start, end]| s![.., start..end]);
    let mut cost = match options.cost {
        Metric::Euclidean => Cost::between(scaled_source.view(), scaled_target.view())?,
        Metric::Riemannian => {
            let mut total = Array2::zeros((source.nrows(), target.nrows()));
            for block in blocks.clone() {
                total +=
                    &spd::squared_distances(source.slice(block), target.slice(block), context.keep_going)?;
            }
            Cost::of(total.view())?
        }
    };
    let solver = solver(&context.recipe.adapt, options, classes);
    // The other solvers have no regulariser for the labels to group, so they go into the cost.
    if let Some(labels) = labels.filter(|_| !matches!(solver, Solver::ClassRegularised { .. })) {
        match options.direction {
            Direction::Backward => cost.separate_classes(labels, &known.y),
            Direction::Forward => cost.separate_classes(&known.y, labels),
        }
    }
    let plan = solver.plan(&cost, context.keep_going)?;

    let points = match options.cost {
        Metric::Euclidean => plan.barycentres(scaled_target.view()),
        Metric::Riemannian => {
            let mut means = Array2::zeros(source.dim());
            for block in blocks {
                means.slice_mut(block).assign(&spd::weighted_means(
                    plan.mass.view(),
                    target.slice(block),
                    context.keep_going,
                )?);
            }
            reference.scaled(means)
        }
    };
    let entropic =
        (options.map == OutOfSample::Entropic).then(|| Map::entropic(&plan, &cost, scaled_target.view()));
    let map = entropic.flatten().unwrap_or_else(|| Map::nearest(scaled_source.view(), points.view()));
    Ok(Moved { points, map, regularisation: (solver != Solver::Exact).then_some(plan.regularisation) })
}

/// A value that is still `None` here is refused by the solver.
fn solver<'a>(method: &Adapt, options: &Transport, classes: Classes<'a>) -> Solver<'a> {
    let sinkhorn = Sinkhorn {
        regularisation: options.regularisation.unwrap_or_default(),
        max_iterations: options.max_iterations.unwrap_or_default(),
        tolerance: TOLERANCE,
    };
    let by_class = |penalty| Solver::ClassRegularised {
        sinkhorn,
        penalty,
        weight: options.class_penalty.unwrap_or_default(),
        classes,
    };
    match method {
        Adapt::Exact(_) => Solver::Exact,
        Adapt::Unbalanced(_) => {
            Solver::Unbalanced { sinkhorn, mass_penalty: options.mass_penalty.unwrap_or_default() }
        }
        Adapt::Lpl1(_) => by_class(ClassPenalty::LpL1),
        Adapt::GroupLasso(_) => by_class(ClassPenalty::GroupLasso),
        _ => Solver::Entropic(sinkhorn),
    }
}
