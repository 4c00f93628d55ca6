//! Searches on simulated windows in which one feature grows with the class.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::*;
use ndarray::Array2;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Stops after so many batches, and keeps the finished trials.
struct Budget {
    batches: usize,
    asked: AtomicUsize,
    finished: Mutex<BTreeMap<usize, String>>,
}

impl Budget {
    fn of(batches: usize) -> Self {
        Self { batches, asked: AtomicUsize::new(0), finished: Mutex::default() }
    }
}

impl Host for Budget {
    fn keep_going(&self) -> bool {
        self.asked.fetch_add(1, Ordering::Relaxed) < self.batches
    }

    fn recall(&self, trial: usize) -> Option<Run> {
        self.finished.lock().unwrap().get(&trial).map(|text| serde_json::from_str(text).unwrap())
    }

    fn remember(&self, trial: usize, run: &Run) {
        self.finished.lock().unwrap().insert(trial, serde_json::to_string(run).unwrap());
    }
}

fn task() -> Task {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut examples = || Examples {
        x: Array2::from_shape_fn((60, 8), |(row, column)| {
            rng.random::<f32>() + (row % 3 * (column % 2)) as f32
        }),
        y: (0..60).map(|row| row % 3).collect(),
    };
    let edges = (0..3).map(|node| Edge { nodes: [node, node + 1], weight: 1.0 }).collect();
    let problem = Problem { rows: 4, columns: 2, edges, classes: 3 };
    Task { problem, training: examples(), validation: examples(), balanced: true }
}

fn settings() -> Settings {
    let network = GraphNetwork {
        convolution: Convolution::GcnConv,
        graph_units: vec![8],
        dense_units: vec![8],
        activation: Activation::Relu,
        batch_norm: false,
    };
    Settings {
        architecture: Architecture::Graph(network),
        dropout: 0.1,
        epochs: 12,
        batch: 16,
        learning_rate: 0.01,
        weight_decay: 0.0,
        plateau: Some(5),
        patience: None,
        choose_by: Criterion::Loss,
    }
}

fn search(space: &Space, seed: u64, host: &Budget) -> Result<(Network, usize, Vec<Trial>)> {
    let found = Search { trials: 16, round: 5, prune: true, space, seed }.run(&task(), &settings(), host)?;
    Ok((found.network, found.chosen, found.trials))
}

fn on_threads(threads: usize, seed: u64) -> (Network, usize, Vec<Trial>) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| search(&Space::default(), seed, &Budget::of(usize::MAX)).unwrap())
}

#[test]
fn a_seed_gives_the_same_weights_on_any_threads_and_beside_another_search() {
    let alone = on_threads(1, 7);
    let (beside, other) = std::thread::scope(|scope| {
        let other = scope.spawn(|| on_threads(2, 8));
        (on_threads(3, 7), other.join().unwrap())
    });
    assert_eq!(alone, beside);
    assert_ne!(alone.0, other.0);

    let (_, chosen, trials) = alone;
    let value = |trial: &Trial| trial.best().unwrap().1;
    assert!(trials.iter().all(|trial| value(&trials[chosen]) <= value(trial)));
    assert!(trials[..5].iter().all(|trial| trial.ending == Ending::Complete));
    assert!(trials.iter().any(|trial| trial.ending == Ending::Pruned && trial.losses.len() < 12));
}

#[test]
fn a_search_stops_at_the_next_batch_and_resumes_from_its_finished_trials() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let search = |host: &Budget| pool.install(|| search(&Space::default(), 7, host));
    let whole = Budget::of(usize::MAX);
    let expected = search(&whole).unwrap();
    let all = whole.asked.into_inner();

    let cut = Budget::of(all / 2);
    assert_eq!(search(&cut).err(), Some(Error::Interrupted));
    assert_eq!(cut.asked.into_inner(), all / 2 + 1);
    let resumed = Budget { finished: cut.finished, ..Budget::of(all * 3 / 4) };
    assert_eq!(search(&resumed).unwrap(), expected);
}

#[test]
fn a_diverged_trial_is_recorded_and_the_search_goes_on() {
    let rates =
        |learning_rate| search(&Space { learning_rate, ..Space::default() }, 0, &Budget::of(usize::MAX));
    let (_, chosen, trials) = rates([1e-6, 1e30]).unwrap();
    assert_eq!(trials.len(), 16);
    assert!(trials.iter().any(|trial| trial.ending == Ending::Failed));
    assert_eq!(trials[chosen].ending, Ending::Complete);
    assert!(rates([1e30, 1e31]).unwrap_err().to_string().contains("diverged in every trial"));
}

#[test]
fn the_weights_are_those_of_the_best_epoch() {
    let mut task = task();
    // Validation gets worse as training gets better.
    task.validation.y.iter_mut().for_each(|label| *label = 2 - *label);
    let settings = Settings { epochs: 100, patience: Some(4), ..settings() };
    let once = Search { trials: 0, round: 1, prune: false, space: &Space::default(), seed: 0 };
    let found = once.run(&task, &settings, &Budget::of(usize::MAX)).unwrap();
    let (epoch, expected) = found.trials[0].best().unwrap();
    assert_eq!(found.trials[0].losses.len(), epoch + 5);
    let logits = found.network.logits(task.validation.x.view());
    let losses = logits.outer_iter().zip(&task.validation.y).map(|(own, &y)| own.exp().sum().ln() - own[y]);
    assert!((losses.sum::<f64>() / 60.0 - expected).abs() < 1e-5);
}

#[test]
fn the_gap_rule_is_the_thesis_equation() {
    assert_eq!(Criterion::LossAndGap.of([0.5, 1.0]), 0.875);
    assert_eq!(Criterion::LossAndGap.of([1.5, 1.0]), 250_000.75);
}
