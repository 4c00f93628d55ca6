use serde::{Deserialize, Serialize};

use super::require_within;
use crate::Result;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Protocol {
    /// `cross-session` where most subjects have several sessions, else `cross-subject`.
    Auto {},
    CrossSession {
        /// One model for all subjects, in place of one each.
        #[serde(default)]
        pooled: bool,
        #[serde(default)]
        test: TestSessions,
    },
    /// Each pooled dataset is tested by a model trained on the others.
    CrossDataset {},
    CrossSubject {
        /// By default each subject is a fold.
        folds: Option<usize>,
    },
    /// Per subject, with sessions that train, validate and test.
    Sessions(super::SessionRoles),
    /// Repeated stratified splits by subject.
    MonteCarlo {
        #[serde(default = "default_splits")]
        splits: usize,
        #[serde(default = "default_test_share")]
        test_share: f64,
    },
    /// Leaks: it is there to reproduce papers.
    ShuffledWindows {
        #[serde(default = "default_window_folds")]
        folds: usize,
    },
}

/// A paper's leaking split, whose figure is shown beside the protocol's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "split", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Leaky {
    ShuffledWindows {
        #[serde(default = "default_window_folds")]
        folds: usize,
    },
    /// Synthetic subjects are modelled on everybody, and tested too.
    SyntheticSubjects {
        #[serde(default = "super::model::default_synthetic_subjects")]
        subjects: usize,
        #[serde(default = "default_leaky_splits")]
        splits: usize,
    },
}

fn default_splits() -> usize {
    100
}

fn default_test_share() -> f64 {
    0.3
}

fn default_window_folds() -> usize {
    7
}

fn default_leaky_splits() -> usize {
    10
}

impl Leaky {
    pub(super) fn check_ranges(&self) -> Result<()> {
        match *self {
            Self::ShuffledWindows { folds } => Protocol::ShuffledWindows { folds }.check_ranges(),
            Self::SyntheticSubjects { subjects, splits } => {
                super::Balance::Synthetic { subjects }.check_ranges()?;
                require_within("splits", splits as f64, 1.0..=1000.0)
            }
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TestSessions {
    #[default]
    Last,
    Each,
}

impl Protocol {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Auto {} => "auto",
            Self::CrossDataset {} => "cross-dataset",
            Self::CrossSession { .. } => "cross-session",
            Self::CrossSubject { .. } => "cross-subject",
            Self::Sessions(_) => "sessions",
            Self::MonteCarlo { .. } => "monte-carlo",
            Self::ShuffledWindows { .. } => "shuffled-windows",
        }
    }

    /// Whether windows of one recording both train and test.
    pub fn leaks(&self) -> bool {
        matches!(self, Self::ShuffledWindows { .. })
    }

    pub fn is_per_subject(&self) -> bool {
        matches!(self, Self::CrossSession { pooled: false, .. } | Self::Sessions(_))
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        match *self {
            Self::CrossSubject { folds: Some(folds) } => {
                require_within("folds", folds as f64, 2.0..=10_000.0)
            }
            Self::ShuffledWindows { folds } => require_within("folds", folds as f64, 2.0..=100.0),
            Self::MonteCarlo { splits, test_share } => {
                require_within("splits", splits as f64, 1.0..=1000.0)?;
                require_within("test_share", test_share, 0.01..=0.9)
            }
            Self::Sessions(ref roles) => roles.check_ranges(),
            _ => Ok(()),
        }
    }
}
