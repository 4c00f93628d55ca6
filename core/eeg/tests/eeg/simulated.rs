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
