//! The `ica` cleaning step.

use cogload_eeg::clean::ica::faster::Criterion;
use cogload_eeg::clean::ica::{Settings, Variant};
use serde::{Deserialize, Serialize};

use super::clean::Fit;
use super::require_within;
use crate::Result;
use crate::error::require;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct IcaStep {
    pub variant: Variant,
    /// At most; by default the signals' rank.
    pub components: Option<usize>,
    pub max_iterations: usize,
    pub tolerance: f64,
    pub judge: Judge,
    /// Takes the judge's place where the server has no ICLabel weights.
    pub fallback: Option<Judge>,
    /// FASTER removes a component that is beyond `max_z` by any of these.
    pub criteria: Vec<Criterion>,
    pub max_z: f64,
    /// ICLabel removes a component that is one of these with more than `min_probability`.
    pub classes: Vec<Origin>,
    pub min_probability: f64,
    /// The BLAKE3 hash of ICLabel's weights. A job fills it in, and so it enters the cache key and the model.
    pub weights: Option<String>,
    pub fit: Fit,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Judge {
    Faster,
    Iclabel,
}

/// ICLabel's classes, in the order of its outputs.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Brain,
    Muscle,
    Eye,
    Heart,
    LineNoise,
    ChannelNoise,
    Other,
}

impl Origin {
    pub const ALL: [Self; 7] =
        [Self::Brain, Self::Muscle, Self::Eye, Self::Heart, Self::LineNoise, Self::ChannelNoise, Self::Other];
}

impl Judge {
    pub fn title(self) -> &'static str {
        match self {
            Self::Faster => "FASTER",
            Self::Iclabel => "ICLabel",
        }
    }
}

impl Default for IcaStep {
    fn default() -> Self {
        use Criterion::*;
        Self {
            variant: Variant::default(),
            components: None,
            max_iterations: 500,
            tolerance: 1e-5,
            judge: Judge::Faster,
            fallback: None,
            criteria: vec![MedianGradient, SpectralSlope, SpatialKurtosis, Hurst, EyeCorrelation],
            max_z: 3.0,
            classes: vec![Origin::Muscle, Origin::Eye, Origin::Heart],
            min_probability: 0.95,
            weights: None,
            fit: Fit::Session,
        }
    }
}

impl IcaStep {
    pub fn settings(&self) -> Settings {
        let Self { variant, components, max_iterations, tolerance, .. } = *self;
        Settings { variant, components, max_iterations, tolerance }
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        self.components.map_or(Ok(()), |count| require_within("components", count as f64, 2.0..=1024.0))?;
        require_within("max_iterations", self.max_iterations as f64, 1.0..=10_000.0)?;
        require_within("tolerance", self.tolerance, 1e-7..=0.1)?;
        require_within("max_z", self.max_z, 0.5..=100.0)?;
        require_within("min_probability", self.min_probability, 0.0..=1.0)?;
        require!(self.fallback != Some(Judge::Iclabel), "`fallback` can only be `faster`");
        require!((1..=6).contains(&self.criteria.len()), "`criteria` must list 1 to 6 criteria");
        require!(!self.classes.is_empty(), "`classes` lists no class");
        Ok(())
    }
}
