//! Convolution with a long symmetric filter, by FFT over overlapping blocks.

use multiversion::multiversion;
use rustfft::{FftPlanner, num_complex::Complex32};

use crate::Signal;

/// What a filter finds beyond each end of a signal.
#[derive(Clone, Copy)]
pub(super) enum Padding {
    /// MNE's: the signal mirrored once through its last point, then zeros.
    Mirror,
    /// EEGLAB's: the last value.
    Hold,
}

/// Applies an odd number of taps with their delay removed.
///
/// Each block is transformed about one of its own samples, so single precision is spent on the EEG and not on
/// an electrode's offset or drift. The taps are real, so two blocks share a transform as its two parts.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn convolve(signal: &mut Signal, taps: &[f64], padding: Padding) {
    let (samples, half) = (signal.samples(), taps.len() / 2);
    if samples == 0 || taps == [1.0] {
        return;
    }
    let size = (4 * taps.len()).max(1024).min(samples.div_ceil(2) + 2 * half).next_power_of_two();
    let step = size - 2 * half;
    let mut planner = FftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let mut scratch =
        vec![Complex32::ZERO; forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())];

    // Centred on sample 0, symmetric taps have a real spectrum.
    let mut block = vec![Complex32::ZERO; size];
    block.iter_mut().zip(taps).for_each(|(value, tap)| value.re = (tap / size as f64) as f32);
    block.rotate_left(half);
    forward.process_with_scratch(&mut block, &mut scratch);
    let response: Vec<f32> = block.iter().map(|value| value.re).collect();
    let offset_gain: f64 = taps.iter().sum();

    let (mut input, mut first, mut second) = (vec![0.0; samples], vec![0.0; size], vec![0.0; size]);
    for row in signal.rows_mut() {
        input.copy_from_slice(row);
        for (start, output) in (0..).step_by(2 * step).zip(row.chunks_mut(2 * step)) {
            let offsets = [(&mut first, start), (&mut second, start + step)].map(|(part, start)| {
                let offset = input[(start + step / 2).min(samples - 1)];
                // What no output depends on stays zero, where it adds no rounding error.
                let needed = if start < samples { (samples - start + 2 * half).min(size) } else { 0 };
                fill(&mut part[..needed], &input, start as isize - half as isize, offset, padding);
                part[needed..].fill(0.0);
                (f64::from(offset) * offset_gain) as f32
            });
            for ((value, &re), &im) in block.iter_mut().zip(&first).zip(&second) {
                *value = Complex32 { re, im };
            }
            forward.process_with_scratch(&mut block, &mut scratch);
            block.iter_mut().zip(&response).for_each(|(value, gain)| *value *= gain);
            inverse.process_with_scratch(&mut block, &mut scratch);
            let (early, late) = output.split_at_mut(step.min(output.len()));
            early.iter_mut().zip(&block[half..]).for_each(|(sample, value)| *sample = value.re + offsets[0]);
            late.iter_mut().zip(&block[half..]).for_each(|(sample, value)| *sample = value.im + offsets[1]);
        }
    }
}

/// Copies the row from `start` on, less `offset`.
#[inline(always)]
fn fill(block: &mut [f32], row: &[f32], start: isize, offset: f32, padding: Padding) {
    let last = row.len() as isize - 1;
    let beyond = |end: isize, index: isize| match (padding, row.get((2 * end - index) as usize)) {
        (Padding::Hold, _) => row[end as usize] - offset,
        (Padding::Mirror, Some(sample)) => 2.0 * (row[end as usize] - offset) - (sample - offset),
        (Padding::Mirror, None) => -offset,
    };
    let (before, rest) = block.split_at_mut(((-start).max(0) as usize).min(block.len()));
    let available = row.get(start.max(0) as usize..).unwrap_or_default();
    let (inside, after) = rest.split_at_mut(available.len().min(rest.len()));
    before.iter_mut().zip(start..).for_each(|(value, index)| *value = beyond(0, index));
    inside.iter_mut().zip(available).for_each(|(value, sample)| *value = sample - offset);
    after.iter_mut().zip(start.max(last + 1)..).for_each(|(value, index)| *value = beyond(last, index));
}
