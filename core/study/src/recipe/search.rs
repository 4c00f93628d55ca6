use serde::{Deserialize, Serialize};

use super::Choices;

/// What is tuned on inner folds of each training part.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Search {
    /// Every candidate is tried.
    pub grid: Option<Choices>,
}
