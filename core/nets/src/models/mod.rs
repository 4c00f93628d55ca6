//! The architectures. Each takes some windows to logits that are classes x windows.

mod eegnet;
mod graph;
mod lstm;
mod pass;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

pub use self::eegnet::Eegnet;
pub use self::graph::GraphNetwork;
pub use self::lstm::Lstm;
pub(crate) use self::pass::{Mode, Pass};
use crate::Edge;
use crate::tape::Tensor;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Architecture {
    Graph(GraphNetwork),
    Lstm(Lstm),
    Eegnet(Eegnet),
}

/// What a network is given and must tell apart. A window is a matrix, stored row by row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Problem {
    /// A graph's nodes, an LSTM's steps or EEGNet's channels.
    pub rows: usize,
    /// The features of a node or step, or a channel's samples.
    pub columns: usize,
    pub edges: Vec<Edge>,
    pub classes: usize,
}

/// Some rows of a table of windows.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub x: ArrayView2<'a, f32>,
    pub rows: &'a [usize],
}

impl Batch<'_> {
    fn windows(&self) -> Vec<&[f32]> {
        let (values, size) = (self.x.to_slice().expect("windows are in standard layout"), self.x.ncols());
        self.rows.iter().map(|&row| &values[row * size..][..size]).collect()
    }

    /// The values at these positions, each for every window in turn.
    fn interleaved(&self, positions: impl Iterator<Item = usize>) -> Vec<f32> {
        let windows = self.windows();
        let mut values = Vec::with_capacity(windows.len() * self.x.ncols());
        positions.for_each(|position| values.extend(windows.iter().map(|window| window[position])));
        values
    }
}

pub(crate) type Forward<'a> = Box<dyn Fn(&mut Pass, Batch) -> Tensor + 'a>;

impl Architecture {
    pub(crate) fn forward<'a>(&'a self, problem: &'a Problem, dropout: f64) -> Forward<'a> {
        match self {
            Self::Graph(own) => {
                let adjacency =
                    crate::layers::graph::Adjacency::new(problem.rows, &problem.edges, own.convolution);
                Box::new(move |pass, batch| own.logits(pass, problem, &adjacency, dropout, batch))
            }
            Self::Lstm(own) => Box::new(move |pass, batch| own.logits(pass, problem, dropout, batch)),
            Self::Eegnet(own) => Box::new(move |pass, batch| own.logits(pass, problem, dropout, batch)),
        }
    }

    /// How many windows are predicted at once. Burn's convolutions may round differently in another batch.
    pub(crate) fn prediction_batch(&self) -> usize {
        match self {
            Self::Graph(_) | Self::Lstm(_) => 32,
            Self::Eegnet(_) => 1,
        }
    }

    /// Roughly the CPU seconds that one window adds to a training step, on a core with AVX2 or better.
    pub fn seconds_per_window(&self, problem: &Problem) -> f64 {
        match self {
            Self::Graph(own) => own.seconds_per_window(problem),
            Self::Lstm(own) => own.seconds_per_window(problem),
            Self::Eegnet(own) => own.seconds_per_window(problem),
        }
    }
}
