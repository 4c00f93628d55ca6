//! Two rules for channels that hold no EEG.

use ndarray::Axis;
use serde::{Deserialize, Serialize};

use super::amplitude::standard_deviations;
use super::cannot_fit;
use super::matrix::{block_of, second_moment};
use crate::describe::{median, quantile, z_scores};
use crate::{Result, Signal};

/// Of the median channel's standard deviation.
const FLAT_SHARE: f64 = 1e-3;
/// Of the channels' log amplitudes. On a uniform cap, a harmless difference would otherwise be many spreads.
const LEAST_SPREAD: f64 = 0.2;
/// Fewer electrodes lie too far apart to be alike.
const LEAST_NEIGHBOURS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "cause", rename_all = "snake_case")]
pub enum Fault {
    Flat,
    /// Its amplitude, as a z-score among the channels.
    Amplitude {
        z: f64,
    },
    /// Its correlation with the channel that is most like it.
    Uncorrelated {
        r: f64,
    },
}

/// Demirezen's (2024) rule: a standard deviation that is over `threshold` of their own from the channels' mean.
/// Strong blinks trip it.
pub fn by_sd(signals: &[&Signal], threshold: f64) -> Vec<Option<Fault>> {
    let sds = standard_deviations(signals);
    let judge = |(flat, z): (bool, f64)| match flat {
        true => Some(Fault::Flat),
        false => (z.abs() > threshold).then_some(Fault::Amplitude { z }),
    };
    are_flat(&sds).into_iter().zip(z_scores(&sds)).map(judge).collect()
}

/// Judges a channel by its typical second, so that blinks and bursts do not count. It is noisy if the lower
/// quartile of its amplitude is `threshold` robust z-scores above the other channels', and uncorrelated if its
/// best match is below `least_correlation` in most seconds.
pub fn robust(signals: &[&Signal], threshold: f64, least_correlation: f64) -> Result<Vec<Option<Fault>>> {
    let (channels, length) = (signals[0].data.nrows(), (signals[0].rate_hz.round() as usize).max(2));
    let (mut sds, mut matches) = (vec![Vec::new(); channels], vec![Vec::new(); channels]);
    for signal in signals {
        for second in 0..signal.samples() / length {
            let mut block = block_of(signal, second * length..(second + 1) * length);
            block -= &(block.sum_axis(Axis(1)) / length as f64).insert_axis(Axis(1));
            let covariance = second_moment(block.view());
            let sd = covariance.diag().mapv(f64::sqrt);
            for channel in 0..channels {
                let others = (0..channels).filter(|&other| other != channel);
                // A flat channel gives NaN, which `max` passes over.
                let correlations =
                    others.map(|other| (covariance[[channel, other]] / (sd[channel] * sd[other])).abs());
                matches[channel].push(correlations.fold(0.0, f64::max));
                sds[channel].push(sd[channel]);
            }
        }
    }
    if sds[0].is_empty() {
        return Err(cannot_fit!("it is too short to judge the channels, which takes 1 s without a gap"));
    }
    let flat = are_flat(&Vec::from_iter(sds.iter_mut().map(|own| quantile(own, 0.5))));
    let levels: Vec<f64> = sds.iter_mut().map(|own| quantile(own, 0.25).max(1e-9).ln()).collect();
    let centre = median(levels.iter().copied());
    let deviation = median(levels.iter().map(|level| (level - centre).abs()));
    let spread = (1.4826 * deviation).max(LEAST_SPREAD);
    let judge =
        |channel: usize| match ((levels[channel] - centre) / spread, quantile(&mut matches[channel], 0.5)) {
            _ if flat[channel] => Some(Fault::Flat),
            (z, _) if z > threshold => Some(Fault::Amplitude { z }),
            (_, r) if r < least_correlation && channels >= LEAST_NEIGHBOURS => {
                Some(Fault::Uncorrelated { r })
            }
            _ => None,
        };
    Ok((0..channels).map(judge).collect())
}

fn are_flat(sds: &[f64]) -> Vec<bool> {
    let least = (FLAT_SHARE * median(sds.iter().copied())).max(1e-6);
    sds.iter().map(|&sd| sd < least).collect()
}
