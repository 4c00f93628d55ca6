//! k nearest neighbours. Of equally distant rows the earlier is the nearer.

use faer::{Mat, MatRef};
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::{Examples, Kind, Learner, Model, each_row};
use crate::error::{Result, check_range};
use crate::linalg::{
    absolute_distance, dot, from_row_major, keep_nearest, multiply, nearest, row_major, squared_distance,
};

const BATCH: usize = 64;
/// More than a sum of products can be off by, as a share of the rows' squared lengths.
const ROUNDING: f64 = 1e-9;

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

    /// Rows x classes: each class's share of the votes.
    pub fn shares(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let (asked, known, width) = (row_major(x), row_major(self.rows.view()), x.ncols());
        let others = || known.chunks_exact(width);
        if self.params.metric == Metric::Manhattan {
            return each_row(x, self.classes(), |row| {
                let distances = others().map(|other| absolute_distance(row, other));
                self.votes(&nearest(distances.zip(0..), self.params.neighbours))
            });
        }
        // A matrix product rules most rows out. The distances that decide are computed one by one, so that a
        // row's answer does not depend on its company.
        let sizes: Vec<f64> = others().map(|other| (1.0 - ROUNDING) * dot(other, other)).collect();
        let (mut shares, mut products) = (Vec::new(), Mat::zeros(sizes.len(), BATCH));
        let known_matrix = MatRef::from_row_major_slice(&known, sizes.len(), width).to_owned();
        for batch in asked.chunks(BATCH * width) {
            let batch_matrix = MatRef::from_column_major_slice(batch, width, batch.len() / width);
            multiply(products.subcols_mut(0, batch_matrix.ncols()), known_matrix.as_ref(), batch_matrix);
            for (index, row) in batch.chunks_exact(width).enumerate() {
                let (own_size, mut voters, mut limit) =
                    ((1.0 - ROUNDING) * dot(row, row), Vec::new(), f64::INFINITY);
                for (other, (size, product)) in sizes.iter().zip(products.col_as_slice(index)).enumerate() {
                    if size - 2.0 * product <= limit {
                        let distance = squared_distance(row, &known[other * width..][..width]);
                        keep_nearest(&mut voters, (distance, other), self.params.neighbours);
                        limit =
                            voters.get(self.params.neighbours - 1).map_or(limit, |last| last.0 - own_size);
                    }
                }
                shares.extend(self.votes(&voters));
            }
        }
        from_row_major(shares, x.nrows(), self.classes())
    }

    fn votes(&self, voters: &[(f64, usize)]) -> Vec<f64> {
        let euclidean = self.params.metric == Metric::Euclidean;
        let mut votes = vec![0.0; self.classes()];
        for &(distance, voter) in voters {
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
