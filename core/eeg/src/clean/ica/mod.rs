//! Independent component analysis, and what its components are judged by.

pub mod faster;
pub mod iclabel;
mod moments;
mod picard;

use ndarray::{Array1, Array2, Axis, s};
use serde::{Deserialize, Serialize};

use super::cannot_fit;
use super::matrix::{self, blocks, centred, total_samples};
use crate::{Result, Signal};

/// With fewer samples for each weight, the components are those of the noise.
const LEAST_SAMPLES_PER_WEIGHT: usize = 2;
const LEAST_SECONDS: f64 = 5.0;
/// Referencing, interpolation and an earlier ICA each leave directions that hold only rounding errors. This share
/// of a channel's variance is above what 16 bits round away.
const LEAST_VARIANCE: f64 = 1e-5;

/// The likelihood that Picard maximises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Variant {
    /// Sources may be flatter than a Gaussian, as hum is. ICLabel was trained on such decompositions.
    #[default]
    ExtendedInfomax,
    /// Every source is taken to be peaked.
    Infomax,
    /// Picard-O: sources are kept uncorrelated, as in FastICA.
    Orthogonal,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Settings {
    pub variant: Variant,
    /// At most; the signals' rank is always a limit.
    pub components: Option<usize>,
    pub max_iterations: usize,
    /// On the largest entry of the relative gradient.
    pub tolerance: f64,
}

#[derive(Debug, Clone)]
pub struct Ica {
    /// Components x channels. The component that explains most variance is first.
    pub unmixing: Array2<f64>,
    /// Channels x components: each column is a scalp map.
    pub mixing: Array2<f64>,
    /// Of the channels' total variance, for each component.
    pub variance_shares: Vec<f64>,
    pub iterations: usize,
    /// Above the tolerance if the fit did not converge.
    pub gradient: f64,
    means: Array1<f64>,
    covariance: Array2<f64>,
}

/// Takes some components out of a signal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Removal {
    means: Array1<f64>,
    /// Channels x channels: from a sample to those components' part in it.
    projection: Array2<f64>,
}

impl Ica {
    /// Starts from the principal components, so it needs no seed. It stops early once `keep_going` says so.
    pub fn fit(signals: &[&Signal], settings: &Settings, keep_going: &dyn Fn() -> bool) -> Result<Self> {
        let means = matrix::channel_means(signals);
        let covariance = matrix::covariance(signals, &means);
        let least = LEAST_VARIANCE * matrix::typical_variance(covariance.diag())?;
        let (variances, axes) = matrix::eigen(&covariance)?;
        let rank = variances.iter().filter(|&&variance| variance > least).count();
        let count = rank.min(settings.components.unwrap_or(usize::MAX));
        if count < 2 {
            return Err(cannot_fit!("ICA needs at least 2 channels that differ"));
        }
        let rate_hz = signals[0].rate_hz;
        let seconds = total_samples(signals) as f64 / rate_hz;
        let needed_s = ((LEAST_SAMPLES_PER_WEIGHT * count * count) as f64 / rate_hz).max(LEAST_SECONDS);
        if seconds < needed_s {
            return Err(cannot_fit!(
                "{seconds:.1} s is too short to fit {count} components, which takes {:.0} s; record for longer or \
                 lower `components`",
                needed_s.ceil()
            ));
        }
        let axes = axes.slice(s![..count, ..]);
        let sds = variances.slice(s![..count]).mapv(f64::sqrt).insert_axis(Axis(1));
        let whitening = &axes / &sds;
        let white =
            moments::Samples::new(signals.iter().map(|signal| matrix::project(signal, &whitening, &means)));
        let found = picard::solve(&white, settings, keep_going);

        let mixing = (&axes * &sds).t().dot(&matrix::solve(&found.weights, &Array2::eye(count)));
        let squares = |matrix: &Array2<f64>, axis| matrix.mapv(|value| value * value).sum_axis(Axis(axis));
        let shares = squares(&mixing, 0) * squares(&found.weights, 1) / covariance.diag().sum();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        // A component's sign is arbitrary; this one makes each map's peak positive.
        let signs = mixing.map_axis(Axis(0), |map| {
            map.fold(0.0, |peak: f64, &value| if value.abs() > peak.abs() { value } else { peak }).signum()
        });
        Ok(Self {
            unmixing: (found.weights.dot(&whitening) * signs.view().insert_axis(Axis(1)))
                .select(Axis(0), &order),
            mixing: (mixing * &signs).select(Axis(1), &order),
            variance_shares: order.iter().map(|&component| shares[component]).collect(),
            iterations: found.iterations,
            gradient: found.gradient,
            means,
            covariance,
        })
    }

    /// Components x samples.
    pub fn sources(&self, signal: &Signal) -> Array2<f32> {
        matrix::project(signal, &self.unmixing, &self.means)
    }

    /// With no component, it leaves every bit as it is.
    pub fn removal(&self, components: &[usize]) -> Removal {
        let projection =
            self.mixing.select(Axis(1), components).dot(&self.unmixing.select(Axis(0), components));
        Removal { means: self.means.clone(), projection }
    }
}

impl Removal {
    pub fn apply(&self, signal: &mut Signal) {
        for block in blocks(signal.samples()) {
            let artifacts = self.projection.dot(&centred(signal, block.clone(), &self.means));
            let mut samples = signal.data.slice_mut(s![.., block]);
            samples.zip_mut_with(&artifacts, |sample, artifact| {
                *sample = (f64::from(*sample) - artifact) as f32
            });
        }
    }
}

/// One component's activity in each signal.
fn activity(sources: &[Array2<f32>], component: usize) -> Vec<&[f32]> {
    sources.iter().map(|own| own.row(component).to_slice().expect("sources are in standard layout")).collect()
}
