//! One classification tree (Breiman et al. 1984). Of equally good splits, the first that is tried wins.

use ndarray::{Array2, ArrayView1};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::Examples;
use crate::linalg::{columns, from_row_major};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Criterion {
    #[default]
    Gini,
    Entropy,
}

impl Criterion {
    /// The impurity times the total weight.
    #[inline(always)]
    fn cost(self, weights: impl Iterator<Item = f64>) -> f64 {
        let x_ln_x = |x: f64| if x > 0.0 { x * x.ln() } else { 0.0 };
        let term = |x: f64| if self == Self::Gini { x * x } else { x_ln_x(x) };
        let (total, terms) = weights.fold((0.0, 0.0), |(total, terms), x| (total + x, terms + term(x)));
        match self {
            Self::Gini if total > 0.0 => total - terms / total,
            Self::Gini => 0.0,
            Self::Entropy => x_ln_x(total) - terms,
        }
    }
}

const FEATURE: usize = 0;
const THRESHOLD: usize = 1;
const RIGHT: usize = 2;
const SHARES: usize = 3;

/// A row for each node: feature, threshold, the right child's row (0 in a leaf), then the classes' shares.
/// The left child follows its parent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Tree(Array2<f64>);

impl Tree {
    pub fn classes(&self) -> usize {
        self.0.ncols() - SHARES
    }

    pub fn shares(&self, row: ArrayView1<f64>) -> &[f64] {
        let (nodes, width) = (self.0.as_slice().expect("nodes are in standard layout"), self.0.ncols());
        let mut at = 0;
        loop {
            let node = &nodes[at * width..][..width];
            if node[RIGHT] as usize <= at {
                return &node[SHARES..];
            }
            at = if row[node[FEATURE] as usize] <= node[THRESHOLD] { at + 1 } else { node[RIGHT] as usize };
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub criterion: Criterion,
    pub max_depth: Option<usize>,
    pub min_leaf: usize,
    /// How many features, drawn at random among those that vary, a split tries. By default all, in order.
    pub features: Option<usize>,
}

/// What all the trees on one set of examples share.
pub(super) struct Grower<'a> {
    y: &'a [usize],
    classes: usize,
    columns: Vec<Vec<f64>>,
    /// Equal values have equal ranks. A rank and a row pack into one integer, which sorts fast.
    ranks: Vec<Vec<u32>>,
}

struct Split {
    cost: f64,
    feature: usize,
    threshold: f64,
}

impl<'a> Grower<'a> {
    pub fn new(examples: &Examples<'a>) -> Self {
        let columns = columns(examples.x);
        let rank = |column: &Vec<f64>| {
            let mut ranks = vec![0; column.len()];
            for (tied, rank) in crate::ranks::ordered(column).chunk_by(|a, b| a.0 == b.0).zip(0..) {
                tied.iter().for_each(|&(_, row)| ranks[row] = rank);
            }
            ranks
        };
        Self {
            y: examples.y,
            classes: examples.classes(),
            ranks: columns.iter().map(rank).collect(),
            columns,
        }
    }

    /// Rows without weight take no part. Also gives each feature's total decrease of impurity.
    pub fn grow(&self, weights: &[f64], limits: Limits, rng: &mut ChaCha8Rng) -> (Tree, Vec<f64>) {
        let (width, mut nodes) = (SHARES + self.classes, Vec::new());
        let mut gains = vec![0.0; self.columns.len()];
        let mut features: Vec<usize> = (0..self.columns.len()).collect();
        let everything: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.0).collect();
        // Rows, depth, and the parent if this is its right child.
        let mut waiting = vec![(everything, 0, None)];
        while let Some((rows, depth, parent)) = waiting.pop() {
            let at = nodes.len();
            if let Some(parent) = parent {
                nodes[parent + RIGHT] = (at / width) as f64;
            }
            let mut totals = vec![0.0; self.classes];
            rows.iter().for_each(|&row| totals[self.y[row]] += weights[row]);
            let weight: f64 = totals.iter().sum();
            nodes.extend([0.0; SHARES].into_iter().chain(totals.iter().map(|total| total / weight)));
            let is_pure = totals.iter().filter(|&&total| total > 0.0).count() < 2;
            if is_pure || Some(depth) == limits.max_depth || rows.len() < 2 * limits.min_leaf {
                continue;
            }
            let Some(split) = self.best_split(&rows, weights, &totals, limits, &mut features, rng) else {
                continue;
            };
            gains[split.feature] += limits.criterion.cost(totals.iter().copied()) - split.cost;
            (nodes[at + FEATURE], nodes[at + THRESHOLD]) = (split.feature as f64, split.threshold);
            let (left, right) =
                rows.iter().partition(|&&row| self.columns[split.feature][row] <= split.threshold);
            waiting.extend([(right, depth + 1, Some(at)), (left, depth + 1, None)]);
        }
        let count = nodes.len() / width;
        (Tree(from_row_major(nodes, count, width)), gains)
    }

    fn best_split(
        &self,
        rows: &[usize],
        weights: &[f64],
        totals: &[f64],
        limits: Limits,
        features: &mut [usize],
        rng: &mut ChaCha8Rng,
    ) -> Option<Split> {
        let (mut best, mut least_cost, mut tried) = (None, f64::INFINITY, 0);
        let (mut keys, mut left) = (Vec::with_capacity(rows.len()), vec![0.0; self.classes]);
        let (rank, row) = (|key: u64| key >> 32, |key: u64| key as u32 as usize);
        for position in 0..features.len() {
            match limits.features {
                Some(enough) if tried >= enough => break,
                Some(_) => features.swap(position, rng.random_range(position..features.len())),
                None => {}
            }
            let feature = features[position];
            keys.clear();
            keys.extend(rows.iter().map(|&row| u64::from(self.ranks[feature][row]) << 32 | row as u64));
            keys.sort_unstable();
            tried += usize::from(rank(keys[0]) != rank(keys[keys.len() - 1]));
            left.fill(0.0);
            for (pair, size) in keys.windows(2).zip(1..=rows.len() - limits.min_leaf) {
                left[self.y[row(pair[0])]] += weights[row(pair[0])];
                if size < limits.min_leaf || rank(pair[0]) == rank(pair[1]) {
                    continue;
                }
                let right = totals.iter().zip(&left).map(|(total, left)| total - left);
                let cost = limits.criterion.cost(left.iter().copied()) + limits.criterion.cost(right);
                if cost < least_cost {
                    (best, least_cost) = (Some((feature, row(pair[0]), row(pair[1]))), cost);
                }
            }
        }
        let (feature, below, above) = best?;
        let (below, above) = (self.columns[feature][below], self.columns[feature][above]);
        // Between neighbouring numbers the midpoint can round up to the higher one.
        let middle = below.midpoint(above);
        Some(Split { cost: least_cost, feature, threshold: if middle < above { middle } else { below } })
    }
}
