//! With `A(f) = I - sum_k A_k exp(-2 pi i f k / rate)`, `H = inv(A)` and `G = A^H inv(noise) A`:
//! `dDTF_ij^2 = |H_ij|^2 |G_ij|^2 / (G_ii G_jj sum_f sum_k |H_ik|^2)`.

use std::f64::consts::TAU;

use multiversion::multiversion;
use ndarray::Array3;

use super::mvar::Mvar;
use crate::describe::ratio;
use crate::{Error, Result};

/// Without it, the direction that the average reference empties makes every partial coherence 1.
const NOISE_LOADING: f64 = 0.05;

pub struct Frequencies {
    /// In turns per sample, each with its band.
    points: Vec<(f64, usize)>,
    bands: usize,
}

impl Frequencies {
    pub fn new(bands_hz: &[[f64; 2]], rate_hz: f64) -> Result<Frequencies> {
        let mut points = Vec::new();
        for (band, &[low_hz, high_hz]) in bands_hz.iter().enumerate() {
            if !(0.0..high_hz).contains(&low_hz) {
                return Err(Error::NotABand { low_hz, high_hz });
            }
            if high_hz > rate_hz / 2.0 {
                return Err(Error::AboveNyquist { edge_hz: high_hz, rate_hz });
            }
            let steps = (0..).map(|step| low_hz + f64::from(step)).take_while(|&hz| hz < high_hz);
            points.extend(steps.map(|hz| (hz / rate_hz, band)));
        }
        Ok(Frequencies { points, bands: bands_hz.len() })
    }
}

/// A complex row, with its parts apart so that sums over it vectorise.
#[derive(Clone)]
struct Row {
    re: Vec<f64>,
    im: Vec<f64>,
}

impl Row {
    fn zeros(length: usize) -> Row {
        Row { re: vec![0.0; length], im: vec![0.0; length] }
    }

    fn at(&self, j: usize) -> (f64, f64) {
        (self.re[j], self.im[j])
    }

    fn power(&self, j: usize) -> f64 {
        self.re[j] * self.re[j] + self.im[j] * self.im[j]
    }

    #[inline(always)]
    fn add(&mut self, (re, im): (f64, f64), other: &Row) {
        let (sums, terms) = (self.re.iter_mut().zip(&mut self.im), other.re.iter().zip(&other.im));
        for ((sum_re, sum_im), (term_re, term_im)) in sums.zip(terms) {
            *sum_re += re * term_re - im * term_im;
            *sum_im += re * term_im + im * term_re;
        }
    }
}

/// Bands x channels x channels.
#[multiversion(targets("x86_64+avx+avx2"))]
pub fn band_flows(model: &Mvar, frequencies: &Frequencies) -> Array3<f64> {
    let channels = model.coefficients.len();
    let noise = model.noise_factor(NOISE_LOADING);
    let mut flows = vec![0.0; frequencies.bands * channels * channels];
    let (mut inflows, mut counts) = (vec![0.0; channels], vec![0.0; frequencies.bands]);
    for &(frequency, band) in &frequencies.points {
        let a = spectrum(model, frequency);
        let g = inverse_spectral_matrix(&a, &noise);
        let h = invert(a);
        counts[band] += 1.0;
        for (i, flows) in flows.chunks_mut(channels).skip(band * channels).take(channels).enumerate() {
            for (j, flow) in flows.iter_mut().enumerate() {
                inflows[i] += h[i].power(j);
                *flow += ratio(h[i].power(j) * g[i.max(j)].power(i.min(j)), g[i].re[i] * g[j].re[j]).sqrt();
            }
        }
    }
    Array3::from_shape_fn((frequencies.bands, channels, channels), |(band, i, j)| {
        ratio(flows[(band * channels + i) * channels + j], counts[band] * f64::sqrt(inflows[i]))
    })
}

#[inline(always)]
fn spectrum(model: &Mvar, frequency: f64) -> Vec<Row> {
    let channels = model.coefficients.len();
    let turns: Vec<(f64, f64)> =
        (1..=model.order).map(|lag| (TAU * frequency * lag as f64).sin_cos()).collect();
    let mut rows = vec![Row::zeros(channels); channels];
    for (i, (row, weights)) in rows.iter_mut().zip(&model.coefficients).enumerate() {
        row.re[i] = 1.0;
        for (weights, (sin, cos)) in weights.chunks_exact(channels).zip(&turns) {
            for ((re, im), weight) in row.re.iter_mut().zip(&mut row.im).zip(weights) {
                *re -= cos * weight;
                *im += sin * weight;
            }
        }
    }
    rows
}

/// The lower triangle of `W^H W`, where `W` is `a` whitened by the noise's Cholesky factor.
#[inline(always)]
fn inverse_spectral_matrix(a: &[Row], noise: &[Vec<f64>]) -> Vec<Row> {
    let mut g: Vec<Row> = (1..=a.len()).map(Row::zeros).collect();
    let mut whitened: Vec<Row> = Vec::with_capacity(a.len());
    for (k, (row, factor)) in a.iter().zip(noise).enumerate() {
        let mut row = row.clone();
        for (earlier, weight) in whitened.iter().zip(factor) {
            row.add((-weight, 0.0), earlier);
        }
        row.re.iter_mut().chain(&mut row.im).for_each(|value| *value /= factor[k]);
        for (i, sum) in g.iter_mut().enumerate() {
            sum.add((row.re[i], -row.im[i]), &row);
        }
        whitened.push(row);
    }
    g
}

/// Gauss-Jordan elimination in place, with row pivoting.
#[inline(always)]
fn invert(mut rows: Vec<Row>) -> Vec<Row> {
    let size = rows.len();
    let mut swaps = Vec::with_capacity(size);
    for k in 0..size {
        let largest = (k..size).max_by(|&a, &b| rows[a].power(k).total_cmp(&rows[b].power(k))).unwrap_or(k);
        rows.swap(k, largest);
        swaps.push(largest);
        let ((re, im), power) = (rows[k].at(k), rows[k].power(k));
        (rows[k].re[k], rows[k].im[k]) = (1.0, 0.0);
        let mut pivot = Row::zeros(size);
        pivot.add((ratio(re, power), ratio(-im, power)), &rows[k]);
        for row in &mut rows {
            let (re, im) = row.at(k);
            (row.re[k], row.im[k]) = (0.0, 0.0);
            row.add((-re, -im), &pivot);
        }
        rows[k] = pivot;
    }
    for (k, &other) in swaps.iter().enumerate().rev() {
        for row in &mut rows {
            row.re.swap(k, other);
            row.im.swap(k, other);
        }
    }
    rows
}
