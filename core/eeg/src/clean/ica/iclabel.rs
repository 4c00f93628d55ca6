//! What ICLabel (Pion-Tonachini, Kreutz-Delgado and Makeig 2019) is shown of each component, scaled as
//! mne-icalabel scales it.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Array3, Axis};

use super::{Ica, activity};
use crate::clean::matrix::solve;
use crate::clean::spectrum::{Periodogram, segments};
use crate::clean::{cannot_fit, sinc};
use crate::describe::quantile;
use crate::{Result, Signal, positions};

const PIXELS: usize = 32;
/// Of the spectrum, 1 Hz apart, and of the autocorrelation, 10 ms apart.
const POINTS: usize = 100;
/// The network was trained on inputs of this peak.
const PEAK: f64 = 0.99;

/// The first axis is the component.
pub struct Inputs {
    /// From the back of the head to the front, then from left to right.
    pub maps: Array3<f32>,
    pub spectra: Array2<f32>,
    pub autocorrelations: Array2<f32>,
}

/// `positions` are the channels', on the unit sphere. Maps and scale are taken to the average reference, which the
/// network expects, whatever the signals' own is.
pub fn inputs(ica: &Ica, signals: &[&Signal], positions: &[[f64; 3]]) -> Result<Inputs> {
    let rate_hz = signals[0].rate_hz;
    let second = rate_hz as usize;
    let mut lengths: Vec<usize> =
        signals.iter().map(|signal| signal.samples()).filter(|&own| own > second).collect();
    if lengths.is_empty() || second < 2 {
        return Err(cannot_fit!("it is too short for ICLabel, which needs more than 1 s without a gap"));
    }
    lengths.sort_unstable();
    let continuous = lengths[lengths.len() - 1] as f64 > 5.0 * rate_hz;
    let length = if continuous { (3.0 * rate_hz) as usize } else { lengths[lengths.len() / 2] };

    let channels = positions.len() as f64;
    let variance = (ica.covariance.diag().sum() - ica.covariance.sum() / channels) / channels;
    let sources: Vec<Array2<f32>> = signals.iter().map(|signal| ica.sources(signal)).collect();
    let [mut spectra, mut autocorrelations] = [(); 2].map(|()| Array2::zeros((ica.unmixing.nrows(), POINTS)));
    let scaled = |values: Vec<f64>| Array1::from_iter(values.iter().map(|value| (PEAK * value) as f32));
    for component in 0..ica.unmixing.nrows() {
        let parts = activity(&sources, component);
        spectra.row_mut(component).assign(&scaled(spectrum(&parts, rate_hz, variance)));
        let lags = autocorrelation(&parts, length, second, continuous);
        autocorrelations.row_mut(component).assign(&scaled(every_10_ms(&lags, second)));
    }
    Ok(Inputs { maps: maps(&ica.mixing, positions)?, spectra, autocorrelations })
}

/// Biharmonic splines (Sandwell 1987) through the electrodes, on a disc of diameter 1.
fn maps(mixing: &Array2<f64>, positions: &[[f64; 3]]) -> Result<Array3<f32>> {
    let flat: Vec<[f64; 2]> = positions.iter().map(|&position| positions::project(position)).collect();
    let reach = flat.iter().map(|[x, y]| 1.02 * x.hypot(*y)).fold(1.0, f64::max).min(2.0);
    let green = |[x, y]: [f64; 2], electrode: usize| {
        let distance = (x - flat[electrode][0] / reach / 2.0).hypot(y - flat[electrode][1] / reach / 2.0);
        if distance < 1e-8 { 0.0 } else { distance * distance * (distance.ln() - 1.0) }
    };
    let count = flat.len();
    let system =
        Array2::from_shape_fn((count, count), |(a, b)| green(flat[a].map(|value| value / reach / 2.0), b));
    let weights = solve(&system, &(mixing - mixing.sum_axis(Axis(0)) / count as f64));
    let pixels = Array2::from_shape_fn((count, PIXELS * PIXELS), |(electrode, pixel)| {
        let [x, y] = [pixel % PIXELS, pixel / PIXELS].map(|index| index as f64 / (PIXELS - 1) as f64 - 0.5);
        if x.hypot(y) <= 0.5 { green([x, y], electrode) } else { 0.0 }
    });
    let images = weights.t().dot(&pixels);
    if !images.iter().all(|value| value.is_finite()) {
        return Err(cannot_fit!(
            "ICLabel cannot draw the scalp maps, as two channels have the same position"
        ));
    }
    let peaks = images.map_axis(Axis(1), |image| image.fold(1e-300, |peak, value| value.abs().max(peak)));
    Ok(Array3::from_shape_fn((mixing.ncols(), PIXELS, PIXELS), |(component, row, column)| {
        (PEAK * images[[component, row * PIXELS + column]] / peaks[component]) as f32
    }))
}

