//! Small statistics of one series. What is undefined for a flat series is 0.

use multiversion::multiversion;

const LANES: usize = 8;

/// Sums `term` over pairs in a fixed order that vectorises.
#[inline(always)]
pub(crate) fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            lanes[lane] += term(a[lane], b[lane]);
        }
    }
    let total = (0..LANES / 2).map(|lane| lanes[lane] + lanes[lane + LANES / 2]).sum::<f64>();
    a_rest.iter().zip(b_rest).fold(total, |total, (&a, &b)| total + term(a, b))
}

#[inline(always)]
pub(crate) fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    sum_pairs(values, values, |value, _| term(value))
}

/// Over the length of the shorter.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

pub(crate) fn ratio(numerator: f64, denominator: f64) -> f64 {
    if denominator == 0.0 { 0.0 } else { numerator / denominator }
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    // Measured from the first value, a flat series has exactly that mean, and so exactly no variance.
    let first = values.first().copied().unwrap_or(0.0);
    first + ratio(sum_of(values, |value| value - first), values.len() as f64)
}

pub(crate) fn central_moment(values: &[f64], power: i32) -> f64 {
    let mean = mean(values);
    ratio(sum_of(values, |value| (value - mean).powi(power)), values.len() as f64)
}

pub(crate) fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    ratio(sum_of(values, |value| (value - mean) * (value - mean)), values.len() as f64)
}

pub(crate) fn skewness(values: &[f64]) -> f64 {
    ratio(central_moment(values, 3), variance(values).powf(1.5))
}

/// Fisher's: 0 for a normal distribution.
pub(crate) fn kurtosis(values: &[f64]) -> f64 {
    let squared_variance = variance(values).powi(2);
    ratio(central_moment(values, 4) - 3.0 * squared_variance, squared_variance)
}

pub(crate) fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Between the two nearest values, as NumPy's is. It reorders the values.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    let place = share * last as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
    below + place.fract() * (above - below)
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(&mut Vec::from_iter(values), 0.5)
}

/// In sample standard deviations from the mean; all 0 if the values do not differ, or if one is not finite.
pub(crate) fn z_scores(values: &[f64]) -> Vec<f64> {
    let (centre, count) = (mean(values), values.len() as f64);
    let spread = ratio(variance(values) * count, count - 1.0).sqrt();
    values.iter().map(|value| if spread > 0.0 { (value - centre) / spread } else { 0.0 }).collect()
}

/// Of the least-squares line.
pub(crate) fn slope(x: &[f64], y: &[f64]) -> f64 {
    let (x_mean, y_mean) = (mean(x), mean(y));
    ratio(sum_pairs(x, y, |x, y| (x - x_mean) * (y - y_mean)), sum_of(x, |x| (x - x_mean) * (x - x_mean)))
}

/// In nats, of the distribution that is proportional to `weights`.
pub(crate) fn entropy(weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    weights
        .iter()
        .filter(|&&weight| weight > 0.0)
        .map(|weight| weight / total)
        .fold(0.0, |sum, p| sum - p * p.ln())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn z_scores_are_zero_where_they_are_undefined() {
        assert_eq!(z_scores(&[1.0, 3.0, 5.0]), [-1.0, 0.0, 1.0]);
        assert_eq!(z_scores(&[7.0]), [0.0]);
        for odd in [2.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            for values in [[odd, 2.0, 2.0], [2.0, 2.0, odd], [odd; 3]] {
                assert_eq!(z_scores(&values), [0.0; 3], "{values:?}");
            }
        }
    }
}
