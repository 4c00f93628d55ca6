use cogload_learn::hypothesis::Correction;
use serde::{Deserialize, Serialize};

use super::require_within;
use crate::Result;
use crate::error::require;

pub const MAX_CONDITIONS: usize = 30;

/// What a `statistics` job compares: the results of `jobs`, the columns of a `table`, or else the recipe's
/// features between the classes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Statistics {
    /// The ids of `train` jobs.
    pub jobs: Vec<String>,
    /// What to call each of them.
    pub names: Vec<String>,
    pub metric: Score,
    /// A CSV or TSV file of the dataset, with one row for each observation.
    pub table: Option<String>,
    /// The table's column of subjects. Without one, every row is another subject's.
    pub subject: Option<String>,
    /// The table's column of conditions; by default `label`, `level` or `condition`.
    pub by: Option<String>,
    /// The columns or features to test; by default all numeric ones.
    pub values: Vec<String>,
    /// Pairs of those to correlate.
    pub correlate: Vec<[String; 2]>,
    /// By default tests are paired if a subject is in several conditions.
    pub paired: Option<bool>,
    pub correction: Correction,
    pub permutations: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Score {
    BalancedAccuracy,
    Accuracy,
    MacroF1,
    Kappa,
    Auc,
}

impl Score {
    /// In a `train` job's result.
    pub fn key(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }
}

impl Default for Statistics {
    fn default() -> Self {
        Self {
            jobs: Vec::new(),
            names: Vec::new(),
            metric: Score::BalancedAccuracy,
            table: None,
            subject: None,
            by: None,
            values: Vec::new(),
            correlate: Vec::new(),
            paired: None,
            correction: Correction::Holm,
            permutations: 10_000,
        }
    }
}

impl Statistics {
    pub(super) fn check_ranges(&self) -> Result<()> {
        let distinct = |texts: &[String]| std::collections::BTreeSet::from_iter(texts).len() == texts.len();
        let jobs = self.jobs.len();
        require!(
            jobs != 1 && jobs <= MAX_CONDITIONS && distinct(&self.jobs),
            "`jobs` must list 2 to {MAX_CONDITIONS} different jobs"
        );
        require!(
            [0, jobs].contains(&self.names.len()) && distinct(&self.names),
            "`names` must give each job a name of its own"
        );
        require!(jobs == 0 || self.table.is_none(), "give `jobs` or `table`, not both");
        require!(distinct(&self.values), "`values` lists a name twice");
        require_within("permutations", self.permutations as f64, 100.0..=1e6)
    }
}
