//! The three classical presets, and their parts in other recipes.

use cogload_study::{JobKind, Model};
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::support::{Bench, Files, assert_mentions, refusal, train};

pub const PRESETS: [&str; 3] = ["band-ratios", "connectivity", "frontal"];

/// Fitted to recordings of 24 s, and without the slow cleaning steps.
pub fn short(preset: &str) -> Value {
    let windows = if preset == "connectivity" { json!({}) } else { json!({"length_s": 12, "step_s": 6}) };
    json!({"extends": preset, "clean": [], "windows": windows, "adapt": "none"})
}

/// Six subjects with 8 rows of `low` and 4 of `high`. Only `signal` tells them apart.
pub fn table() -> Files {
    let mut text = String::from("subject,label,constant,noise1,signal,noise2\n");
    for row in 0..72 {
        let (high, noise) = (row % 12 >= 8, |prime: u32| f64::from(row * row * prime % 101) / 101.0);
        let signal = noise(37) + 1.5 * f64::from(high);
        text += &format!(
            "s{},{},1,{},{signal},{}\n",
            row / 12,
            if high { "high" } else { "low" },
            noise(11),
            noise(59)
        );
    }
    Files::default().with("features.csv", text)
}

pub fn plain(mut recipe: Value) -> Value {
    recipe["adapt"] = json!("none");
    recipe
}

#[test]
fn each_preset_splits_by_subject_and_serves_what_it_evaluated() {
    let files = Files::simulated(4, 1);
    let mut others = files.clone();
    others.0.retain(|path, _| !path.contains("sim04"));
    for preset in PRESETS {
        let run = train(&files, short(preset));
        assert_eq!(run.result["protocol"]["name"], "cross-subject");
        assert_mentions(run.files.text("report.html"), &["Which features were selected"]);
        assert_eq!(
            run.files.text("report.html").contains("Connections on the head"),
            preset == "connectivity"
        );
        assert!(!run.files.text("report.html").contains("NaN"));
        let rows =
            run.predictions().into_iter().filter(|row| row["subject"] == "sim04" && row["label"] == "high");
        let evaluated: Vec<f64> = rows.map(|row| row["p_high"].parse().unwrap()).collect();

        let model = Model::from_bytes(&train(&others, short(preset)).model().to_bytes()).unwrap();
        let served = model.predict(None, None, &files.recordings("sim04_ses-1_task-high").source()).unwrap();
        let served: Vec<f64> =
            served.windows.iter().map(|own| own.answer.probabilities.as_ref().unwrap()["high"]).collect();
        assert_eq!(served, evaluated, "{preset}");
    }
}

#[test]
fn every_selector_finds_the_one_feature_that_matters() {
    let ranked = [
        "anova",
        "chi_squared",
        "kruskal_wallis",
        "mutual_information",
        "forest_importance",
        "logistic_coefficients",
        "auc",
        "relief_f",
        "mrmr",
        "forward",
    ];
    for method in
        ranked.map(|method| json!({"method": method, "best": 1})).into_iter().chain([json!("halving")])
    {
        let run = train(&table(), plain(json!({"select": [method, "prune"]})));
        assert_eq!(
            run.result["selected"],
            json!([{"feature": "signal", "folds": 1.0, "mean_rank": 1.0}]),
            "{method}"
        );
    }
    for select in [json!(["anova", "pca"]), json!("lda")] {
        assert!(train(&table(), plain(json!({"select": select}))).balanced_accuracy() > 0.95);
    }
}

#[test]
fn every_classifier_and_balance_is_stored_and_served() {
    let kinds = [
        "svm",
        "knn",
        "lda",
        "gaussian_bayes",
        "bernoulli_bayes",
        "tree",
        "forest",
        "balanced_forest",
        "easy_ensemble",
        "mlp",
    ];
    let special = [
        json!({"kind": "multinomial_bayes", "scale": "min_max"}),
        json!({"kind": "logistic", "penalty": "l1"}),
        json!({"kind": "svm", "kernel": "linear", "probabilities": "platt"}),
    ];
    let balances = ["class_weights", "smote", "prior", "none"].into_iter().cycle();
    for (model, balance) in special.into_iter().chain(kinds.map(Value::from)).zip(balances) {
        let run = train(
            &table(),
            plain(
                json!({"model": model, "balance": balance, "protocol": {"name": "cross-subject", "folds": 2}}),
            ),
        );
        assert!(run.balanced_accuracy() > 0.75, "{model}: {}", run.balanced_accuracy());
        let stored = Model::from_bytes(&run.model().to_bytes()).unwrap();
        assert!(stored == *run.model(), "{model}");
        assert_eq!(stored.card().holds_training_rows, model == "svm" || model == "knn");
        assert_eq!(stored.predict(None, None, &table().source()).unwrap().summary.scored, 72);
    }
}

