use cogload_study::Simulation;
use cogload_tests::{Files, Lab, TestApp, assert_mentions, on_both_databases, text};
use serde_json::{Value, json};

on_both_databases!(
    datasets_of_two_labs_are_pooled_and_each_is_left_out,
    a_grant_to_read_gives_the_files_until_it_is_revoked,
    a_grant_to_compute_gives_results_and_no_signals,
    revoking_a_grant_stops_the_jobs_that_rely_on_it,
    a_granted_model_is_served_until_it_is_revoked,
);

pub async fn grant(from: &Lab, to: &Lab, access: &str, dataset: &str) -> String {
    let grant = from.post("/v1/grants", json!({"to": to.id, "access": access, "dataset": dataset})).await;
    format!("/v1/grants/{}", grant.id(201))
}

async fn a_grant_to_read_gives_the_files_until_it_is_revoked(app: &TestApp) {
    let (giver, taker, third) = (app.lab("A").await, app.lab("B").await, app.lab("C").await);
    let files = Files::simulated(1, 1);
    let dataset = giver.dataset(&files).await;
    let grant = grant(&giver, &taker, "read", &dataset).await;
    let (path, content) = files.recordings("low").0.pop_first().unwrap();
    let file = format!("/v1/datasets/{dataset}/files/{path}");

    assert!(taker.get(&file).await.expect(200).body == content);
    let job = taker.run("features", &dataset, "bandpower-ot").await;
    assert_eq!(taker.job_file(&job, "features.csv").await.rows().len(), 33);
    assert_eq!(taker.items("/v1/grants").await[0]["dataset"], dataset);
    let onward = json!({"to": third.id, "access": "read", "dataset": dataset});
    let dataset_route = format!("/v1/datasets/{dataset}");
    for refused in [
        taker.put(&file, "x").await,
        taker.delete(&file).await,
        taker.freeze(&dataset).await,
        taker.delete(&dataset_route).await,
        taker.delete(&grant).await,
        taker.post("/v1/grants", onward).await,
        third.get(&file).await,
        giver.get(&format!("/v1/jobs/{job}")).await,
    ] {
        refused.expect(404);
    }
    let log = giver.items(&format!("/v1/labs/{}/audit", giver.id)).await;
    let uses: Vec<_> = log
        .iter()
        .filter(|entry| entry["actor_lab"] == taker.id)
        .map(|entry| text(entry, "action"))
        .collect();
    assert_eq!(
        uses,
        [format!("submit a features job on dataset {dataset} version 1"), format!("GET {file}")]
    );

    giver.delete(&grant).await.expect(204);
    taker.get(&file).await.expect(404);
    taker.submit("features", &dataset, "bandpower-ot").await.expect(404);
}

async fn a_grant_to_compute_gives_results_and_no_signals(app: &TestApp) {
    let (giver, taker, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(2, 1));
    let dataset = giver.dataset(&files).await;
    grant(&giver, &taker, "compute", &dataset).await;

    let version = taker.items(&format!("/v1/datasets/{dataset}/versions")).await.remove(0);
    for route in ["files", "files/dataset_description.json"] {
        taker.get(&format!("/v1/datasets/{dataset}/{route}")).await.problem(403, &["only to compute"]);
    }
    for (kind, id) in [("clean", &*dataset), ("features", text(&version, "id"))] {
        taker.submit(kind, id, "riemann").await.problem(403, &["only to compute"]);
    }
    app.before_each_job(|host| {
        assert!(host.source.is_restricted());
        host.sink
            .write("traces.csv", b"1,2,3".to_vec())
            .map_err(|error| cogload_study::Error::Storage(error.to_string()))
    });
    let job = taker.run("train", &dataset, "bandpower-ot").await;
    let published = taker.items(&format!("/v1/jobs/{job}/files")).await;
    let published: Vec<_> = published.iter().map(|file| text(file, "path")).collect();
    assert_eq!(published, ["predictions.csv", "report.html", "result.json"]);

    let model = "/v1/models/workload/versions/1";
    assert_eq!(taker.get(model).await.json(200)["exportable"], false);
    taker.post_bytes(&format!("{model}/calibrations"), files.recordings("sim01").zip()).await.json(201);
    let onward = json!({"to": app.lab("C").await.id, "access": "predict", "model": "workload"});
    taker.post("/v1/grants", onward).await.problem(403, &["onward"]);
}

