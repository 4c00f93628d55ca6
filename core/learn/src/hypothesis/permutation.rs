//! Permutation tests of a mean difference. They are exact if there are no more arrangements than `draws`.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Test;
use crate::linalg::mean_of;

/// Flips the signs of the differences.
pub fn paired_permutation(differences: &[f64], draws: usize, seed: u64) -> Option<Test> {
    let flipped = |values: &[f64], signs: u64| -> f64 {
        values
            .iter()
            .enumerate()
            .map(|(bit, value)| f64::from_bits(value.to_bits() ^ (signs >> bit << 63)))
            .sum()
    };
    let is_exact = differences.len() < 32 && 1 << differences.len() <= draws;
    let sums: Vec<f64> = if is_exact {
        (0..1 << differences.len()).map(|signs| flipped(differences, signs)).collect()
    } else {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        (0..draws).map(|_| differences.chunks(64).map(|part| flipped(part, rng.random())).sum()).collect()
    };
    let p_value = two_sided(differences.iter().sum(), &sums, is_exact, differences);
    (!differences.is_empty()).then(|| Test { statistic: mean_of(differences), p_value })
}

/// Deals the values out to the two groups again.
pub fn unpaired_permutation(first: &[f64], second: &[f64], draws: usize, seed: u64) -> Option<Test> {
    if first.is_empty() || second.is_empty() {
        return None;
    }
    // The sum of either group says as much as the difference of the means.
    let (smaller, mut all) =
        (if first.len() <= second.len() { first } else { second }, [first, second].concat());
    let arrangements: f64 = (0..smaller.len()).map(|i| (all.len() - i) as f64 / (i + 1) as f64).product();
    let is_exact = arrangements.round() <= draws as f64;
    let mut sums = Vec::new();
    if is_exact {
        subset_sums(&all, smaller.len(), 0.0, &mut sums);
    } else {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        sums.extend((0..draws).map(|_| all.partial_shuffle(&mut rng, smaller.len()).0.iter().sum::<f64>()));
    }
    let p_value = two_sided(smaller.iter().sum(), &sums, is_exact, &all);
    Some(Test { statistic: mean_of(first) - mean_of(second), p_value })
}

fn subset_sums(values: &[f64], size: usize, sum: f64, sums: &mut Vec<f64>) {
    if size == 0 {
        return sums.push(sum);
    }
    (0..=values.len() - size).for_each(|i| subset_sums(&values[i + 1..], size - 1, sum + values[i], sums));
}

/// Twice the smaller tail. Among random arrangements, the observed one counts too.
fn two_sided(observed: f64, sums: &[f64], is_exact: bool, terms: &[f64]) -> f64 {
    let tie = 1e-13 * terms.iter().map(|term| term.abs()).sum::<f64>();
    let below = sums.iter().filter(|&&sum| sum <= observed + tie).count();
    let above = sums.iter().filter(|&&sum| sum >= observed - tie).count();
    let own = usize::from(!is_exact);
    (2.0 * (below.min(above) + own) as f64 / (sums.len() + own) as f64).min(1.0)
}
