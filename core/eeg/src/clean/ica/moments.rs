//! The one pass over the data that each of Picard's iterations takes.
//!
//! Sources, scores and products are made block by block in single precision, without leaving the cache. Only
//! the blocks' sums are added up in double precision.

use std::f32::consts::{LN_2, LOG2_E};

use faer::MatRef;
use multiversion::multiversion;
use ndarray::{Array1, Array2, aview1};

use crate::clean::matrix::{BLOCK, multiply};

const LANES: usize = 16;

/// Whitened samples, in blocks of components x [`BLOCK`]. The last block is filled with zeros.
pub struct Samples {
    pub components: usize,
    count: usize,
    blocks: Vec<Vec<f32>>,
}

/// Means over the samples, of the sources y.
pub struct Moments {
    /// log(2 cosh y_i)
    pub log_cosh: Array1<f64>,
    /// tanh'(y_i)
    pub slope: Array1<f64>,
    /// tanh(y_i) y_j
    pub score_source: Array2<f64>,
    /// tanh'(y_i) y_j², or zeros if it was not asked for.
    pub slope_square: Array2<f64>,
}

impl Samples {
    pub fn new(parts: impl Iterator<Item = Array2<f32>>) -> Self {
        let mut samples = Self { components: 0, count: 0, blocks: Vec::new() };
        for part in parts {
            samples.components = part.nrows();
            let end = samples.count + part.ncols();
            samples.blocks.resize(end.div_ceil(BLOCK), vec![0.0; part.nrows() * BLOCK]);
            for (component, row) in part.outer_iter().enumerate() {
                for (at, &value) in (samples.count..).zip(row) {
                    samples.blocks[at / BLOCK][component * BLOCK + at % BLOCK] = value;
                }
            }
            samples.count = end;
        }
        samples
    }

    pub fn moments(&self, weights: &Array2<f64>, with_squares: bool) -> Moments {
        let size = self.components;
        let weights: Vec<f32> = weights.iter().map(|&weight| weight as f32).collect();
        let [mut sources, mut scores, mut slopes] = [(); 3].map(|()| vec![0.0; size * BLOCK]);
        let mut product = vec![0.0; size * size];
        let mut add_product = |sums: &mut [f64], left: &[f32], right: &[f32]| {
            multiply(&mut product, rows(left, size), rows(right, size).transpose());
            sums.iter_mut().zip(&product).for_each(|(sum, &value)| *sum += f64::from(value));
        };
        let (mut log_cosh, mut slope) = (vec![0.0; size], vec![0.0; size]);
        let (mut score_source, mut slope_square) = (vec![0.0; size * size], vec![0.0; size * size]);
        for block in &self.blocks {
            multiply(&mut sources, rows(&weights, size), rows(block, size));
            for component in 0..size {
                let row = component * BLOCK..(component + 1) * BLOCK;
                let sums = score(&sources[row.clone()], &mut scores[row.clone()], &mut slopes[row]);
                log_cosh[component] += sums[0];
                slope[component] += sums[1];
            }
            add_product(&mut score_source, &scores, &sources);
            if with_squares {
                sources.iter_mut().for_each(|source| *source *= *source);
                add_product(&mut slope_square, &slopes, &sources);
            }
        }
        let (count, padding) = (self.count as f64, (self.blocks.len() * BLOCK - self.count) as f64);
        let square =
            |sums| Array2::from_shape_vec((size, size), sums).expect("one sum for each pair") / count;
        Moments {
            log_cosh: (&aview1(&log_cosh) - padding * std::f64::consts::LN_2) / count,
            slope: (&aview1(&slope) - padding) / count,
            score_source: square(score_source),
            slope_square: square(slope_square),
        }
    }
}

fn rows(values: &[f32], count: usize) -> MatRef<'_, f32> {
    MatRef::from_row_major_slice(values, count, values.len() / count)
}

/// Fills in tanh and its slope, and returns the sums of log(2 cosh y) and of the slope.
///
/// All three come from e = exp(-2|y|). As log(2 cosh y) = |y| + log(1 + e), the factors 1 + e are multiplied
/// up, and one logarithm serves the whole block.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx+avx2"))]
fn score(sources: &[f32], scores: &mut [f32], slopes: &mut [f32]) -> [f64; 2] {
    let mut factors = [0.0; BLOCK];
    for (((&source, score), slope), factor) in
        sources.iter().zip(&mut *scores).zip(&mut *slopes).zip(&mut factors)
    {
        let decay = exp_of_negative(2.0 * source.abs());
        let tanh = (1.0 - decay) / (1.0 + decay);
        (*score, *slope, *factor) = (tanh.copysign(source), 1.0 - tanh * tanh, 1.0 + decay);
    }
    let magnitudes = fold(sources, 0.0, |sum, source| sum + source.abs());
    let products = fold(&factors, 1.0, |product, factor| product * factor);
    let slopes = fold(slopes, 0.0, |sum, slope| sum + slope);
    [magnitudes.iter().sum::<f64>() + products.iter().product::<f64>().ln(), slopes.iter().sum()]
}

#[inline(always)]
fn fold(values: &[f32], start: f32, join: impl Fn(f32, f32) -> f32) -> [f64; LANES] {
    let mut lanes = [start; LANES];
    for chunk in values.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            lanes[lane] = join(lanes[lane], chunk[lane]);
        }
    }
    // Seeing what follows, the compiler would narrow the loop above.
    std::hint::black_box(lanes).map(f64::from)
}

/// exp(-x) for x >= 0, to within 2e-7, as a power of two times a Taylor series. The library's does not vectorise.
#[inline(always)]
fn exp_of_negative(x: f32) -> f32 {
    /// Adding this leaves a number's nearest integer in the lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let power = -LOG2_E * if x < 40.0 { x } else { 40.0 };
    let shifted = power + ROUNDER;
    let rest = (power - (shifted - ROUNDER)) * LN_2;
    let mut series = 1.0 / 720.0;
    for coefficient in [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        series = series * rest + coefficient;
    }
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}
