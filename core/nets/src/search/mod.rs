//! A seeded search for settings, in rounds.
//!
//! A round's trials are proposed from earlier rounds alone, and pruned against them alone. They can therefore
//! run in any order on any number of threads, and still give the same result.

mod space;
#[cfg(test)]
mod tests;
mod tpe;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::space::Space;
use self::tpe::{Point, Proposer};
use crate::train::{Ending, Run, Settings, Task, train};
use crate::{Error, Network, Result};

/// Nothing is pruned until so many trials are complete, or in the first tenth of the epochs.
const TRIALS_BEFORE_PRUNING: usize = 5;

pub struct Search<'a> {
    /// With none, the given settings are trained once.
    pub trials: usize,
    pub round: usize,
    pub prune: bool,
    pub space: &'a Space,
    pub seed: u64,
}

/// What a search borrows from whoever runs it.
pub trait Host: Sync {
    /// Asked before every batch.
    fn keep_going(&self) -> bool;

    /// A trial that an earlier attempt at the same search finished.
    fn recall(&self, _trial: usize) -> Option<Run> {
        None
    }

    fn remember(&self, _trial: usize, _run: &Run) {}
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    pub settings: Settings,
    pub ending: Ending,
    /// The training and validation loss of each epoch.
    pub losses: Vec<[f32; 2]>,
}

pub struct Found {
    pub network: Network,
    /// Its position in `trials`.
    pub chosen: usize,
    pub trials: Vec<Trial>,
}

impl Trial {
    /// The position of its best epoch, and the criterion there.
    pub fn best(&self) -> Option<(usize, f64)> {
        let values = self.losses.iter().map(|&losses| self.settings.choose_by.of(losses));
        values.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn value(&self) -> f64 {
        self.best().filter(|_| self.ending != Ending::Failed).map_or(f64::INFINITY, |best| best.1)
    }
}

impl Search<'_> {
    /// Runs on the current rayon pool.
    pub fn run(&self, task: &Task, base: &Settings, host: &dyn Host) -> Result<Found> {
        check(task)?;
        let (mut trials, mut points): (Vec<Trial>, Vec<Point>) = Default::default();
        let mut best: Option<(usize, Network)> = None;
        let total = self.trials.max(1);
        for first in (0..total).step_by(self.round) {
            let mut order = Vec::from_iter(0..trials.len());
            order.sort_by(|&a, &b| trials[a].value().total_cmp(&trials[b].value()));
            let ranked: Vec<&Point> = order.iter().map(|&trial| &points[trial]).collect();
            let bar = if self.prune { median_curve(&trials, base.epochs) } else { Vec::new() };
            let attempt = |number: usize| {
                let (settings, point) = self.propose(number, base, &ranked);
                if let Some(run) = host.recall(number) {
                    return Ok((settings, point, run));
                }
                let run =
                    train(task, &settings, [self.seed, 2 * number as u64], &bar, &|| host.keep_going())?;
                host.remember(number, &run);
                Ok((settings, point, run))
            };
            let round = (first..total.min(first + self.round)).into_par_iter().with_max_len(1).map(attempt);
            for (settings, point, Run { ending, losses, network }) in round.collect::<Result<Vec<_>>>()? {
                let trial = Trial { settings, ending, losses };
                if let Some(network) = network
                    && best.as_ref().is_none_or(|(leader, _)| trial.value() < trials[*leader].value())
                {
                    best = Some((trials.len(), network));
                }
                trials.push(trial);
                points.push(point);
            }
        }
        let (chosen, network) = best.ok_or_else(|| {
            Error::Invalid(
                "training diverged in every trial; lower the learning rate, or scale the features".into(),
            )
        })?;
        Ok(Found { network, chosen, trials })
    }

    fn propose(&self, number: usize, base: &Settings, ranked: &[&Point]) -> (Settings, Point) {
        if self.trials == 0 {
            return (base.clone(), Point::new());
        }
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(2 * number as u64 + 1);
        let mut proposer = Proposer::new(ranked, rng);
        (self.space.propose(base, &mut proposer), proposer.point)
    }
}

fn check(task: &Task) -> Result<()> {
    for (name, examples) in [("training", &task.training), ("validation", &task.validation)] {
        let fits = examples.x.dim() == (examples.y.len(), task.problem.rows * task.problem.columns)
            && examples.x.is_standard_layout()
            && examples.y.iter().all(|&label| label < task.problem.classes);
        if examples.y.is_empty() || !fits {
            return Err(Error::Invalid(format!("there are no {name} windows that fit the network")));
        }
    }
    Ok(())
}

/// For each epoch but the last, the median over the complete trials of their best value so far.
fn median_curve(trials: &[Trial], epochs: usize) -> Vec<f64> {
    let complete: Vec<&Trial> = trials.iter().filter(|trial| trial.ending == Ending::Complete).collect();
    if complete.len() < TRIALS_BEFORE_PRUNING {
        return Vec::new();
    }
    let mut best = vec![f64::INFINITY; complete.len()];
    let median = |epoch: usize| {
        for (best, trial) in best.iter_mut().zip(&complete) {
            if let Some(&losses) = trial.losses.get(epoch) {
                *best = best.min(trial.settings.choose_by.of(losses));
            }
        }
        let mut sorted = best.clone();
        sorted.sort_by(f64::total_cmp);
        if epoch < epochs / 10 { f64::INFINITY } else { sorted[sorted.len() / 2] }
    };
    (0..epochs - 1).map(median).collect()
}
