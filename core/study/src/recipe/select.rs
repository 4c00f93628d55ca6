use serde::{Deserialize, Serialize};

use super::require_within;
use crate::Result;
use crate::error::require;

/// One step that leaves fewer features. Each works on what the one before it left, best first.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "method", rename_all = "snake_case", deny_unknown_fields)]
pub enum Selector {
    Anova(Keep),
    ChiSquared(Keep),
    KruskalWallis(Keep),
    MutualInformation(Keep),
    ForestImportance(Keep),
    LogisticCoefficients(Keep),
    Auc(Keep),
    ReliefF(Keep),
    Mrmr {
        #[serde(default = "default_best")]
        best: usize,
    },
    Forward {
        #[serde(default = "default_best")]
        best: usize,
    },
    /// The best k by ANOVA, halving k for as long as the recipe's classifier loses nothing on inner folds.
    Halving {},
    /// Drops each feature that is correlated with an earlier one.
    Prune {
        #[serde(default = "default_max_correlation")]
        max_correlation: f64,
    },
    Pca {
        components: Option<usize>,
        /// The share of the variance to keep; 0.95 unless `components` is given.
        variance: Option<f64>,
    },
    Lda {},
}

/// How many of the ranked features stay. Where several limits are given, all hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Keep {
    pub best: Option<usize>,
    pub max_p: Option<f64>,
    /// The fewest that make up this share of the summed scores.
    pub cumulative: Option<f64>,
    /// Whether the limits hold within each frequency band.
    pub per_band: bool,
}

fn default_best() -> usize {
    30
}

fn default_max_correlation() -> f64 {
    0.5
}

impl Selector {
    /// Gives a step that names no limit its usual one.
    pub fn with_defaults(mut self) -> Self {
        match &mut self {
            Self::Anova(keep) | Self::ChiSquared(keep) | Self::KruskalWallis(keep) if keep.is_open() => {
                keep.max_p = Some(0.05);
            }
            Self::MutualInformation(keep)
            | Self::ForestImportance(keep)
            | Self::LogisticCoefficients(keep)
                if keep.is_open() =>
            {
                keep.cumulative = Some(0.95);
            }
            Self::Auc(keep) | Self::ReliefF(keep) if keep.is_open() => keep.best = Some(default_best()),
            Self::Pca { components: None, variance } => *variance = variance.or(Some(0.95)),
            _ => {}
        }
        self
    }

    pub fn projects(&self) -> bool {
        matches!(self, Self::Pca { .. } | Self::Lda {})
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        match *self {
            Self::Anova(keep) | Self::ChiSquared(keep) | Self::KruskalWallis(keep) => keep.check_ranges(),
            Self::MutualInformation(keep)
            | Self::ForestImportance(keep)
            | Self::LogisticCoefficients(keep)
            | Self::Auc(keep)
            | Self::ReliefF(keep) => {
                require!(keep.max_p.is_none(), "this method has no p-value; give `best` or `cumulative`");
                keep.check_ranges()
            }
            Self::Mrmr { best } | Self::Forward { best } => require_within("best", best as f64, 1.0..=1000.0),
            Self::Prune { max_correlation } => require_within("max_correlation", max_correlation, 0.0..=1.0),
            Self::Pca { components, variance } => {
                components
                    .map_or(Ok(()), |count| require_within("components", count as f64, 1.0..=4096.0))?;
                variance.map_or(Ok(()), |share| require_within("variance", share, 0.0..=1.0))
            }
            Self::Halving {} | Self::Lda {} => Ok(()),
        }
    }
}

impl Keep {
    fn is_open(&self) -> bool {
        self.best.is_none() && self.max_p.is_none() && self.cumulative.is_none()
    }

    fn check_ranges(&self) -> Result<()> {
        self.best.map_or(Ok(()), |best| require_within("best", best as f64, 1.0..=1e6))?;
        self.max_p.map_or(Ok(()), |p| require_within("max_p", p, 0.0..=1.0))?;
        self.cumulative.map_or(Ok(()), |share| require_within("cumulative", share, 0.0..=1.0))
    }
}
