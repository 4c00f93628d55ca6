//! What a study found beside its score: the features that it chose, and how its MVAR models fitted.

use std::collections::BTreeMap;

use cogload_eeg::features::Fit;
use serde::Serialize;

use super::alternatives::Ranked;
use crate::evaluate::{LeakyScore, Tested};
use crate::plan::Plan;
use crate::stages::Vectors;

#[derive(Debug, Clone, Default, Serialize)]
pub struct Findings {
    /// The best first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub alternatives: Vec<Ranked>,
    /// The steadiest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub selected: Vec<Selected>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mvar: Option<MvarSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leaky: Option<LeakyScore>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Selected {
    pub feature: String,
    #[serde(skip)]
    pub column: usize,
    /// The share of the folds that kept it.
    pub folds: f64,
    /// In those folds, from 1.
    pub mean_rank: f64,
}

/// Means over windows. The last three are of every eighth window.
#[derive(Debug, Clone, Serialize)]
pub struct MvarSummary {
    pub windows: usize,
    /// Those whose first model was unstable, and was regularised until it was not.
    pub stabilised: usize,
    pub order: Option<f64>,
    pub variance_ratio: Option<f64>,
    pub whiteness: Option<f64>,
    pub consistency: Option<f64>,
}

pub fn selected(plan: &Plan, tested: &[Tested]) -> Vec<Selected> {
    let mut ranks: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    for columns in tested.iter().filter_map(|fold| fold.selected.as_ref()) {
        columns
            .iter()
            .zip(1..)
            .for_each(|(&column, rank)| ranks.entry(column).or_default().push(f64::from(rank)));
    }
    let describe = |(column, ranks): (usize, Vec<f64>)| Selected {
        feature: plan.columns[column].name.clone(),
        column,
        folds: ranks.len() as f64 / tested.len() as f64,
        mean_rank: ranks.iter().sum::<f64>() / ranks.len() as f64,
    };
    let mut selected: Vec<Selected> = ranks.into_iter().map(describe).collect();
    selected.sort_by(|a, b| b.folds.total_cmp(&a.folds).then(a.mean_rank.total_cmp(&b.mean_rank)));
    selected
}

pub fn mvar(sessions: &[Vectors]) -> Option<MvarSummary> {
    let fits: Vec<&Fit> = sessions.iter().flat_map(|session| &session.index.mvar).collect();
    let mean = |value: fn(&Fit) -> Option<f64>| {
        let values: Vec<f64> = fits.iter().filter_map(|fit| value(fit)).collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    };
    (!fits.is_empty()).then(|| MvarSummary {
        windows: fits.len(),
        stabilised: fits.iter().filter(|fit| fit.stabilised).count(),
        order: mean(|fit| Some(fit.order as f64)),
        variance_ratio: mean(|fit| Some(fit.checks?.variance_ratio)),
        whiteness: mean(|fit| Some(fit.checks?.whiteness)),
        consistency: mean(|fit| Some(fit.checks?.consistency)),
    })
}
