use cogload_study::{Calibration, JobKind, Model};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::support::{Bench, Files, assert_mentions, refusal, train};

/// A simulated table of two classes, whose second session is shifted and has the given windows of each.
fn shifted_table(shift: f64, windows: [usize; 2]) -> Files {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut table = String::from("subject,session,label,a,b\n");
    for (session, shift, windows) in [(1, 0.0, [60, 60]), (2, shift, windows)] {
        for (label, centre, windows) in [("low", 0.0, windows[0]), ("high", 6.0, windows[1])] {
            for _ in 0..windows {
                let [a, b] = [(); 2].map(|()| centre + shift + rng.sample::<f64, _>(StandardNormal));
                table += &format!("1,{session},{label},{a},{b}\n");
            }
        }
    }
    Files::default().with("features.csv", table)
}

fn methods_for_vectors() -> Vec<Value> {
    let mut methods = ["recenter", "zscore", "min_max", "coral", "exact", "sinkhorn", "lpl1", "group_lasso"]
        .map(|name| json!(name))
        .to_vec();
    methods.extend([
        json!({"method": "recenter", "stretch": true}),
        json!({"method": "unbalanced", "recenter": true}),
        json!({"method": "sinkhorn", "map": "entropic"}),
        json!({"method": "sinkhorn", "direction": "forward"}),
        json!({"method": "exact", "labelled_windows": 3}),
        json!({"method": "lpl1", "labelled_windows": 3, "direction": "forward"}),
    ]);
    methods
}

#[test]
fn every_method_undoes_a_simulated_shift() {
    let files = shifted_table(9.0, [60, 60]);
    for adapt in methods_for_vectors() {
        let run = train(&files, json!({"adapt": adapt}));
        assert!(run.figure("/baselines/unadapted/balanced_accuracy") < 0.55, "{adapt}");
        assert!(run.balanced_accuracy() > 0.95, "{adapt}: {}", run.balanced_accuracy());
    }
}

#[test]
fn unbalanced_transport_beats_balanced_when_the_class_mix_changes() {
    let files = shifted_table(1.5, [100, 20]);
    let [balanced, unbalanced] =
        ["sinkhorn", "unbalanced"].map(|method| train(&files, json!({"adapt": method})).balanced_accuracy());
    assert!(unbalanced > balanced + 0.1, "{balanced} {unbalanced}");
}

#[test]
fn every_method_serves_the_probabilities_that_were_evaluated() {
    let (bench, files) = (Bench::default(), Files::simulated(1, 3));
    let mut earlier = files.clone();
    earlier.0.retain(|path, _| !path.contains("ses-3"));
    let calibration = files.recordings("ses-3").relabelled(|_| {});
    let for_covariances = [
        json!({"method": "procrustes", "labelled_windows": 3}),
        json!({"method": "sinkhorn", "cost": "riemannian"}),
    ];
    for adapt in methods_for_vectors().into_iter().chain(for_covariances) {
        let recipe = json!({"adapt": adapt, "features": {"family": "covariance", "bands_hz": [[4, 13]]}});
        let rows = bench.run(JobKind::Train, &files, recipe.clone()).unwrap().predictions();
        let evaluated: Vec<f64> = rows
            .iter()
            .filter(|row| row["label"] == "high")
            .map(|row| row["p_high"].parse().unwrap())
            .collect();

        let model =
            Model::from_bytes(&bench.run(JobKind::Train, &earlier, recipe).unwrap().model().to_bytes())
                .unwrap();
        let stored = model.calibrate(Some("sim01"), &calibration.source()).unwrap().to_bytes();
        let posted = files.recordings("ses-3_task-high").source();
        let served =
            model.predict(None, Some(&Calibration::from_bytes(&stored).unwrap()), &posted).unwrap().windows;
        let served: Vec<f64> =
            served.iter().map(|window| window.answer.probabilities.as_ref().unwrap()["high"]).collect();
        assert_eq!(served[served.len() - evaluated.len()..], evaluated, "{adapt}");
    }
}

#[test]
fn labelled_windows_and_their_neighbours_are_not_scored_and_must_be_posted() {
    let files = Files::simulated(1, 2);
    let run = train(&files, json!({"extends": "bandpower-ot", "adapt": {"labelled_windows": 3}}));
    assert_eq!(run.result["adaptation"]["saw"], "labelled");
    assert_eq!((run.predictions().len(), run.predictions()[0]["onset"].as_str()), (21, "8"));
    let calibrate = |posted: Files| run.model().calibrate(Some("sim01"), &posted.source()).unwrap_err();
    assert_mentions(calibrate(files.recordings("ses-2")), &["recordings.csv"]);
    assert_mentions(
        calibrate(files.recordings("task-low").relabelled(|_| {})),
        &["0 windows of class medium"],
    );
}

#[test]
fn transport_brings_the_sessions_together_and_the_report_shows_it() {
    let run = train(&shifted_table(9.0, [60, 60]), json!({"adapt": "sinkhorn"}));
    assert!(run.figure("/folds/0/distances/0/after") < 0.05 * run.figure("/folds/0/distances/0/before"));
    assert_mentions(run.files.text("report.html"), &["The sessions before adaptation", "U-matrix"]);
}

#[test]
fn an_option_that_cannot_work_is_refused() {
    let table = shifted_table(0.0, [5, 5]);
    for (adapt, cause) in [
        (json!({"method": "exact", "regularisation": 0.1}), "no `regularisation`"),
        (json!({"method": "lpl1", "map": "entropic"}), "entropic `map`"),
        (json!({"method": "sinkhorn", "cost": "riemannian"}), "needs covariance features"),
        (json!("procrustes"), "rotates covariances"),
    ] {
        assert_mentions(refusal(JobKind::Train, &table, json!({"adapt": adapt})), &["adapt", cause]);
    }
}
