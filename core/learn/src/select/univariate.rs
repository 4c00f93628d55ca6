//! Scores of one feature at a time.

use crate::classify::Examples;
use crate::hypothesis::{self, Test, tails};
use crate::linalg::{columns, mean_of};
use crate::ranks::mid_ranks;

fn grouped(examples: &Examples, test: impl Fn(&[Vec<f64>]) -> Option<Test>) -> Vec<Test> {
    let members = examples.members();
    let of_column = |column: &Vec<f64>| {
        let groups: Vec<Vec<f64>> =
            members.iter().map(|rows| rows.iter().map(|&row| column[row]).collect()).collect();
        let varies = column.iter().any(|&value| value != column[0]);
        varies.then(|| test(&groups)).flatten().unwrap_or(Test::NO_EVIDENCE)
    };
    columns(examples.x).iter().map(of_column).collect()
}

/// The one-way F test. A feature that varies only between classes scores the largest number there is.
pub fn anova(examples: &Examples) -> Vec<Test> {
    let (rows, classes) = (examples.y.len() as f64, examples.classes() as f64);
    grouped(examples, |groups| {
        let overall = groups.iter().flatten().sum::<f64>() / rows;
        let (mut between, mut within) = (0.0, 0.0);
        for group in groups {
            let mean = mean_of(group);
            between += group.len() as f64 * (mean - overall).powi(2);
            within += group.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
        }
        let statistic = between / (classes - 1.0) / (within / (rows - classes));
        Some(match statistic.is_finite() {
            true => Test { statistic, p_value: tails::fisher(statistic, classes - 1.0, rows - classes) },
            false => Test { statistic: f64::MAX, p_value: 0.0 },
        })
    })
}

/// scikit-learn's `chi2`, which takes features for counts, after scaling each to run from 0 to 1.
pub fn chi_squared(examples: &Examples) -> Vec<Test> {
    grouped(examples, |groups| {
        let all = || groups.iter().flatten().copied();
        let (low, high) = (all().reduce(f64::min)?, all().reduce(f64::max)?);
        let count = |group: &Vec<f64>| group.iter().map(|value| (value - low) / (high - low)).sum::<f64>();
        let per_row = groups.iter().map(count).sum::<f64>() / examples.y.len() as f64;
        let term = |group: &Vec<f64>| {
            let expected = per_row * group.len() as f64;
            (count(group) - expected).powi(2) / expected
        };
        let statistic = groups.iter().map(term).sum();
        Some(Test { statistic, p_value: tails::chi_squared(statistic, groups.len() as f64 - 1.0) })
    })
}

pub fn kruskal_wallis(examples: &Examples) -> Vec<Test> {
    grouped(examples, hypothesis::kruskal_wallis)
}

/// How far the area under the ROC curve lies from one half, for each class against the rest, averaged. A
/// discriminant of one feature has that feature's own curve, or its mirror image.
pub fn auc(examples: &Examples) -> Vec<f64> {
    let members = examples.members();
    let of_column = |column: &Vec<f64>| {
        let (ranks, _) = mid_ranks(column);
        let distance = |rows: &Vec<usize>| {
            let (own, others) = (rows.len() as f64, (column.len() - rows.len()) as f64);
            let wins = rows.iter().map(|&row| ranks[row]).sum::<f64>() - own * (own + 1.0) / 2.0;
            (wins / (own * others) - 0.5).abs()
        };
        members.iter().map(distance).sum::<f64>() / members.len() as f64
    };
    columns(examples.x).iter().map(of_column).collect()
}
