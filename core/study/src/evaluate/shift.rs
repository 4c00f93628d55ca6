//! How far a test session lies from the training windows, before and after adaptation.

use cogload_learn::som::Som;
use cogload_learn::spread::Spread;
use cogload_learn::transport::Cost;
use ndarray::{Array2, ArrayView2, s};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::pipeline::Comparison;

/// Of each side. More would only crowd a figure, and the distance has settled by then.
const MOST_WINDOWS: usize = 200;
pub const MAP_SIDE: usize = 6;

/// Energy distances (Székely and Rizzo 2013) between scaled windows; 0 for equal distributions.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Distance {
    pub before: f64,
    pub after: f64,
}

/// One test session, seen through a projection and a map that were fitted on the training windows.
#[derive(Serialize, Deserialize)]
pub struct Picture {
    pub name: String,
    pub distance: Distance,
    /// Of the training windows.
    pub labels: Vec<usize>,
    /// The training side and the test side.
    pub before: [Placed; 2],
    pub after: [Placed; 2],
    pub unit_distances: Vec<f64>,
}

/// Each window's place on the first two principal axes, and its unit on the map.
#[derive(Serialize, Deserialize)]
pub struct Placed {
    pub points: Vec<(f64, f64)>,
    pub units: Vec<usize>,
}

impl Distance {
    pub fn of(Comparison { training, new, after }: &Comparison) -> Result<Self> {
        let energy = |a: &Array2<f64>, b: &Array2<f64>| -> Result<f64> {
            let mean = |a, b| Cost::between(sample(a), sample(b)).map(|cost| cost.mean_distance());
            Ok((2.0 * mean(a, b)? - mean(a, a)? - mean(b, b)?).max(0.0))
        };
        Ok(Self { before: energy(&training.x, new)?, after: energy(&after[0], &after[1])? })
    }
}

impl Picture {
    pub fn of(
        name: &str,
        distance: Distance,
        Comparison { training, new, after }: &Comparison,
    ) -> Result<Self> {
        let (spread, som) = (Spread::of(sample(&training.x))?, Som::fit(sample(&training.x), MAP_SIDE)?);
        let place = |x: &Array2<f64>| {
            let centred = &sample(x) - &spread.mean;
            let along = |axis: usize| match spread.axes.outer_iter().nth(axis) {
                Some(axis) => centred.dot(&axis).to_vec(),
                None => vec![0.0; centred.nrows()],
            };
            Placed { points: along(0).into_iter().zip(along(1)).collect(), units: som.best_units(sample(x)) }
        };
        Ok(Self {
            name: name.to_owned(),
            distance,
            labels: training.y.iter().copied().step_by(training.y.len().div_ceil(MOST_WINDOWS)).collect(),
            before: [&training.x, new].map(place),
            after: after.each_ref().map(place),
            unit_distances: som.unit_distances(),
        })
    }
}

fn sample(x: &Array2<f64>) -> ArrayView2<'_, f64> {
    x.slice(s![..;x.nrows().div_ceil(MOST_WINDOWS), ..])
}
