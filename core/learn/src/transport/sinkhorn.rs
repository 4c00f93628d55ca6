//! Sinkhorn's iteration, stabilised in the log domain.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::cost::Cost;
use crate::error::{Error, Result, check_positive};
use crate::linalg::{add_scaled, dot, from_row_major};

/// A scaling further than this factor from 1 is absorbed into its potential.
const MAX_SCALING: f64 = 1e30;
/// No allowed scaling can make a kernel entry below `exp` of this matter, and subnormal numbers are slow.
const MIN_EXPONENT: f64 = -300.0;

/// Finds the plan `P` with uniform marginals that minimises `sum P_ij (C_ij + regularisation * log P_ij)`,
/// where `C` is the squared Euclidean distance divided by its maximum (Cuturi 2013; POT's `sinkhorn`).
///
/// The plan is held as `u_i exp((f_i + g_j - C_ij) / regularisation) v_j`. Iterations update the scalings `u`
/// and `v` without any exponential, and move them into the potentials `f` and `g` before they can overflow
/// (Schmitzer 2019).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Sinkhorn {
    pub regularisation: f64,
    pub max_iterations: usize,
    /// The most that the absolute errors of the column sums may add up to. The row sums are exact.
    pub tolerance: f64,
}

impl Sinkhorn {
    /// Source points x target points, summing to 1. `keep_going` is asked before every iteration.
    pub fn plan(
        &self,
        source: ArrayView2<f64>,
        target: ArrayView2<f64>,
        keep_going: &dyn Fn() -> bool,
    ) -> Result<Array2<f64>> {
        let cost = Cost::between(source, target)?;
        Ok(from_row_major(self.solve(&cost, keep_going)?, cost.sources, cost.targets))
    }

    pub(super) fn solve(&self, cost: &Cost, keep_going: &dyn Fn() -> bool) -> Result<Vec<f64>> {
        check_positive("the regularisation", self.regularisation)?;
        check_positive("the tolerance", self.tolerance)?;
        let (row_mass, column_mass) = ((cost.sources as f64).recip(), (cost.targets as f64).recip());
        let (mut f, mut g) = first_potentials(cost);
        let mut kernel = vec![0.0; cost.values.len()];
        self.fill_kernel(&mut kernel, cost, &f, &g);
        let (mut u, mut v) = (vec![1.0; cost.sources], vec![1.0; cost.targets]);
        let mut residual = f64::INFINITY;
        for _ in 0..self.max_iterations {
            if !keep_going() {
                return Err(Error::Interrupted);
            }
            // Both half steps share one pass over the kernel, which is too large for the cache.
            let mut sums = vec![0.0; cost.targets];
            for (u, row) in u.iter_mut().zip(kernel.chunks_exact(cost.targets)) {
                *u = row_mass / dot(row, &v);
                add_scaled(&mut sums, *u, row);
            }
            residual = sums.iter().zip(&v).map(|(sum, v)| (sum * v - column_mass).abs()).sum();
            if residual <= self.tolerance {
                for (u, row) in u.iter().zip(kernel.chunks_exact_mut(cost.targets)) {
                    row.iter_mut().zip(&v).for_each(|(entry, v)| *entry *= u * v);
                }
                return Ok(kernel);
            }
            v = sums.iter().map(|sum| column_mass / sum).collect();
            if u.iter().chain(&v).any(|scaling| !(MAX_SCALING.recip()..MAX_SCALING).contains(scaling)) {
                for (potential, scaling) in f.iter_mut().zip(&mut u).chain(g.iter_mut().zip(&mut v)) {
                    *potential += self.regularisation * scaling.ln();
                    *scaling = 1.0;
                }
                self.fill_kernel(&mut kernel, cost, &f, &g);
            }
        }
        Err(Error::NotConverged {
            algorithm: "Sinkhorn's iteration",
            iterations: self.max_iterations,
            residual,
        })
    }

    fn fill_kernel(&self, kernel: &mut [f64], cost: &Cost, f: &[f64], g: &[f64]) {
        for ((row, costs), f) in kernel.chunks_exact_mut(cost.targets).zip(cost.rows()).zip(f) {
            for ((entry, cost), g) in row.iter_mut().zip(costs).zip(g) {
                let exponent = (g - (cost - f)) / self.regularisation;
                *entry = if exponent < MIN_EXPONENT { 0.0 } else { exponent.exp() };
            }
        }
    }
}

/// Potentials under which the largest kernel entry of every row and of every column is 1.
fn first_potentials(cost: &Cost) -> (Vec<f64>, Vec<f64>) {
    let f: Vec<f64> = cost.rows().map(|row| row.iter().copied().fold(f64::INFINITY, f64::min)).collect();
    let mut g = vec![f64::INFINITY; cost.targets];
    for (row, f) in cost.rows().zip(&f) {
        g.iter_mut().zip(row).for_each(|(g, cost)| *g = g.min(cost - f));
    }
    (f, g)
}
