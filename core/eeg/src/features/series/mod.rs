//! What describes a short series: the statistical, temporal and spectral catalogue of TSFEL 0.2.

mod cepstral;
mod spectral;
mod statistical;
mod temporal;
mod wavelet;

use std::fmt::Arguments;

use ndarray::{Array2, s};

use super::{Index, workload_indexes};
use crate::{Error, Result, Signal, error::positive, windows::Grid};

/// Linear prediction takes 12 coefficients.
const LEAST_VALUES: usize = 12;
/// An index takes one value in each frame.
const FRAME_S: f64 = 1.0;

/// Receives each feature with its name, which is only formatted if it is wanted.
type Emit<'a> = &'a mut dyn FnMut(Arguments, f64);

/// The catalogue for series of one length and rate. It has 156 features for 62 values or more.
pub struct Catalogue {
    length: usize,
    rate_hz: f64,
    spectral: spectral::Spectral,
    mel: cepstral::Mel,
    wavelets: wavelet::Wavelets,
}

impl Catalogue {
    pub fn new(length: usize, rate_hz: f64) -> Result<Catalogue> {
        positive("series rate", rate_hz)?;
        if length < LEAST_VALUES {
            return Err(Error::ShortSeries { found: length, least: LEAST_VALUES });
        }
        Ok(Catalogue {
            length,
            rate_hz,
            spectral: spectral::Spectral::new(length, rate_hz),
            mel: cepstral::Mel::new(rate_hz),
            wavelets: wavelet::Wavelets::new(),
        })
    }

    /// For the series that an index makes within a window.
    pub fn for_window(window_s: f64) -> Result<Catalogue> {
        Catalogue::new((window_s / FRAME_S) as usize, 1.0 / FRAME_S)
    }

    pub fn names(&mut self) -> Vec<String> {
        let mut names = Vec::new();
        self.visit(&vec![0.0; self.length], &mut |name, _| names.push(name.to_string()));
        names
    }

    /// In the order of [`Catalogue::names`]. A feature that is undefined for the series is 0.
    ///
    /// # Panics
    /// If the series has another length than the catalogue's.
    pub fn describe(&mut self, series: &[f64]) -> Vec<f64> {
        assert_eq!(series.len(), self.length, "the catalogue is for series of another length");
        let mut values = Vec::with_capacity(156);
        self.visit(series, &mut |_, value| values.push(if value.is_finite() { value } else { 0.0 }));
        values
    }

    fn visit(&mut self, series: &[f64], emit: Emit) {
        statistical::visit(series, self.rate_hz, emit);
        temporal::visit(series, self.rate_hz, emit);
        self.spectral.visit(series, emit);
        cepstral::linear_prediction(series, emit);
        self.mel.visit(series, emit);
        self.wavelets.visit(series, emit);
    }

    /// Windows x (indexes x catalogue): each index is measured in consecutive frames from the window's
    /// start, and the catalogue describes that series.
    pub fn index_features(&mut self, signal: &Signal, grid: &Grid, indexes: &[Index]) -> Result<Array2<f64>> {
        // Rounding down lets every frame fit into the window, also at a rate that is no whole number.
        let frame_s =
            (grid.length / self.length).min((signal.rate_hz / self.rate_hz) as usize) as f64 / signal.rate_hz;
        let frames = Grid::new(signal.rate_hz, frame_s, frame_s)?;
        let (starts, width) = (grid.starts(signal.samples()), self.names().len());
        let mut features = Vec::with_capacity(starts.len() * indexes.len() * width);
        for &start in &starts {
            let data = signal.data.slice(s![.., start..start + frames.length * self.length]).to_owned();
            let window = Signal { channels: signal.channels.clone(), data, ..*signal };
            for series in workload_indexes(&window, &frames, indexes)?.columns() {
                features.extend(self.describe(&series.to_vec()));
            }
        }
        Ok(Array2::from_shape_vec((starts.len(), indexes.len() * width), features).expect("one row a window"))
    }
}

fn emit_all<const N: usize>(emit: Emit, features: [(&str, f64); N]) {
    features.into_iter().for_each(|(name, value)| emit(format_args!("{name}"), value));
}

/// How often `sign * series` rises and at once falls again.
fn turning_points(series: &[f64], sign: f64) -> f64 {
    series
        .windows(3)
        .filter(|three| sign * (three[1] - three[0]) > 0.0 && sign * (three[2] - three[1]) < 0.0)
        .count() as f64
}
