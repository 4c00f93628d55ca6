use cogload_eeg::features::Index;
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
    /// The temporal, complexity, spectral and coherence families then measure half-overlapping frames of this
    /// length, and aggregate them over the window.
    pub frame_s: Option<f64>,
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
    /// The value of each workload index.
    Indexes {
        #[serde(default = "default_indexes")]
        indexes: Vec<Index>,
    },
    /// TSFEL's catalogue on each index's series, of one value a second.
    IndexSeries {
        #[serde(default = "default_indexes")]
        indexes: Vec<Index>,
    },
    Temporal {},
    Complexity {},
    Spectral {},
    Coherence {},
    /// The dDTF between every two channels, in both directions.
    Connectivity {
        #[serde(default = "default_flow_bands")]
        bands_hz: Vec<[f64; 2]>,
        #[serde(default = "default_max_order")]
        max_order: usize,
    },
    ApproximateEntropy {
        #[serde(default = "default_run_length")]
        order: usize,
        /// In standard deviations of the window.
        #[serde(default = "default_tolerance")]
        tolerance: f64,
    },
    /// The window itself, for the networks that read it.
    Samples {},
}

fn default_bands() -> Vec<[f64; 2]> {
    vec![[4.0, 8.0], [8.0, 13.0], [13.0, 20.0], [20.0, 30.0]]
}

fn default_indexes() -> Vec<Index> {
    vec![Index::At1]
}

fn default_flow_bands() -> Vec<[f64; 2]> {
    vec![[2.0, 4.0], [4.0, 8.0], [8.0, 13.0], [13.0, 32.0], [32.0, 50.0]]
}

fn default_max_order() -> usize {
    15
}

fn default_run_length() -> usize {
    2
}

fn default_tolerance() -> f64 {
    0.2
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
        self.frame_s.map_or(Ok(()), |frame_s| require_within("frame_s", frame_s, 0.1..=600.0))?;
        require_within("step_s", self.step_s, self.length_s / MAX_WINDOWS_OVER_A_SAMPLE..=3600.0)
    }
}

impl Family {
    pub(super) fn check_ranges(&self) -> Result<()> {
        match *self {
            Self::Covariance { ref bands_hz, order } => {
                check_bands(bands_hz)?;
                require_within("order", order as f64, 1.0..=12.0)
            }
            Self::BandPower { ref bands_hz, segment_s, .. } => {
                check_bands(bands_hz)?;
                require_within("segment_s", segment_s, 0.05..=600.0)
            }
            Self::Connectivity { ref bands_hz, max_order } => {
                check_bands(bands_hz)?;
                require_within("max_order", max_order as f64, 1.0..=30.0)
            }
            Self::Indexes { ref indexes } | Self::IndexSeries { ref indexes } => {
                let most = Index::ALL.len();
                require!((1..=most).contains(&indexes.len()), "`indexes` must list 1 to {most} indexes");
                Ok(())
            }
            Self::ApproximateEntropy { order, tolerance } => {
                require_within("order", order as f64, 1.0..=5.0)?;
                require_within("tolerance", tolerance, 0.01..=2.0)
            }
            Self::Samples {} => Ok(()),
            Self::Temporal {} | Self::Complexity {} | Self::Spectral {} | Self::Coherence {} => Ok(()),
        }
    }
}

fn check_bands(bands_hz: &[[f64; 2]]) -> Result<()> {
    require!((1..=MAX_BANDS).contains(&bands_hz.len()), "`bands_hz` must list 1 to {MAX_BANDS} bands");
    for [low, high] in bands_hz {
        require!(0.0 < *low && low < high, "the band [{low}, {high}] must rise from above 0 Hz");
    }
    Ok(())
}