#[test]
fn every_balance_gives_a_model_that_knows_nothing_even_odds() {
    for (balance, expected) in
        [("none", 1.0 / 3.0), ("class_weights", 0.5), ("prior", 0.5), ("smote", 0.5), ("synthetic", 0.5)]
    {
        let run = train(&table(), plain(json!({"balance": balance, "model": {"c": 1e-6}})));
        let found: f64 = run.predictions()[0]["p_high"].parse().unwrap();
        assert!((found - expected).abs() < 0.01, "{balance}: {found}");
        assert_eq!(run.predictions().len(), 72, "made-up rows are never tested");
        assert_eq!(run.result["folds"][0]["synthetic_quality"]["score"].is_f64(), balance == "synthetic");
    }
}

#[test]
fn a_grid_is_searched_in_each_fold_without_its_test_labels() {
    let recipe =
        plain(json!({"balance": "none", "search": {"grid": {"model.c": [1e-6, 10], "select": ["anova"]}}}));
    let run = train(&table(), recipe.clone());
    assert_eq!(run.result["folds"][0]["grid"], json!({"model.c": 10, "select": "anova"}));
    assert_eq!(run.balanced_accuracy(), 1.0);
    let swapped = table()
        .text("features.csv")
        .replace("s0,low", "s0,x")
        .replace("s0,high", "s0,low")
        .replace("s0,x", "s0,high");
    let again = train(&Files::default().with("features.csv", swapped), recipe);
    let of_first = |run: &crate::support::Finished| {
        let mut own: Vec<String> = run.predictions()[..12].iter().map(|row| row["p_high"].clone()).collect();
        own.sort();
        own
    };
    assert_eq!(of_first(&again), of_first(&run));
}

#[test]
fn monte_carlo_holds_out_whole_subjects_again_and_again() {
    let run = train(&table(), plain(json!({"protocol": {"name": "monte-carlo", "splits": 20}})));
    let folds = run.result["folds"].as_array().unwrap();
    assert!(
        folds.len() == 20
            && folds.iter().all(|fold| fold["test_windows"] == 24 && fold["train_windows"] == 48)
    );
    assert_eq!(run.result["subjects"].as_array().unwrap().len(), 6);
}

#[test]
fn a_leaking_split_learns_random_labels_and_is_marked_everywhere() {
    let rng = std::cell::RefCell::new(ChaCha8Rng::seed_from_u64(0));
    let files = Files::simulated(6, 1)
        .relabelled(|[.., label]| *label = ["a", "b"].choose(&mut rng.borrow_mut()).unwrap().to_string());
    let recipe = |key: &str, value: Value| {
        plain(json!({"features": "band_power", "model": {"kind": "knn", "neighbours": 1}, key: value}))
    };
    let leaking = train(&files, recipe("protocol", json!("shuffled-windows")));
    assert!(leaking.balanced_accuracy() > 0.75 && leaking.model().card().evaluation.leaks);
    assert_mentions(leaking.files.text("report.html"), &["a split that leaks"]);
    assert_mentions(cogload_study::result_table(&leaking.result), &["LEAKS"]);
    for split in
        [json!("shuffled-windows"), json!({"split": "synthetic-subjects", "subjects": 20, "splits": 2})]
    {
        let both = train(&files, recipe("leaky", split));
        assert!(both.figure("/leaky/balanced_accuracy") > both.balanced_accuracy() + 0.1);
        assert!(!both.model().card().evaluation.leaks);
        assert_mentions(both.files.text("report.html"), &["Beside a split that leaks"]);
    }
}

#[test]
fn what_cannot_work_is_refused_with_its_cause() {
    let files = Files::simulated(2, 1);
    for (recipe, cause) in [
        (json!({"features": "index_series"}), "12 s or more"),
        (json!({"features": "temporal", "windows": {"frame_s": 8}}), "a frame has"),
        (
            json!({"features": "connectivity", "windows": {"length_s": 0.2, "step_s": 0.2}}),
            "at least 43 samples",
        ),
        (json!({"features": {"family": "indexes", "indexes": ["at1"]}}), "Did you mean `at-1`"),
        (json!({"select": {"method": "auc", "max_p": 0.05}}), "select[0]: this method has no p-value"),
        (json!({"model": "multinomial_bayes"}), "min_max"),
        (json!({"model": {"kind": "svm", "gama": 1}}), "Did you mean `gamma`"),
        (json!({"model": {"kind": "forest", "trees": 0}}), "`trees` is 0"),
        (json!({"search": {"grid": {"windows.length_s": [2]}}}), "cannot vary"),
        (json!({"search": {"grid": {"model.c": [1, -1]}}}), "model.c=-1"),
    ] {
        assert_mentions(refusal(JobKind::Train, &files, recipe), &[cause]);
    }
    let many = plain(json!({"protocol": {"name": "shuffled-windows", "folds": 30}}));
    let error = Bench::default().run(JobKind::Train, &table(), many).err().unwrap();
    assert_mentions(error, &["class high has 24 windows, too few for 30 folds"]);
}
