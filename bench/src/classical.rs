//! The classical feature families and classifiers, each on one thread.

use std::path::Path;

use anyhow::Result;
use cogload_eeg::Signal;
use cogload_eeg::features::{Catalogue, Index, Measures, connectivity};
use cogload_eeg::windows::Grid;
use cogload_learn::classify::{self, Examples, Lasso, Learner};
use cogload_learn::logistic;
use ndarray::{Array1, Array2};
use serde_json::{Value, json};

use crate::{arrays, fastest};

const REPEATS: usize = 3;
const FLOW_BANDS_HZ: [[f64; 2]; 5] = [[2.0, 4.0], [4.0, 8.0], [8.0, 13.0], [13.0, 32.0], [32.0, 50.0]];

/// The first two channels stand for F3 and F4, and the next two for P7 and P8.
fn signal(folder: &Path, name: &str, rate_hz: f64) -> Result<Signal> {
    let data: Array2<f64> = arrays::load(folder, name)?;
    let name =
        |row: usize| ["F3", "F4", "P7", "P8"].get(row).map_or(row.to_string(), |name| name.to_string());
    Ok(Signal {
        channels: (0..data.nrows()).map(name).collect(),
        rate_hz,
        onset_s: 0.0,
        data: data.mapv(|value| value as f32),
    })
}

pub fn features(folder: &Path) -> Result<Value> {
    let (fast, slow) = (signal(folder, "fast", 500.0)?, signal(folder, "slow", 128.0)?);
    let (grid, mut reply) = (Grid::new(500.0, 30.0, 30.0)?, json!({}));
    for (name, family) in [
        ("temporal", Measures::Temporal),
        ("complexity", Measures::Complexity),
        ("spectral", Measures::Spectral),
        ("coherence", Measures::Coherence),
    ] {
        let (values, seconds) = fastest(REPEATS, || family.measure(&fast, &grid, Some(4.0)));
        arrays::save(folder, name, &values?)?;
        reply[name] = json!(seconds);
    }
    let (values, seconds) =
        fastest(REPEATS, || Catalogue::for_window(30.0)?.index_features(&fast, &grid, &[Index::At1]));
    arrays::save(folder, "index_series", &values?)?;
    reply["index_series"] = json!(seconds);
    reply["names"] = json!(Catalogue::for_window(30.0)?.names());
    let grid = Grid::new(128.0, 6.0, 4.0)?;
    let (found, seconds) = fastest(REPEATS, || connectivity(&slow, &grid, &FLOW_BANDS_HZ, 15));
    arrays::save(folder, "connectivity", &found?.flows)?;
    reply["connectivity"] = json!(seconds);
    Ok(reply)
}

/// Each is fitted, and then gives the probabilities of as many new rows.
pub fn classifiers(folder: &Path) -> Result<Value> {
    let (x, new): (Array2<f64>, Array2<f64>) = (arrays::load(folder, "x")?, arrays::load(folder, "new")?);
    let y: Array1<f64> = arrays::load(folder, "y")?;
    let y: Vec<usize> = y.iter().map(|&label| label as usize).collect();
    let svm = |kernel: &str| serde_json::from_value::<classify::Svm>(json!({"kernel": kernel}));
    let learners: [(&str, &dyn Learner); 14] = [
        ("logistic L1", &Lasso { c: 1.0 }),
        ("svm linear", &svm("linear")?),
        ("svm rbf", &svm("rbf")?),
        ("svm polynomial", &svm("polynomial")?),
        ("knn", &classify::Knn::default()),
        ("lda", &classify::Lda::default()),
        ("gaussian_bayes", &classify::GaussianBayes::default()),
        ("multinomial_bayes", &classify::MultinomialBayes::default()),
        ("bernoulli_bayes", &classify::BernoulliBayes { alpha: 1.0, threshold: 0.5 }),
        ("tree", &classify::DecisionTree::default()),
        ("forest", &classify::Forest::default()),
        ("balanced_forest", &classify::BalancedForest::default()),
        ("easy_ensemble", &classify::EasyEnsemble::default()),
        ("mlp", &classify::Mlp::default()),
    ];
    let mut reply = json!({});
    let mut time = |name: &str, work: &dyn Fn() -> cogload_learn::Result<Array2<f64>>| {
        let (probabilities, seconds) = fastest(REPEATS, work);
        reply[name] = json!(seconds);
        arrays::save(folder, name, &probabilities?)
    };
    let ridge = logistic::Params { c: 1.0, balanced: false };
    time("logistic L2", &|| Ok(ridge.fit(x.view(), &y, 2)?.probabilities(new.view())))?;
    for (name, learner) in learners {
        time(name, &|| Ok(learner.fit(&Examples::new(x.view(), &y, 2)?)?.probabilities(new.view())))?;
    }
    Ok(reply)
}
