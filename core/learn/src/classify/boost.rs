//! EasyEnsemble (Liu, Wu and Zhou 2009): boosted stumps, each set on all classes cut down to the smallest.

use ndarray::{Array2, ArrayView2};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::tree::{Criterion, Grower, Limits, Tree};
use super::{Examples, Kind, Learner, Model, largest};
use crate::error::{Result, check_range};
use crate::logistic::softmax;

const STUMP: Limits = Limits { criterion: Criterion::Gini, max_depth: Some(1), min_leaf: 1, features: None };

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct EasyEnsemble {
    pub members: usize,
    pub stumps: usize,
}

impl Default for EasyEnsemble {
    fn default() -> Self {
        Self { members: 10, stumps: 50 }
    }
}

/// Each with its say. There is at least one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Stumps(Vec<(f64, Tree)>);

impl Learner for EasyEnsemble {
    fn check(&self) -> Result<()> {
        check_range("members", self.members as f64, 1.0..=100.0)?;
        check_range("stumps", self.stumps as f64, 1.0..=500.0)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        let (grower, mut rng, mut pools) = (Grower::new(examples), examples.rng(), examples.members());
        let smallest = pools.iter().map(Vec::len).min().unwrap_or(0);
        let member = |_| {
            let mut weights = vec![0.0; examples.y.len()];
            for pool in &mut pools {
                pool.shuffle(&mut rng);
                pool[..smallest].iter().for_each(|&row| weights[row] = 1.0);
            }
            self.boost(examples, &grower, weights, &mut rng)
        };
        Ok(Model(Kind::Boosted((0..self.members).map(member).collect::<Result<_>>()?)))
    }
}

impl EasyEnsemble {
    /// SAMME (Zhu et al. 2009). It ends early at a stump that is perfect, or no better than chance.
    fn boost(
        &self,
        examples: &Examples,
        grower: &Grower,
        mut weights: Vec<f64>,
        rng: &mut ChaCha8Rng,
    ) -> Result<Stumps> {
        let mut stumps = Vec::new();
        for _ in 0..self.stumps {
            examples.checkpoint()?;
            let total: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= total);
            let (stump, _) = grower.grow(&weights, STUMP, rng);
            let is_wrong = |&row: &usize| largest(stump.shares(examples.x.row(row))) != examples.y[row];
            let wrong: Vec<usize> = (0..weights.len()).filter(is_wrong).collect();
            let error: f64 = wrong.iter().map(|&row| weights[row]).sum();
            let odds = (examples.classes() - 1) as f64 * (1.0 - error) / error;
            if error <= 0.0 || odds <= 1.0 {
                if error <= 0.0 || stumps.is_empty() {
                    stumps.push((1.0, stump));
                }
                break;
            }
            wrong.iter().for_each(|&row| weights[row] *= odds);
            stumps.push((odds.ln(), stump));
        }
        Ok(Stumps(stumps))
    }
}

/// The mean of the members' probabilities, each as scikit-learn's `AdaBoostClassifier` gives them.
pub(super) fn probabilities(members: &[Stumps], x: ArrayView2<f64>) -> Array2<f64> {
    let classes = members[0].0[0].1.classes();
    let mut sums = Array2::zeros((x.nrows(), classes));
    for Stumps(stumps) in members {
        let total: f64 = stumps.iter().map(|(say, _)| say).sum();
        let scale = classes as f64 / (total * (classes as f64 - 1.0).powi(2));
        let mut votes = Array2::zeros(sums.dim());
        for (say, stump) in stumps {
            for (index, row) in x.rows().into_iter().enumerate() {
                votes[(index, largest(stump.shares(row)))] += say * scale;
            }
        }
        sums += &softmax(votes);
    }
    sums / members.len() as f64
}
