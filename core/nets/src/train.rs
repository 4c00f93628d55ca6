//! Trains one network, and keeps the weights of its best epoch.

use ndarray::Array2;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::adam::Adam;
use crate::layers::loss::cross_entropy;
use crate::models::{Architecture, Batch, Forward, Mode, Pass, Problem};
use crate::tape::Values;
use crate::weights::Weights;
use crate::{Error, Network, Result};

/// Labelled windows, one in each row.
pub struct Examples {
    pub x: Array2<f32>,
    pub y: Vec<usize>,
}

pub struct Task {
    pub problem: Problem,
    pub training: Examples,
    /// Chooses the epoch and the trial.
    pub validation: Examples,
    /// Whether each class counts the same in the loss, however many windows it has.
    pub balanced: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub architecture: Architecture,
    pub dropout: f64,
    pub epochs: usize,
    /// At most; an epoch is cut into batches of nearly equal size.
    pub batch: usize,
    pub learning_rate: f64,
    pub weight_decay: f64,
    /// The rate halves after this many epochs without a lower validation loss.
    pub plateau: Option<usize>,
    /// Training stops after this many epochs without a better one.
    pub patience: Option<usize>,
    pub choose_by: Criterion,
}

/// What makes one epoch, or trial, better than another. Less is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Criterion {
    /// The validation loss.
    Loss,
    /// 0.75 of it and 0.25 of its excess over the training loss; a negative excess counts as a million.
    LossAndGap,
}

impl Criterion {
    pub fn of(self, [training, validation]: [f32; 2]) -> f64 {
        let (loss, gap) = (f64::from(validation), f64::from(validation) - f64::from(training));
        match self {
            Self::Loss => loss,
            Self::LossAndGap => 0.75 * loss + 0.25 * if gap < 0.0 { 1e6 } else { gap },
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Complete,
    /// Stopped for doing worse than earlier trials.
    Pruned,
    /// A loss or weight stopped being finite.
    Failed,
}

/// One training.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub ending: Ending,
    /// The training and validation loss of each epoch.
    pub losses: Vec<[f32; 2]>,
    /// As it was after its best epoch. Only a complete run has one.
    pub network: Option<Network>,
}

/// The run is pruned when its best value is above that epoch's entry in `bar`.
pub(crate) fn train(
    task: &Task,
    settings: &Settings,
    seed: [u64; 2],
    bar: &[f64],
    keep_going: &dyn Fn() -> bool,
) -> Result<Run> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed[0]);
    rng.set_stream(seed[1]);
    let mut network = Network::new(&settings.architecture, &task.problem, &mut rng);
    let mut trainer = Trainer {
        task,
        forward: settings.architecture.forward(&task.problem, settings.dropout),
        adam: Adam::new(&network.weights.parameters, settings.learning_rate, settings.weight_decay),
        weights: network.weights.clone(),
        rng,
        keep_going,
    };
    let mut losses = Vec::new();
    let (mut best, mut lowest_loss) = (Streak::default(), Streak::default());
    for epoch in 0..settings.epochs {
        let own = [trainer.epoch(settings.batch)?, trainer.validation_loss()?];
        if !(own.iter().all(|loss| loss.is_finite()) && trainer.weights.are_finite()) {
            return Ok(Run { ending: Ending::Failed, losses, network: None });
        }
        losses.push(own);
        if best.improves(settings.choose_by.of(own)) {
            network.weights.clone_from(&trainer.weights);
        }
        lowest_loss.improves(own[1].into());
        if settings.plateau == Some(lowest_loss.epochs_since) {
            trainer.adam.learning_rate /= 2.0;
            lowest_loss.epochs_since = 0;
        }
        if settings.patience == Some(best.epochs_since) {
            break;
        }
        if bar.get(epoch).is_some_and(|&bar| best.least > Some(bar)) {
            return Ok(Run { ending: Ending::Pruned, losses, network: None });
        }
    }
    Ok(Run { ending: Ending::Complete, losses, network: Some(network) })
}

#[derive(Default)]
struct Streak {
    least: Option<f64>,
    epochs_since: usize,
}

