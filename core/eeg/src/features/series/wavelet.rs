//! Features of the continuous transform with the Mexican hat, discretised as in PyWavelets.

use std::f64::consts::PI;

use super::Emit;
use crate::describe::{dot, entropy, mean, sum_of, variance};

const SCALES: usize = 9;
/// The hat is tabulated at this many points, from -8 to 8.
const POINTS: usize = 1 << 12;
const SUPPORT: usize = 16;

/// For each scale, the weights of the values around the one that a coefficient belongs to.
pub struct Wavelets(Vec<Vec<f64>>);

impl Wavelets {
    pub fn new() -> Wavelets {
        let position =
            |point: usize| point as f64 * (SUPPORT as f64 / (POINTS - 1) as f64) - SUPPORT as f64 / 2.0;
        let step = position(1) - position(0);
        let hat = |x: f64| (1.0 - x * x) * (-x * x / 2.0).exp() * 2.0 / (3.0 * PI.sqrt()).sqrt();
        let integrate = |sum: &mut f64, point| {
            *sum += hat(position(point));
            Some(*sum * step)
        };
        let integral: Vec<f64> = (0..POINTS).scan(0.0, integrate).collect();
        let kernel = |scale: usize| {
            let taps =
                (0..=scale * SUPPORT).map(|tap| integral[(tap as f64 / (scale as f64 * step)) as usize]);
            let padded: Vec<f64> = [0.0].into_iter().chain(taps).chain([0.0]).collect();
            padded.windows(2).map(|pair| (scale as f64).sqrt() * (pair[1] - pair[0])).collect()
        };
        Wavelets((1..=SCALES).map(kernel).collect())
    }

    pub fn visit(&self, series: &[f64], emit: Emit) {
        let mut sizes = Vec::with_capacity(SCALES);
        for (kernel, scale) in self.0.iter().zip(1..) {
            let centre = kernel.len() / 2;
            let coefficient =
                |at: usize| dot(&series[at.saturating_sub(centre)..], &kernel[centre.saturating_sub(at)..]);
            let row: Vec<f64> = (0..series.len()).map(coefficient).collect();
            emit(format_args!("wavelet_absolute_mean_{scale}"), mean(&row).abs());
            emit(format_args!("wavelet_energy_{scale}"), (dot(&row, &row) / row.len() as f64).sqrt());
            emit(format_args!("wavelet_standard_deviation_{scale}"), variance(&row).sqrt());
            emit(format_args!("wavelet_variance_{scale}"), variance(&row));
            sizes.push(sum_of(&row, f64::abs));
        }
        emit(format_args!("wavelet_entropy"), entropy(&sizes));
    }
}
