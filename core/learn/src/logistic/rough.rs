//! The design in 16 bits, for products with the Hessian.
//!
//! Those products are most of a fit, and wait on memory. A quarter of the bytes makes Newton's steps slightly
//! inexact but leaves the optimum where it is, since gradients are still taken in full precision.

use multiversion::multiversion;

use super::design::Design;

/// Smaller designs stay in the processor's cache as they are.
const LEAST_VALUES: usize = 1 << 17;
const LARGEST_VALUE: f64 = 1e6;
const LANES: usize = 32;

/// Each value is the upper half of an `f32`. Rows are padded with zeros to whole groups of lanes.
pub struct RoughDesign {
    groups: Vec<[u16; LANES]>,
    width: usize,
}

impl RoughDesign {
    pub fn of(design: &Design) -> Option<Self> {
        if design.values.len() < LEAST_VALUES {
            return None;
        }
        let per_row = design.width.div_ceil(LANES);
        let mut groups = vec![[0; LANES]; per_row * design.rows().len()];
        let mut rows = groups.chunks_exact_mut(per_row).zip(design.rows());
        rows.all(|(rough, row)| round(rough.as_flattened_mut(), row))
            .then_some(Self { groups, width: design.width })
    }

    /// `X^T W X vector`. The vector has one block for each contrast, and `W` one square of that size for each row.
    pub fn gram_times(&self, weights: &[f64], vector: &[f64]) -> Vec<f64> {
        let (per_row, contrasts) = (self.width.div_ceil(LANES), vector.len() / self.width);
        // Steps shrink as the fit converges, and single precision would underflow.
        let scale = vector.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
        let mut blocks = vec![[0.0; LANES]; per_row * contrasts];
        for (block, values) in blocks.chunks_exact_mut(per_row).zip(vector.chunks_exact(self.width)) {
            block
                .as_flattened_mut()
                .iter_mut()
                .zip(values)
                .for_each(|(to, from)| *to = (from / scale) as f32);
        }
        let sums = sweep(&self.groups, per_row, weights, &blocks);
        let values = sums.chunks_exact(per_row).flat_map(|block| &block.as_flattened()[..self.width]);
        values.map(|&sum| f64::from(sum) * scale).collect()
    }
}

/// False if a value is too large.
#[multiversion(targets("x86_64+avx2"))]
fn round(rough: &mut [u16], row: &[f64]) -> bool {
    let mut fits = true;
    for (to, from) in rough.iter_mut().zip(row) {
        fits &= from.abs() < LARGEST_VALUE;
        *to = ((*from as f32).to_bits().wrapping_add(0x8000) >> 16) as u16;
    }
    fits
}

#[multiversion(targets("x86_64+avx2"))]
fn sweep(
    groups: &[[u16; LANES]],
    per_row: usize,
    weights: &[f64],
    blocks: &[[f32; LANES]],
) -> Vec<[f32; LANES]> {
    let contrasts = blocks.len() / per_row;
    let mut sums = vec![[0.0; LANES]; blocks.len()];
    let (mut row, mut scores) = (vec![[0.0_f32; LANES]; per_row], vec![0.0; contrasts]);
    for (rough, weights) in groups.chunks_exact(per_row).zip(weights.chunks_exact(contrasts * contrasts)) {
        for (to, from) in row.as_flattened_mut().iter_mut().zip(rough.as_flattened()) {
            *to = f32::from_bits(u32::from(*from) << 16);
        }
        for (score, block) in scores.iter_mut().zip(blocks.chunks_exact(per_row)) {
            let mut partial = [0.0; LANES];
            for (a, b) in row.iter().zip(block) {
                for lane in 0..LANES {
                    partial[lane] += a[lane] * b[lane];
                }
            }
            let eighths: [f32; 8] =
                std::array::from_fn(|i| (partial[i] + partial[i + 8]) + (partial[i + 16] + partial[i + 24]));
            *score = f64::from(eighths.iter().sum::<f32>());
        }
        for (weights, block) in weights.chunks_exact(contrasts).zip(sums.chunks_exact_mut(per_row)) {
            let slope = weights.iter().zip(&scores).map(|(weight, score)| weight * score).sum::<f64>();
            // Rows that the model is sure of add nothing, and subnormal numbers are slow.
            if slope.abs() > 1e-25 {
                let slope = slope as f32;
                for (sum, value) in block.as_flattened_mut().iter_mut().zip(row.as_flattened()) {
                    *sum += slope * value;
                }
            }
        }
    }
    sums
}
