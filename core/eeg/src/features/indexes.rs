//! Workload indexes: band powers of electrode clusters, and their ratios (Raufi and Longo 2022).

use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::band_powers;
use crate::describe::ratio;
use crate::{Error, Result, Signal, windows::Grid};

const THETA: usize = 0;
const ALPHA: usize = 1;
const BETA: usize = 2;
const BANDS_HZ: [[f64; 2]; 3] = [[4.0, 8.0], [8.0, 12.0], [12.0, 30.0]];

type Cluster = (&'static [&'static str], usize);
const C1: Cluster = (&["AF3", "AF4", "F3", "F4", "F7", "F8"], THETA);
const C2: Cluster = (&["F3", "F4"], THETA);
const C3: Cluster = (&["F3", "F4", "F7", "F8"], THETA);
const PARIETAL: Cluster = (&["P7", "P8"], ALPHA);

/// `at` is parietal alpha over the theta of frontal cluster 1, 2 or 3, and `ta` the inverse.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Index {
    C1Theta,
    C2Theta,
    C3Theta,
    CAlpha,
    #[serde(rename = "at-1")]
    At1,
    #[serde(rename = "at-2")]
    At2,
    #[serde(rename = "at-3")]
    At3,
    #[serde(rename = "ta-1")]
    Ta1,
    #[serde(rename = "ta-2")]
    Ta2,
    #[serde(rename = "ta-3")]
    Ta3,
    /// beta / (alpha + theta), of the power in all channels.
    Engagement,
    FzThetaPzAlpha,
}

impl Index {
    pub const ALL: [Index; 12] = {
        use Index::*;
        [C1Theta, C2Theta, C3Theta, CAlpha, At1, At2, At3, Ta1, Ta2, Ta3, Engagement, FzThetaPzAlpha]
    };

    /// The name, and the clusters above and below the fraction's line.
    fn definition(self) -> (&'static str, &'static [Cluster]) {
        match self {
            Self::C1Theta => ("c1-theta", &[C1]),
            Self::C2Theta => ("c2-theta", &[C2]),
            Self::C3Theta => ("c3-theta", &[C3]),
            Self::CAlpha => ("c-alpha", &[PARIETAL]),
            Self::At1 => ("at-1", &[PARIETAL, C1]),
            Self::At2 => ("at-2", &[PARIETAL, C2]),
            Self::At3 => ("at-3", &[PARIETAL, C3]),
            Self::Ta1 => ("ta-1", &[C1, PARIETAL]),
            Self::Ta2 => ("ta-2", &[C2, PARIETAL]),
            Self::Ta3 => ("ta-3", &[C3, PARIETAL]),
            Self::Engagement => ("engagement", &[]),
            Self::FzThetaPzAlpha => ("fz-theta-pz-alpha", &[(&["Fz"], THETA), (&["Pz"], ALPHA)]),
        }
    }

    pub fn name(self) -> &'static str {
        self.definition().0
    }

    /// The electrodes that the index does without. It is an error if they make up a whole cluster.
    pub fn missing(self, channels: &[String]) -> Result<Vec<&'static str>> {
        let mut missing = Vec::new();
        for &(cluster, _) in self.definition().1 {
            let absent = cluster.iter().filter(|&&name| !channels.iter().any(|channel| channel == name));
            if absent.clone().count() == cluster.len() {
                return Err(Error::NoClusterChannel { index: self.name(), cluster: cluster.join(", ") });
            }
            missing.extend(absent);
        }
        Ok(missing)
    }

    /// `densities` is channels x bands.
    fn value(self, channels: &[String], densities: ArrayView2<f64>) -> f64 {
        let mean = |&(cluster, band): &Cluster| {
            let present = (0..channels.len()).filter(|&row| cluster.contains(&channels[row].as_str()));
            present.clone().map(|row| densities[[row, band]]).sum::<f64>() / present.count() as f64
        };
        let power = |band: usize| densities.column(band).sum() * (BANDS_HZ[band][1] - BANDS_HZ[band][0]);
        match self.definition().1 {
            [] => ratio(power(BETA), power(ALPHA) + power(THETA)),
            [cluster] => mean(cluster),
            [above, below, ..] => ratio(mean(above), mean(below)),
        }
    }
}

/// Windows x indexes, from Welch densities of 1 s segments. A ratio to no power at all is 0.
pub fn workload_indexes(signal: &Signal, grid: &Grid, indexes: &[Index]) -> Result<Array2<f64>> {
    for index in indexes {
        index.missing(&signal.channels)?;
    }
    let bands = if indexes.contains(&Index::Engagement) { &BANDS_HZ[..] } else { &BANDS_HZ[..BETA] };
    let densities = band_powers(signal, grid, bands, 1.0)?;
    Ok(Array2::from_shape_fn((densities.len_of(Axis(0)), indexes.len()), |(window, index)| {
        indexes[index].value(&signal.channels, densities.index_axis(Axis(0), window))
    }))
}
