//! A data folder of the first format, which every later build must open.
//!
//! `COGLOAD_REMAKE_FIXTURE=1` makes it anew. That is only for a format which has never been released.

use std::io::{Cursor, Write};

use cogload_study::Simulation;
use cogload_tests::{Client, Database, Files, TestApp, text};
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// One of each kind of bundle and calibration.
const RECIPES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/recipes.json");
const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/format-1.zip");
/// The last digits differ between kinds of CPU.
const TOLERANCE: f64 = 1e-4;

async fn predict(lab: &Client, route: &str, recording: &[u8]) -> Value {
    lab.post_bytes(route, recording.to_vec()).await.json(200)["windows"].take()
}

async fn remake(app: &mut TestApp) {
    let (lab, files) =
        (app.lab("A").await, Files::of(&Simulation { subjects: 2, sessions: 1, seconds: 16.0, seed: 1 }));
    let (dataset, recording) = (lab.dataset(&files).await, files.recording("sim02_ses-1_task-medium"));
    let mut models = Vec::new();
    for recipe in serde_json::from_slice::<Vec<Value>>(&std::fs::read(RECIPES).unwrap()).unwrap() {
        let job = lab.run("train", &dataset, recipe).await;
        let model = format!("/v1/models/workload/versions/{}", models.len() + 1);
        let mut route = format!("{model}/predictions");
        if lab.get(&model).await.json(200)["card"]["calibration"] != "none" {
            let calibration =
                lab.post_bytes(&format!("{model}/calibrations"), files.recordings("sim02").zip()).await;
            route += &format!("?calibration={}", calibration.id(201));
        }
        let windows = predict(&lab, &route, &recording).await;
        models.push(json!({"job": job, "model": model, "route": route, "windows": windows}));
    }
    app.store().lab(&lab.id).empty_cache().await.unwrap();
    app.stop().await;

    let expected = json!({"key": lab.secret(), "dataset": dataset, "models": models});
    let folder = Files::read(&app.location.folder)
        .with("expected.json", expected.to_string())
        .with("posted.edf", recording);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in folder.0 {
        zip.start_file(path, SimpleFileOptions::default()).unwrap();
        zip.write_all(&content).unwrap();
    }
    std::fs::write(FIXTURE, zip.finish().unwrap().into_inner()).unwrap();
}

#[test]
fn the_first_format_gives_its_original_predictions() {
    if std::env::var_os("COGLOAD_REMAKE_FIXTURE").is_some() {
        TestApp::run(Database::Sqlite, async |app| {
            remake(app).await;
            app.restart().await;
        });
    }
    TestApp::run(Database::Sqlite, async |app| {
        let folder = app.scratch().join("first format");
        ZipArchive::new(std::fs::File::open(FIXTURE).unwrap()).unwrap().extract(&folder).unwrap();
        let expected: Value =
            serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
        let recording = std::fs::read(folder.join("posted.edf")).unwrap();
        app.location.folder = folder;
        app.restart().await;
        let lab = app.anonymous.with_key(text(&expected, "key"));

        for model in expected["models"].as_array().unwrap() {
            lab.get(text(model, "model")).await.expect(200);
            lab.job_file(text(model, "job"), "report.html").await.expect(200);
            let (now, then) = (predict(&lab, text(model, "route"), &recording).await, &model["windows"]);
            let (now, then) = (now.as_array().unwrap(), then.as_array().unwrap());
            assert!(now.len() == then.len() && !now.is_empty());
            for (now, then) in now.iter().zip(then) {
                for (class, share) in then["probabilities"].as_object().unwrap() {
                    let difference = now["probabilities"][class].as_f64().unwrap() - share.as_f64().unwrap();
                    assert!(difference.abs() < TOLERANCE, "{}: {now}, and once {then}", model["model"]);
                }
            }
        }
        lab.run("train", text(&expected, "dataset"), "bandpower-ot").await;
    });
}
