use cogload_study::Error;
use cogload_tests::{Files, TestApp, assert_mentions, on_both_databases, text};
use reqwest::Method;
use serde_json::{Value, json};

on_both_databases!(
    a_train_job_is_followed_to_its_files_and_model,
    a_second_recipe_with_the_same_cleaning_does_not_clean_again,
    a_cancelled_job_publishes_nothing,
    a_stopped_server_hands_its_job_to_the_next,
    a_panic_fails_the_job_and_not_the_worker,
);

async fn a_train_job_is_followed_to_its_files_and_model(app: &TestApp) {
    let lab = app.lab("A").await;
    app.hold_jobs();
    let id = lab.submit("train", &lab.dataset(&Files::simulated(2, 2)).await, "riemann").await.id(202);
    lab.wait_until_running(&id).await;
    let stream = lab.request(Method::GET, &format!("/v1/jobs/{id}/events")).send().await.unwrap();
    app.release_jobs();
    let stream = stream.text().await.unwrap();
    let data = stream.lines().filter_map(|line| line.strip_prefix("data: "));
    let events: Vec<Value> = data.map(|job| serde_json::from_str(job).unwrap()).collect();
    assert!(events.is_sorted_by_key(|job| job["progress"].as_f64().unwrap()));
    assert_eq!(events[0]["state"], "running");
    let job = lab.job(&id).await;
    assert_eq!(events.last(), Some(&job));
    assert_eq!(
        (&job["state"], &job["progress"], &job["model_version"]),
        (&json!("succeeded"), &json!(1.0), &json!(1))
    );

    assert_mentions(
        lab.get(&format!("/v1/jobs/{id}/log")).await.text(200),
        &["2 subjects, 4 sessions", "Succeeded"],
    );
    assert_eq!(lab.job_file(&id, "predictions.csv").await.rows().len(), 2 * 3 * 11);
    let result = lab.job_file(&id, "result.json").await.json(200);
    assert!(result["overall"]["balanced_accuracy"].as_f64() > result["chance"]["limit"].as_f64());
    assert_eq!(lab.job_file(&id, "report.html").await.header("content-type"), "text/html; charset=utf-8");
    lab.job_file(&id, "absent.csv").await.problem(404, &["absent.csv"]);
    assert_eq!(lab.items("/v1/models/workload/versions").await[0]["job"], id);
    lab.post(&format!("/v1/jobs/{id}/cancel"), json!({})).await.problem(409, &["already ended"]);
}

async fn a_second_recipe_with_the_same_cleaning_does_not_clean_again(app: &TestApp) {
    let (lab, other, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(1, 2));
    let longer = json!({"extends": "riemann", "windows": {"length_s": 6}});
    for (lab, kind, recipe, computed) in [
        (&lab, "clean", json!("riemann"), 2),
        (&lab, "features", longer.clone(), 0),
        (&other, "features", longer, 2),
    ] {
        let job = lab.run(kind, &lab.dataset(&files).await, recipe).await;
        assert_eq!(lab.job_file(&job, "result.json").await.json(200)["cache"]["clean"]["computed"], computed);
    }
}

async fn a_cancelled_job_publishes_nothing(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.dataset(&Files::simulated(2, 1)).await;
    app.hold_jobs();
    let running = lab.submit("train", &dataset, "bandpower-ot").await.id(202);
    lab.wait_until_running(&running).await;
    let queued = lab.submit("train", &dataset, "bandpower-ot").await.id(202);
    for id in [&queued, &running] {
        assert_eq!(
            lab.post(&format!("/v1/jobs/{id}/cancel"), json!({})).await.json(200)["state"],
            "cancelled"
        );
    }
    app.release_jobs();
    let next = lab.run("train", &dataset, "bandpower-ot").await;
    assert_eq!(lab.job(&next).await["model_version"], 1);
    for id in [&queued, &running] {
        assert_eq!(lab.job(id).await["state"], "cancelled");
        assert!(lab.items(&format!("/v1/jobs/{id}/files")).await.is_empty());
    }
}

async fn a_stopped_server_hands_its_job_to_the_next(app: &mut TestApp) {
    let lab = app.lab("A").await;
    app.hold_jobs();
    let id = lab.submit("train", &lab.dataset(&Files::simulated(2, 1)).await, "bandpower-ot").await.id(202);
    lab.wait_until_running(&id).await;
    app.stop().await;
    app.release_jobs();
    app.restart().await;
    let job = lab.wait(&id).await;
    assert_eq!((text(&job, "state"), &job["attempts"]), ("succeeded", &json!(1)));
}

async fn a_panic_fails_the_job_and_not_the_worker(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.dataset(&Files::simulated(1, 1)).await;
    app.before_each_job(|_| -> Result<(), Error> { panic!("out of bounds") });
    let job = lab.wait(&lab.submit("clean", &dataset, "riemann").await.id(202)).await;
    assert_eq!((text(&job, "state"), &job["attempts"]), ("failed", &json!(1)));
    assert_mentions(&job["error"], &["a fault in cogload", "out of bounds"]);
    app.release_jobs();
    lab.run("clean", &dataset, "riemann").await;
}
