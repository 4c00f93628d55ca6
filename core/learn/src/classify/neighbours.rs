//! k nearest neighbours. Of equally distant rows the earlier is the nearer.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{Examples, Kind, Learner, Model};
use crate::error::{Result, check_range};
use crate::linalg::{absolute_distance, nearest, row_major, squared_distance};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Knn {
    /// All rows vote if there are fewer.
    #[serde(alias = "neighbors")]
    pub neighbours: usize,
    /// Whether a vote is divided by its distance.
    pub by_distance: bool,
    pub metric: Metric,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    Euclidean,
    Manhattan,
}

impl Default for Knn {
    fn default() -> Self {
        Self { neighbours: 5, by_distance: false, metric: Metric::Euclidean }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Neighbours {
    params: Knn,
    rows: Array2<f64>,
    labels: Vec<usize>,
    class_weights: Vec<f64>,
}

impl Learner for Knn {
    fn check(&self) -> Result<()> {
        check_range("neighbours", self.neighbours as f64, 1.0..=1000.0)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        Ok(Model(Kind::Neighbours(Neighbours {
            params: *self,
            rows: examples.x.as_standard_layout().into_owned(),
            labels: examples.y.to_vec(),
            class_weights: examples.class_weights.clone(),
        })))
    }
}

impl Neighbours {
    pub fn classes(&self) -> usize {
        self.class_weights.len()
    }

    /// Each class's share.
    pub fn votes(&self, row: &[f64]) -> Vec<f64> {
        let euclidean = self.params.metric == Metric::Euclidean;
        let measure = if euclidean { squared_distance } else { absolute_distance };
        let known = row_major(self.rows.view());
        let distances = known.chunks_exact(row.len()).map(|other| measure(row, other));
        let voters = nearest(distances.zip(0..), self.params.neighbours);
        let mut votes = vec![0.0; self.classes()];
        for &(distance, voter) in &voters {
            let weight = match self.params.by_distance {
                false => 1.0,
                true if voters[0].0 == 0.0 => f64::from(distance == 0.0),
                true => 1.0 / if euclidean { distance.sqrt() } else { distance },
            };
            votes[self.labels[voter]] += weight * self.class_weights[self.labels[voter]];
        }
        let total: f64 = votes.iter().sum();
        votes.iter().map(|vote| vote / total).collect()
    }
}
