//! Upper tails and quantiles of the distributions that the tests use.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, Normal};
use statrs::function::beta::beta_reg;

pub fn normal(z: f64) -> f64 {
    Normal::standard().sf(z)
}

pub fn normal_quantile(share: f64) -> f64 {
    Normal::standard().inverse_cdf(share)
}

pub fn chi_squared(statistic: f64, freedom: f64) -> f64 {
    ChiSquared::new(freedom).map_or(1.0, |distribution| distribution.sf(statistic))
}

pub fn fisher(statistic: f64, between: f64, within: f64) -> f64 {
    beta_reg(within / 2.0, between / 2.0, within / (within + between * statistic))
}

/// Both tails.
pub fn student(t: f64, freedom: f64) -> f64 {
    fisher(t * t, 1.0, freedom)
}

/// Of the range of that many standard normal values.
pub fn range(width: f64, groups: usize) -> f64 {
    const STEP: f64 = 0.05;
    let others = groups as i32 - 1;
    // The least value is z, and not all others lie within the width above it.
    let density = |z: f64| {
        Normal::standard().pdf(z) * (normal(z).powi(others) - (normal(z) - normal(z + width)).powi(others))
    };
    let integral: f64 = (-200..=200).map(|step| density(f64::from(step) * STEP)).sum();
    (groups as f64 * integral * STEP).clamp(0.0, 1.0)
}

/// Where a falling tail is 0.05.
pub fn critical(tail: impl Fn(f64) -> f64) -> f64 {
    // No distribution here has a heavier tail than Student's with one degree of freedom, at 12.7.
    let (mut low, mut high) = (0.0_f64, 16.0);
    for _ in 0..48 {
        let middle = low.midpoint(high);
        if tail(middle) > 0.05 { low = middle } else { high = middle }
    }
    high
}
