use serde::{Deserialize, Serialize};

use super::clean::default_order;
use super::require_within;
use crate::Result;
use crate::error::require;

const MAX_BANDS: usize = 64;
/// Closer windows only repeat each other, while the feature table grows without bound.
const MAX_WINDOWS_OVER_A_SAMPLE: f64 = 32.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Windowing {
    pub length_s: f64,
    pub step_s: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "family", rename_all = "snake_case", deny_unknown_fields)]
pub enum Family {
    /// One OAS covariance per band, which reaches the model as a tangent vector.
    Covariance {
        #[serde(default = "default_bands")]
        bands_hz: Vec<[f64; 2]>,
        /// Of the Butterworth filter that cuts out each band.
        #[serde(default = "default_order")]
        order: usize,
    },
    /// Mean Welch density per channel and band.
    BandPower {
        #[serde(default = "default_bands")]
        bands_hz: Vec<[f64; 2]>,
        #[serde(default = "default_segment_s")]
        segment_s: f64,
        #[serde(default = "default_decibels")]
        decibels: bool,
    },
}

fn default_bands() -> Vec<[f64; 2]> {
    vec![[4.0, 8.0], [8.0, 13.0], [13.0, 20.0], [20.0, 30.0]]
}

fn default_segment_s() -> f64 {
    1.0
}

fn default_decibels() -> bool {
    true
}

impl Windowing {
    pub(super) fn check_ranges(&self) -> Result<()> {
        require_within("length_s", self.length_s, 0.1..=600.0)?;
        require_within("step_s", self.step_s, self.length_s / MAX_WINDOWS_OVER_A_SAMPLE..=3600.0)
    }
}

impl Family {
    fn bands_hz(&self) -> &[[f64; 2]] {
        match self {
            Self::Covariance { bands_hz, .. } | Self::BandPower { bands_hz, .. } => bands_hz,
        }
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        require!(
            (1..=MAX_BANDS).contains(&self.bands_hz().len()),
            "`bands_hz` must list 1 to {MAX_BANDS} bands"
        );
        for [low, high] in self.bands_hz() {
            require!(0.0 < *low && low < high, "the band [{low}, {high}] must rise from above 0 Hz");
        }
        match *self {
            Self::Covariance { order, .. } => require_within("order", order as f64, 1.0..=12.0),
            Self::BandPower { segment_s, .. } => require_within("segment_s", segment_s, 0.05..=600.0),
        }
    }
}
