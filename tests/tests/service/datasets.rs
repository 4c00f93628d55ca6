use cogload_tests::{Files, TestApp, on_both_databases, text};
use serde_json::json;

on_both_databases!(
    a_version_summarises_what_was_uploaded,
    a_version_never_changes,
    a_large_file_is_stored_under_its_hash,
    a_zip_loses_its_wrapping_folder_and_hidden_files,
    only_the_labs_own_files_can_be_added_by_hash,
);

async fn a_version_summarises_what_was_uploaded(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.upload(&Files::default()).await;
    for (path, content) in Files::simulated(1, 2).0 {
        lab.put(&format!("/v1/datasets/{dataset}/files/{path}"), content).await.json(201);
    }
    let summary = &lab.freeze(&dataset).await.json(201)["summary"];
    assert_eq!(summary["subjects"], json!([{"subject": "sim01", "sessions": ["1", "2"]}]));
    assert_eq!(summary["labels"][0], json!({"label": "high", "subjects": 1, "recordings": 2}));
    assert_eq!(summary["channels"].as_array().unwrap().len(), 14);
    assert_eq!((&summary["layout"], &summary["simulated"]), (&json!("bids"), &json!(true)));
}

async fn a_version_never_changes(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(1, 1));
    let dataset = lab.upload(&files).await;
    let first = lab.freeze(&dataset).await.json(201);
    assert_eq!(lab.freeze(&dataset).await.json(200), first);

    let path = files.recordings("medium").0.pop_first().unwrap().0;
    lab.delete(&format!("/v1/datasets/{dataset}/files/{path}")).await.expect(204);
    assert_eq!(lab.freeze(&dataset).await.json(201)["version"], 2);
    assert_eq!(lab.items(&format!("/v1/datasets/{dataset}/versions")).await[1], first);
    for (id, recordings) in [(text(&first, "id"), 3), (&dataset, 2)] {
        let job = lab.run("features", id, "bandpower-ot").await;
        assert_eq!(lab.job_file(&job, "result.json").await.json(200)["dataset"]["recordings"], recordings);
    }
}

async fn a_large_file_is_stored_under_its_hash(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.upload(&Files::default()).await;
    let content: Vec<u8> = (0..3_000_001_u32).map(|index| (index % 251) as u8).collect();
    let hash = blake3::hash(&content).to_string();
    let reply = lab.put(&format!("/v1/datasets/{dataset}/files/a b/é.bin"), content.clone()).await.json(201);
    assert_eq!(reply["files"], json!([{"path": "a b/é.bin", "size": content.len(), "hash": hash}]));
    assert!(app.stored(&lab).0 == Files::default().with(&format!("objects/{hash}"), content).0);
}

async fn a_zip_loses_its_wrapping_folder_and_hidden_files(app: &TestApp) {
    let lab = app.lab("A").await;
    let paths = ["study/README", "study/sub-1/a.txt", "study/.DS_Store", "__MACOSX/study/._README"];
    let dataset =
        lab.upload(&paths.iter().fold(Files::default(), |files, path| files.with(path, *path))).await;
    let files = lab.items(&format!("/v1/datasets/{dataset}/files")).await;
    assert_eq!(files.iter().map(|file| text(file, "path")).collect::<Vec<_>>(), ["README", "sub-1/a.txt"]);
}

async fn only_the_labs_own_files_can_be_added_by_hash(app: &TestApp) {
    let (lab, other) = (app.lab("A").await, app.lab("B").await);
    lab.upload(&Files::default().with("README", "known")).await;
    let offer = json!({"files": [{"path": "copy", "hash": blake3::hash(b"known").to_string()}]});
    for (lab, missing) in [(lab, json!([])), (other, json!(["copy"]))] {
        let route = format!("/v1/datasets/{}/files", lab.upload(&Files::default()).await);
        assert_eq!(lab.post(&route, offer.clone()).await.json(200)["missing"], missing);
    }
}
