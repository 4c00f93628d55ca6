//! Correlations, tested by Student's distribution, with intervals from Fisher's transformation.

use super::{Estimate, Test, tails};
use crate::linalg::{dot, unit_deviations};
use crate::ranks::mid_ranks;

pub fn pearson(x: &[f64], y: &[f64]) -> Option<Estimate> {
    correlate(x, y, |_| 1.0)
}

/// The interval is Bonett and Wright's (2000).
pub fn spearman(x: &[f64], y: &[f64]) -> Option<Estimate> {
    correlate(&mid_ranks(x).0, &mid_ranks(y).0, |r| 1.0 + r * r / 2.0)
}

fn correlate(x: &[f64], y: &[f64], inflation: impl Fn(f64) -> f64) -> Option<Estimate> {
    if x.len() != y.len() || x.len() < 3 {
        return None;
    }
    let (r, count) = (dot(&unit_deviations(x)?, &unit_deviations(y)?).clamp(-1.0, 1.0), x.len() as f64);
    let p_value = tails::fisher((count - 2.0) * r * r / (1.0 - r * r), 1.0, count - 2.0);
    let margin = tails::normal_quantile(0.975) * (inflation(r) / (count - 3.0)).sqrt();
    let interval = (x.len() > 3).then(|| [-margin, margin].map(|margin| (r.atanh() + margin).tanh()));
    Some(Estimate { test: Test { statistic: r, p_value }, value: r, interval })
}
