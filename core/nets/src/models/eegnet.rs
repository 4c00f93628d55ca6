use burn::backend::ops::{ConvOptions, FloatTensorOps, ModuleOps};
use serde::{Deserialize, Serialize};

use super::{Batch, Pass, Problem};
use crate::Activation;
use crate::layers::activation::activate;
use crate::tape::{Tape, Tensor, shape, tensor};

const POOLS: [usize; 2] = [4, 8];
const SEPARABLE_SAMPLES: usize = 16;

/// Temporal filters, spatial filters for each, and a separable convolution (Lawhern et al. 2018).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Eegnet {
    pub temporal_filters: usize,
    /// For each temporal filter.
    pub spatial_filters: usize,
    pub filter_samples: usize,
}

impl Eegnet {
    /// Shorter windows leave nothing after pooling.
    pub const LEAST_SAMPLES: usize = POOLS[0] * POOLS[1];

    pub(super) fn logits(&self, pass: &mut Pass, problem: &Problem, dropout: f64, batch: Batch) -> Tensor {
        let (windows, maps) = (batch.rows.len(), self.temporal_filters * self.spatial_filters);
        let x = tensor(batch.windows().concat(), &[windows, 1, problem.rows, problem.columns]);
        let x = convolve(pass, x, [self.temporal_filters, 1, 1, self.filter_samples]);
        let x = pass.batch_norm(&x, 1);
        pass.limit_norm(1.0);
        let x = convolve(pass, x, [maps, 1, problem.rows, 1]);
        let x = finish(pass, &x, POOLS[0], dropout);
        let x = convolve(pass, x, [maps, 1, 1, SEPARABLE_SAMPLES]);
        let x = convolve(pass, x, [maps, maps, 1, 1]);
        let x = finish(pass, &x, POOLS[1], dropout);
        let features = maps * shape(&x)[3];
        let x = Tape::float_swap_dims(Tape::float_reshape(x, [windows, features].into()), 0, 1);
        pass.limit_norm(0.25);
        pass.dense(&x, problem.classes)
    }

    pub(super) fn seconds_per_window(&self, problem: &Problem) -> f64 {
        let values = problem.rows * problem.columns * self.temporal_filters;
        values as f64 * (self.filter_samples as f64 * 5e-10 + self.spatial_filters as f64 * 1e-8)
    }
}

/// The kernel is outputs x inputs of a group x channels x samples. The length in time is kept.
fn convolve(pass: &mut Pass, x: Tensor, kernel: [usize; 4]) -> Tensor {
    let weight = pass.uniform(&kernel, kernel[1..].iter().product());
    let padding = [(0, 0), ((kernel[3] - 1) / 2, kernel[3] / 2)];
    let options = ConvOptions::new_with_padding([1, 1], padding, [1, 1], shape(&x)[1] / kernel[1]);
    Tape::conv2d(x, weight, None, options)
}

fn finish(pass: &mut Pass, x: &Tensor, pool: usize, dropout: f64) -> Tensor {
    let x = activate(&pass.batch_norm(x, 1), Activation::Elu);
    pass.dropout(Tape::avg_pool2d(x, [1, pool], [1, pool], [0, 0], true, false), dropout)
}
