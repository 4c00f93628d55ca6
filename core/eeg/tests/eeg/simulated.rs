//! Simulated signals and small helpers.

use cogload_eeg::{Result, Signal};
use ndarray::Array2;

pub fn signal(rate_hz: f64, data: Array2<f32>) -> Signal {
    Signal { channels: (0..data.nrows()).map(|row| format!("E{row}")).collect(), rate_hz, onset_s: 0.0, data }
}

/// The same five channels as `simulated` in tests/reference/eeg_signals.py.
pub fn noise(rate_hz: f64, samples: usize, offset_uv: f32) -> Signal {
    let (mut state, mut levels, mut data) = (1_i64, [0_i64; 5], Array2::zeros((5, samples)));
    for sample in 0..samples {
        let mut shared = 0_i64;
        for (channel, level) in levels.iter_mut().enumerate() {
            state = state * 48271 % 2147483647;
            shared = shared.div_euclid(2) + state % 513 - 256;
            *level += shared - level.div_euclid(16);
            data[[channel, sample]] = *level as f32 / 32.0 + offset_uv;
        }
    }
    signal(rate_hz, data)
}

/// NaN if any is, so that no comparison with a tolerance passes.
pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("something is compared")
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T>, cause: &str) {
    let message = result.err().expect("it is refused").to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}

/// The same eight channels of 40 s at 250 Hz as `mixture` in tests/reference/cleaning.py.
pub fn mixture(blink_uv: f64) -> Signal {
    use std::f64::consts::{PI, TAU};
    let mut state = 1_i64;
    let mut uniform = || {
        state = state * 48271 % 2147483647;
        state as f64 / 2147483647.0 * 2.0 - 1.0
    };
    let mixing = Array2::from_shape_simple_fn((8, 8), &mut uniform) + Array2::<f64>::eye(8);
    let draws = Array2::from_shape_simple_fn((8, 10_000), &mut uniform);
    let sources = Array2::from_shape_fn(draws.dim(), |(source, at)| match (source, draws[[source, at]]) {
        (6, draw) => draw,
        (7, draw) => (TAU * 10.3 * at as f64 / 250.0).sin() + 0.2 * draw,
        (_, draw) => draw.powi(5),
    });
    let background = mixing.dot(&sources);
    let data = Array2::from_shape_fn(draws.dim(), |(channel, at)| {
        let phase = at as f64 / 250.0 % 5.0 - 2.0;
        let blink =
            if (0.0..0.4).contains(&phase) { blink_uv * (PI * phase / 0.4).sin().powi(2) } else { 0.0 };
        (10.0 * background[[channel, at]] + blink * 0.5_f64.powi(channel as i32)) as f32
    });
    signal(250.0, data)
}