/// The median over segments, in the network's own unit of 20 log10 of the power, and with a peak of 1.
fn spectrum(parts: &[&[f32]], rate_hz: f64, variance: f64) -> Vec<f64> {
    let length = rate_hz as usize;
    let mut periodogram = Periodogram::hamming(length);
    let mut powers = vec![Vec::new(); (length / 2).min(POINTS)];
    for segment in parts.iter().flat_map(|part| segments(part, length)) {
        powers.iter_mut().zip(periodogram.of(segment, 0.0).skip(1)).for_each(|(own, power)| own.push(power));
    }
    let scale = variance * periodogram.density_scale(rate_hz);
    let level = |(bin, own): (usize, &mut Vec<f64>)| {
        let share = if bin + 1 == length / 2 { 0.5 } else { 1.0 };
        20.0 * (share * scale * quantile(own, 0.5)).max(1e-300).log10()
    };
    let mut levels: Vec<f64> = powers.iter_mut().enumerate().map(level).collect();
    levels.resize(POINTS, levels[levels.len() - 1]);
    // The network never saw the dip of a notch filter.
    for line in [50 - 1, 60 - 1] {
        if levels[line - 1].min(levels[line + 1]) > levels[line] + 5.0 {
            levels[line] = (levels[line - 1] + levels[line + 1]) / 2.0;
        }
    }
    let peak = levels.iter().fold(0.0, |peak, level| level.abs().max(peak));
    levels.iter().map(|level| level / peak).collect()
}

/// At lags 0 to `second`. Only for continuous data is it corrected for the overlap that a lag loses.
fn autocorrelation(parts: &[&[f32]], length: usize, second: usize, unbiased: bool) -> Vec<f64> {
    let size = (2 * length - 1).next_power_of_two();
    let mut periodogram = Periodogram::new(vec![1.0; length], size);
    let mut powers = vec![0.0; size / 2 + 1];
    for segment in parts.iter().flat_map(|part| segments(part, length)) {
        powers.iter_mut().zip(periodogram.of(segment, 0.0)).for_each(|(sum, power)| *sum += power);
    }
    powers[0] /= 2.0;
    powers[size / 2] /= 2.0;
    let cosines: Vec<f64> = (0..size).map(|step| (TAU * step as f64 / size as f64).cos()).collect();
    let total: f64 = powers.iter().sum();
    let at = |lag: usize| {
        let sum: f64 =
            powers.iter().enumerate().map(|(bin, power)| power * cosines[(bin * lag) & (size - 1)]).sum();
        sum / total * if unbiased { length as f64 / (length - lag) as f64 } else { 1.0 }
    };
    (0..=second).map(at).collect()
}

/// Lags of 10 ms to 1 s, by SciPy's `resample_poly`, which takes the lags beyond either end for zeros.
fn every_10_ms(lags: &[f64], second: usize) -> Vec<f64> {
    let down = if second < POINTS { second + 1 } else { second };
    if down == POINTS && lags.len() > POINTS {
        return lags[1..].to_vec();
    }
    let half = 10 * down.max(POINTS);
    let taps = sinc::low_pass(half, 1.0 / down.max(POINTS) as f64, sinc::kaiser);
    let at = |point: usize| {
        let tap = |lag: usize| taps.get((half + point * down).checked_sub(lag * POINTS)?);
        lags.iter().enumerate().filter_map(|(lag, value)| Some(value * tap(lag)? * POINTS as f64)).sum()
    };
    (1..=POINTS).map(at).collect()
}
