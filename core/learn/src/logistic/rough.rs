//! The design in 16 bits, for products with the Hessian.
//!
//! Those products are most of a fit, and wait on memory. A quarter of the bytes makes Newton's steps slightly
//! inexact but leaves the optimum where it is, since gradients are still taken in full precision.

use multiversion::multiversion;

use super::design::Design;
use crate::linalg::keep_in_lanes;
use crate::sweep::{ROWS, sweep_with};

/// Smaller designs stay in the processor's cache as they are.
const LEAST_SIZE: usize = 1 << 17;
const LARGEST_VALUE: f64 = 1e6;
const LEAST_VALUE: f32 = 1e-10;
const LANES: usize = 8;

/// Two values in each word. One is the word read as an `f32`, and the other its lower half shifted up.
type Packed = [u32; LANES];
/// The values that those words stand for.
type Unpacked = [[f32; LANES]; 2];

/// Rows are padded with zeros to whole groups.
pub struct RoughDesign {
    groups: Vec<Packed>,
    width: usize,
    per_row: usize,
}

impl RoughDesign {
    pub fn of(design: &Design) -> Option<Self> {
        if design.values.len() < LEAST_SIZE {
            return None;
        }
        let per_row = design.width.div_ceil(2 * LANES);
        let mut groups = Vec::with_capacity(per_row * design.rows().len());
        let mut singles = vec![Unpacked::default(); per_row];
        let fits = design.rows().all(|row| pack(row, &mut singles, &mut groups));
        fits.then_some(Self { groups, width: design.width, per_row })
    }

    /// `X^T slopes(X vector)`, for slopes that are linear in the scores. The vector has one block for each contrast.
    pub fn sweep(&self, vector: &[f64], slopes_of: impl FnMut(usize, &[f64], &mut [f64])) -> Vec<f64> {
        // Steps shrink as the fit converges, and single precision would underflow.
        let scale = vector.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
        let mut sums = vec![vec![Unpacked::default(); self.per_row]; vector.len() / self.width];
        let mut blocks = sums.clone();
        for (block, values) in blocks.iter_mut().zip(vector.chunks_exact(self.width)) {
            let singles = block.as_flattened_mut().as_flattened_mut();
            singles.iter_mut().zip(values).for_each(|(to, from)| *to = (from / scale) as f32);
        }
        // Rows that the model is sure of add nothing, and subnormal numbers are slow.
        let single = |slope: f64| if slope.abs() > 1e-25 { slope as f32 } else { 0.0 };
        sweep_with(
            self.groups.chunks_exact(self.per_row),
            blocks.len(),
            |rows, contrast| dots(rows, &blocks[contrast]),
            slopes_of,
            |rows, contrast, slopes| add_rows(&mut sums[contrast], rows, slopes.map(single)),
        );
        let values = sums.iter().flat_map(|block| &block.as_flattened().as_flattened()[..self.width]);
        values.map(|&sum| f64::from(sum) * scale).collect()
    }
}

/// False if a value is too large.
#[multiversion(targets("x86_64+avx2"))]
fn pack(row: &[f64], singles: &mut [Unpacked], groups: &mut Vec<Packed>) -> bool {
    let mut fits = true;
    for (single, value) in singles.as_flattened_mut().as_flattened_mut().iter_mut().zip(row) {
        fits &= value.abs() < LARGEST_VALUE;
        *single = if value.abs() > LEAST_VALUE.into() { *value as f32 } else { 0.0 };
    }
    for [whole, shifted] in &*singles {
        let mut words = Packed::default();
        for lane in 0..LANES {
            let lower = shifted[lane].to_bits().wrapping_add(0x8000) >> 16;
            // A zero with the other value in its lower half would be subnormal.
            let wanted = if whole[lane] == 0.0 { LEAST_VALUE } else { whole[lane] };
            words[lane] = wanted.to_bits().wrapping_add(0x8000).wrapping_sub(lower) & 0xffff_0000 | lower;
        }
        groups.push(words);
    }
    fits
}

#[inline(always)]
fn unpack(word: u32) -> [f32; 2] {
    [f32::from_bits(word), f32::from_bits(word << 16)]
}

#[multiversion(targets("x86_64+avx2"))]
fn dots([a, b, c, d]: [&[Packed]; ROWS], vector: &[Unpacked]) -> [f64; ROWS] {
    let mut sums = [[0.0; LANES]; ROWS];
    for (((([first, second], a), b), c), d) in vector.iter().zip(a).zip(b).zip(c).zip(d) {
        for (sum, words) in sums.iter_mut().zip([a, b, c, d]) {
            for lane in 0..LANES {
                let [whole, shifted] = unpack(words[lane]);
                sum[lane] += whole * first[lane] + shifted * second[lane];
            }
        }
    }
    // Seeing the sums below, the compiler would vectorise the loop above across rows.
    std::hint::black_box(sums).map(|sum| f64::from(sum.iter().sum::<f32>()))
}

#[multiversion(targets("x86_64+avx2"))]
fn add_rows(sums: &mut [Unpacked], [a, b, c, d]: [&[Packed]; ROWS], factors: [f32; ROWS]) {
    for ((((sums, a), b), c), d) in sums.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        let [mut first, mut second] = *sums;
        for (factor, words) in factors.into_iter().zip([*a, *b, *c, *d]) {
            for lane in 0..LANES {
                let [whole, shifted] = unpack(words[lane]);
                first[lane] += factor * whole;
                second[lane] += factor * shifted;
            }
        }
        *sums = [first, second];
        keep_in_lanes();
    }
}
