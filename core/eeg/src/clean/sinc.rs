//! Windowed-sinc low-pass filters, as SciPy's `firwin` designs them.

use std::f64::consts::PI;

/// `2 * half + 1` taps that sum to 1. `cutoff` is a fraction of Nyquist; `window` is read on 0 to 1 from
/// the centre outwards.
pub(super) fn low_pass(half: usize, cutoff: f64, window: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut taps = vec![window(0.0); 2 * half + 1];
    for distance in 1..=half {
        let angle = PI * cutoff * distance as f64;
        let tap = angle.sin() / angle * window(distance as f64 / half as f64);
        (taps[half - distance], taps[half + distance]) = (tap, tap);
    }
    let gain: f64 = taps.iter().sum();
    taps.iter_mut().for_each(|tap| *tap /= gain);
    taps
}

pub(super) fn hamming(position: f64) -> f64 {
    0.54 + 0.46 * (PI * position).cos()
}

/// With beta = 5, and not normalised: I0(5 sqrt(1 - position²)) by its power series.
pub(super) fn kaiser(position: f64) -> f64 {
    let quarter_square = 6.25 * (1.0 - position * position);
    (1..=20).rev().fold(1.0, |sum, k| 1.0 + sum * (quarter_square / f64::from(k * k)))
}
