//! Flat, noisy and clipped channels, line noise, size and spectrum.

use realfft::RealFftPlanner;

use crate::describe::median;
use crate::features::fourier::raised_cosine;
use crate::{Channel, Recording};

/// Stretches of one second that are looked at in each channel, spread evenly over it.
const MAX_STRETCHES: usize = 120;
const MAX_FREQUENCY_HZ: usize = 100;
/// A channel is flat if it varies by less than this share of the median channel, or not at all.
const FLAT_RATIO: f64 = 0.01;
/// A channel is noisy if it varies this many times as much as the median channel.
const NOISY_RATIO: f64 = 5.0;
/// A channel is clipped if this share of its samples lie in runs at its minimum or maximum.
const CLIPPED_SHARE: f64 = 0.005;
const CLIPPED_RUN: usize = 3;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Quality {
    /// Indexes into the recording's channels.
    pub flat: Vec<usize>,
    pub noisy: Vec<usize>,
    pub clipped: Vec<usize>,
    /// The median channel's root mean square from 2 to 40 Hz.
    pub amplitude_uv: f64,
    /// The median channel's density at 1, 2, 3 ... Hz, in dB of µV²/Hz.
    pub spectrum_db: Vec<f64>,
    /// 50 or 60 Hz, whichever stands further above its neighbours, and by how many dB.
    pub line_peak: Option<(f64, f64)>,
}

/// Medians are taken over time and over the `picks`, so blinks and single faults do not set the standard.
pub fn assess(recording: &Recording, picks: &[usize]) -> Quality {
    let mut planner = RealFftPlanner::new();
    let measure = |&pick: &usize| Some((pick, spectrum(recording, &recording.channels[pick], &mut planner)?));
    let spectra: Vec<(usize, Vec<f64>)> = picks.iter().filter_map(measure).collect();
    let amplitude = |density: &[f64]| density.iter().take(40).skip(1).sum::<f64>().sqrt();
    let live = || spectra.iter().map(|(_, density)| density).filter(|density| amplitude(density) > 0.0);
    let amplitude_uv = median(live().map(|density| amplitude(density)));
    let having = |fault: &dyn Fn(f64) -> bool| -> Vec<usize> {
        spectra.iter().filter(|(_, density)| fault(amplitude(density))).map(|(pick, _)| *pick).collect()
    };
    let flat = having(&|own| own <= FLAT_RATIO * amplitude_uv);
    let is_clipped = |pick: &usize| {
        !flat.contains(pick) && clipped_share(&recording.channels[*pick].samples) > CLIPPED_SHARE
    };
    let bins = live().map(Vec::len).min().unwrap_or(0);
    let spectrum_db: Vec<f64> =
        (0..bins).map(|bin| 10.0 * median(live().map(|density| density[bin])).max(1e-30).log10()).collect();
    let peak = |line_hz: usize| {
        let at = |hz: usize| spectrum_db.get(hz - 1).copied();
        // Against the higher side, so that the edge of a low-pass filter is no peak.
        Some((line_hz as f64, at(line_hz)? - at(line_hz - 3)?.max(at(line_hz + 3)?)))
    };
    Quality {
        noisy: having(&|own| own > NOISY_RATIO * amplitude_uv),
        clipped: picks.iter().copied().filter(is_clipped).collect(),
        line_peak: [50, 60].into_iter().filter_map(peak).max_by(|a, b| a.1.total_cmp(&b.1)),
        flat,
        amplitude_uv,
        spectrum_db,
    }
}

/// The median over Hann-windowed stretches, scaled to estimate the mean; `None` if no segment lasts a second.
fn spectrum(recording: &Recording, channel: &Channel, planner: &mut RealFftPlanner<f64>) -> Option<Vec<f64>> {
    let length = Some(channel.rate_hz.round() as usize).filter(|&length| length >= 8)?;
    let stretches: Vec<&[f32]> =
        recording.segment_samples(channel).flat_map(|part| part.chunks_exact(length)).collect();
    stretches.first()?;
    let hann = raised_cosine(length, 0.5);
    let fft = planner.plan_fft_forward(length);
    let (mut input, mut output) = (fft.make_input_vec(), fft.make_output_vec());
    let mut powers = vec![Vec::new(); MAX_FREQUENCY_HZ.min((length - 1) / 2)];
    for stretch in stretches.iter().step_by(stretches.len().div_ceil(MAX_STRETCHES)) {
        let mean = stretch.iter().map(|&sample| f64::from(sample)).sum::<f64>() / length as f64;
        for ((value, &sample), weight) in input.iter_mut().zip(*stretch).zip(&hann) {
            *value = (f64::from(sample) - mean) * weight;
        }
        fft.process(&mut input, &mut output).expect("the plan made the buffers");
        powers.iter_mut().zip(&output[1..]).for_each(|(powers, bin)| powers.push(bin.norm_sqr()));
    }
    // A bin's power is exponentially distributed, so its median is ln 2 of its mean.
    let scale = 2.0 / (channel.rate_hz * hann.iter().map(|weight| weight * weight).sum::<f64>()) / 2_f64.ln();
    Some(powers.into_iter().map(|powers| median(powers) * scale).collect())
}

fn clipped_share(samples: &[f32]) -> f64 {
    let (low, high) =
        samples.iter().fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    let runs: Vec<&[f32]> = samples.chunk_by(|a, b| a == b).filter(|run| run.len() >= CLIPPED_RUN).collect();
    // The runs at either end are padding.
    let is_inner = |run: &&&[f32]| {
        run.as_ptr() != samples.as_ptr() && run.as_ptr_range().end != samples.as_ptr_range().end
    };
    let at_limits = runs.iter().filter(|run| run[0] == low || run[0] == high).filter(is_inner);
    at_limits.map(|run| run.len()).sum::<usize>() as f64 / samples.len() as f64
}
