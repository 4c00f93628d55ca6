//! t tests, whose estimate is the mean difference, and standardised effect sizes.

use super::{Estimate, Test, tails};
use crate::linalg::mean_of;

/// The count, the mean and the sample variance.
fn moments(values: &[f64]) -> Option<(f64, f64, f64)> {
    let (count, mean) = (values.len() as f64, mean_of(values));
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    // Equal differences of rounded numbers are not quite equal.
    let is_rounding = variance.sqrt() <= 1e-12 * mean.abs();
    (values.len() > 1).then_some((count, mean, if is_rounding { 0.0 } else { variance }))
}

fn t_test(value: f64, squared_error: f64, freedom: f64) -> Option<Estimate> {
    if squared_error == 0.0 {
        return (value == 0.0).then_some(Estimate {
            test: Test::NO_EVIDENCE,
            value,
            interval: Some([0.0; 2]),
        });
    }
    let statistic = value / squared_error.sqrt();
    let margin = tails::critical(|t| tails::student(t, freedom)) * squared_error.sqrt();
    let test = Test { statistic, p_value: tails::student(statistic, freedom) };
    Some(Estimate { test, value, interval: Some([value - margin, value + margin]) })
}

pub fn paired_t(differences: &[f64]) -> Option<Estimate> {
    corrected_resampled_t(differences, 0.0)
}

/// For differences in folds whose training parts overlap (Nadeau and Bengio 2003). `test_to_train` is the
/// ratio of the parts' sizes.
pub fn corrected_resampled_t(differences: &[f64], test_to_train: f64) -> Option<Estimate> {
    let (count, mean, variance) = moments(differences)?;
    t_test(mean, variance * (1.0 / count + test_to_train), count - 1.0)
}

/// For two independent groups, whose variances may differ.
pub fn welch_t(first: &[f64], second: &[f64]) -> Option<Estimate> {
    let ((n, first_mean, first_variance), (m, second_mean, second_variance)) =
        (moments(first)?, moments(second)?);
    let squared_error = first_variance / n + second_variance / m;
    let share = first_variance / n / squared_error;
    let freedom = 1.0 / (share * share / (n - 1.0) + (1.0 - share).powi(2) / (m - 1.0));
    t_test(first_mean - second_mean, squared_error, freedom)
}

/// Cohen's d_z: the mean difference over the differences' standard deviation.
pub fn paired_effect(differences: &[f64]) -> Option<f64> {
    let (_, mean, variance) = moments(differences)?;
    (variance > 0.0).then(|| mean / variance.sqrt())
}

/// The difference of the means over the pooled standard deviation, corrected for small groups.
pub fn hedges_g(first: &[f64], second: &[f64]) -> Option<f64> {
    let ((n, first_mean, first_variance), (m, second_mean, second_variance)) =
        (moments(first)?, moments(second)?);
    let pooled = ((n - 1.0) * first_variance + (m - 1.0) * second_variance) / (n + m - 2.0);
    (pooled > 0.0).then(|| (first_mean - second_mean) / pooled.sqrt() * (1.0 - 3.0 / (4.0 * (n + m) - 9.0)))
}
