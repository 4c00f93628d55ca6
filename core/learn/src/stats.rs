//! Intervals and chance levels by resampling.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::metrics::mean;

const RESAMPLES: usize = 10_000;
/// Scores this close are the same fraction, summed in another order.
const TIE: f64 = 1e-12;

/// The percentile bootstrap interval of the mean, from 10,000 resamples, as SciPy's `bootstrap` with
/// `method="percentile"`. `level` is a fraction such as 0.95.
///
/// `None` for fewer than two values, a value that is not finite, or a level outside 0 to 1.
pub fn bootstrap_mean_interval(values: &[f64], level: f64, seed: u64) -> Option<[f64; 2]> {
    if values.len() < 2 || !values.iter().all(|value| value.is_finite()) || !(0.0..=1.0).contains(&level) {
        return None;
    }
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut resample = || mean(values.iter().map(|_| values[rng.random_range(0..values.len())]));
    quantiles((0..RESAMPLES).map(|_| resample()).collect(), [0.5 - 0.5 * level, 0.5 + 0.5 * level])
}

/// One whole recording or block: windows that share a label and are not independent of one another.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Block {
    pub label: usize,
    /// How many of its windows were predicted as each class.
    pub predicted: Vec<u64>,
}

/// What balanced accuracy, averaged over subjects, looks like when labels mean nothing.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Chance {
    /// The 95th percentile over the permutations, or 1 when there are none.
    pub limit: f64,
    /// `(1 + permutations at least as good as the true labels) / (1 + permutations)`.
    pub p_value: f64,
}

/// Permutes the labels between the blocks of each subject, against fixed predictions. Blocks without
/// windows take no part.
pub fn block_permutation(subjects: &[Vec<Block>], permutations: usize, seed: u64) -> Chance {
    let mut subjects: Vec<Subject> = subjects.iter().filter_map(|blocks| Subject::new(blocks)).collect();
    let score = |subjects: &[Subject]| mean(subjects.iter().map(Subject::balanced_accuracy));
    let observed = score(&subjects);
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut scores = Vec::new();
    for _ in 0..permutations {
        subjects.iter_mut().for_each(|subject| subject.blocks.shuffle(&mut rng));
        scores.push(score(&subjects));
    }
    let as_good = scores.iter().filter(|&&score| score >= observed - TIE).count();
    Chance {
        limit: quantile(scores, 0.95).unwrap_or(1.0),
        p_value: (1 + as_good) as f64 / (1 + permutations) as f64,
    }
}

/// The predictions in `blocks[i]` are scored against `labels[i]`, and the labels are sorted.
struct Subject<'a> {
    labels: Vec<usize>,
    blocks: Vec<&'a [u64]>,
}

impl<'a> Subject<'a> {
    fn new(blocks: &'a [Block]) -> Option<Self> {
        let mut scored: Vec<&Block> = blocks.iter().filter(|b| b.predicted.iter().any(|&n| n > 0)).collect();
        scored.sort_by_key(|block| block.label);
        let (labels, blocks) = scored.iter().map(|block| (block.label, &block.predicted[..])).unzip();
        (!scored.is_empty()).then_some(Subject { labels, blocks })
    }

    fn balanced_accuracy(&self) -> f64 {
        let mut blocks = self.blocks.iter();
        mean(self.labels.chunk_by(|a, b| a == b).map(|class| {
            let (mut hits, mut windows) = (0, 0);
            for predicted in blocks.by_ref().take(class.len()) {
                hits += predicted.get(class[0]).unwrap_or(&0);
                windows += predicted.iter().sum::<u64>();
            }
            hits as f64 / windows as f64
        }))
    }
}

/// Between the two nearest values, as NumPy's is. `None` if there are no values.
pub fn quantiles<const N: usize>(mut values: Vec<f64>, fractions: [f64; N]) -> Option<[f64; N]> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)? as f64;
    Some(fractions.map(|fraction| {
        let position = fraction * last;
        let (below, above) = (values[position.floor() as usize], values[position.ceil() as usize]);
        if below == above { below } else { below + position.fract() * (above - below) }
    }))
}

pub fn quantile(values: Vec<f64>, fraction: f64) -> Option<f64> {
    quantiles(values, [fraction]).map(|[value]| value)
}
