use serde::{Deserialize, Serialize};

use super::require_within;
use crate::{CalibrationKind, Result};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "method", rename_all = "snake_case", deny_unknown_fields)]
pub enum Adapt {
    None {},
    /// Moves each session to its own mean: of all its windows, or of its baseline.
    #[serde(alias = "recentre")]
    Recenter {
        baseline: Option<Baseline>,
    },
    /// Moves a new session onto the training windows by entropic optimal transport.
    Sinkhorn(Transport),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Baseline {
    /// By default the lowest class.
    pub label: Option<String>,
    /// By default [`Baseline::DEFAULT_SECONDS`], or half of the session's baseline where that is less.
    pub seconds: Option<f64>,
}

impl Baseline {
    pub const DEFAULT_SECONDS: f64 = 40.0;
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Transport {
    /// Where the search starts; it doubles until the solver converges.
    #[serde(alias = "regularization")]
    pub regularisation: f64,
    pub max_iterations: usize,
    /// The model keeps at most this many training windows to transport onto.
    pub max_targets: usize,
}

impl Default for Transport {
    fn default() -> Self {
        Self { regularisation: 0.001, max_iterations: 1000, max_targets: 4000 }
    }
}

impl Adapt {
    pub fn baseline(&self) -> Option<&Baseline> {
        match self {
            Self::Recenter { baseline } => baseline.as_ref(),
            _ => None,
        }
    }

    pub fn baseline_mut(&mut self) -> Option<&mut Baseline> {
        match self {
            Self::Recenter { baseline } => baseline.as_mut(),
            _ => None,
        }
    }

    pub fn recenters(&self) -> bool {
        matches!(self, Self::Recenter { .. })
    }

    pub fn transport(&self) -> Option<&Transport> {
        match self {
            Self::Sinkhorn(transport) => Some(transport),
            _ => None,
        }
    }

    /// What the method must see of a new session, in evaluation as in serving.
    pub fn needs(&self) -> CalibrationKind {
        match self {
            Self::None {} => CalibrationKind::None,
            Self::Recenter { baseline: Some(_) } => CalibrationKind::Baseline,
            Self::Recenter { baseline: None } | Self::Sinkhorn(_) => CalibrationKind::Session,
        }
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        if let Some(seconds) = self.baseline().and_then(|baseline| baseline.seconds) {
            require_within("baseline.seconds", seconds, 0.1..=3600.0)?;
        }
        if let Some(transport) = self.transport() {
            require_within("regularisation", transport.regularisation, 1e-5..=10.0)?;
            require_within("max_iterations", transport.max_iterations as f64, 1.0..=100_000.0)?;
            require_within("max_targets", transport.max_targets as f64, 10.0..=50_000.0)?;
        }
        Ok(())
    }
}
