use serde_json::{Value, json};

use crate::support::{Files, Finished, assert_mentions, train};

fn recipes() -> Vec<Value> {
    vec![
        json!("riemann"),
        json!("riemann-baseline"),
        json!("bandpower-ot"),
        json!({"adapt": "none", "protocol": {"name": "cross-session", "pooled": true}}),
    ]
}

#[test]
fn changing_the_test_sessions_labels_changes_no_prediction() {
    let files = Files::simulated(2, 2);
    // `low` stays, since a baseline is by definition known to be rest.
    let swapped = files.clone().relabelled(|[_, session, label]| match (session.as_str(), label.as_str()) {
        ("2", "medium") => *label = "high".into(),
        ("2", "high") => *label = "medium".into(),
        _ => {}
    });
    let files = files.relabelled(|_| {});
    for recipe in recipes() {
        let (before, after) = (train(&files, recipe.clone()), train(&swapped, recipe.clone()));
        assert_ne!(before.predictions(), after.predictions());
        let unlabelled = |run: &Finished| {
            let mut rows = run.predictions();
            rows.iter_mut().for_each(|row| drop(row.remove("label")));
            rows
        };
        assert_eq!(unlabelled(&before), unlabelled(&after), "{recipe}");
    }
}

#[test]
fn one_thread_and_two_give_the_same_bytes() {
    let files = Files::simulated(2, 2);
    for recipe in recipes() {
        let [one, two] = [1, 2].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| train(&files, recipe.clone()))
        });
        assert!(one.result == two.result && one.files.0 == two.files.0, "{recipe}");
        assert!(one.model().to_bytes() == two.model().to_bytes(), "{recipe}");
    }
}

#[test]
fn recentring_recovers_what_a_simulated_drift_costs() {
    let run = train(&Files::simulated(6, 2), json!("riemann"));
    assert_eq!(run.result["protocol"]["name"], "cross-session");
    assert_eq!(run.result["adaptation"]["saw"], "session");
    assert!(run.balanced_accuracy() > run.figure("/chance/limit"));
    assert!(run.balanced_accuracy() > run.figure("/baselines/unadapted/balanced_accuracy") + 0.1);
    assert!((run.figure("/baselines/majority/balanced_accuracy") - 1.0 / 3.0).abs() < 1e-12);
    assert_mentions(
        run.files.text("report.html"),
        &["simulated", "<svg", "chance limit", "none of their labels"],
    );
}

#[test]
fn the_unadapted_figure_is_that_of_the_recipe_without_adaptation() {
    let files = Files::simulated(3, 2);
    for preset in ["riemann", "bandpower-ot"] {
        let twin = train(&files, json!({"extends": preset, "adapt": "none"}));
        assert_eq!(train(&files, json!(preset)).result["baselines"]["unadapted"], twin.result["overall"]);
        assert_eq!(twin.result["baselines"]["unadapted"], Value::Null);
    }
}

#[test]
fn the_headline_figure_follows_from_the_predictions_file() {
    let run = train(&Files::simulated(3, 1), json!("riemann"));
    assert_eq!(run.result["protocol"]["name"], "cross-subject");
    let mut recalls = std::collections::BTreeMap::<_, Vec<f64>>::new();
    for row in run.predictions() {
        recalls
            .entry((row["subject"].clone(), row["label"].clone()))
            .or_default()
            .push(f64::from(row["label"] == row["predicted"]));
    }
    let total: f64 = recalls.values().map(|hits| hits.iter().sum::<f64>() / hits.len() as f64).sum();
    assert!((total / 9.0 - run.balanced_accuracy()).abs() < 1e-12);
}

#[test]
fn a_baseline_and_the_windows_that_overlap_it_are_not_scored() {
    let files = Files::simulated(1, 2);
    for (baseline, first_scored) in [(json!({}), "12"), (json!({"seconds": 7}), "8")] {
        let rows = train(&files, json!({"extends": "riemann-baseline", "adapt": {"baseline": baseline}}))
            .predictions();
        let first = |label: &str| &rows.iter().find(|row| row["label"] == label).unwrap()["onset"];
        assert_eq!([first("low"), first("high")], [first_scored, "0"]);
    }
}

#[test]
fn each_protocol_tests_the_windows_that_it_should() {
    let files = Files::simulated(4, 2);
    for (protocol, folds, train_windows, scored) in [
        (json!({"name": "cross-session"}), 4, 33, 132),
        (json!({"name": "cross-session", "test": "each"}), 8, 33, 264),
        (json!({"name": "cross-session", "pooled": true}), 1, 132, 132),
        (json!({"name": "cross-session", "pooled": true, "test": "each"}), 2, 132, 264),
        (json!({"name": "cross-subject"}), 4, 198, 264),
        (json!({"name": "cross-subject", "folds": 2}), 2, 132, 264),
    ] {
        let run = train(&files, json!({"features": "band_power", "protocol": protocol}));
        assert_eq!(run.result["folds"].as_array().unwrap().len(), folds, "{protocol}");
        assert_eq!(run.result["folds"][0]["train_windows"], train_windows, "{protocol}");
        assert_eq!(run.predictions().len(), scored, "{protocol}");
    }
}

#[test]
fn the_last_session_is_the_latest_by_clock_or_else_by_natural_order() {
    let tested =
        |files: &Files| train(files, json!({"features": "band_power"})).predictions()[0]["session"].clone();
    let files = Files::simulated(1, 2);
    let renamed = files
        .clone()
        .relabelled(|[_, session, _]| *session = if session == "1" { "day10" } else { "day2" }.into());
    assert_eq!(tested(&renamed), "day10");
    let scans = |session, day| {
        format!("filename\tacq_time\neeg/sub-sim01_ses-{session}_task-low_eeg.edf\t2024-03-{day}T09:00:00\n")
    };
    let dated = files
        .with("sub-sim01/ses-1/sub-sim01_ses-1_scans.tsv", scans(1, 20))
        .with("sub-sim01/ses-2/sub-sim01_ses-2_scans.tsv", scans(2, 10));
    assert_eq!(tested(&dated), "1");
}
