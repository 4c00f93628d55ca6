//! Lineage, aliases, and models as files.

use cogload_tests::{Files, TestApp, on_both_databases};
use serde_json::{Value, json};

on_both_databases!(
    an_alias_is_served_and_rolls_back_step_by_step,
    an_exported_model_answers_the_same_in_another_lab,
    a_dataset_is_scored_as_its_recordings_are,
);

const MODEL: &str = "/v1/models/workload";

fn unadapted() -> Value {
    json!({"extends": "bandpower-ot", "adapt": "none"})
}

async fn an_alias_is_served_and_rolls_back_step_by_step(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    let dataset = lab.dataset(&files).await;
    for _ in 0..3 {
        lab.run("train", &dataset, unadapted()).await;
    }
    let (alias, headset) = (format!("{MODEL}/aliases/production"), lab.key("app").await);
    let set = async |version: i64| lab.put(&alias, json!({"version": version}).to_string()).await;
    let roll_back = async || lab.post(&format!("{alias}/rollback"), json!({})).await;
    let served = async || {
        headset.post_bytes(&format!("{MODEL}/versions/production/predictions"), files.recording("low")).await
    };

    served().await.problem(404, &["production"]);
    set(9).await.problem(422, &["1 to 3"]);
    for version in [1, 2, 3, 3] {
        set(version).await.json(200);
    }
    assert_eq!(served().await.json(200)["version"], 3);
    assert_eq!(roll_back().await.json(200)["version"], 2);
    lab.delete(&alias).await.expect(204);
    served().await.expect(404);
    assert_eq!(lab.items(&format!("{MODEL}/aliases")).await.len(), 0);
    assert_eq!(roll_back().await.json(200)["version"], 2);
    assert_eq!(roll_back().await.json(200)["version"], 1);
    roll_back().await.problem(409, &["no earlier version"]);
    assert_eq!(served().await.json(200)["version"], 1);
    assert_eq!(lab.get(&format!("{MODEL}/versions/1")).await.json(200)["aliases"], json!(["production"]));

    let history = lab.items(&format!("{alias}/history")).await;
    let versions: Vec<_> = history.iter().rev().map(|change| change["version"].clone()).collect();
    assert_eq!(json!(versions), json!([1, 2, 3, 2, null, 2, 1]));
    for name in ["latest", "2", "a%20b"] {
        lab.put(&format!("{MODEL}/aliases/{name}"), r#"{"version": 1}"#).await.problem(422, &["alias"]);
    }
}

async fn an_exported_model_answers_the_same_in_another_lab(app: &TestApp) {
    let (lab, other, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(2, 1));
    let job = lab.job(&lab.train(&files, unadapted()).await).await;
    let trained = lab.get(&format!("{MODEL}/versions/1")).await.json(200);
    let lineage =
        json!({"dataset_version": job["dataset_version"], "recipe": job["recipe"], "imported": false});
    assert_eq!(trained["lineage"], lineage);

    let file = lab.get(&format!("{MODEL}/versions/1/export")).await.expect(200).body.clone();
    let import =
        async |content: &[u8]| other.post_bytes(&format!("{MODEL}/versions"), content.to_vec()).await;
    import(&file[..file.len() - 1]).await.problem(422, &["not a whole cogload model"]);
    import(&files.recording("low")).await.problem(422, &["not a whole cogload model"]);
    let imported = import(&file).await.json(201);
    assert_eq!((&imported["version"], &imported["card"]), (&json!(1), &trained["card"]));
    assert_eq!(imported["lineage"]["imported"], true);
    assert_eq!(imported["lineage"]["recipe"]["features"], job["recipe"]["features"]);

    let route = format!("{MODEL}/versions/1/predictions?smooth=5");
    let here = lab.post_bytes(&route, files.recording("high")).await.json(200);
    let there = other.post_bytes(&route, files.recording("high")).await.json(200);
    assert_eq!(here["windows"], there["windows"]);
    assert!(here["windows"][3]["smoothed_score"].is_f64());
}

async fn a_dataset_is_scored_as_its_recordings_are(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    let dataset = lab.dataset(&files).await;
    lab.run("train", &dataset, "riemann").await;
    let job = lab.post(&format!("{MODEL}/versions/1/jobs"), json!({"dataset": dataset})).await.id(202);
    assert_eq!(lab.wait(&job).await["error"], Value::Null);
    let rows = lab.job_file(&job, "predictions.csv").await.rows();
    assert_eq!(rows.len(), 2 * 3 * 11);

    let session = files.recordings("sim02");
    let calibration =
        lab.post_bytes(&format!("{MODEL}/versions/1/calibrations"), session.zip()).await.id(201);
    let route = format!("{MODEL}/versions/1/predictions?calibration={calibration}");
    let posted = lab.post_bytes(&route, session.recording("medium")).await.json(200);
    let in_job = rows.iter().filter(|row| row["subject"] == "sim02" && row["label"] == "medium");
    let windows = posted["windows"].as_array().unwrap();
    assert_eq!(in_job.clone().count(), windows.len());
    for (row, window) in in_job.zip(windows) {
        assert!((row["score"].parse::<f64>().unwrap() - window["score"].as_f64().unwrap()).abs() < 1e-3);
    }
}
