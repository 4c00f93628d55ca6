//! What an app may post, and what becomes of it.

use cogload_eeg::{Recording, formats};
use cogload_study::Simulation;
use cogload_tests::{Client, Database, Files, Reply, TestApp, eventually, on_both_databases, required, text};
use reqwest::Method;
use serde_json::{Value, json};

on_both_databases!(a_long_recording_becomes_a_job_and_is_kept_only_if_asked);

const PREDICTIONS: &str = "/v1/models/workload/versions/1/predictions";

fn unadapted() -> Value {
    json!({"extends": "bandpower-ot", "adapt": "none"})
}

#[test]
fn samples_as_json_or_float32_are_scored_as_their_file_is() {
    TestApp::run(Database::Sqlite, async |app| {
        let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
        lab.train(&files, unadapted()).await;
        let expected =
            lab.post_bytes(PREDICTIONS, files.recording("high")).await.json(200)["windows"].clone();
        let channels = formats::read(&files.recording("high")).unwrap().channels;
        let names: Vec<_> = channels.iter().map(|channel| channel.name.as_str()).collect();
        let samples: Vec<_> = channels.iter().map(|channel| &channel.samples).collect();

        let as_json = json!({"rate": 128, "channels": names, "samples": samples});
        assert_eq!(lab.post(PREDICTIONS, as_json).await.json(200)["windows"], expected);
        let instant = |index: usize| samples.iter().map(move |own| own[index]);
        let raw: Vec<u8> = (0..samples[0].len()).flat_map(instant).flat_map(f32::to_le_bytes).collect();
        let described = format!("{PREDICTIONS}?rate=128&channels={}", names.join(","));
        let route = format!("{described}&format=float32");
        assert_eq!(lab.post_bytes(&route, raw.clone()).await.json(200)["windows"], expected);
        let line = |index| instant(index).map(|value| value.to_string()).collect::<Vec<_>>().join(" ") + "\n";
        let matrix: String = (0..samples[0].len()).map(line).collect();
        assert_eq!(lab.post_bytes(&described, matrix).await.json(200)["windows"], expected);

        lab.post_bytes(&route, raw[4..].to_vec()).await.problem(422, &["whole number", "14 channels"]);
        lab.post_bytes(&format!("{PREDICTIONS}?format=float32"), raw).await.problem(422, &["`rate`"]);
        for (body, cause) in [
            (
                json!({"rate": 128, "channels": ["Fz", "Pz"], "samples": [[1, 2], [1]]}),
                "Pz has 1 samples and Fz 2",
            ),
            (json!({"rate": 128, "channels": ["Fz"], "samples": [[1], [2]]}), "one list for each"),
            (json!({"rate": 0, "channels": ["Fz"], "samples": [[1]]}), "`rate` is 0"),
            (json!({"rate": 128, "channels": [], "samples": []}), "`channels`"),
            (json!({"rate": 128, "channels": ["Fz"], "data": [[1]]}), "unknown field `data`"),
        ] {
            lab.post(PREDICTIONS, body).await.problem(422, &[cause]);
        }
    });
}

async fn a_long_recording_becomes_a_job_and_is_kept_only_if_asked(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    lab.train(&files, unadapted()).await;
    let long = Files::of(&Simulation { subjects: 1, sessions: 1, seconds: 604.0, seed: 1 }).recording("high");
    let (headset, short) = (lab.key("app").await, files.recording("low"));
    let is_stored = |content: &[u8]| app.stored(&lab).0.values().any(|stored| stored == content);

    let id = headset.post_bytes(&format!("{PREDICTIONS}?smooth=5"), long.clone()).await.id(202);
    let answered = async || {
        Some(headset.get(&format!("/v1/predictions/{id}")).await).filter(|reply| reply.status != 202)
    };
    let prediction = eventually("the prediction", answered).await.json(200);
    assert_eq!((&prediction["id"], &prediction["summary"]["scored"]), (&json!(id), &json!(301)));
    assert!(prediction["windows"][300]["smoothed_score"].is_f64());
    eventually("the signal to be deleted", async || (!is_stored(&long)).then_some(())).await;

    let kept = headset.post_bytes(&format!("{PREDICTIONS}?keep=true"), short.clone()).await.id(200);
    let dataset = &lab.items("/v1/datasets?name=Posted%20recordings").await[0];
    let listed = lab.items(&format!("/v1/datasets/{}/files", text(dataset, "id"))).await;
    assert_eq!(listed.len(), 1);
    assert_eq!(
        (&listed[0]["path"], &listed[0]["size"]),
        (&json!(format!("{kept}/recording")), &json!(short.len()))
    );
}

