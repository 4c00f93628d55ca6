//! Periodograms of short segments, for the steps that look at a spectrum.

use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex32;

use super::sinc;
use crate::{Signal, sums::sum};

pub(super) struct Periodogram {
    window: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
    input: Vec<f32>,
    output: Vec<Complex32>,
}

impl Periodogram {
    /// Under a symmetric Hamming window of at least 2 samples.
    pub fn hamming(length: usize) -> Self {
        let weight = |index| sinc::hamming(2.0 * index as f64 / (length - 1) as f64 - 1.0) as f32;
        Self::new((0..length).map(weight).collect(), length)
    }

    /// Segments are padded with zeros to `size`.
    pub fn new(window: Vec<f32>, size: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(size);
        Self { window, input: fft.make_input_vec(), output: fft.make_output_vec(), fft }
    }

    /// What turns a squared magnitude into a one-sided density.
    pub fn density_scale(&self, rate_hz: f64) -> f64 {
        2.0 / (rate_hz * self.window.iter().map(|&weight| f64::from(weight).powi(2)).sum::<f64>())
    }

    /// The squared magnitudes from 0 Hz to Nyquist, of a segment less `offset`.
    pub fn of(&mut self, segment: &[f32], offset: f32) -> impl Iterator<Item = f64> {
        self.input.fill(0.0);
        for ((value, sample), weight) in self.input.iter_mut().zip(segment).zip(&self.window) {
            *value = (sample - offset) * weight;
        }
        self.fft.process(&mut self.input, &mut self.output).expect("the plan made the buffers");
        self.output.iter().map(|bin| f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2))
    }
}

/// Segments that overlap by half and cover as many whole lengths as the row holds.
pub(super) fn segments(row: &[f32], length: usize) -> impl Iterator<Item = &[f32]> {
    let count = (2 * (row.len() / length)).saturating_sub(1);
    (0..count).map(move |index| &row[(index * length).div_ceil(2)..][..length])
}

#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    pub spacing_hz: f64,
    /// In µV²/Hz, from 0 Hz to Nyquist.
    pub density: Vec<f64>,
}

/// Welch's estimate from segments of 1 s, averaged over the given channels or all; `None` if no signal is that long.
pub fn mean_spectrum(signals: &[&Signal], channels: Option<&[usize]>) -> Option<Spectrum> {
    let rate_hz = signals.first()?.rate_hz;
    let length = (rate_hz.round() as usize).max(2);
    let mut periodogram = Periodogram::hamming(length);
    let (mut sums, mut count) = (vec![0.0; length / 2 + 1], 0.0);
    let rows = signals.iter().flat_map(|signal| signal.rows().enumerate());
    let rows = rows.filter(|(channel, _)| channels.is_none_or(|wanted| wanted.contains(channel)));
    for segment in rows.flat_map(|(_, row)| segments(row, length)) {
        let powers = periodogram.of(segment, (sum(segment) / length as f64) as f32);
        sums.iter_mut().zip(powers).for_each(|(sum, power)| *sum += power);
        count += 1.0;
    }
    let scale = periodogram.density_scale(rate_hz) / count;
    let density = sums.iter().map(|sum| sum * scale).collect();
    (count > 0.0).then_some(Spectrum { spacing_hz: rate_hz / length as f64, density })
}
