//! Sinkhorn's iteration, stabilised in the log domain.

use super::{Cost, Solution};
use crate::error::{Error, Result, check_positive};
use crate::sweep::sweep;

/// A scaling further than this factor from 1 is absorbed into its potential.
const MAX_SCALING: f64 = 1e30;
/// No allowed scaling can make a kernel entry below `exp` of this matter, and subnormal numbers are slow.
const MIN_EXPONENT: f64 = -300.0;
/// The pace of convergence is measured over this many iterations.
const PACE_ITERATIONS: usize = 10;

/// Finds the plan `P` with uniform marginals that minimises `sum P_ij (C_ij + regularisation * log P_ij)`,
/// for a cost `C` (Cuturi 2013; POT's `sinkhorn`).
///
/// The plan is held as `u_i exp((f_i + g_j - C_ij) / regularisation) v_j`. Iterations update the scalings `u`
/// and `v` without any exponential, and move them into the potentials `f` and `g` before they can overflow
/// (Schmitzer 2019).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sinkhorn {
    pub regularisation: f64,
    pub max_iterations: usize,
    /// The most that the absolute errors of the column sums may add up to. The row sums are exact.
    pub tolerance: f64,
}

impl Sinkhorn {
    /// `start` may be the target potentials of a like problem.
    pub(super) fn solve(
        &self,
        cost: &Cost,
        start: Option<&[f64]>,
        keep_going: &dyn Fn() -> bool,
    ) -> Result<Solution> {
        self.attempt(cost, start, false, keep_going)
    }

    /// A `hasty` attempt ends once its present pace would not reach the tolerance in the iterations that are left.
    pub(super) fn attempt(
        &self,
        cost: &Cost,
        start: Option<&[f64]>,
        hasty: bool,
        keep_going: &dyn Fn() -> bool,
    ) -> Result<Solution> {
        self.check()?;
        let (row_mass, column_mass) = ((cost.sources as f64).recip(), (cost.targets as f64).recip());
        let (mut f, mut g) = first_potentials(cost, start);
        let mut kernel = vec![0.0; cost.values.len()];
        self.fill_kernel(&mut kernel, cost, &f, &g);
        let (mut u, mut v) = (vec![1.0; cost.sources], vec![1.0; cost.targets]);
        let (mut residual, mut earlier_residual, mut iterations) = (f64::INFINITY, f64::INFINITY, 0);
        while iterations < self.max_iterations {
            iterations += 1;
            if !keep_going() {
                return Err(Error::Interrupted);
            }
            // Both half steps share one pass over the kernel, which is too large for the cache.
            let mut sums = vec![0.0; cost.targets];
            sweep(&kernel, cost.targets, &v, &mut sums, |row, mass, factor| {
                u[row] = row_mass / mass[0];
                factor[0] = u[row];
            });
            residual = sums.iter().zip(&v).map(|(sum, v)| (sum * v - column_mass).abs()).sum();
            if residual <= self.tolerance {
                return Ok(self.solution(kernel, &u, &v, g));
            }
            if hasty && iterations % PACE_ITERATIONS == 0 {
                let stretches_left = (self.max_iterations - iterations) as f64 / PACE_ITERATIONS as f64;
                if residual * (residual / earlier_residual).powf(stretches_left) > self.tolerance {
                    break;
                }
                earlier_residual = residual;
            }
            v = sums.iter().map(|sum| column_mass / sum).collect();
            self.absorb(&mut kernel, cost, [&mut f, &mut g], [&mut u, &mut v]);
        }
        Err(Error::NotConverged { algorithm: "Sinkhorn's iteration", iterations, residual })
    }

    pub(super) fn check(&self) -> Result<()> {
        check_positive("the regularisation", self.regularisation)?;
        check_positive("the tolerance", self.tolerance)
    }

    /// Moves the scalings into the potentials if any has grown too large or too small.
    pub(super) fn absorb(
        &self,
        kernel: &mut [f64],
        cost: &Cost,
        [f, g]: [&mut [f64]; 2],
        [u, v]: [&mut [f64]; 2],
    ) {
        if u.iter().chain(&*v).any(|scaling| !(MAX_SCALING.recip()..MAX_SCALING).contains(scaling)) {
            for (potential, scaling) in f.iter_mut().zip(u).chain(g.iter_mut().zip(v)) {
                *potential += self.regularisation * scaling.ln();
                *scaling = 1.0;
            }
            self.fill_kernel(kernel, cost, f, g);
        }
    }

    pub(super) fn solution(&self, mut kernel: Vec<f64>, u: &[f64], v: &[f64], mut g: Vec<f64>) -> Solution {
        for (u, row) in u.iter().zip(kernel.chunks_exact_mut(v.len())) {
            row.iter_mut().zip(v).for_each(|(entry, v)| *entry *= u * v);
        }
        g.iter_mut().zip(v).for_each(|(g, v)| *g += self.regularisation * v.ln());
        (kernel, g)
    }

    pub(super) fn fill_kernel(&self, kernel: &mut [f64], cost: &Cost, f: &[f64], g: &[f64]) {
        for ((row, costs), f) in kernel.chunks_exact_mut(cost.targets).zip(cost.rows()).zip(f) {
            for ((entry, cost), g) in row.iter_mut().zip(costs).zip(g) {
                let exponent = (g - (cost - f)) / self.regularisation;
                *entry = if exponent < MIN_EXPONENT { 0.0 } else { exponent.exp() };
            }
        }
    }
}

/// Potentials under which the largest kernel entry of every row and of every column is 1.
pub(super) fn first_potentials(cost: &Cost, start: Option<&[f64]>) -> (Vec<f64>, Vec<f64>) {
    let reduced = |(target, cost): (usize, &f64)| cost - start.map_or(0.0, |g| g[target]);
    let f: Vec<f64> =
        cost.rows().map(|row| row.iter().enumerate().map(reduced).fold(f64::INFINITY, f64::min)).collect();
    let mut g = vec![f64::INFINITY; cost.targets];
    for (row, f) in cost.rows().zip(&f) {
        g.iter_mut().zip(row).for_each(|(g, cost)| *g = g.min(cost - f));
    }
    (f, g)
}
