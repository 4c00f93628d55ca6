//! One-sided spectra in double precision.

use std::{f64::consts::TAU, sync::Arc};

use realfft::{RealFftPlanner, RealToComplex, num_complex::Complex64};

use crate::describe::mean;

pub(super) struct Fourier {
    plan: Arc<dyn RealToComplex<f64>>,
    input: Vec<f64>,
    output: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Fourier {
    pub fn new(length: usize) -> Fourier {
        let plan = RealFftPlanner::new().plan_fft_forward(length);
        Fourier {
            input: plan.make_input_vec(),
            output: plan.make_output_vec(),
            scratch: plan.make_scratch_vec(),
            plan,
        }
    }

    /// The samples are cut or padded with zeros to the length of the transform.
    pub fn transform(&mut self, samples: impl IntoIterator<Item = f64>) -> &[Complex64] {
        self.input.fill(0.0);
        self.input.iter_mut().zip(samples).for_each(|(slot, sample)| *slot = sample);
        self.plan
            .process_with_scratch(&mut self.input, &mut self.output, &mut self.scratch)
            .expect("the plan made the buffers");
        &self.output
    }

    /// Of the samples without their mean, under a taper.
    pub fn tapered(&mut self, samples: &[f64], taper: &[f64]) -> &[Complex64] {
        let mean = mean(samples);
        self.transform(samples.iter().zip(taper).map(|(sample, weight)| (sample - mean) * weight))
    }

    /// The mean density of segments `step` apart, as `scipy.signal.welch`.
    pub fn density(&mut self, samples: &[f64], taper: &[f64], step: usize, rate_hz: f64) -> Vec<f64> {
        let segments = samples.windows(taper.len()).step_by(step);
        let scale =
            1.0 / (rate_hz * taper.iter().map(|weight| weight * weight).sum::<f64>() * segments.len() as f64);
        let mut density = vec![0.0; self.output.len()];
        for segment in segments {
            density
                .iter_mut()
                .zip(self.tapered(segment, taper))
                .for_each(|(sum, bin)| *sum += bin.norm_sqr());
        }
        density.iter_mut().enumerate().for_each(|(bin, power)| *power *= scale * sides(bin, taper.len()));
        density
    }
}

/// A bin stands for its negative frequency too, except at 0 Hz and at Nyquist.
pub(super) fn sides(bin: usize, length: usize) -> f64 {
    if bin == 0 || 2 * bin == length { 1.0 } else { 2.0 }
}

/// Periodic: `level` is 0.5 for Hann's window and 0.54 for Hamming's.
pub(crate) fn raised_cosine(length: usize, level: f64) -> Vec<f64> {
    (0..length).map(|i| level - (1.0 - level) * (TAU * i as f64 / length as f64).cos()).collect()
}
