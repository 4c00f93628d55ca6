//! Message passing and pooling on tensors of features x nodes x batch. Every window has the same graph.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::kernels::{LANES, vectorised};
use crate::tape::{Tensor, Values, dimensions, fused};

/// Joins two different nodes in both directions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub nodes: [usize; 2],
    pub weight: f64,
}

/// Named as in PyTorch Geometric.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Convolution {
    /// `W D^-½ (A + I) D^-½ x + b`, after Kipf and Welling.
    GcnConv,
    /// `W₁ A x + W₂ x + b`, after Morris et al.
    GraphConv,
}

/// A symmetric matrix, as each node's neighbours and their weights.
#[derive(Clone)]
pub struct Adjacency(Arc<[Vec<(usize, f32)>]>);

impl Adjacency {
    pub fn new(nodes: usize, edges: &[Edge], convolution: Convolution) -> Self {
        let mut rows = vec![Vec::new(); nodes];
        for &Edge { nodes: [a, b], weight } in edges {
            rows[a].push((b, weight as f32));
            rows[b].push((a, weight as f32));
        }
        if convolution == Convolution::GcnConv {
            rows.iter_mut().enumerate().for_each(|(node, row)| row.push((node, 1.0)));
            let roots: Vec<f32> =
                rows.iter().map(|row| row.iter().map(|own| own.1).sum::<f32>().sqrt()).collect();
            for (row, root) in rows.iter_mut().zip(&roots) {
                row.iter_mut().for_each(|(other, weight)| *weight /= root * roots[*other]);
            }
        }
        Self(rows.into())
    }
}

/// Each node's weighted sum of its neighbours. With `keep_own`, the inputs follow as further features.
pub fn gather(x: &Tensor, adjacency: &Adjacency, keep_own: bool) -> Tensor {
    let [features, nodes, batch] = dimensions(x);
    let inputs = Values::of(x);
    let (size, copies) = (inputs.len(), 1 + usize::from(keep_own));
    let mut out = Vec::with_capacity(copies * size);
    out.resize(size, 0.0);
    multiply(&mut out, adjacency, &inputs, batch);
    if keep_own {
        out.extend_from_slice(&inputs);
    }
    let adjacency = adjacency.clone();
    fused([x], out, &[copies * features, nodes, batch], move |gradient| {
        let (gathered, own) = gradient.split_at(size);
        let mut of_x = vec![0.0; size];
        multiply(&mut of_x, &adjacency, gathered, batch);
        of_x.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
        [of_x]
    })
}

vectorised! {
    fn multiply(out: &mut [f32], adjacency: &Adjacency, x: &[f32], batch: usize) {
        match batch {
            ..4 => multiply_lanes::<1>(out, adjacency, x, batch),
            4..LANES => multiply_lanes::<4>(out, adjacency, x, batch),
            LANES..32 => multiply_lanes::<LANES>(out, adjacency, x, batch),
            _ => multiply_lanes::<32>(out, adjacency, x, batch),
        }
    }
}

#[inline(always)]
fn multiply_lanes<const WIDTH: usize>(out: &mut [f32], adjacency: &Adjacency, x: &[f32], batch: usize) {
    let plane = adjacency.0.len() * batch;
    for (out, x) in out.chunks_exact_mut(plane).zip(x.chunks_exact(plane)) {
        for block in 0..batch.div_ceil(WIDTH) {
            // The last block overlaps the one before it, rather than being short.
            let first = (block * WIDTH).min(batch - WIDTH);
            for (node, neighbours) in adjacency.0.iter().enumerate() {
                let mut sums = [0.0; WIDTH];
                for &(other, weight) in neighbours {
                    let values = &x[other * batch + first..][..WIDTH];
                    for lane in 0..WIDTH {
                        sums[lane] += weight * values[lane];
                    }
                }
                out[node * batch + first..][..WIDTH].copy_from_slice(&sums);
            }
        }
    }
}

/// Each feature's largest value over the nodes: features x batch.
pub fn max_pool(x: &Tensor) -> Tensor {
    let [features, nodes, batch] = dimensions(x);
    let (out, winners) = largest(&Values::of(x), nodes, batch);
    fused([x], out, &[features, batch], move |gradient| {
        let mut of_x = vec![0.0; features * nodes * batch];
        let rows = winners.chunks_exact(batch).zip(gradient.chunks_exact(batch));
        for (plane, (winners, gradient)) in of_x.chunks_exact_mut(nodes * batch).zip(rows) {
            for window in 0..batch {
                plane[winners[window] as usize * batch + window] = gradient[window];
            }
        }
        [of_x]
    })
}

vectorised! {
    fn largest(x: &[f32], nodes: usize, batch: usize) -> (Vec<f32>, Vec<u32>) {
        let (mut values, mut winners) = (Vec::new(), Vec::new());
        for plane in x.chunks_exact(nodes * batch) {
            for first in (0..batch).step_by(LANES) {
                let (mut best, mut at) = ([f32::NEG_INFINITY; LANES], [0; LANES]);
                for node in 0..nodes {
                    let own: [f32; LANES] = crate::kernels::padded(&plane[node * batch + first..]);
                    for lane in 0..LANES {
                        let wins = own[lane] > best[lane];
                        best[lane] = if wins { own[lane] } else { best[lane] };
                        at[lane] = if wins { node as u32 } else { at[lane] };
                    }
                }
                let width = LANES.min(batch - first);
                values.extend_from_slice(&best[..width]);
                winners.extend_from_slice(&at[..width]);
            }
        }
        (values, winners)
    }
}
