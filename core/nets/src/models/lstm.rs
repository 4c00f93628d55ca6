use burn::backend::Slice;
use burn::backend::ops::FloatTensorOps;
use serde::{Deserialize, Serialize};

use super::{Batch, Pass, Problem};
use crate::Activation;
use crate::layers::activation::activate;
use crate::layers::lstm::lstm;
use crate::tape::{Tape, Tensor, dimensions, shape, tensor};

/// A bidirectional LSTM with dropout, further LSTMs, batch normalisation after each, and dense layers
/// (Vishnu, Madhavan and Gupta).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Lstm {
    /// The first layer has this many in each direction.
    pub units: Vec<usize>,
    pub dense_units: Vec<usize>,
}

impl Lstm {
    pub(super) fn logits(&self, pass: &mut Pass, problem: &Problem, dropout: f64, batch: Batch) -> Tensor {
        let (steps, features) = (problem.rows, problem.columns);
        let mut x = tensor(batch.interleaved(0..steps * features), &[steps, features, batch.rows.len()]);
        for (index, &units) in self.units.iter().enumerate() {
            let is_last = index + 1 == self.units.len();
            let mut run = |reversed| {
                let out = layer(pass, &x, units, reversed);
                // Each direction hands on what it holds once it has read everything.
                let end = if reversed { 0 } else { steps - 1 };
                if is_last { Tape::float_slice(out, &[Slice::from(end..end + 1)]) } else { out }
            };
            x = if index == 0 {
                let both = Tape::float_cat(vec![run(false), run(true)], 1);
                pass.dropout(both, dropout)
            } else {
                run(false)
            };
            x = pass.batch_norm(&x, 1);
        }
        let [_, units, windows] = dimensions(&x);
        x = Tape::float_reshape(x, [units, windows].into());
        for &units in &self.dense_units {
            x = activate(&pass.dense(&x, units), Activation::Relu);
        }
        pass.dense(&x, problem.classes)
    }

    pub(super) fn seconds_per_window(&self, problem: &Problem) -> f64 {
        let (mut inputs, mut products, mut cells) = (problem.columns, 0, 0);
        for (index, &units) in self.units.iter().enumerate() {
            let outputs = if index == 0 { 2 * units } else { units };
            products += 4 * outputs * (inputs + units);
            cells += outputs;
            inputs = outputs;
        }
        problem.rows as f64 * (products as f64 * 6e-11 + cells as f64 * 1.5e-8)
    }
}

fn layer(pass: &mut Pass, x: &Tensor, units: usize, reversed: bool) -> Tensor {
    let weight = pass.uniform(&[4 * units, shape(x)[1] + units], units);
    // The forget gate starts open, so that early steps reach the loss.
    let bias = pass.parameter(&[4 * units], |at, _| f32::from(at / units == 1));
    lstm(x, &weight, &bias, reversed)
}
