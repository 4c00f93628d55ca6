//! The options that the optimal-transport methods of `adapt` share.

use serde::{Deserialize, Serialize};

use super::{Adapt, require_within};
use crate::Result;
use crate::error::require;

/// A `None` is filled by [`Adapt::fill_defaults`] if the method has a use for it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Transport {
    pub direction: Direction,
    pub cost: Metric,
    pub map: OutOfSample,
    /// Re-centres every session first.
    #[serde(alias = "recentre")]
    pub recenter: bool,
    /// Fits on this many labelled windows of each class, in place of the unlabelled session.
    pub labelled_windows: Option<usize>,
    /// Where the search starts; it doubles until the solver converges.
    #[serde(alias = "regularization", skip_serializing_if = "Option::is_none")]
    pub regularisation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_iterations: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class_penalty: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass_penalty: Option<f64>,
    /// Of each side. More are thinned evenly.
    pub max_windows: Option<usize>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// The new session moves, and the model stays.
    #[default]
    Backward,
    /// The training windows move, and the model is fitted again.
    Forward,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    #[default]
    Euclidean,
    Riemannian,
}

/// How a window that the plan was not fitted on is moved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OutOfSample {
    #[default]
    Nearest,
    Entropic,
}

impl Adapt {
    pub fn fill_defaults(&mut self) {
        let (regularisation, class_penalty, mass_penalty) = match self {
            Self::Sinkhorn(_) => (Some(0.001), None, None),
            Self::Unbalanced(_) => (Some(0.01), None, Some(0.1)),
            Self::Lpl1(_) => (Some(0.01), Some(0.01), None),
            Self::GroupLasso(_) => (Some(0.01), Some(0.1), None),
            _ => (None, None, None),
        };
        let Some(transport) = self.transport_mut() else { return };
        transport.regularisation = transport.regularisation.or(regularisation);
        transport.max_iterations = transport.max_iterations.or(regularisation.map(|_| 1000));
        transport.class_penalty = transport.class_penalty.or(class_penalty);
        transport.mass_penalty = transport.mass_penalty.or(mass_penalty);
        // A Riemannian distance costs an eigendecomposition, and a class penalty many plans.
        let is_dear = transport.cost == Metric::Riemannian || class_penalty.is_some();
        transport.max_windows.get_or_insert(if is_dear { 250 } else { 4000 });
    }
}

impl Transport {
    pub(super) fn check(&self, method: &Adapt) -> Result<()> {
        let is_entropic = !matches!(method, Adapt::Exact(_));
        let has_classes = matches!(method, Adapt::Lpl1(_) | Adapt::GroupLasso(_));
        let whole = |number: Option<usize>| number.map(|number| number as f64);
        for (key, value, applies, range) in [
            ("regularisation", self.regularisation, is_entropic, 1e-5..=10.0),
            ("max_iterations", whole(self.max_iterations), is_entropic, 1.0..=100_000.0),
            ("class_penalty", self.class_penalty, has_classes, 1e-6..=100.0),
            ("mass_penalty", self.mass_penalty, matches!(method, Adapt::Unbalanced(_)), 0.01..=1000.0),
            ("max_windows", whole(self.max_windows), true, 10.0..=10_000.0),
        ] {
            require!(applies || value.is_none(), "this method has no `{key}`");
            value.map_or(Ok(()), |value| require_within(key, value, range))?;
        }
        let extends = is_entropic
            && !has_classes
            && self.cost == Metric::Euclidean
            && self.direction == Direction::Backward;
        require!(
            extends || self.map == OutOfSample::Nearest,
            "the entropic `map` goes only with backward sinkhorn or unbalanced transport at a Euclidean cost"
        );
        Ok(())
    }
}
