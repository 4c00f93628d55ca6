//! Moving points along a transport plan.

use faer::{MatMut, MatRef};
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::Sinkhorn;
use super::cost::Cost;
use crate::error::{Error, Result};
use crate::linalg::{from_row_major, multiply, row_major, squared_distance};

/// Costs are at most 1, so beyond this every point lands on the target's mean.
const MAX_REGULARISATION: f64 = 10.0;

/// The barycentric map `x_i -> sum_j P_ij y_j / sum_j P_ij` of a plan `P`, extended to new points by the
/// displacement of the nearest fitted one (Ferradans et al. 2014; POT's `SinkhornTransport`).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Map {
    /// The source points, points x dimensions.
    pub points: Array2<f64>,
    /// From each point to its barycentre.
    pub displacements: Array2<f64>,
    /// The regularisation at which the solver converged.
    pub regularisation: f64,
}

impl Map {
    /// Moves `source` onto `target`. The solver's regularisation is doubled until it converges, up to 10.
    pub fn fit(
        solver: &Sinkhorn,
        source: ArrayView2<f64>,
        target: ArrayView2<f64>,
        keep_going: &dyn Fn() -> bool,
    ) -> Result<Map> {
        let cost = Cost::between(source, target)?;
        let mut solver = *solver;
        let plan = loop {
            match solver.solve(&cost, keep_going) {
                Err(Error::NotConverged { .. }) if 2.0 * solver.regularisation <= MAX_REGULARISATION => {
                    solver.regularisation *= 2.0;
                }
                outcome => break outcome?,
            }
        };
        let (sources, dimensions) = source.dim();
        let mut sums = vec![0.0; sources * dimensions];
        multiply(
            MatMut::from_column_major_slice_mut(&mut sums, dimensions, sources),
            MatRef::from_column_major_slice(&row_major(target), dimensions, cost.targets),
            MatRef::from_column_major_slice(&plan, cost.targets, sources),
        );
        Ok(Map {
            points: source.as_standard_layout().into_owned(),
            displacements: from_row_major(sums, sources, dimensions) * sources as f64 - source,
            regularisation: solver.regularisation,
        })
    }

    /// Adds to each row the displacement of its nearest fitted point.
    ///
    /// # Panics
    /// If `x` does not have the fitted number of columns.
    pub fn apply(&self, x: &mut Array2<f64>) {
        assert_eq!(x.ncols(), self.points.ncols(), "the map was fitted on another number of features");
        let points = row_major(self.points.view());
        for mut row in x.rows_mut() {
            let position = row.to_vec();
            let distances =
                points.chunks_exact(position.len()).map(|point| squared_distance(point, &position));
            if let Some((nearest, _)) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
                row += &self.displacements.row(nearest);
            }
        }
    }
}
