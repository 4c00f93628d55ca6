//! Shrunk spatial covariances in frequency bands.

use multiversion::multiversion;
use ndarray::{Array4, ArrayViewMut2};

use crate::{
    Result, Signal,
    clean::butterworth_design,
    sums::{dot, sum},
    windows::Grid,
};

/// Bands x windows x channels x channels, in µV². The whole signal goes through a zero-phase Butterworth
/// band-pass of that order; each window's covariance is then shrunk as by pyRiemann's `Covariances("oas")`.
pub fn band_covariances(
    signal: &Signal,
    grid: &Grid,
    bands_hz: &[[f64; 2]],
    order: usize,
) -> Result<Array4<f64>> {
    let design = |&[low_hz, high_hz]: &[f64; 2]| {
        butterworth_design(signal.rate_hz, order, Some(low_hz), Some(high_hz))
    };
    let filters = bands_hz.iter().map(design).collect::<Result<Vec<_>>>()?;
    let (starts, channels) = (grid.starts(signal.samples()), signal.data.nrows());
    let mut covariances = Array4::zeros((filters.len(), starts.len(), channels, channels));
    if covariances.is_empty() {
        return Ok(covariances);
    }

    // Cut at every window's ends, the signal falls into blocks whose sums overlapping windows share.
    let mut cuts: Vec<usize> = starts.iter().flat_map(|&start| [start, start + grid.length]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let block_at = |sample: usize| cuts.partition_point(|&cut| cut < sample);

    let mut banded = signal.clone();
    for (filter, mut band) in filters.iter().zip(covariances.outer_iter_mut()) {
        banded.rows_mut().zip(signal.rows()).for_each(|(copy, row)| copy.copy_from_slice(row));
        filter.filter_both_ways(&mut banded);
        let rows: Vec<&[f32]> = banded.rows().collect();
        let blocks: Vec<Moments> = cuts.windows(2).map(|ends| moments(&rows, ends[0], ends[1])).collect();
        for (&start, mut covariance) in starts.iter().zip(band.outer_iter_mut()) {
            combine(&blocks[block_at(start)..block_at(start + grid.length)], grid.length, &mut covariance);
            shrink(&mut covariance, grid.length);
        }
    }
    Ok(covariances)
}

/// Sums over a block of samples.
#[derive(Clone)]
struct Moments {
    sums: Vec<f64>,
    /// The lower triangle, row by row.
    products: Vec<f64>,
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn moments(rows: &[&[f32]], start: usize, end: usize) -> Moments {
    let mut sums = Vec::with_capacity(rows.len());
    let mut products = Vec::with_capacity(rows.len() * (rows.len() + 1) / 2);
    for (index, row) in rows.iter().enumerate() {
        sums.push(sum(&row[start..end]));
        for other in &rows[..=index] {
            products.push(f64::from(dot(&row[start..end], &other[start..end])));
        }
    }
    Moments { sums, products }
}

/// The population covariance of consecutive blocks.
fn combine(blocks: &[Moments], samples: usize, covariance: &mut ArrayViewMut2<f64>) {
    let Some((first, rest)) = blocks.split_first() else { return };
    let Moments { mut sums, mut products } = first.clone();
    for block in rest {
        sums.iter_mut().zip(&block.sums).for_each(|(total, part)| *total += part);
        products.iter_mut().zip(&block.products).for_each(|(total, part)| *total += part);
    }
    let weight = 1.0 / samples as f64;
    let triangle = (0..sums.len()).flat_map(|row| (0..=row).map(move |column| (row, column)));
    for ((row, column), product) in triangle.zip(products) {
        let value = (product - sums[row] * sums[column] * weight) * weight;
        (covariance[[row, column]], covariance[[column, row]]) = (value, value);
    }
}

/// Oracle approximating shrinkage towards a multiple of the identity, in scikit-learn's form: with p channels,
/// m = tr(S) / p and a the mean squared entry, the weight is (a + m²) / ((n + 1) (a - m² / p)), at most 1.
fn shrink(covariance: &mut ArrayViewMut2<f64>, samples: usize) {
    let channels = covariance.nrows() as f64;
    let variance = covariance.diag().sum() / channels;
    let mean_square = covariance.fold(0.0, |total, value| total + value * value) / (channels * channels);
    let denominator = (samples as f64 + 1.0) * (mean_square - variance * variance / channels);
    let weight =
        if denominator > 0.0 { ((mean_square + variance * variance) / denominator).min(1.0) } else { 1.0 };
    *covariance *= 1.0 - weight;
    covariance.diag_mut().mapv_inplace(|value| value + weight * variance);
}
