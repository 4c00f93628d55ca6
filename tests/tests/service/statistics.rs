use cogload_tests::{Files, TestApp, on_both_databases};
use serde_json::json;

on_both_databases!(a_lab_compares_its_own_jobs_and_nobody_elses);

async fn a_lab_compares_its_own_jobs_and_nobody_elses(app: &TestApp) {
    let (lab, other) = (app.lab("A").await, app.lab("B").await);
    let dataset = lab.dataset(&Files::simulated(3, 1)).await;
    let mut jobs = Vec::new();
    for model in ["lda", "tree"] {
        jobs.push(lab.run("train", &dataset, json!({"features": "band_power", "model": model})).await);
    }
    let submission = json!({"kind": "statistics", "recipe": {"statistics": {"jobs": jobs}}});
    let job = lab.post("/v1/jobs", submission.clone()).await.id(202);
    assert_eq!(lab.wait(&job).await["state"], "succeeded");
    let result = lab.get(&format!("/v1/jobs/{job}/files/result.json")).await.json(200);
    assert_eq!(result["measures"][0]["subjects"], json!([3, 3]));
    assert_eq!(other.post("/v1/jobs", submission).await.status, 404);
    assert_eq!(lab.post("/v1/jobs", json!({"kind": "train"})).await.status, 422);

    let schedule = lab.post("/v1/schedules/matb", json!({"levels": [5, 2, 4, 6, 8]})).await.json(200);
    assert_eq!(schedule["duration_s"], 702);
}
