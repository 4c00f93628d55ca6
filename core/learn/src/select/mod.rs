//! Which features tell the classes apart. A constant feature scores 0, with a p-value of 1.

mod forward;
mod information;
mod relief;
mod univariate;

pub use self::forward::forward;
pub use self::information::{mrmr, mutual_information};
pub use self::relief::relief_f;
pub use self::univariate::{anova, auc, chi_squared, kruskal_wallis};
use crate::Result;
use crate::classify::Examples;
use crate::linalg::{columns, dot, unit_deviations};
use crate::logistic::fit_with_costs;

/// Features from the highest score to the lowest. Equal ones keep their order.
pub fn ranking(scores: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    order
}

/// The mean size over classes of each weight of an L2 logistic regression with `c` = 1.
pub fn logistic_coefficients(examples: &Examples) -> Result<Vec<f64>> {
    let model = fit_with_costs(examples.x, examples.y, examples.classes(), &examples.weights())?;
    let size = |weights: ndarray::ArrayView1<f64>| weights.abs().sum() / weights.len() as f64;
    Ok(model.weights.columns().into_iter().map(size).collect())
}

/// Goes through the features in order, and keeps each that varies and whose correlation with every kept one
/// is within the limit.
pub fn uncorrelated(examples: &Examples, limit: f64) -> Result<Vec<usize>> {
    let mut kept: Vec<(usize, Vec<f64>)> = Vec::new();
    for (feature, column) in columns(examples.x).iter().enumerate() {
        examples.checkpoint()?;
        let Some(unit) = unit_deviations(column) else { continue };
        if kept.iter().all(|(_, other)| dot(&unit, other).abs() <= limit) {
            kept.push((feature, unit));
        }
    }
    Ok(kept.into_iter().map(|(feature, _)| feature).collect())
}
