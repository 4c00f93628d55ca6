use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Labels {
    /// The classes from least to most workload; inferred where it can be.
    pub order: Option<Vec<String>>,
    /// The labels to study; recordings with any other are left out.
    pub keep: Option<Vec<String>>,
    /// Takes subjects, sessions and labels from file names, as in `sub{subject}_{label}.edf`.
    pub pattern: Option<String>,
}
