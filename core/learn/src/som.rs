//! Kohonen's self-organising map, trained in batches.

use ndarray::{Array2, ArrayView2, Axis};

use crate::error::Result;
use crate::linalg::{product, row_major, squared_distance};
use crate::spread::Spread;

const EPOCHS: usize = 20;
/// The neighbourhood's width at the end, in units of the grid.
const LAST_WIDTH: f64 = 0.6;

/// A square grid of units, numbered row by row. It starts on the first two principal axes, so it needs no seed.
pub struct Som {
    side: usize,
    /// Units x features.
    prototypes: Array2<f64>,
}

impl Som {
    pub fn fit(x: ArrayView2<f64>, side: usize) -> Result<Som> {
        let spread = Spread::of(x)?;
        let mut prototypes = Array2::zeros((side * side, x.ncols())) + &spread.mean;
        for (unit, mut prototype) in prototypes.rows_mut().into_iter().enumerate() {
            for ((axis, variance), place) in
                spread.axes.outer_iter().zip(&spread.variances).zip([unit % side, unit / side])
            {
                prototype
                    .scaled_add(variance.sqrt() * (4.0 * (place as f64 + 0.5) / side as f64 - 2.0), &axis);
            }
        }
        let mut som = Som { side, prototypes };
        let first_width = (side as f64 / 3.0).max(LAST_WIDTH);
        for epoch in 0..EPOCHS {
            let width = first_width * (LAST_WIDTH / first_width).powf(epoch as f64 / (EPOCHS - 1) as f64);
            let best = som.best_units(x);
            let weights = Array2::from_shape_fn((side * side, x.nrows()), |(unit, row)| {
                (-0.5 * som.squared_steps(unit, best[row]) as f64 / (width * width)).exp().max(1e-100)
            });
            som.prototypes = product(weights.view(), x) / weights.sum_axis(Axis(1)).insert_axis(Axis(1));
        }
        Ok(som)
    }

    /// The unit nearest to each row.
    pub fn best_units(&self, x: ArrayView2<f64>) -> Vec<usize> {
        let prototypes = row_major(self.prototypes.view());
        let best = |row: &[f64]| {
            let distances =
                prototypes.chunks_exact(row.len()).map(|prototype| squared_distance(prototype, row));
            distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(unit, _)| unit)
        };
        row_major(x).chunks_exact(x.ncols()).map(best).collect()
    }

    /// The U-matrix: each unit's mean distance to the units beside it. Ridges lie between clusters.
    pub fn unit_distances(&self) -> Vec<f64> {
        let units = self.prototypes.nrows();
        let distance = |a: usize, b: usize| {
            squared_distance(&self.prototypes.row(a).to_vec(), &self.prototypes.row(b).to_vec()).sqrt()
        };
        let mean = |unit: usize| {
            let beside: Vec<usize> =
                (0..units).filter(|&other| self.squared_steps(unit, other) == 1).collect();
            beside.iter().map(|&other| distance(unit, other)).sum::<f64>() / beside.len().max(1) as f64
        };
        (0..units).map(mean).collect()
    }

    fn squared_steps(&self, a: usize, b: usize) -> usize {
        (a % self.side).abs_diff(b % self.side).pow(2) + (a / self.side).abs_diff(b / self.side).pow(2)
    }
}
