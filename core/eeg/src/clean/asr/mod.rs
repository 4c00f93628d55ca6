//! Artifact subspace reconstruction (Mullen et al. 2015).
//!
//! It learns how large clean EEG gets along each of its principal axes. Wherever a short window is far larger in
//! some direction, that direction is rebuilt from the others.

mod calibrate;
mod clean_level;
mod weighting;

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::matrix::{self, block_of, second_moment};
use crate::{Result, Signal};

const WINDOW_S: f64 = 0.5;
/// Samples from one look at the signal to the next.
const STEP: usize = 32;
/// The share of the directions that may be rebuilt.
const MOST_REBUILT: f64 = 0.66;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Asr {
    /// As rows, the principal axes of the clean, spectrally weighted signal.
    axes: Array2<f64>,
    variances: Array1<f64>,
    /// The squared RMS along each axis above which a window holds an artifact.
    thresholds: Array1<f64>,
    /// How much clean signal it was calibrated on; `None` if there was too little, so that all was used.
    pub clean_s: Option<f64>,
}

/// Estimates the artifacts in a sample as `maps` times `filters` times the sample.
struct Repair {
    maps: Array2<f64>,
    filters: Array2<f64>,
}

impl Asr {
    /// Returns how many samples it changed.
    pub fn apply(&self, signal: &mut Signal) -> Result<usize> {
        let samples = signal.samples();
        let window = window_samples(signal.rate_hz);
        if samples < window / 2 {
            return Ok(0);
        }
        let window = window.min(samples);
        let weighted = weighting::weighted(signal);
        let along_axes = matrix::project(&weighted, &self.axes, &Array1::zeros(self.axes.ncols()));
        drop(weighted);
        let repair_at = |centre: usize| {
            let start = centre.saturating_sub(window / 2).min(samples - window);
            self.repair(along_axes.slice(s![.., start..start + window]))
        };
        let (mut before, mut changed) = (repair_at(0)?, 0);
        for start in (0..samples).step_by(STEP) {
            let end = (start + STEP).min(samples);
            let after = repair_at(end)?;
            let length = end - start;
            let rising = Array1::from_shape_fn(length, |at| {
                (1.0 - (PI * (at + 1) as f64 / length as f64).cos()) / 2.0
            });
            if before.is_some() || after.is_some() {
                let input = block_of(signal, start..end);
                let mut output = input.clone();
                for (repair, share) in [(&before, 1.0 - &rising), (&after, rising)] {
                    if let Some(Repair { maps, filters }) = repair {
                        output -= &maps.dot(&(filters.dot(&input) * share));
                    }
                }
                signal
                    .data
                    .slice_mut(s![.., start..end])
                    .zip_mut_with(&output, |to, &from| *to = from as f32);
                changed += length;
            }
            before = after;
        }
        Ok(changed)
    }

    /// `None` if the window is clean.
    fn repair(&self, window: ArrayView2<f32>) -> Result<Option<Repair>> {
        let covariance = second_moment(window.mapv(f64::from).view());
        // Most windows are below the thresholds in every direction, which is far quicker to show than their axes.
        if matrix::is_positive_definite(&(Array2::from_diag(&self.thresholds) - &covariance)) {
            return Ok(None);
        }
        let (variances, directions) = matrix::eigen(&covariance)?;
        let limits = directions.mapv(|value| value * value).dot(&self.thresholds);
        let size = variances.len();
        let candidates = ((MOST_REBUILT * size as f64).round() as usize + 1).min(size - 1);
        let bad: Vec<usize> = (0..candidates).filter(|&index| variances[index] >= limits[index]).collect();
        if bad.is_empty() {
            return Ok(None);
        }
        // The generalised least-squares estimate of their size. What it leaves is the clean signal that is most
        // likely, given the other directions.
        let artifacts = directions.select(Axis(0), &bad);
        let scaled = &artifacts / &self.variances;
        let filters = matrix::solve(&scaled.dot(&artifacts.t()), &scaled).dot(&self.axes);
        Ok(Some(Repair { maps: artifacts.dot(&self.axes).reversed_axes(), filters }))
    }
}

fn window_samples(rate_hz: f64) -> usize {
    ((WINDOW_S * rate_hz).round() as usize).max(2)
}
