//! Zero-phase FIR filtering with MNE's default design.

use super::{convolve::convolve, passband, sinc};
use crate::{Error, Result, Signal};

/// A Hamming window needs this many seconds of taps for a transition band of 1 Hz.
const HAMMING_LENGTH_S: f64 = 3.3;
const MAX_TAPS: usize = 1 << 22;

/// Keeps what lies between the passband edges, as MNE's `raw.filter(low_hz, high_hz)` does.
pub fn fir(signal: &mut Signal, low_hz: Option<f64>, high_hz: Option<f64>) -> Result<()> {
    let taps = fir_taps(signal.rate_hz, low_hz, high_hz)?;
    convolve(signal, &taps);
    Ok(())
}

/// The taps of [`fir`]: the difference of two Hamming-windowed low-pass filters, each as long as its own
/// transition band needs. That band is a quarter of the edge's frequency and at least 2 Hz, where there is room.
pub fn fir_taps(rate_hz: f64, low_hz: Option<f64>, high_hz: Option<f64>) -> Result<Vec<f64>> {
    let low_hz = low_hz.filter(|&edge_hz| edge_hz != 0.0);
    passband::check(rate_hz, low_hz, high_hz)?;
    let nyquist_hz = rate_hz / 2.0;
    let width = |edge_hz: f64, room_hz: f64| (0.25 * edge_hz).max(2.0).min(room_hz);
    let low_width_hz = low_hz.map_or(f64::INFINITY, |edge_hz| width(edge_hz, edge_hz));
    let high_width_hz = high_hz.map_or(f64::INFINITY, |edge_hz| width(edge_hz, nyquist_hz - edge_hz));

    let width_hz = low_width_hz.min(high_width_hz);
    let length = (HAMMING_LENGTH_S / width_hz * rate_hz).ceil() as usize | 1;
    if length > MAX_TAPS {
        return Err(Error::FilterTooLong { width_hz, rate_hz, limit: MAX_TAPS });
    }
    let mut taps = vec![0.0; length];
    if high_hz.is_none() {
        taps[length / 2] = 1.0;
    }
    let mut add_low_pass = |sign: f64, from_hz: f64, to_hz: f64| {
        // The same operations as MNE's, because lengths often fall on a rounding tie.
        let (from, to) = (from_hz / nyquist_hz, to_hz / nyquist_hz);
        let half = ((HAMMING_LENGTH_S / ((to - from) / 2.0)).round_ties_even() as usize).min(length) / 2;
        let part = sinc::low_pass(half, (from + to) / 2.0, sinc::hamming);
        taps[length / 2 - half..].iter_mut().zip(part).for_each(|(tap, part)| *tap += sign * part);
    };
    if let Some(edge_hz) = high_hz {
        add_low_pass(1.0, edge_hz, edge_hz + high_width_hz);
    }
    if let Some(edge_hz) = low_hz {
        add_low_pass(-1.0, edge_hz - low_width_hz, edge_hz);
    }
    Ok(taps)
}
