use cogload_tests::{Files, Lab, TestApp, on_both_databases};
use futures_util::future::join_all;
use futures_util::stream;
use reqwest::Body;
use serde_json::{Value, json};

on_both_databases!(
    storage_is_counted_and_limited,
    jobs_are_limited_even_when_submitted_together,
    a_rate_limit_says_when_to_return
);

async fn set_quotas(app: &TestApp, lab: &Lab, quotas: Value) {
    app.admin.put(&format!("/v1/labs/{}/quotas", lab.id), quotas.to_string()).await.json(200);
}

async fn storage_is_counted_and_limited(app: &TestApp) {
    let lab = app.lab("A").await;
    set_quotas(app, &lab, json!({"storage_bytes": 1000})).await;
    let dataset = format!("/v1/datasets/{}", lab.upload(&Files::default().with("a", [1; 600])).await);
    lab.put(&format!("{dataset}/files/b"), vec![2; 401]).await.problem(403, &["1000 bytes", "1001"]);
    let unannounced = Body::wrap_stream(stream::iter([Ok::<_, std::io::Error>(vec![2; 401])]));
    lab.put(&format!("{dataset}/files/b"), unannounced).await.problem(403, &["1000 bytes"]);
    assert_eq!(app.stored(&lab).0.len(), 1);
    lab.put(&format!("{dataset}/files/b"), vec![2; 400]).await.expect(201);
    let usage = lab.get("/v1/usage").await.json(200);
    assert_eq!((&usage["storage_bytes"], &usage["quotas"]["storage_bytes"]), (&json!(1000), &json!(1000)));
    lab.delete(&dataset).await.expect(200);
    assert_eq!(lab.get("/v1/usage").await.json(200)["storage_bytes"], 0);
}

async fn jobs_are_limited_even_when_submitted_together(app: &TestApp) {
    let lab = app.lab("A").await;
    set_quotas(app, &lab, json!({"unfinished_jobs": 2, "jobs_per_day": 3})).await;
    let dataset = lab.dataset(&Files::simulated(1, 1)).await;
    app.hold_jobs();
    let replies = join_all((0..6).map(|_| lab.submit("features", &dataset, "bandpower-ot"))).await;
    let (accepted, refused): (Vec<_>, Vec<_>) = replies.iter().partition(|reply| reply.status == 202);
    assert_eq!(accepted.len(), 2);
    refused[0].problem(403, &["2 unfinished jobs"]);
    app.release_jobs();
    for reply in accepted {
        lab.wait(&reply.id(202)).await;
    }
    lab.run("features", &dataset, "bandpower-ot").await;
    lab.submit("features", &dataset, "bandpower-ot").await.problem(403, &["3 jobs in 24 hours"]);
}

async fn a_rate_limit_says_when_to_return(app: &TestApp) {
    let (lab, other) = (app.lab("A").await, app.lab("B").await);
    let viewer = lab.key("viewer").await;
    set_quotas(app, &lab, json!({"requests_per_minute": 1})).await;
    lab.get("/v1/me").await.expect(200);
    let refused = viewer.get("/v1/me").await;
    refused.problem(429, &["1 requests a minute"]);
    assert!((1..=60).contains(&refused.header("retry-after").parse::<u32>().unwrap()));
    other.get("/v1/me").await.expect(200);
}