async fn revoking_a_grant_stops_the_jobs_that_rely_on_it(app: &TestApp) {
    let (giver, taker) = (app.lab("A").await, app.lab("B").await);
    let dataset = giver.dataset(&Files::simulated(2, 1)).await;
    let grant = grant(&giver, &taker, "compute", &dataset).await;
    let finished = taker.run("train", &dataset, "bandpower-ot").await;
    app.hold_jobs();
    let running = taker.submit("train", &dataset, "riemann").await.id(202);
    taker.wait_until_running(&running).await;

    giver.delete(&grant).await.expect(204);
    let job = taker.job(&running).await;
    assert_eq!(job["state"], "cancelled");
    assert_mentions(&job["error"], &["revoked"]);
    assert!(!app.stored(&taker).0.keys().any(|name| name.starts_with("cache/")));
    taker.job_file(&finished, "result.json").await.expect(200);
}

async fn a_granted_model_is_served_until_it_is_revoked(app: &TestApp) {
    let (giver, taker, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(2, 1));
    giver.train(&files, json!({"extends": "riemann", "adapt": {"method": "none"}})).await;
    let grant = giver
        .post("/v1/grants", json!({"to": taker.id, "access": "predict", "model": "workload"}))
        .await
        .json(201);
    let (own, granted) = ("workload", text(&grant, "granted_as"));
    let predict = async |lab: &Lab, name: &str| {
        lab.post_bytes(&format!("/v1/models/{name}/versions/latest/predictions"), files.recording("low"))
            .await
    };
    assert_eq!(
        predict(&taker, granted).await.json(200)["windows"],
        predict(&giver, own).await.json(200)["windows"]
    );
    predict(&taker, own).await.expect(404);
    let version =
        async || -> Value { taker.get(&format!("/v1/models/{granted}/versions/1")).await.json(200) };
    assert_eq!(version().await["exportable"], false);

    giver.delete(&format!("/v1/grants/{}", text(&grant, "id"))).await.expect(204);
    predict(&taker, granted).await.problem(410, &["revoked"]);
    assert_mentions(&version().await["retired"], &["revoked"]);
    assert!(app.stored(&taker).0.is_empty());
    predict(&giver, own).await.expect(200);
}

async fn datasets_of_two_labs_are_pooled_and_each_is_left_out(app: &TestApp) {
    let (giver, taker) = (app.lab("A").await, app.lab("B").await);
    let mut other_cap =
        Files::of(&Simulation { subjects: 1, sessions: 1, seconds: 24.0, seed: 2 }).recordings("");
    // The first channel's name in an EDF header.
    other_cap.0.values_mut().for_each(|file| file[256..272].copy_from_slice(b"Oz              "));
    let (own, granted) = (taker.dataset(&Files::simulated(2, 1)).await, giver.dataset(&other_cap).await);
    let submit = async |pool: &[&String]| {
        let recipe = json!({"protocol": "cross-dataset"});
        taker
            .post(
                "/v1/jobs",
                json!({"kind": "train", "dataset": own, "pool": pool, "recipe": recipe, "model": "pooled"}),
            )
            .await
    };
    submit(&[&granted]).await.expect(404);
    submit(&[]).await.problem(422, &["cross-dataset", "pool"]);
    submit(&[&own]).await.problem(422, &["the same recording"]);
    grant(&giver, &taker, "compute", &granted).await;

    let job = taker.wait(&submit(&[&granted]).await.id(202)).await;
    assert_eq!((text(&job, "state"), &job["restricted"]), ("succeeded", &json!(true)), "{job}");
    let result = taker.job_file(text(&job, "id"), "result.json").await.json(200);
    let folds = result["folds"].as_array().unwrap().iter();
    let folds: Vec<_> =
        folds.map(|fold| json!([fold["name"], fold["train_windows"], fold["test_windows"]])).collect();
    assert_eq!(folds, [json!(["dataset simulated", 33, 66]), json!(["dataset simulated-2", 66, 33])]);
    assert_eq!(result["subjects"][2]["subject"], "simulated-2/sim01");
    let card = &taker.get("/v1/models/pooled/versions/1").await.json(200)["card"];
    assert_eq!(card["channels"].as_array().unwrap().len(), 13);
    assert_eq!(
        giver.delete(&format!("/v1/datasets/{granted}")).await.json(200)["models"][0]["model"],
        "pooled"
    );
}
