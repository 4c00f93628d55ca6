//! Butterworth filters, by the bilinear transform of the analogue prototype.

use std::f64::consts::PI;

use rustfft::num_complex::Complex64;

use super::{
    passband,
    sections::{Cascade, Section},
};
use crate::{Error, Result, Signal};

const MAX_ORDER: usize = 16;

/// Filters forwards and backwards, as SciPy's `sosfiltfilt(butter(order, ..., output="sos"), x)` does. Each
/// pass is 3 dB down at the edges.
pub fn butterworth(
    signal: &mut Signal,
    order: usize,
    low_hz: Option<f64>,
    high_hz: Option<f64>,
) -> Result<()> {
    if low_hz.or(high_hz).is_some() {
        design(signal.rate_hz, order, low_hz, high_hz)?.filter_both_ways(signal);
    }
    Ok(())
}

pub(crate) fn design(
    rate_hz: f64,
    order: usize,
    low_hz: Option<f64>,
    high_hz: Option<f64>,
) -> Result<Cascade> {
    passband::check(rate_hz, low_hz, high_hz)?;
    if !(1..=MAX_ORDER).contains(&order) {
        return Err(Error::FilterOrder { order, limit: MAX_ORDER });
    }
    let warp = |edge_hz: f64| (PI * edge_hz / rate_hz).tan();
    let (low, high) = (low_hz.map(warp), high_hz.map(warp));
    let bilinear = |s: Complex64| (1.0 + s) / (1.0 - s);
    let pair = |zeros: [f64; 2], first: Complex64, second: Complex64| {
        let (first, second) = (bilinear(first), bilinear(second));
        Section { zeros, poles: [-(first + second).re, (first * second).re] }
    };

    let mut sections = Vec::new();
    // One pole of each conjugate pair, the most damped first. An odd order starts with a real pole.
    for turn in (1 - order % 2..order).step_by(2) {
        let pole = -Complex64::cis(PI * turn as f64 / (2 * order) as f64);
        if let Some((low, high)) = low.zip(high) {
            let centre = pole * (high - low) / 2.0;
            let spread = (centre * centre - low * high).sqrt();
            let split = [centre + spread, centre - spread];
            match turn {
                0 => sections.push(pair([0.0, -1.0], split[0], split[1])),
                _ => sections.extend(split.map(|pole| pair([0.0, -1.0], pole, pole.conj()))),
            }
        } else if let Some(edge) = low.or(high) {
            // Poles on the unit circle are their conjugates' inverses, so a high-pass has a low-pass's poles.
            let (pole, sign) = (pole * edge, if high.is_some() { 1.0 } else { -1.0 });
            sections.push(match turn {
                0 => Section { zeros: [sign, 0.0], poles: [-bilinear(pole).re, 0.0] },
                _ => pair([2.0 * sign, 1.0], pole, pole.conj()),
            });
        }
    }
    let unit_gain_at = match (low, high) {
        (Some(low), Some(high)) => bilinear(Complex64::I * (low * high).sqrt()),
        (Some(_), None) => -Complex64::ONE,
        (None, _) => Complex64::ONE,
    };
    Ok(Cascade::new(sections, unit_gain_at))
}
