use cogload_tests::{Files, Lab, TestApp, on_both_databases};
use serde_json::json;

use crate::sharing::grant;

on_both_databases!(
    a_withdrawn_subject_is_in_no_stored_byte,
    a_subject_withdraws_from_a_feature_table,
    deleting_a_dataset_removes_its_bytes_from_every_lab,
    content_that_another_dataset_holds_is_kept_and_named
);

/// What the lab stores besides results and reports.
fn other_than_figures(app: &TestApp, lab: &Lab) -> Vec<String> {
    let mut stored = app.stored(lab).0;
    stored.retain(|_, content| {
        !content.starts_with(b"<!DOCTYPE") && !String::from_utf8_lossy(content).contains("\"timings\"")
    });
    stored.into_keys().collect()
}

async fn deleting_a_dataset_removes_its_bytes_from_every_lab(app: &TestApp) {
    let (lab, other, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(2, 1));
    let dataset = lab.dataset(&files).await;
    let notes = format!("/v1/datasets/{dataset}/files/notes");
    for content in ["replaced before any version held it", "the second text"] {
        lab.put(&notes, content).await.expect(201);
    }
    grant(&lab, &other, "read", &dataset).await;
    let trained = lab.run("train", &dataset, "bandpower-ot").await;
    let cleaned = other.run("clean", &dataset, "riemann").await;
    lab.post("/v1/grants", json!({"to": other.id, "access": "predict", "model": "workload"}))
        .await
        .expect(201);

    let erasure = lab.delete(&format!("/v1/datasets/{dataset}")).await.json(200);
    assert_eq!(erasure["erased_versions"], json!([1]));
    assert_eq!(
        erasure["models"][0],
        json!({"lab": lab.id, "model": "workload", "version": 1, "retired": true})
    );
    assert_eq!(
        (&erasure["models"][1]["lab"], &erasure["models"][1]["retired"]),
        (&json!(other.id), &json!(true))
    );
    assert_eq!(other_than_figures(app, &lab), [""; 0]);
    assert!(app.stored(&other).0.is_empty());

    lab.get(&format!("/v1/datasets/{dataset}")).await.expect(404);
    lab.job_file(&trained, "report.html").await.expect(200);
    assert!(other.items(&format!("/v1/jobs/{cleaned}/files")).await.is_empty());
    let calibration =
        lab.post_bytes("/v1/models/workload/versions/1/calibrations", files.recordings("sim01").zip()).await;
    calibration.problem(410, &["dataset was deleted"]);
    // The same files can be uploaded again.
    lab.train(&files, "bandpower-ot").await;
}

async fn content_that_another_dataset_holds_is_kept_and_named(app: &TestApp) {
    let (lab, common) = (app.lab("A").await, Files::default().with("common", "in both"));
    let (first, second) =
        (lab.upload(&common.clone().with("own", "in one")).await, lab.upload(&common).await);
    let erasure = lab.delete(&format!("/v1/datasets/{first}")).await.json(200);
    assert_eq!(erasure["files_held_elsewhere"], json!(["common"]));
    assert_eq!(app.stored(&lab).0.into_values().collect::<Vec<_>>(), [b"in both"]);
    assert_eq!(lab.get(&format!("/v1/datasets/{second}/files/common")).await.text(200), "in both");
}

async fn a_withdrawn_subject_is_in_no_stored_byte(app: &TestApp) {
    let participants = "participant_id\tage\r\nsub-sim01\t31\r\nsub-sim02\tninety\r\nsub-sim03\t27";
    let (lab, files) = (app.lab("A").await, Files::simulated(3, 1).with("participants.tsv", participants));
    let dataset = lab.dataset(&files.clone().with("consent/form 2.txt", "signed at ninety")).await;
    lab.run("train", &dataset, "bandpower-ot").await;
    lab.run("train", &dataset, json!({"extends": "bandpower-ot", "adapt": {"method": "none"}})).await;
    let route = format!("/v1/datasets/{dataset}/withdrawals");
    lab.post(&route, json!({"subject": "sim04"})).await.problem(422, &["no subject"]);

    let erasure =
        lab.post(&route, json!({"subject": "sub-sim02", "files": ["consent/form 2.txt"]})).await.json(200);
    let retired: Vec<_> =
        erasure["models"].as_array().unwrap().iter().map(|model| &model["retired"]).collect();
    assert_eq!(retired, [true, false]);
    let recordings = files.recordings("sim02").0;
    for (name, content) in app.stored(&lab).0 {
        assert!(name.starts_with("objects/") && !recordings.values().any(|own| *own == content), "{name}");
        assert!(!String::from_utf8_lossy(&content).contains("ninety"), "{name}");
    }
    let table = lab.get(&format!("/v1/datasets/{dataset}/files/participants.tsv")).await.text(200);
    assert_eq!(table.lines().collect::<Vec<_>>(), ["participant_id\tage", "sub-sim01\t31", "sub-sim03\t27"]);
    lab.post_bytes("/v1/models/workload/versions/2/predictions", files.recording("low")).await.expect(200);

    let version = lab.freeze(&dataset).await.json(201);
    assert_eq!(
        (&version["version"], &version["summary"]["subjects"][1]["subject"]),
        (&json!(2), &json!("sim03"))
    );
    lab.run("train", &dataset, "bandpower-ot").await;
}

async fn a_subject_withdraws_from_a_feature_table(app: &TestApp) {
    let (lab, table) = (
        app.lab("A").await,
        "Subject;session;label;theta\n1;1;low;0,5\n02;1;\"lo\nw\";0,7\n1;1;high;0,9\n2;1;high;1,1\n",
    );
    let dataset = lab.dataset(&Files::default().with("features.csv", table)).await;
    let erasure =
        lab.post(&format!("/v1/datasets/{dataset}/withdrawals"), json!({"subject": "2"})).await.json(200);
    assert_eq!((&erasure["files"], &erasure["erased_versions"]), (&json!(["features.csv"]), &json!([1])));
    let left: Vec<_> =
        app.stored(&lab).0.into_values().map(|content| String::from_utf8(content).unwrap()).collect();
    assert_eq!(left, ["Subject;session;label;theta\n1;1;low;0,5\n1;1;high;0,9\n"]);
}
