//! A network with its weights.

use ndarray::{Array2, ArrayView2};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::models::{Architecture, Batch, Mode, Pass, Problem};
use crate::tape::{Values, shape};
use crate::weights::{Block, Weights};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Network {
    pub(crate) architecture: Architecture,
    pub(crate) problem: Problem,
    pub(crate) weights: Weights,
}

impl Network {
    pub(crate) fn new(architecture: &Architecture, problem: &Problem, rng: &mut ChaCha8Rng) -> Self {
        let silence = Array2::zeros((1, problem.rows * problem.columns));
        let mut pass = Pass::new(Mode::Create(rng));
        architecture.forward(problem, 0.0)(&mut pass, Batch { x: silence.view(), rows: &[0] });
        let parameters =
            pass.parameters.iter().map(|own| Block { shape: shape(own), values: Values::of(own).to_vec() });
        let weights = Weights { parameters: parameters.collect(), statistics: pass.statistics };
        Self { architecture: architecture.clone(), problem: problem.clone(), weights }
    }

    /// Windows x classes. No window's answer depends on the windows that come with it.
    ///
    /// # Panics
    /// If the windows are not of the size that the network was trained on.
    pub fn logits(&self, x: ArrayView2<f32>) -> Array2<f64> {
        assert!(x.ncols() > 0 && Some(x.ncols()) == self.problem.rows.checked_mul(self.problem.columns));
        let (x, forward) = (x.as_standard_layout(), self.architecture.forward(&self.problem, 0.0));
        // A stored network may come from anywhere, and this size is used before any weight is checked.
        assert_eq!(self.weights.parameters.last().map(|bias| bias.values.len()), Some(self.problem.classes));
        let mut logits = Array2::zeros((x.nrows(), self.problem.classes));
        for rows in Vec::from_iter(0..x.nrows()).chunks(self.architecture.prediction_batch()) {
            let own = forward(&mut Pass::new(Mode::Predict(&self.weights)), Batch { x: x.view(), rows });
            for (at, &logit) in Values::of(&own).iter().enumerate() {
                logits[(rows[at % rows.len()], at / rows.len())] = f64::from(logit);
            }
        }
        logits
    }

    pub fn parameter_count(&self) -> usize {
        self.weights.parameters.iter().map(|block| block.values.len()).sum()
    }
}
