//! Zero-phase FIR filtering with the default designs of MNE and EEGLAB.

use super::{
    convolve::{Padding, convolve},
    passband, sinc,
};
use crate::{Error, Result, Signal};

/// A Hamming window needs this many seconds of taps for a transition band of 1 Hz.
const HAMMING_LENGTH_S: f64 = 3.3;
const MAX_TAPS: usize = 1 << 22;

/// Keeps what lies between the passband edges, as MNE's `raw.filter(low_hz, high_hz)` does.
pub fn fir(signal: &mut Signal, low_hz: Option<f64>, high_hz: Option<f64>) -> Result<()> {
    let taps = fir_taps(signal.rate_hz, low_hz, high_hz)?;
    convolve(signal, &taps, Padding::Mirror);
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

    let mut taps = blank(rate_hz, low_width_hz.min(high_width_hz), high_hz.is_none())?;
    if let Some(edge_hz) = high_hz {
        add_low_pass(&mut taps, 1.0, [edge_hz, edge_hz + high_width_hz], rate_hz);
    }
    if let Some(edge_hz) = low_hz {
        add_low_pass(&mut taps, -1.0, [edge_hz - low_width_hz, edge_hz], rate_hz);
    }
    Ok(taps)
}

/// Keeps what lies between the passband edges, as EEGLAB's `pop_eegfiltnew` does.
pub fn fir_eeglab(signal: &mut Signal, low_hz: Option<f64>, high_hz: Option<f64>) -> Result<()> {
    let taps = fir_eeglab_taps(signal.rate_hz, low_hz, high_hz)?;
    convolve(signal, &taps, Padding::Hold);
    Ok(())
}

/// The taps of [`fir_eeglab`]. Both edges have the transition band of the lower one, narrowed where either
/// lacks the room.
pub fn fir_eeglab_taps(rate_hz: f64, low_hz: Option<f64>, high_hz: Option<f64>) -> Result<Vec<f64>> {
    passband::check(rate_hz, low_hz, high_hz)?;
    let Some(first_hz) = low_hz.or(high_hz) else { return Ok(vec![1.0]) };
    let nyquist_hz = rate_hz / 2.0;
    let rooms_hz = [low_hz, high_hz.map(|edge_hz| nyquist_hz - edge_hz)];
    let width_hz = rooms_hz.into_iter().flatten().fold((0.25 * first_hz).max(2.0), f64::min);
    let half = (HAMMING_LENGTH_S / (width_hz / rate_hz) / 2.0).ceil() as usize;
    let mut taps = zeros(half.saturating_mul(2) | 1, width_hz, rate_hz)?;
    taps[half] = f64::from(high_hz.is_none());
    for (sign, edge_hz) in [(1.0, high_hz), (-1.0, low_hz)] {
        let Some(edge_hz) = edge_hz else { continue };
        let part = sinc::low_pass(half, (edge_hz + sign * width_hz / 2.0) / nyquist_hz, sinc::hamming);
        taps.iter_mut().zip(part).for_each(|(tap, part)| *tap += sign * part);
    }
    Ok(taps)
}

/// Stops a band of 1/200 of each frequency, as MNE's `raw.notch_filter(frequencies_hz)` does.
pub fn fir_notch(signal: &mut Signal, frequencies_hz: &[f64]) -> Result<()> {
    const WIDTH_HZ: f64 = 0.5;
    let rate_hz = signal.rate_hz;
    let mut taps = blank(rate_hz, WIDTH_HZ, true)?;
    for centre_hz in frequencies_hz {
        let (from_hz, to_hz) = (centre_hz - centre_hz / 400.0, centre_hz + centre_hz / 400.0);
        passband::check(rate_hz, Some(from_hz - WIDTH_HZ), Some(to_hz + WIDTH_HZ))?;
        add_low_pass(&mut taps, 1.0, [from_hz - WIDTH_HZ, from_hz], rate_hz);
        add_low_pass(&mut taps, -1.0, [to_hz, to_hz + WIDTH_HZ], rate_hz);
    }
    convolve(signal, &taps, Padding::Mirror);
    Ok(())
}

/// As many taps as MNE gives a transition band, passing everything or nothing.
fn blank(rate_hz: f64, width_hz: f64, passes: bool) -> Result<Vec<f64>> {
    let length = (HAMMING_LENGTH_S / width_hz * rate_hz).ceil() as usize | 1;
    let mut taps = zeros(length, width_hz, rate_hz)?;
    taps[length / 2] = f64::from(passes);
    Ok(taps)
}

fn zeros(length: usize, width_hz: f64, rate_hz: f64) -> Result<Vec<f64>> {
    if length > MAX_TAPS {
        return Err(Error::FilterTooLong { width_hz, rate_hz, limit: MAX_TAPS });
    }
    Ok(vec![0.0; length])
}

fn add_low_pass(taps: &mut [f64], sign: f64, transition_hz: [f64; 2], rate_hz: f64) {
    // The same operations as MNE's, because lengths often fall on a rounding tie.
    let [from, to] = transition_hz.map(|edge_hz| edge_hz / (rate_hz / 2.0));
    let length = taps.len();
    let half = ((HAMMING_LENGTH_S / ((to - from) / 2.0)).round_ties_even() as usize).min(length) / 2;
    let part = sinc::low_pass(half, (from + to) / 2.0, sinc::hamming);
    taps[length / 2 - half..].iter_mut().zip(part).for_each(|(tap, part)| *tap += sign * part);
}
