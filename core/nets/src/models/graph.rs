use serde::{Deserialize, Serialize};

use super::{Batch, Pass, Problem};
use crate::layers::activation::activate;
use crate::layers::dense::dense;
use crate::layers::graph::{Adjacency, gather, max_pool};
use crate::tape::{Tensor, shape, tensor};
use crate::{Activation, Convolution};

/// Graph convolutions, the maximum over nodes, dropout and dense layers (Demirezen 2024).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GraphNetwork {
    pub convolution: Convolution,
    pub graph_units: Vec<usize>,
    /// Of the dense layers before the output layer.
    pub dense_units: Vec<usize>,
    pub activation: Activation,
    pub batch_norm: bool,
}

impl GraphNetwork {
    pub(super) fn logits(
        &self,
        pass: &mut Pass,
        problem: &Problem,
        adjacency: &Adjacency,
        dropout: f64,
        batch: Batch,
    ) -> Tensor {
        let (nodes, features) = (problem.rows, problem.columns);
        let positions =
            (0..features).flat_map(|feature| (0..nodes).map(move |node| node * features + feature));
        let mut x = tensor(batch.interleaved(positions), &[features, nodes, batch.rows.len()]);
        for &units in &self.graph_units {
            let summed = self.convolve(pass, &x, adjacency, units);
            x = self.finish(pass, summed);
        }
        x = pass.dropout(max_pool(&x), dropout);
        for &units in &self.dense_units {
            let summed = pass.dense(&x, units);
            x = self.finish(pass, summed);
        }
        pass.dense(&x, problem.classes)
    }

    /// Parameters start as in PyTorch Geometric.
    fn convolve(&self, pass: &mut Pass, x: &Tensor, adjacency: &Adjacency, units: usize) -> Tensor {
        let inputs = shape(x)[0];
        match self.convolution {
            Convolution::GcnConv => {
                let bound = (6.0 / (inputs + units) as f32).sqrt();
                let weight = pass.parameter(&[units, inputs], |_, draw| draw * bound);
                dense(&gather(x, adjacency, false), &weight, &pass.parameter(&[units], |_, _| 0.0))
            }
            Convolution::GraphConv => {
                let weight = pass.uniform(&[units, 2 * inputs], inputs);
                dense(&gather(x, adjacency, true), &weight, &pass.uniform(&[units], inputs))
            }
        }
    }

    fn finish(&self, pass: &mut Pass, summed: Tensor) -> Tensor {
        activate(&if self.batch_norm { pass.batch_norm(&summed, 0) } else { summed }, self.activation)
    }

    pub(super) fn seconds_per_window(&self, problem: &Problem) -> f64 {
        let copies = if self.convolution == Convolution::GraphConv { 2 } else { 1 };
        let (mut inputs, mut products, mut values) = (problem.columns, 0, 0);
        for &units in &self.graph_units {
            products += inputs * (problem.rows * copies * units + 4 * problem.edges.len());
            values += problem.rows * units;
            inputs = units;
        }
        for &units in &self.dense_units {
            products += 4 * inputs * units;
            inputs = units;
        }
        products as f64 * 1e-10 + values as f64 * 3e-9
    }
}
