use serde::{Deserialize, Serialize};

use super::require_within;
use crate::Result;

/// One flat object in a recipe: the classifier's own keys beside those that every classifier has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ModelSpec {
    /// Takes the keys that are left, and so is the one to refuse unknown ones.
    #[serde(flatten)]
    pub classifier: Classifier,
    #[serde(default)]
    pub scale: Scale,
    #[serde(default)]
    pub probabilities: Probabilities,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum Classifier {
    Logistic {
        /// Inverse strength of the L2 penalty; by default it depends on whether subjects are pooled.
        c: Option<f64>,
    },
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    #[default]
    Standard,
    MinMax,
    None,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Probabilities {
    /// The classifier's own.
    #[default]
    Raw,
    /// Platt-scaled on inner folds, with equal class priors.
    Platt,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "method", rename_all = "snake_case", deny_unknown_fields)]
pub enum Balance {
    None {},
    ClassWeights {},
}

impl ModelSpec {
    pub(super) const COMMON_KEYS: [&str; 2] = ["scale", "probabilities"];

    /// A pooled model sees more windows than a personal one, but must hold for people it has not seen.
    pub fn fill_defaults(&mut self, per_subject: bool) {
        let Classifier::Logistic { c } = &mut self.classifier;
        c.get_or_insert(if per_subject { 0.1 } else { 0.001 });
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        let Classifier::Logistic { c } = self.classifier;
        c.map_or(Ok(()), |c| require_within("c", c, 1e-6..=1e4))
    }
}
