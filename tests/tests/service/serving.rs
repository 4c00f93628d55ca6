use cogload_tests::{Files, TestApp, on_both_databases};
use serde_json::json;

on_both_databases!(
    a_model_gives_the_same_probabilities_after_a_restart,
    a_calibration_is_for_one_version_in_one_lab
);

const MODEL: &str = "/v1/models/workload/versions/1";

async fn a_model_gives_the_same_probabilities_after_a_restart(app: &mut TestApp) {
    let (lab, mut files) = (app.lab("A").await, Files::simulated(1, 3));
    let new_day = files.recordings("ses-3");
    files.0.retain(|path, _| !path.contains("ses-3"));
    lab.train(&files, "riemann").await;
    let headset = lab.key("app").await;

    let uncalibrated =
        headset.post_bytes(&format!("{MODEL}/predictions?subject=sim01"), new_day.recording("high")).await;
    uncalibrated.problem(422, &["needs a calibration", &format!("POST {MODEL}/calibrations?subject=")]);
    headset
        .post_bytes(&format!("{MODEL}/calibrations?subject=nobody"), new_day.zip())
        .await
        .problem(422, &["sim01"]);
    let calibration =
        headset.post_bytes(&format!("{MODEL}/calibrations?subject=sim01"), new_day.zip()).await.id(201);
    let predict = async |level| {
        headset
            .post_bytes(&format!("{MODEL}/predictions?calibration={calibration}"), new_day.recording(level))
            .await
    };
    assert_eq!(predict("low").await.json(200)["summary"]["label"], "low");
    let before = predict("high").await;
    assert_eq!(before.json(200)["summary"]["label"], "high");
    assert_eq!(before.json(200)["windows"].as_array().unwrap().len(), 11);

    app.restart().await;
    assert_eq!(predict("high").await.json(200)["windows"], before.json(200)["windows"]);
    assert_eq!(lab.get(&format!("/v1/predictions/{}", before.id(200))).await.json(200), before.json(200));
}

async fn a_calibration_is_for_one_version_in_one_lab(app: &TestApp) {
    let (lab, other, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(2, 1));
    for lab in [&lab, &lab, &other] {
        lab.train(&files, "bandpower-ot").await;
    }
    assert_eq!(lab.get("/v1/models/workload/versions/latest").await.json(200)["version"], json!(2));
    let calibration =
        lab.post_bytes(&format!("{MODEL}/calibrations"), files.recordings("sim01").zip()).await.id(201);
    let route =
        |version| format!("/v1/models/workload/versions/{version}/predictions?calibration={calibration}");
    lab.post_bytes(&route(1), files.recording("low")).await.json(200);
    lab.post_bytes(&route(2), files.recording("low")).await.problem(422, &[MODEL]);
    other.post_bytes(&route(1), files.recording("low")).await.problem(404, &["calibration"]);
}
