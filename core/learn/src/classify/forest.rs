//! A single tree, and forests of them.

use ndarray::{Array2, ArrayView2};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::tree::{Criterion, Grower, Limits, Tree};
use super::{Examples, Kind, Learner, Model};
use crate::error::{Result, check_range};
use crate::linalg::add_scaled;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct DecisionTree {
    pub criterion: Criterion,
    pub max_depth: Option<usize>,
    /// The fewest rows in a leaf.
    pub min_leaf: usize,
}

/// Breiman's random forest: each tree grows on a bootstrap sample, and each split tries the square root of
/// the number of features.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Forest {
    pub trees: usize,
    pub criterion: Criterion,
    pub max_depth: Option<usize>,
    pub min_leaf: usize,
}

/// Each tree's sample has as many rows of every class as the smallest has (Chen, Liaw and Breiman 2004).
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct BalancedForest(pub Forest);

impl Default for DecisionTree {
    fn default() -> Self {
        Self { criterion: Criterion::Gini, max_depth: None, min_leaf: 1 }
    }
}

impl Default for Forest {
    fn default() -> Self {
        Self { trees: 100, criterion: Criterion::Gini, max_depth: None, min_leaf: 1 }
    }
}

impl Learner for DecisionTree {
    fn check(&self) -> Result<()> {
        self.max_depth.map_or(Ok(()), |depth| check_range("max_depth", depth as f64, 1.0..=1000.0))?;
        check_range("min_leaf", self.min_leaf as f64, 1.0..=1e6)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        let Self { criterion, max_depth, min_leaf } = *self;
        let limits = Limits { criterion, max_depth, min_leaf, features: None };
        let (tree, _) = Grower::new(examples).grow(&examples.weights(), limits, &mut examples.rng());
        Ok(Model(Kind::Trees(vec![tree])))
    }
}

impl Learner for Forest {
    fn check(&self) -> Result<()> {
        check_range("trees", self.trees as f64, 1.0..=2000.0)?;
        DecisionTree { criterion: self.criterion, max_depth: self.max_depth, min_leaf: self.min_leaf }.check()
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        Ok(Model(Kind::Trees(self.grow(examples, false)?.0)))
    }
}

impl Learner for BalancedForest {
    fn check(&self) -> Result<()> {
        self.0.check()
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        Ok(Model(Kind::Trees(self.0.grow(examples, true)?.0)))
    }
}

impl Forest {
    /// Each feature's share of a tree's decrease of impurity, averaged over the trees.
    pub fn importances(&self, examples: &Examples) -> Result<Vec<f64>> {
        Ok(self.grow(examples, false)?.1)
    }

    fn grow(&self, examples: &Examples, equal_classes: bool) -> Result<(Vec<Tree>, Vec<f64>)> {
        self.check()?;
        let (Self { criterion, max_depth, min_leaf, .. }, (rows, width)) = (*self, examples.x.dim());
        let limits = Limits { criterion, max_depth, min_leaf, features: Some(width.isqrt()) };
        let (grower, mut rng) = (Grower::new(examples), examples.rng());
        let pools = if equal_classes { examples.members() } else { vec![(0..rows).collect()] };
        let draws = pools.iter().map(Vec::len).min().unwrap_or(0);
        let (mut trees, mut importances) = (Vec::new(), vec![0.0; width]);
        for _ in 0..self.trees {
            examples.checkpoint()?;
            let mut weights = vec![0.0; rows];
            for pool in pools.iter().flat_map(|pool| std::iter::repeat_n(pool, draws)) {
                let row = pool[rng.random_range(0..pool.len())];
                weights[row] += if equal_classes { 1.0 } else { examples.class_weights[examples.y[row]] };
            }
            let (tree, gains) = grower.grow(&weights, limits, &mut rng);
            let total: f64 = gains.iter().sum();
            if total > 0.0 {
                add_scaled(&mut importances, 1.0 / (total * self.trees as f64), &gains);
            }
            trees.push(tree);
        }
        Ok((trees, importances))
    }
}

pub(super) fn mean_shares(trees: &[Tree], x: ArrayView2<f64>) -> Array2<f64> {
    let mut sums = Array2::zeros((x.nrows(), trees[0].classes()));
    for tree in trees {
        for (mut sums, row) in sums.rows_mut().into_iter().zip(x.rows()) {
            sums.iter_mut().zip(tree.shares(row)).for_each(|(sum, share)| *sum += share);
        }
    }
    sums / trees.len() as f64
}
