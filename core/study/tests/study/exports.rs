use cogload_study::JobKind;
use serde_json::json;

use crate::support::{Bench, Files, Finished, assert_mentions, train};

fn p_high(run: &Finished) -> Vec<f64> {
    run.predictions().iter().map(|row| row["p_high"].parse().unwrap()).collect()
}

fn largest_difference(a: &Finished, b: &Finished) -> f64 {
    assert_eq!(p_high(a).len(), p_high(b).len());
    p_high(a).iter().zip(p_high(b)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn a_cleaned_derivative_trains_to_the_same_probabilities() {
    let files = Files::simulated(1, 2);
    let cleaned = Bench::default().run(JobKind::Clean, &files, json!("riemann")).unwrap().files;
    assert!(cleaned.0.contains_key("sub-sim01/ses-1/eeg/sub-sim01_ses-1_task-low_desc-clean_eeg.edf"));
    let again = train(&cleaned, json!({"clean": []}));
    assert_eq!(again.result["simulated"], true);
    assert!(largest_difference(&again, &train(&files, json!("riemann"))) < 1e-3);
}

#[test]
fn an_exported_feature_table_trains_to_the_same_probabilities_and_is_served() {
    let (files, recipe) =
        (Files::simulated(1, 2), json!({"features": ["band_power", "covariance"], "adapt": "none"}));
    let table = Bench::default().run(JobKind::Features, &files, recipe.clone()).unwrap().files;
    assert_mentions(
        table.text("features.csv"),
        &["subject,session,label,power_db_Fp1_4-8Hz,", ",log_cov_Fp1_Fp2_4-8Hz,"],
    );
    assert_eq!(table.rows("windows.csv").len(), 66);
    let again = train(&table, recipe.clone());
    assert_eq!(largest_difference(&again, &train(&files, recipe)), 0.0);
    assert_mentions(&again.result["warnings"], &["signal steps were skipped"]);
    let posted = Files::default().with("posted.csv", table.0["features.csv"].clone());
    assert_eq!(again.model().predict(Some("sim01"), None, &posted.source()).unwrap().summary.scored, 66);
}

#[test]
fn listed_parts_of_a_file_keep_their_own_onsets_and_no_window_spans_two() {
    let file = Files::simulated(1, 1).recordings("low").0.into_values().next().unwrap();
    let manifest = "file,subject,label,onset,duration\na.edf,1,rest,1,7\na.edf,1,task,8,\n";
    let files = Files::default().with("a.edf", file).with("recordings.csv", manifest);
    let rows =
        Bench::default().run(JobKind::Features, &files, json!("riemann")).unwrap().files.rows("windows.csv");
    let windows: Vec<String> =
        rows.iter().take(4).map(|row| format!("{} {}", row["label"], row["onset"])).collect();
    assert_eq!(windows, ["rest 1.0", "rest 3.0", "task 8.0", "task 10.0"]);
}
