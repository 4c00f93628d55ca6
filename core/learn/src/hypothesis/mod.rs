//! Hypothesis tests with SciPy's conventions. They take finite values, and all are two-sided.
//!
//! A test gives `None` where it is undefined: too few values, or a spread of zero beneath a difference.

mod correlation;
mod means;
mod permutation;
mod ranked;
pub(crate) mod tails;

use serde::{Deserialize, Serialize};

pub use self::correlation::{pearson, spearman};
pub use self::means::{corrected_resampled_t, hedges_g, paired_effect, paired_t, welch_t};
pub use self::permutation::{paired_permutation, unpaired_permutation};
pub use self::ranked::{Friedman, friedman, kruskal_wallis, mann_whitney, wilcoxon};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Test {
    pub statistic: f64,
    pub p_value: f64,
}

impl Test {
    pub(crate) const NO_EVIDENCE: Test = Test { statistic: 0.0, p_value: 1.0 };
}

/// A test with the size of what it found.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub test: Test,
    pub value: f64,
    /// 95 %, where the method has one.
    pub interval: Option<[f64; 2]>,
}

/// For testing several hypotheses at once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Correction {
    None,
    Bonferroni,
    #[default]
    Holm,
    /// Benjamini and Hochberg's false discovery rate.
    Fdr,
}

impl Correction {
    pub fn adjust(self, p_values: &[f64]) -> Vec<f64> {
        let (count, order) = (p_values.len() as f64, crate::ranks::ordered(p_values));
        let mut adjusted = p_values.to_vec();
        match self {
            Self::None => {}
            Self::Bonferroni => adjusted.iter_mut().for_each(|p| *p = (*p * count).min(1.0)),
            Self::Holm => {
                let mut floor: f64 = 0.0;
                for (smaller, &(p, position)) in order.iter().enumerate() {
                    floor = floor.max(p * (count - smaller as f64));
                    adjusted[position] = floor.min(1.0);
                }
            }
            Self::Fdr => {
                let mut ceiling: f64 = 1.0;
                for (smaller, &(p, position)) in order.iter().enumerate().rev() {
                    ceiling = ceiling.min(p * count / (smaller + 1) as f64);
                    adjusted[position] = ceiling;
                }
            }
        }
        adjusted
    }
}