#[test]
fn only_the_configured_origins_may_call_from_a_browser() {
    TestApp::run(Database::Sqlite, async |app| {
        let allowed = async |client: &Client, method: Method, origin: &str| {
            let request = client.request(method, PREDICTIONS).header("Origin", origin);
            let request = request.header("Access-Control-Request-Method", "POST");
            let reply = Reply::to(request.header("Access-Control-Request-Headers", "authorization")).await;
            assert!(!reply.headers.contains_key("access-control-allow-credentials"));
            reply.headers.get("access-control-allow-origin").is_some_and(|named| named == origin)
        };
        assert!(!allowed(&app.anonymous, Method::OPTIONS, "https://app.example").await);
        app.cors_origins = vec!["https://App.example/".into()];
        app.restart().await;
        for method in [Method::OPTIONS, Method::POST] {
            assert!(allowed(&app.anonymous, method.clone(), "https://app.example").await);
            assert!(!allowed(&app.anonymous, method, "https://other.example").await);
        }
    });
}

fn edited(content: &[u8], change: impl FnOnce(&mut Recording)) -> Vec<u8> {
    let mut recording = formats::read(content).unwrap();
    change(&mut recording);
    formats::write_edf(&recording).unwrap()
}

fn first_40_s(recording: &mut Recording) {
    recording.channels.iter_mut().for_each(|channel| channel.samples.truncate(40 * channel.rate_hz as usize));
    recording.segments[0].duration_s = 40.0;
    recording.events.clear();
}

#[test]
#[ignore = "needs the eegmat data in COGLOAD_SHARED"]
fn a_new_subject_is_scored_from_40_s_of_rest() {
    TestApp::run(Database::Sqlite, async |app| {
        let lab = app.lab("A").await;
        let files = Files::read(format!("{}/data/eegmat", required("COGLOAD_SHARED")).as_ref());
        let manifest = String::from_utf8(files.0["recordings.csv"].clone()).unwrap();
        let dataset = lab.upload(&files).await;
        // The folds only decide how long each job's own evaluation takes; the served model is the same.
        let recipe =
            json!({"extends": "riemann-baseline", "protocol": {"name": "cross-subject", "folds": 2}});
        let (mut sums, mut warned) = ([0.0; 2], 0);
        for (index, rest) in files.recordings("_1.edf").0.into_iter().enumerate() {
            let subject = rest.0.trim_end_matches("1.edf");
            let others: Vec<_> = manifest.lines().filter(|line| !line.starts_with(subject)).collect();
            assert_eq!(others.len(), 1 + 2 * 17);
            lab.put(&format!("/v1/datasets/{dataset}/files/recordings.csv"), others.join("\n"))
                .await
                .expect(201);
            lab.freeze(&dataset).await.json(201);
            lab.run("train", &dataset, recipe.clone()).await;

            let model = format!("/v1/models/workload/versions/{}", index + 1);
            let task = files.recording(&format!("{subject}2"));
            for (sum, lacking) in sums.iter_mut().zip([&[][..], &["EEG F3", "EEG Pz"]]) {
                let thin =
                    |own: &mut Recording| own.channels.retain(|channel| !lacking.contains(&&*channel.name));
                let baseline = edited(&edited(&rest.1, first_40_s), thin);
                let calibration = lab.post_bytes(&format!("{model}/calibrations"), baseline).await.id(201);
                for (content, label, from_s) in [(&rest.1, "rest", 40.0), (&task, "arithmetic", 0.0)] {
                    let content = if lacking.is_empty() { content.clone() } else { edited(content, thin) };
                    let reply = lab
                        .post_bytes(&format!("{model}/predictions?calibration={calibration}"), content)
                        .await;
                    let reply = reply.json(200);
                    let windows = reply["windows"].as_array().unwrap().iter();
                    let unseen = windows.filter(|window| window["onset"].as_f64().unwrap() >= from_s);
                    let right = unseen.clone().filter(|window| window["label"] == label).count();
                    *sum += right as f64 / unseen.count() as f64 / 2.0 / 18.0;
                    warned +=
                        usize::from(lacking.is_empty() && reply["warnings"].to_string().contains("drift"));
                }
            }
        }
        println!("balanced accuracy {}, and {} without F3 and Pz; {warned} drift warnings", sums[0], sums[1]);
        assert!(sums[0] >= 0.85 && warned <= 3);
    });
}
