use serde::{Deserialize, Serialize};

use super::{Transport, require_within};
use crate::{CalibrationKind, Result};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "method", rename_all = "snake_case", deny_unknown_fields)]
pub enum Adapt {
    None {},
    /// Moves each session to its own mean: of all its windows, or of its baseline.
    #[serde(alias = "recentre")]
    Recenter {
        baseline: Option<Baseline>,
        /// Also brings every session to one dispersion.
        #[serde(default)]
        stretch: bool,
    },
    /// Re-centres, and divides each column by the session's own standard deviation.
    Zscore {
        baseline: Option<Baseline>,
    },
    /// Brings each column of each session to the range from 0 to 1.
    MinMax {},
    /// Re-centres, stretches, and rotates a new session's class means onto the training ones.
    Procrustes {
        #[serde(default = "default_labelled_windows")]
        labelled_windows: usize,
    },
    /// Gives a new session the training windows' mean and covariance.
    Coral {
        #[serde(default = "default_ridge")]
        ridge: f64,
    },
    Sinkhorn(Transport),
    #[serde(alias = "emd")]
    Exact(Transport),
    Unbalanced(Transport),
    Lpl1(Transport),
    GroupLasso(Transport),
}

/// What is done to every session on its own, training sessions too.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub enum Alignment {
    Centre,
    Stretch,
    Zscore,
    MinMax,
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

fn default_labelled_windows() -> usize {
    5
}

fn default_ridge() -> f64 {
    1.0
}

macro_rules! transport_of {
    ($adapt:expr) => {
        match $adapt {
            Adapt::Sinkhorn(transport)
            | Adapt::Exact(transport)
            | Adapt::Unbalanced(transport)
            | Adapt::Lpl1(transport)
            | Adapt::GroupLasso(transport) => Some(transport),
            _ => None,
        }
    };
}

impl Adapt {
    pub fn baseline(&self) -> Option<&Baseline> {
        match self {
            Self::Recenter { baseline, .. } | Self::Zscore { baseline } => baseline.as_ref(),
            _ => None,
        }
    }

    pub fn baseline_mut(&mut self) -> Option<&mut Baseline> {
        match self {
            Self::Recenter { baseline, .. } | Self::Zscore { baseline } => baseline.as_mut(),
            _ => None,
        }
    }

    pub fn transport(&self) -> Option<&Transport> {
        transport_of!(self)
    }

    pub(super) fn transport_mut(&mut self) -> Option<&mut Transport> {
        transport_of!(self)
    }

    pub fn alignment(&self) -> Option<Alignment> {
        match self {
            Self::Recenter { stretch: false, .. } => Some(Alignment::Centre),
            Self::Recenter { stretch: true, .. } | Self::Procrustes { .. } => Some(Alignment::Stretch),
            Self::Zscore { .. } => Some(Alignment::Zscore),
            Self::MinMax {} => Some(Alignment::MinMax),
            _ => self.transport()?.recenter.then_some(Alignment::Centre),
        }
    }

    /// How many windows of each class a new session must label.
    pub fn labelled_windows(&self) -> Option<usize> {
        match self {
            Self::Procrustes { labelled_windows } => Some(*labelled_windows),
            _ => self.transport()?.labelled_windows,
        }
    }

    /// Whether a new session is compared with training windows, which the model must then keep.
    pub fn keeps_training_rows(&self) -> bool {
        self.transport().is_some() || matches!(self, Self::Procrustes { .. } | Self::Coral { .. })
    }

    /// What the method must see of a new session, in evaluation as in serving.
    pub fn needs(&self) -> CalibrationKind {
        match self {
            Self::None {} => CalibrationKind::None,
            _ if self.baseline().is_some() => CalibrationKind::Baseline,
            _ if self.labelled_windows().is_some() => CalibrationKind::Labelled,
            _ => CalibrationKind::Session,
        }
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        if let Some(seconds) = self.baseline().and_then(|baseline| baseline.seconds) {
            require_within("baseline.seconds", seconds, 0.1..=3600.0)?;
        }
        if let Some(windows) = self.labelled_windows() {
            require_within("labelled_windows", windows as f64, 1.0..=1000.0)?;
        }
        if let Self::Coral { ridge } = *self {
            require_within("ridge", ridge, 1e-6..=1e6)?;
        }
        self.transport().map_or(Ok(()), |transport| transport.check(self))
    }
}
