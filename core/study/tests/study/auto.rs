use cogload_study::Model;
use serde_json::{Value, json};

use crate::support::{Files, assert_mentions, train};

fn small_auto() -> Value {
    json!({"extends": "auto", "features": [{"family": "covariance", "bands_hz": [[4, 13]]}, "band_power"]})
}

#[test]
fn a_blend_explains_itself_and_serves_what_was_evaluated() {
    let files = Files::simulated(2, 3);
    let run = train(&files, small_auto());
    let members = run.result["folds"][0]["choices"]["members"].as_array().unwrap();
    let names: Vec<&str> = members.iter().map(|member| member["name"].as_str().unwrap()).collect();
    let designs = ["covariance", "band power", "covariance, ordinal", "band power, ordinal"];
    let expected = ["pooled", "personal"].map(|scope| designs.map(|design| format!("{design}, {scope}")));
    assert_eq!(names, Vec::from_iter(expected.as_flattened()));
    assert_mentions(run.files.text("report.html"), &["What the blend chose", "clusters and class mix"]);
    assert!(run.balanced_accuracy() > 0.8);

    let mut earlier = files.clone();
    earlier.0.retain(|path, _| !path.contains("ses-3"));
    let model = Model::from_bytes(&train(&earlier, small_auto()).model().to_bytes()).unwrap();
    let serve = |subject| {
        let calibration = model.calibrate(subject, &files.recordings("sim02_ses-3").source()).unwrap();
        model.predict(None, Some(&calibration), &files.recordings("sim02_ses-3_task-low").source()).unwrap()
    };
    let served: Vec<f64> = serve(Some("sim02"))
        .windows
        .iter()
        .map(|window| window.answer.probabilities.as_ref().unwrap()["low"])
        .collect();
    let rows = run.predictions().into_iter().filter(|row| row["file"].contains("sim02_ses-3_task-low"));
    assert_eq!(served, rows.map(|row| row["p_low"].parse().unwrap()).collect::<Vec<f64>>());
    assert_mentions(serve(None).warnings.join(" "), &["only its pooled members"]);
}

#[test]
fn a_blend_uses_neither_the_order_nor_the_grouping_nor_the_labels_of_test_windows() {
    let bench = crate::support::Bench::default();
    let table = bench
        .run(cogload_study::JobKind::Features, &Files::simulated(3, 3), json!({"features": "band_power"}))
        .unwrap()
        .files;
    let lines: Vec<&str> = table.text("features.csv").lines().collect();
    let (tested, kept): (Vec<&str>, Vec<&str>) =
        lines.iter().partition(|line| line.split(',').nth(1) == Some("3"));
    // Each subject's 33 test windows are dealt out of order, and labelled in turn.
    let scramble = |row: usize| row / 33 * 33 + row * 7 % 33;
    let scrambled = (0..tested.len()).map(|row| {
        let mut cells: Vec<&str> = tested[scramble(row)].split(',').collect();
        cells[2] = ["low", "medium", "high"][row % 3];
        cells.join(",")
    });
    let p_high = |tested: Vec<String>| -> Vec<f64> {
        let files =
            Files::default().with("features.csv", format!("{}\n{}", kept.join("\n"), tested.join("\n")));
        train(&files, json!("auto")).predictions().iter().map(|row| row["p_high"].parse().unwrap()).collect()
    };
    let (plain, mixed) =
        (p_high(tested.iter().map(|line| line.to_string()).collect()), p_high(scrambled.collect()));
    assert_eq!(mixed.len(), 99);
    assert!(mixed.iter().enumerate().all(|(row, p)| (p - plain[scramble(row)]).abs() < 1e-4));
}

#[test]
fn a_blend_runs_on_the_least_data_of_each_design() {
    for (subjects, sessions, members) in [(1, 2, 4), (2, 2, 8), (2, 1, 4)] {
        let run = train(&Files::simulated(subjects, sessions), small_auto());
        assert_eq!(run.result["folds"][0]["choices"]["members"].as_array().unwrap().len(), members);
    }
}
