//! Tells when windows lie far from those that a model was trained on.

use cogload_learn::stats::quantile;
use ndarray::{Array1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

/// A recording is far beyond this many times the usual distance. See docs/apps.md for what passes it.
pub const FAR: f64 = 2.0;
const USUAL_SHARE: f64 = 0.95;
/// Rows that are widened to double precision at a time.
const BATCH_ROWS: usize = 256;

/// Of the training windows' vectors, before any scaler or transport.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    mean: Array1<f64>,
    /// One over the standard deviation, or 0 for a constant column.
    weight: Array1<f64>,
    /// The distance that 95 % of the training windows stay within.
    usual: f64,
}

impl Spread {
    pub fn fit(rows: &[usize], vectors: impl Fn(&[usize]) -> ndarray::Array2<f64>) -> Self {
        let batches = || rows.chunks(BATCH_ROWS).map(&vectors);
        let average = |sums: &mut dyn Iterator<Item = Array1<f64>>| {
            sums.reduce(|total, sum| total + sum).unwrap_or_default() / rows.len() as f64
        };
        let mean = average(&mut batches().map(|x| x.sum_axis(Axis(0))));
        let variance = average(&mut batches().map(|x| (x - &mean).mapv_into(|d| d * d).sum_axis(Axis(0))));
        let weight = variance.mapv(|variance| if variance > 1e-20 { variance.sqrt().recip() } else { 0.0 });
        let mut spread = Self { mean, weight, usual: 1.0 };
        let distances = batches().flat_map(|x| spread.distances(x.view())).collect();
        spread.usual = quantile(distances, USUAL_SHARE).filter(|usual| *usual > 0.0).unwrap_or(1.0);
        spread
    }

    /// Each row's root-mean-square z-score, in units of the usual one.
    pub fn distances(&self, vectors: ArrayView2<f64>) -> Vec<f64> {
        let distance = |row: ndarray::ArrayView1<f64>| {
            let z =
                row.iter().zip(&self.mean).zip(&self.weight).map(|((x, mean), weight)| (x - mean) * weight);
            (z.map(|z| z * z).sum::<f64>() / row.len() as f64).sqrt() / self.usual
        };
        vectors.outer_iter().map(distance).collect()
    }

    pub fn fits(&self, columns: usize) -> bool {
        self.mean.len() == columns && self.weight.len() == columns && self.usual > 0.0
    }
}
