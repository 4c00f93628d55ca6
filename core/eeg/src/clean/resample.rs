//! Polyphase resampling.

use multiversion::multiversion;
use ndarray::Array2;

use super::sinc;
use crate::{Error, Result, Signal, error::positive, sums::sum};

/// The largest numerator or denominator of a ratio of rates. The filter has 20 taps for each.
const MAX_TERM: usize = 20_000;
/// Bounds the memory that a file with an absurdly low rate can claim.
const MAX_UPSAMPLING: f64 = 64.0;
/// Outputs that are summed side by side.
const LANES: usize = 64;
/// Taps on the zeros of the sinc, which are half of them when the rate is halved, come out below this.
const NEGLIGIBLE_TAP: f32 = 1e-12;

/// Changes the rate with the filter, padding and output length of MNE's `resample(method="polyphase")`.
///
/// It departs from MNE in two ways. The ratio is that of the rates, where MNE takes that of the rounded
/// lengths and so stretches time by up to half a sample. And each channel's mean goes round the filter, whose
/// phases differ slightly in gain and would turn an offset of millivolts into a tone.
pub fn resample(signal: &mut Signal, rate_hz: f64) -> Result<()> {
    if let Some(resampler) = Resampler::new(signal.rate_hz, rate_hz)? {
        let (samples, mut streams) = (resampler.length(signal.samples()), Streams::default());
        if samples <= signal.samples() {
            signal.shorten_rows(samples, |values, from, to| {
                resampler.deal(&values[from], &mut streams);
                filter(&resampler, &streams, &mut values[to]);
            });
        } else {
            let mut longer = Signal {
                data: Array2::zeros((signal.data.nrows(), samples)),
                channels: signal.channels.clone(),
                ..*signal
            };
            for (input, output) in signal.rows().zip(longer.rows_mut()) {
                resampler.deal(input, &mut streams);
                filter(&resampler, &streams, output);
            }
            *signal = longer;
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
        let width = lead + half.div_ceil(up) + 1;
        let tap = |index: usize| {
            let (phase, input) = (index / width, index % width);
            let tap = (half + phase + lead * up).checked_sub(input * up).and_then(|index| taps.get(index));
            tap.map_or(0.0, |tap| (tap * up as f64) as f32)
        };
        Ok(Some(Resampler { up, down, lead, phases: (0..up * width).map(tap).collect(), width }))
    }

    pub(crate) fn apply(&self, input: &[f32]) -> Vec<f32> {
        let (mut streams, mut output) = (Streams::default(), vec![0.0; self.length(input.len())]);
        self.deal(input, &mut streams);
        filter(self, &streams, &mut output);
        output
    }

    fn length(&self, samples: usize) -> usize {
        let length = ((samples * self.up) as f64 / self.down as f64).round_ties_even() as usize;
        length.max(samples.min(1))
    }

    /// Deals the input out to `down` streams, with its ends reflected and without its mean. Outputs of one phase
    /// lie `down` inputs apart, so each of their taps then reads consecutive values.
    fn deal(&self, input: &[f32], streams: &mut Streams) {
        let periods = self.length(input.len()).div_ceil(self.up).next_multiple_of(LANES);
        streams.length = periods + self.width.div_ceil(self.down);
        streams.values.resize(self.down * streams.length, 0.0);
        if input.is_empty() {
            return;
        }
        let mean = mean(input);
        let cycle = (2 * input.len() - 2).max(1);
        let reflected = |index: usize| input[(index % cycle).min(cycle - index % cycle)];
        for (first, stream) in streams.values.chunks_exact_mut(streams.length).enumerate() {
            let start = self.lead.saturating_sub(first).div_ceil(self.down);
            let inside = input.get(first + start * self.down - self.lead..).unwrap_or_default();
            let end = (start + inside.len() / self.down).min(stream.len());
            take_every(self.down, inside, mean, &mut stream[start..end]);
            for period in (0..start).chain(end..stream.len()) {
                stream[period] = reflected((first + period * self.down).abs_diff(self.lead)) - mean;
            }
        }
        streams.mean = mean;
    }
}

#[derive(Default)]
struct Streams {
    values: Vec<f32>,
    length: usize,
    mean: f32,
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn mean(input: &[f32]) -> f32 {
    (sum(input) / input.len() as f64) as f32
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn take_every(step: usize, input: &[f32], mean: f32, stream: &mut [f32]) {
    // The loop vectorises only where the step is known.
    match step {
        2 => stream.iter_mut().zip(input.as_chunks::<2>().0).for_each(|(to, from)| *to = from[0] - mean),
        _ => stream.iter_mut().zip(input.chunks_exact(step)).for_each(|(to, from)| *to = from[0] - mean),
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn filter(resampler: &Resampler, streams: &Streams, output: &mut [f32]) {
    let Resampler { up, down, width, ref phases, .. } = *resampler;
    let mut taps = Vec::with_capacity(width);
    for first in 0..up.min(output.len()) {
        let (position, phase) = (first * down / up, first * down % up);
        let offsets = (position..position + width).map(|index| index % down * streams.length + index / down);
        taps.clear();
        taps.extend(
            phases[phase * width..]
                .iter()
                .copied()
                .zip(offsets)
                .filter(|(tap, _)| tap.abs() > NEGLIGIBLE_TAP),
        );
        for (batch, output) in output[first..].chunks_mut(up * LANES).enumerate() {
            let mut sums = [0.0; LANES];
            for (tap, offset) in &taps {
                for (sum, value) in sums.iter_mut().zip(&streams.values[offset + batch * LANES..][..LANES]) {
                    *sum += tap * value;
                }
            }
            sums.iter_mut().for_each(|sum| *sum += streams.mean);
            match output.first_chunk_mut() {
                Some(consecutive) if up == 1 => *consecutive = sums,
                _ => output.iter_mut().step_by(up).zip(sums).for_each(|(sample, sum)| *sample = sum),
            }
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
