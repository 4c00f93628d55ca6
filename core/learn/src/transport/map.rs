//! Moving points along a transport plan.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::{Cost, Plan};
use crate::linalg::{add_scaled, product, row_major, squared_distance};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Map {
    /// A point takes the displacement of its nearest fitted one (Ferradans et al. 2014).
    Nearest { points: Array2<f64>, displacements: Array2<f64> },
    /// A point goes where the plan would have sent it (Pooladian and Niles-Weed 2021): to the mean of the
    /// targets `y_j`, weighted by `exp(log_weights_j - |x - y_j|^2 / bandwidth)`.
    Entropic { targets: Array2<f64>, log_weights: Array1<f64>, bandwidth: f64 },
}

impl Plan {
    /// Each source point's barycentre, `sum_j P_ij y_j / sum_j P_ij`.
    pub fn barycentres(&self, target: ArrayView2<f64>) -> Array2<f64> {
        product(self.mass.view(), target) / self.mass.sum_axis(Axis(1)).insert_axis(Axis(1))
    }
}

impl Map {
    pub fn nearest(source: ArrayView2<f64>, moved: ArrayView2<f64>) -> Map {
        Map::Nearest { points: source.to_owned(), displacements: &moved - &source }
    }

    /// `None` unless the plan is an entropic or unbalanced one. `cost` is from [`Cost::between`].
    pub fn entropic(plan: &Plan, cost: &Cost, target: ArrayView2<f64>) -> Option<Map> {
        Some(Map::Entropic {
            targets: target.to_owned(),
            log_weights: plan
                .potentials
                .as_ref()?
                .iter()
                .map(|potential| potential / plan.regularisation)
                .collect(),
            bandwidth: (plan.regularisation * cost.largest).max(f64::MIN_POSITIVE),
        })
    }

    /// The number of columns that it was fitted on.
    pub fn dimensions(&self) -> usize {
        let (Map::Nearest { points, .. } | Map::Entropic { targets: points, .. }) = self;
        points.ncols()
    }

    /// # Panics
    /// If `x` does not have the fitted number of columns.
    pub fn apply(&self, x: &mut Array2<f64>) {
        assert_eq!(x.ncols(), self.dimensions(), "the map was fitted on another number of features");
        let (Map::Nearest { points, .. } | Map::Entropic { targets: points, .. }) = self;
        let points = row_major(points.view());
        for mut row in x.rows_mut() {
            let position = row.to_vec();
            let each_point = || points.chunks_exact(position.len());
            let distances = each_point().map(|point| squared_distance(point, &position));
            match self {
                Map::Nearest { displacements, .. } => {
                    if let Some((nearest, _)) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
                        row += &displacements.row(nearest);
                    }
                }
                Map::Entropic { log_weights, bandwidth, .. } => {
                    let logs: Vec<f64> = distances
                        .zip(log_weights)
                        .map(|(distance, log)| log - distance / bandwidth)
                        .collect();
                    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                    let (mut sum, mut total) = (vec![0.0; position.len()], 0.0);
                    for (point, log) in each_point().zip(logs) {
                        let weight = if log == largest { 1.0 } else { (log - largest).exp() };
                        add_scaled(&mut sum, weight, point);
                        total += weight;
                    }
                    row.assign(&(Array1::from(sum) / total));
                }
            }
        }
    }
}
