//! Hum from the mains: finding its frequency, and two ways to remove it.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use super::sections::{Cascade, Section};
use super::{mean_spectrum, passband};
use crate::describe::{dot, median};
use crate::{Result, Signal};

/// Each sinusoid is fitted to this much signal, which lets it follow the grid's drift.
const FIT_S: f64 = 2.0;

/// 50 or 60 Hz: whichever stands higher over the spectrum 2 to 6 Hz around it, if by 3 dB or more.
pub fn detect(signals: &[&Signal]) -> Option<f64> {
    let spectrum = mean_spectrum(signals, None)?;
    let at = |hz: f64| spectrum.density.get((hz / spectrum.spacing_hz).round() as usize).copied();
    let prominence = |hz: f64| {
        let peak = at(hz)?;
        // Taking the higher side keeps the slope of a low-pass filter from passing for a peak.
        let sides =
            [-1.0, 1.0].map(|side| (2..=6).filter_map(|away| at(hz + side * f64::from(away))).collect());
        let floor = sides.into_iter().filter(|side: &Vec<f64>| !side.is_empty()).map(median);
        Some((peak / floor.reduce(f64::max)?, hz))
    };
    let peaks = [50.0, 60.0].into_iter().filter_map(prominence).filter(|&(ratio, _)| ratio >= 2.0);
    peaks.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, hz)| hz)
}

/// The frequency and its multiples, as far as they leave a filter room below Nyquist.
pub fn harmonics(line_hz: f64, rate_hz: f64) -> Vec<f64> {
    (1..=40)
        .map(|order| f64::from(order) * line_hz)
        .take_while(|hz| hz * 1.0025 + 0.5 < rate_hz / 2.0)
        .collect()
}

/// SciPy's `iirnotch`, run forwards and backwards. Each pass is 3 dB down over `centre_hz / quality`.
pub fn notch(signal: &mut Signal, centre_hz: f64, quality: f64) -> Result<()> {
    passband::check(signal.rate_hz, Some(centre_hz), None)?;
    let angle = TAU * centre_hz / signal.rate_hz;
    let gain = 1.0 / (1.0 + (angle / quality / 2.0).tan());
    let section =
        Section { zeros: [-2.0 * angle.cos(), 1.0], poles: [-2.0 * gain * angle.cos(), 2.0 * gain - 1.0] };
    Cascade::new(vec![section], Complex64::ONE).filter_both_ways(signal);
    Ok(())
}

/// Fits a sinusoid to each channel in tapered windows that overlap by half, and subtracts their blend. It takes
/// out a narrower band than a notch does.
pub fn subtract_sinusoid(signal: &mut Signal, hz: f64) -> Result<()> {
    passband::check(signal.rate_hz, Some(hz), None)?;
    let samples = signal.samples();
    let length = ((FIT_S * signal.rate_hz) as usize).min(samples);
    // Less than two cycles cannot be told from the EEG.
    if (length as f64) < 2.0 * signal.rate_hz / hz {
        return Ok(());
    }
    let taper: Vec<f64> =
        (0..length).map(|at| (PI * (at as f64 + 0.5) / length as f64).sin().powi(2)).collect();
    // About the window's centre, the cosine and the sine are orthogonal under any symmetric taper.
    let phase = |at: usize| TAU * hz / signal.rate_hz * (at as f64 - (length - 1) as f64 / 2.0);
    let waves: [Vec<f64>; 2] =
        [f64::cos, f64::sin].map(|wave| (0..length).map(|at| wave(phase(at))).collect());
    let probes = waves.each_ref().map(|wave| {
        // Without its own mean, a probe is blind to an electrode's offset.
        let mean = dot(wave, &taper) / taper.iter().sum::<f64>();
        let probe: Vec<f64> =
            wave.iter().zip(&taper).map(|(value, weight)| (value - mean) * weight).collect();
        let response = dot(&probe, wave);
        probe.iter().map(|value| value / response).collect::<Vec<f64>>()
    });
    let starts: Vec<usize> = (0..samples - length).step_by(length / 2).chain([samples - length]).collect();
    let mut coverage = vec![0.0; samples];
    for &start in &starts {
        coverage[start..].iter_mut().zip(&taper).for_each(|(sum, weight)| *sum += weight);
    }
    for row in signal.rows_mut() {
        let values: Vec<f64> = row.iter().copied().map(f64::from).collect();
        let mut hum = vec![0.0; samples];
        for &start in &starts {
            let [even, odd] = probes.each_ref().map(|probe| dot(probe, &values[start..]));
            for (at, hum) in hum[start..start + length].iter_mut().enumerate() {
                *hum += taper[at] * (even * waves[0][at] + odd * waves[1][at]);
            }
        }
        for (at, sample) in row.iter_mut().enumerate() {
            *sample = (values[at] - hum[at] / coverage[at]) as f32;
        }
    }
    Ok(())
}
