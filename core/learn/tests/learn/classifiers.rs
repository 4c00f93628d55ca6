use cogload_learn::Error;
use cogload_learn::classify::*;
use ndarray::{Array2, s};
use serde_json::{Value, json};

use crate::support::{array, assert_close, bits, cases, parse};

pub const TRAIN: usize = 300;
const KINDS: [&str; 12] = [
    "lasso",
    "svm",
    "knn",
    "lda",
    "gaussian_bayes",
    "multinomial_bayes",
    "bernoulli_bayes",
    "tree",
    "forest",
    "balanced_forest",
    "easy_ensemble",
    "mlp",
];

/// The same values as `blobs` in tests/reference/classical.py.
pub fn blobs(rows: usize, classes: usize) -> (Array2<f64>, Vec<usize>) {
    let y: Vec<usize> = (0..rows).map(|row| (row % (classes + 1)).min(classes - 1)).collect();
    let (mut state, mut x) = (1_u64, Array2::zeros((rows, 8)));
    for (mut row, label) in x.rows_mut().into_iter().zip(&y) {
        let mut noise = 0.0;
        for (feature, value) in row.iter_mut().enumerate() {
            state = state * 48271 % 2147483647;
            noise = noise / 2.0 + state as f64 / 2147483647.0;
            *value = noise + ((label + feature) % 3 * (7 - feature)) as f64 / 40.0;
        }
    }
    (x, y)
}

fn learner(kind: &str, params: &Value) -> Box<dyn Learner> {
    match kind {
        "lasso" => Box::new(Lasso { c: params["c"].as_f64().unwrap_or(1.0) }),
        "svm" => Box::new(parse::<Svm>(params)),
        "knn" => Box::new(parse::<Knn>(params)),
        "lda" => Box::new(parse::<Lda>(params)),
        "gaussian_bayes" => Box::new(parse::<GaussianBayes>(params)),
        "multinomial_bayes" => Box::new(parse::<MultinomialBayes>(params)),
        "bernoulli_bayes" => Box::new(parse::<BernoulliBayes>(params)),
        "tree" => Box::new(parse::<DecisionTree>(params)),
        "forest" => Box::new(parse::<Forest>(params)),
        "balanced_forest" => Box::new(parse::<BalancedForest>(params)),
        "easy_ensemble" => Box::new(parse::<EasyEnsemble>(params)),
        "mlp" => Box::new(parse::<Mlp>(params)),
        _ => panic!("no classifier {kind}"),
    }
}

#[test]
fn classifiers_agree_with_scikit_learn() {
    for case in cases("classifiers") {
        let (kind, classes): (String, usize) = (parse(&case["kind"]), parse(&case["classes"]));
        println!("{kind} {} with {classes} classes", case["params"]);
        let (x, y) = blobs(TRAIN + 2000, classes);
        let examples = Examples::new(x.slice(s![..TRAIN, ..]), &y[..TRAIN], classes).unwrap();
        let examples = if case["balanced"] == true { examples.balanced() } else { examples };
        let fit = |seed| learner(&kind, &case["params"]).fit(&examples.clone().seeded(seed)).unwrap();
        if let Some(expected) = case["accuracy"].as_f64() {
            let hits = |seed| {
                let answers = fit(seed).probabilities(x.slice(s![TRAIN.., ..]));
                let rows = answers.rows().into_iter().zip(&y[TRAIN..]);
                rows.filter(|(row, label)| row.iter().all(|&other| other <= row[**label])).count()
            };
            let accuracy = (0..3).map(hits).sum::<usize>() as f64 / 6000.0;
            println!("{accuracy:.3} against {expected:.3}");
            assert!((accuracy - expected).abs() < 0.02);
            continue;
        }
        let (model, test) = (fit(0), x.slice(s![TRAIN..TRAIN + 20, ..]));
        let found = if kind == "svm" { model.decisions(test) } else { model.probabilities(test) };
        // These two stop at a tolerance.
        assert_close(
            &found,
            &array(&case["answers"]),
            if kind == "svm" || kind == "lasso" { 3e-3 } else { 1e-7 },
        );
    }
}

#[test]
fn a_stored_model_gives_each_row_the_same_probabilities_in_any_company() {
    let (x, y) = blobs(60, 3);
    let examples = Examples::new(x.view(), &y, 3).unwrap().balanced().seeded(7);
    for kind in KINDS {
        let model = learner(kind, &json!({})).fit(&examples).unwrap();
        assert!(model == learner(kind, &json!({})).fit(&examples).unwrap(), "{kind}");
        let (all, stored) = (model.probabilities(x.view()), parse::<Model>(&json!(model)));
        assert_eq!(
            bits(&stored.probabilities(x.slice(s![5..6, ..]))),
            bits(&all.slice(s![5..6, ..])),
            "{kind}"
        );
        assert_eq!(model.keeps_training_rows(), ["svm", "knn"].contains(&kind));
    }
    assert!(!learner("svm", &json!({"kernel": "linear"})).fit(&examples).unwrap().keeps_training_rows());
}

#[test]
fn constant_features_twin_rows_and_tiny_classes_give_probabilities() {
    let twins = Array2::from_shape_fn((7, 9), |(row, feature)| (row / 2 * (feature % 3)) as f64);
    for x in [Array2::from_elem((7, 3), 0.1), Array2::zeros((7, 1)), twins] {
        let examples = Examples::new(x.view(), &[0, 1, 0, 1, 0, 0, 2], 3).unwrap();
        for kind in KINDS {
            let answers = learner(kind, &json!({})).fit(&examples).unwrap().probabilities((&x + 1.0).view());
            let is_distribution = |row: ndarray::ArrayView1<f64>| (row.sum() - 1.0).abs() < 1e-9;
            assert!(answers.rows().into_iter().all(is_distribution), "{kind}: {answers}");
        }
    }
}

#[test]
fn bad_input_and_interruption_are_errors() {
    let (mut x, y) = blobs(600, 2);
    let stopped = Examples::new(x.view(), &y, 2).unwrap().interruptible(&|| false);
    for kind in ["lasso", "svm", "forest", "easy_ensemble", "mlp"] {
        assert_eq!(learner(kind, &json!({})).fit(&stopped).err(), Some(Error::Interrupted), "{kind}");
    }
    assert_eq!(Examples::new(x.view(), &y, 3).err(), Some(Error::EmptyClass { class: 2 }));
    x[(0, 0)] = -1.0;
    let negative = Examples::new(x.view(), &y, 2).unwrap();
    assert_eq!(MultinomialBayes::default().fit(&negative).err(), Some(Error::NegativeCounts));
    x[(0, 0)] = f64::NAN;
    assert!(matches!(Examples::new(x.view(), &y, 2), Err(Error::NotFinite { .. })));
}
