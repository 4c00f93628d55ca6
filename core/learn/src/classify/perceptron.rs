//! A multilayer perceptron of rectified units, trained by Adam with the defaults of scikit-learn's.

use faer::{Mat, MatMut, MatRef};
use ndarray::{Array2, ArrayView2, Axis};
use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::{Examples, Kind, Learner, Model};
use crate::error::{Error, Result, check_range};
use crate::linalg::{from_row_major, multiply, row_major};
use crate::logistic::{Logistic, softmax};

const BATCH: usize = 200;
/// Training ends after more epochs than this in which the loss fell by less than the tolerance.
const PATIENCE: usize = 10;
const TOLERANCE: f64 = 1e-4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Mlp {
    /// The units in each hidden layer.
    pub hidden: Vec<usize>,
    /// The strength of the L2 penalty.
    pub alpha: f64,
    pub learning_rate: f64,
    pub max_epochs: usize,
}

impl Default for Mlp {
    fn default() -> Self {
        Self { hidden: vec![100], alpha: 1e-4, learning_rate: 1e-3, max_epochs: 200 }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Layers(Vec<Logistic>);

impl Layers {
    pub fn logits(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let next = |values: Array2<f64>, layer: &Logistic| {
            layer.decision(values.mapv(|value| value.max(0.0)).view())
        };
        self.0[1..].iter().fold(self.0[0].decision(x), next)
    }
}

/// A layer in training. Its values are the weights, output after output, and then the biases.
struct Dense {
    inputs: usize,
    outputs: usize,
    values: Vec<f64>,
    /// Adam's running means of the gradient and of its square.
    moments: [Vec<f64>; 2],
}

impl Learner for Mlp {
    fn check(&self) -> Result<()> {
        check_range("the length of hidden", self.hidden.len() as f64, 1.0..=8.0)?;
        self.hidden.iter().try_for_each(|&units| check_range("hidden", units as f64, 1.0..=1024.0))?;
        check_range("alpha", self.alpha, 0.0..=1e3)?;
        check_range("learning_rate", self.learning_rate, 1e-6..=1.0)?;
        check_range("max_epochs", self.max_epochs as f64, 1.0..=10_000.0)
    }

    fn fit(&self, examples: &Examples) -> Result<Model> {
        self.check()?;
        let mut rng = examples.rng();
        let sizes = [&[examples.x.ncols()], &self.hidden[..], &[examples.classes()]].concat();
        let glorot = |pair: &[usize]| {
            let (bound, count) = ((6.0 / (pair[0] + pair[1]) as f64).sqrt(), (pair[0] + 1) * pair[1]);
            let values = (0..count).map(|_| rng.random_range(-bound..bound)).collect();
            Dense { inputs: pair[0], outputs: pair[1], values, moments: [vec![0.0; count], vec![0.0; count]] }
        };
        let mut layers: Vec<Dense> = sizes.windows(2).map(glorot).collect();
        let mut order: Vec<usize> = (0..examples.y.len()).collect();
        let (mut least_loss, mut stale, mut steps) = (f64::INFINITY, 0, 0);
        for _ in 0..self.max_epochs {
            examples.checkpoint()?;
            order.shuffle(&mut rng);
            let mut loss = 0.0;
            for batch in order.chunks(BATCH) {
                steps += 1;
                loss +=
                    self.learn(&mut layers, examples, batch, steps) * batch.len() as f64 / order.len() as f64;
            }
            if !loss.is_finite() {
                return Err(Error::NotFinite { what: "perceptron's losses" });
            }
            stale = if loss > least_loss - TOLERANCE { stale + 1 } else { 0 };
            least_loss = least_loss.min(loss);
            if stale > PATIENCE {
                break;
            }
        }
        let finish = |Dense { inputs, outputs, mut values, .. }| {
            let intercepts = values.split_off(inputs * outputs).into();
            Logistic { weights: from_row_major(values, outputs, inputs), intercepts }
        };
        Ok(Model(Kind::Layers(Layers(layers.into_iter().map(finish).collect()))))
    }
}

impl Mlp {
    /// One step on a batch. Gives the loss before it.
    fn learn(&self, layers: &mut [Dense], examples: &Examples, batch: &[usize], step: i32) -> f64 {
        let rows = batch.len();
        let mut signals = vec![row_major(examples.x.select(Axis(0), batch).view()).into_owned()];
        for (depth, layer) in layers.iter().enumerate() {
            let floor = if depth + 1 < layers.len() { 0.0 } else { f64::NEG_INFINITY };
            signals.push(layer.forward(&signals[depth], floor));
        }
        let mut errors = softmax(from_row_major(signals.pop().unwrap_or_default(), rows, examples.classes()));
        let total: f64 = batch.iter().map(|&row| examples.class_weights[examples.y[row]]).sum();
        let mut loss = 0.0;
        for (mut error, &row) in errors.rows_mut().into_iter().zip(batch) {
            let (label, weight) = (examples.y[row], examples.class_weights[examples.y[row]] / total);
            loss -= weight * (error[label] + f64::MIN_POSITIVE).ln();
            error[label] -= 1.0;
            error *= weight;
        }
        let mut errors = errors.into_raw_vec_and_offset().0;
        let rate = self.learning_rate * (1.0 - 0.999_f64.powi(step)).sqrt() / (1.0 - 0.9_f64.powi(step));
        for (depth, (layer, input)) in layers.iter_mut().zip(&signals).enumerate().rev() {
            let mut gradient = layer.gradient(input, &errors);
            let weights = &layer.values[..layer.inputs * layer.outputs];
            crate::linalg::add_scaled(&mut gradient, self.alpha / total, weights);
            loss += 0.5 * self.alpha / total * crate::linalg::dot(weights, weights);
            if depth > 0 {
                errors = layer.backward(input, &errors);
            }
            layer.adam(&gradient, rate);
        }
        loss
    }
}

/// `a b`, row after row.
fn product(a: MatRef<f64>, b: MatRef<f64>) -> Vec<f64> {
    let mut values = vec![0.0; a.nrows() * b.ncols()];
    // Column-major output of the transposed product is the fast path, and is this product's row-major.
    let left: Mat<f64> = b.transpose().to_owned();
    multiply(
        MatMut::from_column_major_slice_mut(&mut values, b.ncols(), a.nrows()),
        left.as_ref(),
        a.transpose(),
    );
    values
}

fn by_rows(values: &[f64], width: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(values, values.len() / width, width)
}

impl Dense {
    fn weights(&self) -> MatRef<'_, f64> {
        by_rows(&self.values[..self.inputs * self.outputs], self.inputs)
    }

    fn forward(&self, input: &[f64], floor: f64) -> Vec<f64> {
        let mut output = product(by_rows(input, self.inputs), self.weights().transpose());
        let biases = &self.values[self.inputs * self.outputs..];
        for row in output.chunks_exact_mut(self.outputs) {
            row.iter_mut().zip(biases).for_each(|(value, bias)| *value = (*value + bias).max(floor));
        }
        output
    }

    fn gradient(&self, input: &[f64], errors: &[f64]) -> Vec<f64> {
        let mut gradient = product(by_rows(errors, self.outputs).transpose(), by_rows(input, self.inputs));
        let mut biases = vec![0.0; self.outputs];
        errors.chunks_exact(self.outputs).for_each(|row| crate::linalg::add_scaled(&mut biases, 1.0, row));
        gradient.extend(biases);
        gradient
    }

    fn backward(&self, input: &[f64], errors: &[f64]) -> Vec<f64> {
        let mut earlier = product(by_rows(errors, self.outputs), self.weights());
        earlier
            .iter_mut()
            .zip(input)
            .for_each(|(error, &input)| *error = if input > 0.0 { *error } else { 0.0 });
        earlier
    }

    fn adam(&mut self, gradient: &[f64], rate: f64) {
        let [first, second] = &mut self.moments;
        for (((value, first), second), slope) in self.values.iter_mut().zip(first).zip(second).zip(gradient) {
            *first = 0.9 * *first + 0.1 * slope;
            *second = 0.999 * *second + 0.001 * slope * slope;
            *value -= rate * *first / (second.sqrt() + 1e-8);
        }
    }
}
