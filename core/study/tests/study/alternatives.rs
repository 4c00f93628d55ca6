use cogload_study::JobKind;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::classical::{plain, table};
use crate::support::{Bench, Files, assert_mentions, refusal, train};

#[test]
fn alternatives_share_their_cleaning_and_the_best_is_served() {
    let alternatives = json!({"windows.length_s": [2, 4], "features": ["band_power", "temporal"]});
    let (bench, files) = (Bench::default(), Files::simulated(3, 1));
    let run = bench.run(JobKind::Train, &files, plain(json!({"alternatives": alternatives}))).unwrap();
    let ranking = run.result["alternatives"].as_array().unwrap();
    let scores: Vec<f64> = ranking.iter().map(|own| own["balanced_accuracy"].as_f64().unwrap()).collect();
    assert!(scores.len() == 4 && scores.is_sorted_by(|a, b| a >= b));
    assert_eq!(ranking.iter().map(|own| own["chosen_by"].as_u64().unwrap()).sum::<u64>(), 3);
    let entries = ["clean", "features", "vectors"].map(|format| bench.cached(format));
    assert_eq!(entries, [3, 3 * 4, 3 * 4], "each session is cleaned once");
    assert_mentions(run.files.text("report.html"), &["The alternatives", "features=temporal"]);

    let best = &ranking[0]["changes"];
    let alone = json!({"windows": {"length_s": best["windows.length_s"]}, "features": best["features"]});
    let alone = train(&files, plain(alone));
    assert_eq!(alone.balanced_accuracy(), scores[0]);
    let posted = files.recordings("sim01_ses-1_task-low").source();
    assert_eq!(run.model().predict(None, None, &posted), alone.model().predict(None, None, &posted));
}

/// In noise the best of many alternatives is ahead by luck alone, and any use of test labels changes a choice.
#[test]
fn each_fold_reports_the_alternative_that_it_chose_without_its_test_labels() {
    let run = |flipped: Option<usize>| {
        let (mut rng, mut text) = (ChaCha8Rng::seed_from_u64(0), String::from("subject,label,a,b,c\n"));
        for row in 0..48 {
            let ([a, b, c], label) =
                (rng.random::<[f32; 3]>(), (row + usize::from(flipped == Some(row / 8))) % 2);
            text += &format!("s{},{label},{a},{b},{c}\n", row / 8);
        }
        let alternatives = json!({"model.neighbours": [1, 3, 7, 15], "select": [[], "lda"]});
        train(
            &Files::default().with("features.csv", text),
            plain(json!({"model": "knn", "alternatives": alternatives})),
        )
    };
    let honest = run(None);
    assert!(honest.balanced_accuracy() < honest.figure("/alternatives/0/balanced_accuracy"));
    for subject in 0..6 {
        let (flipped, score) = (run(Some(subject)), format!("/subjects/{subject}/balanced_accuracy"));
        assert_eq!(
            flipped.result["folds"][subject]["alternative"],
            honest.result["folds"][subject]["alternative"]
        );
        assert_eq!(flipped.figure(&score), 1.0 - honest.figure(&score));
    }
}

#[test]
fn an_alternative_that_cannot_work_is_refused_by_name() {
    let refused =
        |files: &Files, alternatives| refusal(JobKind::Train, files, json!({"alternatives": alternatives}));
    assert_mentions(refused(&table(), json!({"seed": [1, 2]})), &["`seed` cannot vary"]);
    assert_mentions(refused(&table(), json!({"model": "svm"})), &["`model` needs a list"]);
    let listed = json!([{}, {"features": "index_series"}]);
    assert_mentions(refused(&Files::simulated(2, 1), listed), &["alternative features=index_series", "12 s"]);
}
