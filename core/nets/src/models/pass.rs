//! One run through a network. A network is a function that asks its pass for each parameter in turn, so its
//! shapes are written once: the first pass creates them.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::layers::{activation, dense, norm};
use crate::tape::{Tensor, shape, tensor};
use crate::weights::{Block, Weights};

pub enum Mode<'a> {
    Create(&'a mut ChaCha8Rng),
    Train(&'a Weights, &'a mut ChaCha8Rng),
    Predict(&'a Weights),
}

pub struct Pass<'a> {
    mode: Mode<'a>,
    pub parameters: Vec<Tensor>,
    /// As they stand after this batch.
    pub statistics: Vec<Block>,
    /// Parameters, each with the greatest length that its rows may have.
    pub max_norms: Vec<(usize, f32)>,
}

impl<'a> Pass<'a> {
    pub fn new(mode: Mode<'a>) -> Self {
        Self { mode, parameters: Vec::new(), statistics: Vec::new(), max_norms: Vec::new() }
    }

    /// The next parameter. `initial` is given a value's position and a draw from -1 to 1.
    pub fn parameter(&mut self, shape: &[usize], initial: impl Fn(usize, f32) -> f32) -> Tensor {
        let stored =
            |weights: &Weights| tensor(weights.parameters[self.parameters.len()].values.clone(), shape);
        let parameter = match &mut self.mode {
            Mode::Create(rng) => {
                let values = (0..shape.iter().product()).map(|at| initial(at, rng.random_range(-1.0..1.0)));
                tensor(values.collect(), shape)
            }
            Mode::Train(weights, _) => stored(weights).require_grad(),
            Mode::Predict(weights) => stored(weights),
        };
        self.parameters.push(parameter.clone());
        parameter
    }

    /// Starts within ±1/√`fan_in`, as PyTorch's layers do.
    pub fn uniform(&mut self, shape: &[usize], fan_in: usize) -> Tensor {
        self.parameter(shape, |_, draw| draw / (fan_in as f32).sqrt())
    }

    /// Applies to the parameter that is asked for next.
    pub fn limit_norm(&mut self, most: f32) {
        self.max_norms.push((self.parameters.len(), most));
    }

    pub fn dense(&mut self, x: &Tensor, outputs: usize) -> Tensor {
        let inputs = shape(x)[0];
        dense::dense(x, &self.uniform(&[outputs, inputs], inputs), &self.uniform(&[outputs], inputs))
    }

    pub fn batch_norm(&mut self, x: &Tensor, axis: usize) -> Tensor {
        let channels = shape(x)[axis];
        let (gain, bias) = (self.parameter(&[channels], |_, _| 1.0), self.parameter(&[channels], |_, _| 0.0));
        let mut running = match &self.mode {
            Mode::Create(_) => Block {
                shape: vec![2, channels],
                values: [vec![0.0; channels], vec![1.0; channels]].concat(),
            },
            Mode::Train(weights, _) | Mode::Predict(weights) => {
                weights.statistics[self.statistics.len()].clone()
            }
        };
        let training = matches!(self.mode, Mode::Train(..));
        let out = norm::batch_norm(x, axis, &gain, &bias, &mut running.values, training);
        self.statistics.push(running);
        out
    }

    pub fn dropout(&mut self, x: Tensor, share: f64) -> Tensor {
        match &mut self.mode {
            Mode::Train(_, rng) if share > 0.0 => activation::dropout(&x, share, rng),
            _ => x,
        }
    }
}
