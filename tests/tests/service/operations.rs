use std::time::Duration;

use cogload_store::{Location, Store, SweepPolicy};
use cogload_study::Error;
use cogload_tests::{Files, Reply, TestApp, assert_mentions, eventually, on_both_databases, text};
use reqwest::Method;
use serde_json::json;

use crate::resuming::{begin, patch};

on_both_databases!(
    the_audit_log_and_the_metrics_show_what_was_done,
    a_sweep_removes_only_what_was_abandoned,
    a_backup_restores_to_the_same_predictions_and_finishes_its_jobs,
    a_job_outlasts_a_storage_outage,
);

async fn the_audit_log_and_the_metrics_show_what_was_done(app: &TestApp) {
    let lab = app.lab("A").await;
    let viewer = lab.key("viewer").await;
    let made = Reply::to(
        lab.request(Method::POST, "/v1/datasets").header("X-Request-Id", "r-1").json(&json!({"name": "x"})),
    )
    .await;
    assert_eq!(made.header("x-request-id"), "r-1");
    lab.get(&format!("/v1/datasets/{}/files/a/b", made.id(201))).await.expect(404);
    let refused = viewer.post("/v1/datasets", json!({"name": "y"})).await;

    let log = lab.items(&format!("/v1/labs/{}/audit", lab.id)).await;
    assert_eq!(
        (&log[0]["status"], text(&log[0], "request_id")),
        (&json!(403), refused.header("x-request-id"))
    );
    assert_eq!((text(&log[1], "action"), text(&log[1], "created")), ("POST /v1/datasets", &*made.id(201)));
    assert_eq!(log[1]["actor_key"], lab.get("/v1/me").await.json(200)["key"]["id"]);
    assert_eq!((log.len(), &log[3]["actor_lab"]), (4, &json!(null)));
    assert_eq!(app.admin.items("/v1/audit").await[1]["created"], lab.id);

    assert_mentions(
        app.admin.get("/metrics").await.text(200),
        &[
            r#"cogload_http_requests_total{method="POST",route="/v1/datasets",status="403"} 1"#,
            r#"cogload_http_requests_total{method="GET",route="/v1/datasets/{id}/files/{path}",status="404"} 1"#,
            r#"cogload_jobs{state="queued"} 0"#,
        ],
    );
}

async fn a_sweep_removes_only_what_was_abandoned(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.dataset(&Files::simulated(2, 1)).await;
    lab.run("train", &dataset, "bandpower-ot").await;
    let names = || app.stored(&lab).0.into_keys().collect::<Vec<_>>();
    let mut needed = names();
    needed.retain(|name| name.starts_with("objects/"));
    let upload = begin(&lab, &dataset, "half", b"12345678").await;
    Reply::to(patch(&lab, &upload, 0, b"1234")).await.expect(204);
    app.store().lab(&lab.id).put_object("stored by a process that was then killed".into()).await.unwrap();

    app.store().sweep(SweepPolicy::new(30, 1)).await.unwrap();
    for area in ["cache/", "uploads/"] {
        assert!(names().iter().any(|name| name.starts_with(area)), "{area}");
    }
    assert_eq!(names().iter().filter(|name| name.starts_with("objects/")).count(), needed.len() + 1);
    let at_once = SweepPolicy { abandoned_after: Duration::ZERO, ..SweepPolicy::new(30, 0) };
    app.store().sweep(at_once).await.unwrap();
    assert_eq!(names(), needed);
    Reply::to(patch(&lab, &upload, 4, b"5678")).await.expect(404);
}

async fn a_backup_restores_to_the_same_predictions_and_finishes_its_jobs(app: &mut TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    let dataset = lab.dataset(&files).await;
    lab.run("train", &dataset, "bandpower-ot").await;
    let model = "/v1/models/workload/versions/1";
    let calibration =
        lab.post_bytes(&format!("{model}/calibrations"), files.recordings("sim01").zip()).await.id(201);
    let predict = async || {
        let reply = lab
            .post_bytes(&format!("{model}/predictions?calibration={calibration}"), files.recording("low"))
            .await;
        reply.json(200)["windows"].take()
    };
    let before = predict().await;
    app.hold_jobs();
    let unfinished = lab.submit("train", &dataset, "bandpower-ot").await.id(202);
    lab.wait_until_running(&unfinished).await;

    let in_folder =
        |name| Location { folder: app.scratch().join(name), database: None, objects: None, durable: false };
    let (backup, mut restored) = (Store::open(&in_folder("backup")).await.unwrap(), in_folder("restored"));
    app.store().copy_to(&backup).await.unwrap();
    assert_mentions(app.store().copy_to(&backup).await.unwrap_err(), &["already holds labs"]);
    if app.location.database.is_some() {
        restored.database = Some(cogload_tests::new_postgres_database().await);
    }
    backup.copy_to(&Store::open(&restored).await.unwrap()).await.unwrap();

    app.stop().await;
    app.release_jobs();
    std::fs::remove_dir_all(std::mem::replace(&mut app.location, restored).folder).unwrap();
    app.restart().await;
    assert_eq!(predict().await, before);
    assert_eq!(lab.wait(&unfinished).await["model_version"], 2);
}

async fn a_job_outlasts_a_storage_outage(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.dataset(&Files::simulated(1, 1)).await;
    let (objects, away) = (app.location.folder.join("objects"), app.scratch().join("away"));
    let moves = (objects.clone(), away.clone());
    app.before_each_job(move |_| {
        std::fs::rename(&moves.0, &moves.1).and_then(|()| std::fs::write(&moves.0, "not a folder")).unwrap();
        Err(Error::Storage("unplugged".into()))
    });
    let id = lab.submit("features", &dataset, "bandpower-ot").await.id(202);
    let log = async || lab.get(&format!("/v1/jobs/{id}/log")).await.text(200);
    eventually("the outage", async || log().await.contains("Queued again").then_some(())).await;
    app.anonymous.get("/readyz").await.problem(503, &["storage failed"]);
    let refused = lab.put(&format!("/v1/datasets/{dataset}/files/x"), "x").await;
    assert_eq!(refused.expect(503).header("retry-after"), "1");

    app.release_jobs();
    std::fs::remove_file(&objects).and_then(|()| std::fs::rename(away, objects)).unwrap();
    let job = lab.wait(&id).await;
    assert_eq!((text(&job, "state"), &job["attempts"]), ("succeeded", &json!(1)));
}
