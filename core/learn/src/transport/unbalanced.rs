//! Entropic transport with soft marginals (Chizat et al. 2018; POT's `sinkhorn_unbalanced`).

use super::sinkhorn::first_potentials;
use super::{Cost, Sinkhorn, Solution};
use crate::error::{Error, Result, check_positive};
use crate::linalg::{add_scaled, dot};

/// It has converged when no scaling's logarithm changes by more than the tolerance.
pub fn solve(
    sinkhorn: &Sinkhorn,
    mass_penalty: f64,
    cost: &Cost,
    keep_going: &dyn Fn() -> bool,
) -> Result<Solution> {
    sinkhorn.check()?;
    check_positive("the mass penalty", mass_penalty)?;
    let softness = sinkhorn.regularisation + mass_penalty;
    let scaling = |points: usize, sum: f64, potential: f64| {
        ((mass_penalty * (points as f64 / sum).ln() - potential) / softness).exp()
    };
    let (mut f, mut g) = first_potentials(cost, None);
    let mut kernel = vec![0.0; cost.values.len()];
    sinkhorn.fill_kernel(&mut kernel, cost, &f, &g);
    let (mut u, mut v) = (vec![1.0; cost.sources], vec![1.0; cost.targets]);
    let mut residual = f64::INFINITY;
    for _ in 0..sinkhorn.max_iterations {
        if !keep_going() {
            return Err(Error::Interrupted);
        }
        let mut sums = vec![0.0; cost.targets];
        for ((u, row), f) in u.iter_mut().zip(kernel.chunks_exact(cost.targets)).zip(&f) {
            *u = scaling(cost.targets, dot(row, &v), *f);
            add_scaled(&mut sums, *u, row);
        }
        let next: Vec<f64> = sums.iter().zip(&g).map(|(sum, g)| scaling(cost.sources, *sum, *g)).collect();
        if !u.iter().chain(&next).all(|scaling| scaling.is_normal()) {
            break;
        }
        residual = next.iter().zip(&v).map(|(next, v)| (next / v).ln().abs()).fold(0.0, f64::max);
        v = next;
        if residual <= sinkhorn.tolerance {
            u.iter_mut().for_each(|u| *u /= cost.values.len() as f64);
            return Ok(sinkhorn.solution(kernel, &u, &v, g));
        }
        sinkhorn.absorb(&mut kernel, cost, [&mut f, &mut g], [&mut u, &mut v]);
    }
    Err(Error::NotConverged {
        algorithm: "unbalanced transport",
        iterations: sinkhorn.max_iterations,
        residual,
    })
}
