//! Polyphase resampling.

use multiversion::multiversion;
use ndarray::Array2;

use super::sinc;
use crate::{
    Error, Result, Signal,
    error::positive,
    sums::{DOT_LANES, dot, sum},
};

/// The largest numerator or denominator of a ratio of rates. The filter has 20 taps for each.
const MAX_TERM: usize = 20_000;
/// Bounds the memory that a file with an absurdly low rate can claim.
const MAX_UPSAMPLING: f64 = 64.0;

/// Changes the rate with the filter, padding and output length of MNE's `resample(method="polyphase")`.
///
/// It departs from MNE in two ways. The ratio is that of the rates, where MNE takes that of the rounded
/// lengths and so stretches time by up to half a sample. And each channel's mean goes round the filter, whose
/// phases differ slightly in gain and would turn an offset of millivolts into a tone.
pub fn resample(signal: &mut Signal, rate_hz: f64) -> Result<()> {
    if let Some(resampler) = Resampler::new(signal.rate_hz, rate_hz)? {
        let mut data = Array2::zeros((signal.data.nrows(), resampler.length(signal.samples())));
        std::mem::swap(&mut data, &mut signal.data);
        let mut padded = Vec::new();
        for (input, output) in data.outer_iter().zip(signal.rows_mut()) {
            let input = input.as_standard_layout();
            resampler.fill(input.as_slice().unwrap_or_default(), &mut padded, output);
        }
    }
    signal.rate_hz = rate_hz;
    Ok(())
}

pub(crate) struct Resampler {
    up: usize,
    down: usize,
    /// Input samples that the filter reads before an output's own position.
    lead: usize,
    /// One row of `width` taps for each of the `up` positions between two input samples.
    phases: Vec<f32>,
    width: usize,
}

impl Resampler {
    /// `None` if the rates are the same.
    pub(crate) fn new(from_hz: f64, to_hz: f64) -> Result<Option<Resampler>> {
        let ratio = positive("new sampling rate", to_hz)? / positive("sampling rate", from_hz)?;
        if !(2.0 / MAX_TERM as f64..=MAX_UPSAMPLING).contains(&ratio) {
            return Err(Error::RatesTooFarApart { from_hz, to_hz });
        }
        let (up, down) = fraction(ratio);
        if up == down {
            return Ok(None);
        }
        let half = 10 * up.max(down);
        let taps = sinc::low_pass(half, 1.0 / up.max(down) as f64, sinc::kaiser);
        let lead = half / up;
        let width = (2 * lead + 2).next_multiple_of(DOT_LANES);
        let tap = |index: usize| {
            let (phase, input) = (index / width, index % width);
            let tap = (half + phase + lead * up).checked_sub(input * up).and_then(|index| taps.get(index));
            tap.map_or(0.0, |tap| (tap * up as f64) as f32)
        };
        Ok(Some(Resampler { up, down, lead, phases: (0..up * width).map(tap).collect(), width }))
    }

    pub(crate) fn apply(&self, input: &[f32]) -> Vec<f32> {
        let mut output = vec![0.0; self.length(input.len())];
        self.fill(input, &mut Vec::new(), &mut output);
        output
    }

    fn length(&self, samples: usize) -> usize {
        let length = ((samples * self.up) as f64 / self.down as f64).round_ties_even() as usize;
        length.max(samples.min(1))
    }

    fn fill(&self, input: &[f32], padded: &mut Vec<f32>, output: &mut [f32]) {
        if input.is_empty() {
            return;
        }
        let mean = (sum(input) / input.len() as f64) as f32;
        let period = (2 * input.len() - 2).max(1);
        let reflected = |index: usize| input[(index % period).min(period - index % period)] - mean;
        padded.clear();
        padded.extend((1..=self.lead).rev().map(reflected));
        padded.extend(input.iter().map(|sample| sample - mean));
        padded.extend((input.len()..).take(self.width).map(reflected));
        filter(self, padded, mean, output);
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn filter(resampler: &Resampler, padded: &[f32], mean: f32, output: &mut [f32]) {
    let Resampler { up, down, width, ref phases, .. } = *resampler;
    let (whole, fraction) = (down / up, down % up);
    let (mut position, mut phase) = (0, 0);
    for sample in output {
        *sample = dot(&phases[phase * width..][..width], &padded[position..][..width]) + mean;
        (position, phase) = (position + whole, phase + fraction);
        if phase >= up {
            (position, phase) = (position + 1, phase - up);
        }
    }
}

/// The last convergent of the continued fraction whose terms are at most [`MAX_TERM`].
fn fraction(ratio: f64) -> (usize, usize) {
    let (mut previous, mut current, mut rest) = ((0.0, 1.0), (1.0, 0.0), ratio);
    loop {
        let whole = rest.floor();
        let next = (whole * current.0 + previous.0, whole * current.1 + previous.1);
        if f64::max(next.0, next.1) > MAX_TERM as f64 {
            return (current.0 as usize, current.1 as usize);
        }
        (previous, current, rest) = (current, next, 1.0 / (rest - whole));
    }
}
