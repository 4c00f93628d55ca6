//! The filter through which ASR looks for artifacts. It turns down the alpha band, so that a burst of alpha is not
//! taken for one, and turns up the frequencies of blinks and muscle.

use std::f64::consts::PI;

use crate::Signal;
use crate::clean::convolve::{Padding, convolve};
use crate::clean::sinc::hamming;

const LAGS: usize = 32;
const FREQUENCIES: usize = 512;

pub fn weighted(signal: &Signal) -> Signal {
    let mut weighted = signal.clone();
    convolve(&mut weighted, &taps(signal.rate_hz), Padding::Mirror);
    weighted
}

/// The original is a Yule-Walker filter of order 8, fitted to 32 tapered lags of the wanted response's
/// autocorrelation. Only its gain matters, so this is a zero-phase filter with the gain that those lags give.
fn taps(rate_hz: f64) -> Vec<f64> {
    let angle = |index: usize| PI * (index as f64 + 0.5) / FREQUENCIES as f64;
    let cosine_series = |spectrum: &[f64], lag: usize| {
        let terms =
            spectrum.iter().enumerate().map(|(index, value)| value * (angle(index) * lag as f64).cos());
        terms.sum::<f64>() / FREQUENCIES as f64
    };
    let nyquist_hz = rate_hz / 2.0;
    let wanted: Vec<f64> =
        (0..FREQUENCIES).map(|index| gain(angle(index) / PI * nyquist_hz, nyquist_hz).powi(2)).collect();
    let lags: Vec<f64> =
        (0..LAGS).map(|lag| cosine_series(&wanted, lag) * hamming(lag as f64 / (LAGS - 1) as f64)).collect();
    let smoothed = |index: usize| {
        let terms =
            lags.iter().enumerate().map(|(lag, value)| 2.0 * value * (angle(index) * lag as f64).cos());
        (terms.sum::<f64>() - lags[0]).max(0.01).sqrt()
    };
    let gains: Vec<f64> = (0..FREQUENCIES).map(smoothed).collect();
    (0..=2 * LAGS).map(|tap| cosine_series(&gains, tap.abs_diff(LAGS))).collect()
}

fn gain(hz: f64, nyquist_hz: f64) -> f64 {
    let top_hz = (nyquist_hz - 1.0).clamp(41.0, 80.0);
    let corners =
        [(0.0, 3.0), (2.0, 0.75), (3.0, 0.33), (13.0, 0.33), (16.0, 1.0), (40.0, 1.0), (top_hz, 3.0)];
    corners.windows(2).find(|pair| hz < pair[1].0).map_or(3.0, |pair| {
        let [(from_hz, from), (to_hz, to)] = [pair[0], pair[1]];
        from + (to - from) * (hz - from_hz) / (to_hz - from_hz)
    })
}
