//! What is read from a posted recording's cleaned signal, beside the model's own features.

use std::collections::BTreeMap;

use cogload_eeg::features::{Index, workload_indexes};
use cogload_eeg::windows::Grid;
use cogload_learn::stats::quantile;
use ndarray::{ArrayView1, s};
use serde::Serialize;
use utoipa::ToSchema;

use crate::Result;
use crate::recipe::Windowing;
use crate::stages::Window;
use crate::stages::load::Signals;

/// No scalp signal keeps this standard deviation for a whole window after cleaning; a loose electrode does.
const LOUD_UV: f64 = 200.0;
const INDEXES: [Index; 3] = [Index::FzThetaPzAlpha, Index::Ta1, Index::Engagement];

/// The classic measures of workload, as medians over the scored windows. They use no model, and rise with
/// workload. One is null if its channels are lacking.
#[derive(Debug, Clone, Default, PartialEq, Serialize, ToSchema)]
pub struct WorkloadIndexes {
    /// Theta (4-8 Hz) at Fz over alpha (8-12 Hz) at Pz.
    #[schema(example = 0.9)]
    pub fz_theta_pz_alpha: Option<f64>,
    /// Theta at AF3, AF4, F3, F4, F7 and F8 over alpha at P7 and P8, of those that are there.
    #[schema(example = 1.3)]
    pub theta_alpha: Option<f64>,
    /// Beta (12-30 Hz) over alpha plus theta, in all channels.
    #[schema(example = 0.4)]
    pub engagement: Option<f64>,
}

/// By a window's part, and its onset in microseconds.
#[derive(Default)]
pub struct Overview(BTreeMap<(usize, i64), Reading>);

struct Reading {
    loud_share: f64,
    indexes: [Option<f64>; INDEXES.len()],
}

fn key(part: usize, onset_s: f64) -> (usize, i64) {
    (part, (onset_s * 1e6).round() as i64)
}

impl Overview {
    pub fn of(signals: &Signals, windows: Windowing) -> Result<Self> {
        let mut readings = BTreeMap::new();
        for (position, part) in signals.parts.iter().enumerate() {
            let signal = &part.signal;
            let grid = Grid::new(signal.rate_hz, windows.length_s, windows.step_s)?;
            let known: Vec<Index> =
                INDEXES.into_iter().filter(|index| index.missing(&signal.channels).is_ok()).collect();
            // The rate or the window may be too small for the bands.
            let values = workload_indexes(signal, &grid, &known).ok();
            for (row, start) in grid.starts(signal.samples()).into_iter().enumerate() {
                let value =
                    |index| Some(values.as_ref()?[[row, known.iter().position(|own| *own == index)?]]);
                let window = signal.data.slice(s![.., start..start + grid.length; 7]);
                let loud = window.outer_iter().filter(is_loud).count();
                let reading =
                    Reading { loud_share: loud as f64 / window.nrows() as f64, indexes: INDEXES.map(value) };
                readings.insert(key(position, part.time_s(start)), reading);
            }
        }
        Ok(Self(readings))
    }

    pub fn loud_share(&self, window: &Window) -> f64 {
        self.0.get(&key(window.part, window.onset_s)).map_or(0.0, |reading| reading.loud_share)
    }

    pub fn indexes(&self, windows: &[Window]) -> WorkloadIndexes {
        let readings = || windows.iter().filter_map(|window| self.0.get(&key(window.part, window.onset_s)));
        let median =
            |index: usize| quantile(readings().filter_map(|reading| reading.indexes[index]).collect(), 0.5);
        WorkloadIndexes { fz_theta_pz_alpha: median(0), theta_alpha: median(1), engagement: median(2) }
    }
}

fn is_loud(samples: &ArrayView1<f32>) -> bool {
    f64::from(samples.std(0.0)) > LOUD_UV
}