impl Streak {
    fn improves(&mut self, value: f64) -> bool {
        self.epochs_since += 1;
        let improves = self.least.is_none_or(|least| value < least);
        if improves {
            *self = Self { least: Some(value), epochs_since: 0 };
        }
        improves
    }
}

pub(crate) struct Trainer<'a> {
    pub task: &'a Task,
    pub forward: Forward<'a>,
    pub adam: Adam,
    pub weights: Weights,
    pub rng: ChaCha8Rng,
    pub keep_going: &'a dyn Fn() -> bool,
}

impl Trainer<'_> {
    /// Gives the mean loss of its batches, as they were trained on.
    fn epoch(&mut self, batch: usize) -> Result<f32> {
        let mut order = Vec::from_iter(0..self.task.training.y.len());
        order.shuffle(&mut self.rng);
        let (class_weights, batches) = (self.class_weights(&self.task.training), order.len().div_ceil(batch));
        let mut mean = Mean::default();
        for index in 0..batches {
            self.checkpoint()?;
            let rows = &order[index * order.len() / batches..(index + 1) * order.len() / batches];
            let (loss, mass, _) = self.step(rows, &class_weights);
            mean.add(loss, mass);
        }
        Ok(mean.value())
    }

    /// Gives the batch's loss, its weight in the epoch, and each parameter's gradient.
    pub fn step(&mut self, rows: &[usize], class_weights: &[f32]) -> (f32, f32, Vec<Values>) {
        let Examples { x, y } = &self.task.training;
        let labels: Vec<usize> = rows.iter().map(|&row| y[row]).collect();
        let mut pass = Pass::new(Mode::Train(&self.weights, &mut self.rng));
        let logits = (self.forward)(&mut pass, Batch { x: x.view(), rows });
        let (loss, mass) = cross_entropy(&logits, &labels, class_weights);
        let value = Values::of(&loss)[0];
        let mut all = loss.backward();
        let Pass { parameters, statistics, max_norms, .. } = pass;
        let gradients: Vec<Values> = parameters
            .iter()
            .map(|own| Values::new(&own.grad_remove(&mut all).expect("every parameter reaches the loss")))
            .collect();
        self.weights.statistics = statistics;
        self.adam.step(&mut self.weights.parameters, gradients.iter().map(|own| &own[..]));
        for (parameter, most) in max_norms {
            let block = &mut self.weights.parameters[parameter];
            for row in block.values.chunks_exact_mut(block.shape[1..].iter().product()) {
                let shrink = (most / row.iter().map(|value| value * value).sum::<f32>().sqrt()).min(1.0);
                row.iter_mut().for_each(|value| *value *= shrink);
            }
        }
        (value, mass, gradients)
    }

    fn validation_loss(&self) -> Result<f32> {
        let examples = &self.task.validation;
        let (class_weights, mut mean) = (self.class_weights(examples), Mean::default());
        for (rows, labels) in Vec::from_iter(0..examples.y.len()).chunks(32).zip(examples.y.chunks(32)) {
            self.checkpoint()?;
            let mut pass = Pass::new(Mode::Predict(&self.weights));
            let logits = (self.forward)(&mut pass, Batch { x: examples.x.view(), rows });
            let (loss, mass) = cross_entropy(&logits, labels, &class_weights);
            mean.add(Values::of(&loss)[0], mass);
        }
        Ok(mean.value())
    }

    fn class_weights(&self, examples: &Examples) -> Vec<f32> {
        let size = |class| examples.y.iter().filter(|&&label| label == class).count().max(1);
        let weight = |class| if self.task.balanced { 1.0 / size(class) as f32 } else { 1.0 };
        (0..self.task.problem.classes).map(weight).collect()
    }

    fn checkpoint(&self) -> Result<()> {
        if (self.keep_going)() { Ok(()) } else { Err(Error::Interrupted) }
    }
}

#[derive(Default)]
struct Mean {
    sum: f64,
    mass: f64,
}

impl Mean {
    fn add(&mut self, value: f32, mass: f32) {
        self.sum += f64::from(value) * f64::from(mass);
        self.mass += f64::from(mass);
    }

    fn value(&self) -> f32 {
        (self.sum / self.mass) as f32
    }
}
