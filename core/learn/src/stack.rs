//! Weights for a sum of several classifiers' decision values (Wolpert 1992; Breiman 1996).

use ndarray::Array2;

use crate::error::Result;
use crate::logistic::{balancing_weights, softmax};

const SWEEPS: usize = 30;
/// The standard deviation of a weight about an equal share, before any evidence.
const PRIOR_WIDTH: f64 = 0.5;

/// Weights of at least zero that minimise the class-balanced log loss, drawn towards equal shares. Each member
/// is rows x classes, from folds that did not train it. Rows of one recording are not independent, so the
/// loss counts as only `evidence` observations.
pub fn weights(members: &[Array2<f64>], y: &[usize], evidence: f64) -> Result<Vec<f64>> {
    let Some(first) = members.first() else { return Ok(Vec::new()) };
    let class_weights = balancing_weights(y, first.ncols())?;
    let equal = (members.len() as f64).recip();
    let mut weights = vec![equal; members.len()];
    let mut sum = members.iter().fold(Array2::zeros(first.dim()), |sum, member| sum + member * equal);
    for _ in 0..SWEEPS {
        for (weight, member) in weights.iter_mut().zip(members) {
            let mut curvature = PRIOR_WIDTH.powi(-2);
            let mut slope = (*weight - equal) * curvature;
            for ((probabilities, values), &label) in
                softmax(sum.clone()).outer_iter().zip(member.outer_iter()).zip(y)
            {
                let share = evidence * class_weights[label] / y.len() as f64;
                let expected = probabilities.dot(&values);
                slope += share * (expected - values[label]);
                curvature += share
                    * probabilities
                        .iter()
                        .zip(values)
                        .map(|(p, value)| p * (value - expected).powi(2))
                        .sum::<f64>();
            }
            // Newton's step, kept short where the loss is nearly a hinge.
            let next = (*weight - (slope / curvature).clamp(-0.25 * weight.max(equal), equal)).max(0.0);
            sum.scaled_add(next - *weight, member);
            *weight = next;
        }
    }
    Ok(weights)
}
