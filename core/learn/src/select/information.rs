//! Selection by mutual information, in nats.

use rand::RngExt;

use crate::Result;
use crate::classify::Examples;
use crate::linalg::{columns, unit_deviations};

const NEIGHBOURS: usize = 3;

/// Between each feature and the class, from nearest neighbours (Ross 2014), as scikit-learn's
/// `mutual_info_classif`. A seeded jitter parts equal values.
pub fn mutual_information(examples: &Examples) -> Vec<f64> {
    let members: Vec<Vec<usize>> = examples.members().into_iter().filter(|rows| rows.len() > 1).collect();
    let rows: usize = members.iter().map(Vec::len).sum();
    // Entry n is the digamma function at n + 1, but for a constant that cancels.
    let mut harmonic = vec![0.0];
    (1..=rows).for_each(|n| harmonic.push(harmonic[n - 1] + 1.0 / n as f64));
    let digamma = |n: usize| harmonic[n.max(1) - 1];
    let mut rng = examples.rng();
    let of_column = |column: &Vec<f64>| {
        let Some(unit) = unit_deviations(column).filter(|_| rows > 0) else { return 0.0 };
        let jittered: Vec<f64> = unit.iter().map(|value| value + 1e-12 * rng.random::<f64>()).collect();
        let groups: Vec<Vec<f64>> =
            members.iter().map(|rows| sorted(rows.iter().map(|&row| jittered[row]))).collect();
        let all = sorted(groups.iter().flatten().copied());
        let mut sum = 0.0;
        for group in &groups {
            let k = NEIGHBOURS.min(group.len() - 1);
            for (at, &value) in group.iter().enumerate() {
                // The k nearest are a run of k + 1 sorted values that holds this one.
                let runs = group[at.saturating_sub(k)..group.len().min(at + k + 1)].windows(k + 1);
                let radius =
                    runs.map(|run| (value - run[0]).max(run[k] - value)).fold(f64::INFINITY, f64::min);
                let inside = all
                    .partition_point(|other| other - value < radius)
                    .saturating_sub(all.partition_point(|other| value - other >= radius));
                sum += digamma(k) - digamma(group.len()) - digamma(inside);
            }
        }
        (digamma(rows) + sum / rows as f64).max(0.0)
    };
    columns(examples.x).iter().map(of_column).collect()
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

/// Minimum redundancy, maximum relevance (Peng, Long and Ding 2005): adds the feature whose information
/// about the class most exceeds its mean information about those already chosen. Features are cut into three
/// levels, half a standard deviation to either side of their mean.
pub fn mrmr(examples: &Examples, count: usize) -> Result<Vec<usize>> {
    let edge = 0.5 / (examples.y.len() as f64).sqrt();
    let level = |value: &f64| usize::from(*value >= -edge) + usize::from(*value > edge);
    let cut = |(feature, column): (usize, &Vec<f64>)| {
        let levels: Vec<usize> = unit_deviations(column)?.iter().map(level).collect();
        Some(Candidate {
            feature,
            relevance: shared(&levels, examples.y, examples.classes()),
            redundancy: 0.0,
            levels,
        })
    };
    let mut left: Vec<Candidate> = columns(examples.x).iter().enumerate().filter_map(cut).collect();
    let mut chosen = Vec::new();
    while chosen.len() < count && !left.is_empty() {
        examples.checkpoint()?;
        let merits: Vec<f64> =
            left.iter().map(|own| own.relevance - own.redundancy / chosen.len().max(1) as f64).collect();
        let best = left.remove(crate::classify::largest(&merits));
        left.iter_mut().for_each(|own| own.redundancy += shared(&own.levels, &best.levels, 3));
        chosen.push(best.feature);
    }
    Ok(chosen)
}

struct Candidate {
    feature: usize,
    levels: Vec<usize>,
    relevance: f64,
    redundancy: f64,
}

/// The mutual information of three levels and `kinds` others.
fn shared(levels: &[usize], others: &[usize], kinds: usize) -> f64 {
    let mut counts = vec![[0_u32; 3]; kinds];
    levels.iter().zip(others).for_each(|(&level, &other)| counts[other][level] += 1);
    let rows = levels.len() as f64;
    let mut sum = 0.0;
    for own in &counts {
        for level in (0..3).filter(|&level| own[level] > 0) {
            let margins = f64::from(own.iter().sum::<u32>())
                * f64::from(counts.iter().map(|row| row[level]).sum::<u32>());
            sum += f64::from(own[level]) / rows * (f64::from(own[level]) * rows / margins).ln();
        }
    }
    sum
}
