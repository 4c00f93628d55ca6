//! Approximate entropy (Pincus 1991): how often runs that match for `order` samples fail to match for one more.

use ndarray::{Array2, s};

use crate::Signal;
use crate::windows::Grid;

/// Windows x channels. Samples match within `tolerance` population standard deviations of their window.
///
/// # Panics
/// If a window is not longer than `order`.
pub fn approximate_entropy(signal: &Signal, grid: &Grid, order: usize, tolerance: f64) -> Array2<f64> {
    assert!(grid.length > order);
    let starts = grid.starts(signal.samples());
    Array2::from_shape_fn((starts.len(), signal.channels.len()), |(window, channel)| {
        let samples: Vec<f32> =
            signal.data.slice(s![channel, starts[window]..starts[window] + grid.length]).to_vec();
        let mean = samples.iter().map(|&value| f64::from(value)).sum::<f64>() / samples.len() as f64;
        let squares: f64 = samples.iter().map(|&value| (f64::from(value) - mean).powi(2)).sum();
        of_window(&samples, order, (tolerance * (squares / samples.len() as f64).sqrt()) as f32)
    })
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn of_window(samples: &[f32], order: usize, radius: f32) -> f64 {
    let runs = samples.len() - order + 1;
    // How many runs match each run, itself included: at this order, and at the next.
    let (mut short, mut long) = (vec![1_u32; runs], vec![1_u32; runs - 1]);
    let (mut close, mut matching) = (vec![0_u32; samples.len()], vec![0_u32; runs]);
    for lag in 1..runs {
        for (close, (a, b)) in close.iter_mut().zip(samples.iter().zip(&samples[lag..])) {
            *close = u32::from((a - b).abs() <= radius);
        }
        let matching = &mut matching[..runs - lag];
        matching.copy_from_slice(&close[..runs - lag]);
        for offset in 1..order {
            narrow(matching, &close[offset..]);
        }
        credit_both_runs(&mut short, matching, lag);
        let matching = &mut matching[..runs - lag - 1];
        narrow(matching, &close[order..]);
        credit_both_runs(&mut long, matching, lag);
    }
    let mean_log = |counts: &[u32]| {
        let total = counts.len() as f64;
        counts.iter().map(|&count| (f64::from(count) / total).ln()).sum::<f64>() / total
    };
    mean_log(&short) - mean_log(&long)
}

#[inline(always)]
fn narrow(matching: &mut [u32], close: &[u32]) {
    matching.iter_mut().zip(close).for_each(|(matching, close)| *matching &= close);
}

#[inline(always)]
fn credit_both_runs(counts: &mut [u32], matching: &[u32], lag: usize) {
    for first in [0, lag] {
        counts[first..].iter_mut().zip(matching).for_each(|(count, own)| *count = count.wrapping_add(*own));
    }
}
