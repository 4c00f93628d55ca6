//! Directed connectivity: the direct directed transfer function (dDTF) of a multivariate autoregressive
//! model, as in Safari et al. 2024.

mod checks;
mod ddtf;
mod mvar;
mod triangular;

use ndarray::{Array4, Axis};
use serde::{Deserialize, Serialize};

use crate::describe::mean;
use crate::{Error, Result, Signal, windows::Grid};
pub use checks::Checks;
use mvar::Mvar;

/// The checks cost as much as the fit, and neighbouring windows tell the same.
const CHECK_EVERY: usize = 8;

/// How the model of one window came out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fit {
    pub order: usize,
    /// The least-squares model was unstable, so a more strongly regularised one took its place.
    pub stabilised: bool,
    /// For every eighth window.
    pub checks: Option<Checks>,
}

pub struct Connectivity {
    /// Windows x bands x channels x channels; entry (i, j) is the flow from j to i.
    pub flows: Array4<f64>,
    pub fits: Vec<Fit>,
}

/// The highest order, up to `max_order`, that leaves three equations for each coefficient.
fn supported_order(samples: usize, channels: usize, max_order: usize) -> Result<usize> {
    let per_order = 3 * channels + 1;
    match (samples / per_order).min(max_order) {
        0 => Err(Error::ShortForMvar { samples, channels, least: per_order }),
        order => Ok(order),
    }
}

/// A band's value is the mean dDTF at steps of 1 Hz from its low edge. A flat window has no flow.
pub fn connectivity(
    signal: &Signal,
    grid: &Grid,
    bands_hz: &[[f64; 2]],
    max_order: usize,
) -> Result<Connectivity> {
    let channels = signal.data.nrows();
    let max_order = supported_order(grid.length, channels, max_order)?;
    let frequencies = ddtf::Frequencies::new(bands_hz, signal.rate_hz)?;
    let starts = grid.starts(signal.samples());
    let mut flows = Array4::zeros((starts.len(), bands_hz.len(), channels, channels));
    let mut fits = Vec::with_capacity(starts.len());
    for (window, &start) in starts.iter().enumerate() {
        let rows: Vec<Vec<f64>> =
            signal.rows().map(|row| centred(&row[start..start + grid.length])).collect();
        let Some((model, stabilised)) = Mvar::fit_stable(&rows, max_order) else {
            fits.push(Fit { order: 0, stabilised: false, checks: None });
            continue;
        };
        flows.index_axis_mut(Axis(0), window).assign(&ddtf::band_flows(&model, &frequencies));
        let checks = window.is_multiple_of(CHECK_EVERY).then(|| checks::check(&model, &rows));
        fits.push(Fit { order: model.order, stabilised, checks });
    }
    Ok(Connectivity { flows, fits })
}

fn centred(samples: &[f32]) -> Vec<f64> {
    let mut values: Vec<f64> = samples.iter().copied().map(f64::from).collect();
    let mean = mean(&values);
    values.iter_mut().for_each(|value| *value -= mean);
    values
}
