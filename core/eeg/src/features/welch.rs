//! Band powers by Welch's method.

use std::ops::Range;

use ndarray::{Array2, Array3, Axis};

use super::{
    bins::{Bins, SEGMENTS},
    fourier::raised_cosine,
};
use crate::{
    Error, Result, Signal,
    windows::{Grid, whole_samples},
};

/// Windows x channels x bands: the mean spectral density in µV²/Hz over the bins with low <= f < high.
///
/// The density is that of `scipy.signal.welch`: segments of `segment_s` (at most one window) that overlap by
/// half, each without its mean and under a periodic Hann window.
pub fn band_powers(
    signal: &Signal,
    grid: &Grid,
    bands_hz: &[[f64; 2]],
    segment_s: f64,
) -> Result<Array3<f64>> {
    let length = whole_samples("Welch segment", segment_s, signal.rate_hz, 2)?.min(grid.length);
    let bands =
        bands_hz.iter().map(|&band| bins(band, signal.rate_hz, length)).collect::<Result<Vec<_>>>()?;
    let windows = grid.starts(signal.samples());
    let mut powers = Array3::zeros((windows.len(), signal.data.nrows(), bands.len()));
    if windows.is_empty() {
        return Ok(powers);
    }

    // Overlapping windows have segments in common; each is transformed once.
    let within = |&window: &usize| (window..=window + grid.length - length).step_by(length.div_ceil(2));
    let mut segments: Vec<usize> = windows.iter().flat_map(within).collect();
    let per_window = segments.len() / windows.len();
    segments.sort_unstable();
    segments.dedup();
    let members: Vec<usize> = windows
        .iter()
        .flat_map(within)
        .map(|start| segments.partition_point(|&other| other < start))
        .collect();

    let hann: Vec<f32> = raised_cosine(length, 0.5).into_iter().map(|weight| weight as f32).collect();
    let energy: f64 = hann.iter().map(|&weight| f64::from(weight).powi(2)).sum();
    let scale = 1.0 / (signal.rate_hz * energy * per_window as f64);
    let first_bin = bands.iter().map(|bins| bins.start).min().unwrap_or(0);
    let mut spectrum = Bins::new(hann, first_bin..bands.iter().map(|bins| bins.end).max().unwrap_or(0));

    let mut segment_powers = Array2::zeros((segments.len(), bands.len()));
    for (channel, row) in signal.rows().enumerate() {
        for (starts, mut results) in
            segments.chunks(SEGMENTS).zip(segment_powers.axis_chunks_iter_mut(Axis(0), SEGMENTS))
        {
            let samples = std::array::from_fn(|index| &row[starts[index % starts.len()]..][..length]);
            for (powers, results) in spectrum.powers(samples).into_iter().zip(results.rows_mut()) {
                for (result, bins) in results.into_iter().zip(&bands) {
                    // A bin stands for its negative frequency too, except at 0 Hz. No band holds Nyquist.
                    let both_sides =
                        2.0 * powers[bins.start - first_bin..bins.end - first_bin].iter().sum::<f64>();
                    let unpaired = if bins.start == 0 { powers[0] } else { 0.0 };
                    *result = (both_sides - unpaired) / bins.len() as f64;
                }
            }
        }
        for (window, members) in members.chunks(per_window).enumerate() {
            for band in 0..bands.len() {
                let total: f64 = members.iter().map(|&segment| segment_powers[[segment, band]]).sum();
                powers[[window, channel, band]] = total * scale;
            }
        }
    }
    Ok(powers)
}

pub(super) fn bins([low_hz, high_hz]: [f64; 2], rate_hz: f64, length: usize) -> Result<Range<usize>> {
    if !(0.0..high_hz).contains(&low_hz) {
        return Err(Error::NotABand { low_hz, high_hz });
    }
    if high_hz > rate_hz / 2.0 {
        return Err(Error::AboveNyquist { edge_hz: high_hz, rate_hz });
    }
    let spacing_hz = rate_hz / length as f64;
    // The margin keeps rounding from moving a bin that lies exactly on an edge.
    let first_from = |edge_hz: f64| (edge_hz / spacing_hz - 1e-9).ceil() as usize;
    let bins = first_from(low_hz)..first_from(high_hz);
    if bins.is_empty() { Err(Error::BandWithoutBin { low_hz, high_hz, spacing_hz }) } else { Ok(bins) }
}
