//! Bad input gets a 4xx or a failed job that names the cause, and leaves nothing half stored.

use std::io::{Read, Write};
use std::time::Duration;

use cogload_tests::{Files, TestApp, assert_mentions, on_both_databases};
use futures_util::stream;
use reqwest::Body;
use serde_json::json;

on_both_databases!(
    a_file_without_a_whole_record_is_named_and_can_be_replaced,
    a_recipe_that_does_not_fit_is_refused_at_submission,
    a_fault_that_only_the_signals_show_fails_the_job,
    a_recording_that_the_model_cannot_use_is_refused,
    a_refused_upload_adds_no_file,
    malformed_requests_get_problem_documents,
    a_refusal_keeps_its_connection_or_says_that_it_ends,
);

async fn a_file_without_a_whole_record_is_named_and_can_be_replaced(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(1, 1));
    let (path, content) = files.recordings("low").0.pop_first().unwrap();
    let dataset = lab.upload(&files.with(&path, &content[..4200])).await;
    assert_eq!(lab.freeze(&dataset).await.problem(422, &[&path, "record"])["problems"][0]["file"], path);
    lab.submit("train", &dataset, "riemann").await.problem(422, &["no version yet"]);
    lab.put(&format!("/v1/datasets/{dataset}/files/{path}"), content).await.json(201);
    assert_eq!(lab.freeze(&dataset).await.json(201)["version"], 1);
}

async fn a_recipe_that_does_not_fit_is_refused_at_submission(app: &TestApp) {
    let lab = app.lab("A").await;
    let one_subject = lab.dataset(&Files::simulated(1, 2)).await;
    let one_class = lab.dataset(&Files::simulated(2, 1).recordings("low")).await;
    for (dataset, recipe, parts) in [
        (&one_subject, json!({"windos": {}}), ["windos", "windows"]),
        (&one_subject, json!("rieman"), ["rieman", "riemann"]),
        (&one_subject, json!({"protocol": "cross-subject"}), ["_eeg.edf", "only one subject"]),
        (&one_class, json!("riemann"), ["task-low_eeg.edf", "only one class"]),
    ] {
        lab.submit("train", dataset, recipe).await.problem(422, &parts);
    }
    assert!(lab.items("/v1/jobs").await.is_empty());
}

async fn a_fault_that_only_the_signals_show_fails_the_job(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.dataset(&Files::simulated(2, 1)).await;
    lab.submit("train", &dataset, json!({"windows": {"length_s": 30}})).await.problem(422, &["lasts 24 s"]);
    let id = lab
        .submit("train", &dataset, json!({"clean": [{"step": "reject", "threshold_sd": 1}]}))
        .await
        .id(202);
    let job = lab.wait(&id).await;
    assert_eq!(job["state"], "failed");
    assert_mentions(&job["error"], &["no usable window", "_eeg.edf"]);
    assert!(lab.items(&format!("/v1/jobs/{id}/files")).await.is_empty());
    assert!(lab.items("/v1/models").await.is_empty());
}

async fn a_recording_that_the_model_cannot_use_is_refused(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    lab.train(&files, json!({"extends": "riemann", "adapt": {"method": "none"}})).await;
    let whole = files.recording("low");
    // An EDF header has 16 bytes for each channel's name from byte 256 on.
    let mut other_channels = whole.clone();
    for index in 0..10 {
        other_channels[256 + 16 * index..][..16]
            .copy_from_slice(format!("{:16}", format!("ECG {index}")).as_bytes());
    }
    let before = app.stored(&lab).0.len();
    for (body, cause) in [(other_channels, "Fp1"), (whole[..4200].to_vec(), "record"), (Vec::new(), "empty")]
    {
        lab.post_bytes("/v1/models/workload/versions/1/predictions", body).await.problem(422, &[cause]);
    }
    assert_eq!(app.stored(&lab).0.len(), before);
}

async fn a_refused_upload_adds_no_file(app: &mut TestApp) {
    app.limits.upload_bytes = 2 << 20;
    app.restart().await;
    let lab = app.lab("A").await;
    let files = format!("/v1/datasets/{}/files", lab.upload(&Files::default()).await);

    let outside = Files::default().with("a.txt", "a").with("../b.txt", "b").zip();
    lab.put(&format!("{files}/x.zip"), outside.clone()).await.problem(422, &["../b.txt"]);
    lab.put(&format!("{files}/x.zip"), outside[..40].to_vec()).await.problem(422, &["x.zip"]);
    lab.put(&format!("{files}/a//b"), "x").await.problem(422, &["a//b"]);
    let unannounced = Body::wrap_stream(stream::iter([Ok::<_, std::io::Error>(vec![0; (2 << 20) + 1])]));
    lab.put(&format!("{files}/large"), unannounced).await.problem(413, &["limit"]);
    let broken =
        Body::wrap_stream(stream::iter([Ok(vec![0; 1000]), Err(std::io::Error::other("unplugged"))]));
    lab.request(reqwest::Method::PUT, &format!("{files}/broken")).body(broken).send().await.unwrap_err();

    assert!(lab.items(&files).await.is_empty());
    assert!(!app.stored(&lab).0.keys().any(|name| name.starts_with("objects/")));
}

async fn malformed_requests_get_problem_documents(app: &TestApp) {
    let lab = app.lab("A").await;
    lab.post_bytes("/v1/datasets", "{").await.problem(400, &["not JSON"]);
    lab.post("/v1/datasets", json!({"nmae": "x"})).await.problem(422, &["nmae", "name"]);
    lab.post("/v1/datasets", json!({"name": "a\0b"})).await.problem(422, &["NUL"]);
    lab.post("/v1/jobs", json!({"kind": "cook", "dataset": "x"})).await.problem(422, &["kind", "train"]);
    lab.get("/v1/datasets/%00").await.problem(400, &["NUL"]);
    lab.get("/v1/nothing").await.problem(404, &["/docs"]);
    lab.delete("/v1/jobs").await.problem(405, &["DELETE"]);
}

async fn a_refusal_keeps_its_connection_or_says_that_it_ends(app: &TestApp) {
    let exchange = |headers: &str, rest: &[u8]| {
        let mut socket =
            std::net::TcpStream::connect(app.anonymous.url().trim_start_matches("http://")).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        write!(socket, "POST /v1/datasets HTTP/1.1\r\nHost: test\r\n{headers}\r\n\r\n").unwrap();
        // The missing key is noticed before the body comes.
        std::thread::sleep(Duration::from_millis(100));
        socket.write_all(rest).unwrap();
        let mut replies = String::new();
        socket.read_to_string(&mut replies).unwrap();
        replies
    };
    let next = b"GET /healthz HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n";
    for (headers, body) in [
        ("Content-Length: 200000", vec![b' '; 200_000]),
        ("Transfer-Encoding: chunked", b"2\r\n{}\r\n0\r\n\r\n".to_vec()),
    ] {
        assert_mentions(exchange(headers, &[&body[..], next].concat()), &["HTTP/1.1 401", "HTTP/1.1 200"]);
    }
    for headers in
        ["Content-Length: 2000000", "Content-Length: 2\r\nExpect: 100-continue", "Content-Length: 2"]
    {
        let reply = exchange(headers, b"");
        assert!(
            reply.starts_with("HTTP/1.1 401") && reply.contains("connection: close"),
            "{headers}: {reply}"
        );
    }
}
