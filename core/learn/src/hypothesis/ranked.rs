//! Tests on ranks, corrected for ties.

use super::{Estimate, Test, tails};
use crate::ranks::mid_ranks;

/// The signed-rank test, without the zero differences. It is exact for up to 50 pairs, or 13 if there are
/// ties or zeros. The estimate is the rank-biserial correlation.
pub fn wilcoxon(differences: &[f64]) -> Option<Estimate> {
    let signed: Vec<f64> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    if signed.is_empty() {
        return (!differences.is_empty()).then_some(Estimate {
            test: Test::NO_EVIDENCE,
            value: 0.0,
            interval: None,
        });
    }
    let (ranks, ties) = mid_ranks(&signed.iter().map(|difference| difference.abs()).collect::<Vec<_>>());
    let n = signed.len() as f64;
    let total = n * (n + 1.0) / 2.0;
    let positive =
        ranks.iter().zip(&signed).fold(0.0, |sum, (rank, sign)| sum + rank * f64::from(*sign > 0.0));
    let statistic = positive.min(total - positive);
    let is_plain = ties == 0.0 && signed.len() == differences.len();
    let tail = if differences.len() <= if is_plain { 50 } else { 13 } {
        // The chances of each sum of doubled ranks, up to the observed one.
        let mut chances = vec![0.0; (2.0 * statistic) as usize + 1];
        chances[0] = 1.0;
        for rank in ranks.iter().map(|rank| (2.0 * rank) as usize) {
            for sum in (0..chances.len()).rev() {
                chances[sum] = (chances[sum] + sum.checked_sub(rank).map_or(0.0, |rest| chances[rest])) / 2.0;
            }
        }
        chances.iter().sum()
    } else {
        tails::normal((total / 2.0 - statistic) / (total * (2.0 * n + 1.0) / 12.0 - ties / 48.0).sqrt())
    };
    let test = Test { statistic, p_value: f64::min(2.0 * tail, 1.0) };
    Some(Estimate { test, value: 2.0 * positive / total - 1.0, interval: None })
}

/// The rank-sum test, with the first group's U. It is exact without ties if a group has at most 8 values.
/// The estimate is the rank-biserial correlation.
pub fn mann_whitney(first: &[f64], second: &[f64]) -> Option<Estimate> {
    let (fewer, more) = (first.len().min(second.len()), first.len().max(second.len()));
    if fewer == 0 {
        return None;
    }
    let (ranks, ties) = mid_ranks(&[first, second].concat());
    let (n, pairs, all) = (first.len() as f64, (fewer * more) as f64, ranks.len() as f64);
    let statistic = ranks[..first.len()].iter().sum::<f64>() - n * (n + 1.0) / 2.0;
    let least = statistic.min(pairs - statistic);
    let variance = pairs / 12.0 * (all + 1.0 - ties / (all * (all - 1.0)));
    let tail = if fewer <= 8 && ties == 0.0 {
        // The coefficients of the Gaussian binomial, as shares of their sum.
        let mut chances = vec![0.0; least as usize + 1];
        chances[0] = 1.0;
        for i in 1..=fewer {
            (more + i..chances.len()).rev().for_each(|u| chances[u] -= chances[u - more - i]);
            (i..chances.len()).for_each(|u| chances[u] += chances[u - i]);
            chances.iter_mut().for_each(|chance| *chance *= i as f64 / (more + i) as f64);
        }
        chances.iter().sum()
    } else if variance > 0.0 {
        tails::normal((pairs / 2.0 - least - 0.5) / variance.sqrt())
    } else {
        1.0
    };
    let test = Test { statistic, p_value: f64::min(2.0 * tail, 1.0) };
    Some(Estimate { test, value: 2.0 * statistic / pairs - 1.0, interval: None })
}

/// For two or more independent groups.
pub fn kruskal_wallis(groups: &[Vec<f64>]) -> Option<Test> {
    if groups.len() < 2 || groups.iter().any(Vec::is_empty) {
        return None;
    }
    let (ranks, ties) = mid_ranks(&groups.concat());
    let (n, mut rest) = (ranks.len() as f64, ranks.iter());
    let spread = |group: &Vec<f64>| {
        let size = group.len() as f64;
        size * (rest.by_ref().take(group.len()).sum::<f64>() / size - (n + 1.0) / 2.0).powi(2)
    };
    let between: f64 = groups.iter().map(spread).sum();
    Some(chi_squared(12.0 * between * (n - 1.0), n * n * n - n - ties, groups.len()))
}

fn chi_squared(above: f64, below: f64, groups: usize) -> Test {
    if below <= 0.0 || above <= 0.0 {
        return Test::NO_EVIDENCE;
    }
    Test { statistic: above / below, p_value: tails::chi_squared(above / below, groups as f64 - 1.0) }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Friedman {
    pub test: Test,
    /// Kendall's W: 1 if all subjects rank the conditions alike.
    pub concordance: f64,
    /// Of each condition; 1 is the lowest value.
    pub mean_ranks: Vec<f64>,
    rank_error: f64,
}

/// Each row holds one subject's value in every condition.
pub fn friedman(rows: &[Vec<f64>]) -> Option<Friedman> {
    let conditions = rows.first()?.len();
    if rows.len() < 2 || conditions < 2 || rows.iter().any(|row| row.len() != conditions) {
        return None;
    }
    let (n, k) = (rows.len() as f64, conditions as f64);
    let (mut sums, mut ties) = (vec![0.0; conditions], 0.0);
    for (ranks, own_ties) in rows.iter().map(|row| mid_ranks(row)) {
        sums.iter_mut().zip(ranks).for_each(|(sum, rank)| *sum += rank);
        ties += own_ties;
    }
    let between: f64 = sums.iter().map(|sum: &f64| (sum - n * (k + 1.0) / 2.0).powi(2)).sum();
    let test = chi_squared(12.0 * between * (k - 1.0), n * (k * k * k - k) - ties, conditions);
    Some(Friedman {
        test,
        concordance: test.statistic / (n * (k - 1.0)),
        mean_ranks: sums.iter().map(|sum| sum / n).collect(),
        rank_error: (k * (k + 1.0) / (12.0 * n)).sqrt(),
    })
}

impl Friedman {
    /// Nemenyi's test of two conditions, which allows for all the pairs. The statistic is the difference of
    /// their mean ranks.
    pub fn nemenyi(&self, first: usize, second: usize) -> Test {
        let statistic = self.mean_ranks[first] - self.mean_ranks[second];
        Test { statistic, p_value: tails::range(statistic.abs() / self.rank_error, self.mean_ranks.len()) }
    }

    /// Mean ranks further apart than this differ at the 5 % level.
    pub fn critical_difference(&self) -> f64 {
        tails::critical(|width| tails::range(width, self.mean_ranks.len())) * self.rank_error
    }
}
