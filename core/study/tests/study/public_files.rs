//! Other tools' test files and the papers' data, against the values that MNE, edfio and pyxdf read from them.

use std::path::{Path, PathBuf};

use cogload_study::{JobKind, inspect, inspect_dataset};
use serde_json::{Value, json};

use crate::support::{Bench, Files, assert_mentions};

fn shared(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("COGLOAD_SHARED").expect("COGLOAD_SHARED is set")).join(path)
}

fn folder(root: &Path) -> Files {
    let (mut files, mut pending) = (Files::default(), vec![root.to_owned()]);
    while let Some(path) = pending.pop() {
        match path.read_dir() {
            Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => {
                files = files
                    .with(path.strip_prefix(root).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap())
            }
        }
    }
    files
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

#[track_caller]
fn assert_close(ours: &Value, expected: &Value, margin: f64) {
    let (ours, expected) = (ours.as_f64().unwrap(), expected.as_f64().unwrap());
    assert!((ours - expected).abs() <= 1e-6 * expected.abs() + margin, "{ours} is not {expected}");
}

#[test]
#[ignore = "needs the format test files in COGLOAD_SHARED"]
fn every_public_file_is_read_as_expected() {
    let expected: Value =
        serde_json::from_slice(&std::fs::read(shared("formats/expected.json")).unwrap()).unwrap();
    assert!(items(&expected["files"]).len() >= 50);
    for entry in items(&expected["files"]) {
        let path = entry["path"].as_str().unwrap();
        let (root, name) =
            entry["first_recording"].as_str().map_or(path.rsplit_once('/').unwrap(), |first| (path, first));
        println!("{path}");
        let files = folder(&shared("formats").join(root));
        if entry["format"] == "bids" {
            check_tree(entry, &inspect_dataset(&files.source()).unwrap());
        }
        if entry["metadata_only"] != true {
            let seen = files.inspect(name).unwrap();
            println!("  {}", seen["warnings"]);
            check_channels(entry, items(&seen["channels"]));
            check_events(entry, items(&seen["events"]).len(), items(&seen["events"]));
            check_segments(entry, items(&seen["segments"]));
        }
    }
}

fn check_channels(entry: &Value, channels: &[Value]) {
    assert_eq!(channels.len(), items(&entry["channel_names"]).len());
    for (index, (channel, name)) in channels.iter().zip(items(&entry["channel_names"])).enumerate() {
        assert!(name.is_null() || channel["name"] == *name, "{} is not {name}", channel["name"]);
        let own = |all: &str, common: &str| entry.get(all).map_or(&entry[common], |all| &all[index]);
        match own("sampling_rates_hz", "sampling_rate_hz") {
            Value::Null => assert_close(&channel["rate"], &entry["rate_from_timestamps_hz"], 1e-3),
            rate_hz => assert_close(&channel["rate"], rate_hz, 0.0),
        }
        let epochs = entry["n_epochs"].as_u64().unwrap_or(1);
        assert_eq!(channel["samples"], own("n_samples_per_channel", "n_samples").as_u64().unwrap() * epochs);
        assert_eq!(channel["bad"], items(&entry["bad_channels"]).contains(name));
    }
    for expected in items(&entry["channels"]) {
        let ours = &channels[expected["index"].as_u64().unwrap() as usize];
        items(&expected["first5_uv"])
            .iter()
            .enumerate()
            .for_each(|(at, value)| assert_close(&ours["first"][at], value, 1e-4));
        // A sine of 5 V in single precision has a mean that is only good to 0.01 µV.
        assert_close(&ours["mean"], &expected["mean_uv"], 1e-4 + 1e-8 * ours["std"].as_f64().unwrap());
        assert_close(&ours["std"], &expected["std_uv"], 1e-4);
    }
}

fn check_events(entry: &Value, count: usize, ours: &[Value]) {
    let events = entry.get("intended_events").or(entry.get("status_events")).unwrap_or(entry);
    assert_eq!(count, events["n_events"]);
    // Two robust fits of an XDF's clock offsets differ a little.
    let margin_s = if entry["format"] == "xdf" { 1e-4 } else { 1e-6 };
    for (index, expected) in items(&events["first_events"]).iter().enumerate() {
        assert_close(&ours[index]["onset"], &expected["onset_s"], margin_s);
        let same = ours
            .iter()
            .find(|event| event["onset"] == ours[index]["onset"] && event["text"] == expected["text"]);
        let same = same.unwrap_or_else(|| panic!("{} is not {expected}", ours[index]));
        if !expected["duration_s"].is_null() {
            assert_close(&same["duration"], &expected["duration_s"], 1e-6);
        }
    }
}

fn check_segments(entry: &Value, segments: &[Value]) {
    if let Some(epochs) = entry["n_epochs"].as_u64().or(entry["segments"]["n"].as_u64()) {
        assert_eq!(segments.len() as u64, epochs);
    }
    if let Some(onsets) = entry["record_onsets_s"].as_array() {
        let seconds = |segment: &Value, key| segment[key].as_f64().unwrap();
        let record_s =
            segments.iter().map(|segment| seconds(segment, "duration")).sum::<f64>() / onsets.len() as f64;
        let ours = segments.iter().flat_map(|segment| {
            let records = (seconds(segment, "duration") / record_s).round() as u32;
            (0..records).map(move |index| json!(seconds(segment, "onset") + f64::from(index) * record_s))
        });
        assert_eq!(ours.collect::<Vec<_>>(), *onsets);
    }
}

fn check_tree(entry: &Value, seen: &Value) {
    assert_eq!(items(&seen["summary"]["subjects"]).len(), entry["n_subjects"]);
    assert_eq!(items(&seen["parts"]).len(), entry["n_recordings"]);
    assert_eq!(seen["parts"][0]["file"], entry["first_recording"]);
    let sidecars = &seen["parts"][0]["sidecars"];
    assert_eq!(sidecars["bad_channels"], entry["bad_channels"]);
    check_events(entry, sidecars["events"].as_u64().unwrap() as usize, items(&sidecars["first_events"]));
    if entry["metadata_only"] == true {
        assert_close(&sidecars["rate"], &entry["sampling_rate_hz"], 0.0);
        assert_eq!(sidecars["channels"], entry["channel_names"]);
        assert_eq!(items(&sidecars["files"])[..3], *items(&entry["sidecars"]));
        let errors =
            items(&seen["summary"]["problems"]).iter().filter(|problem| problem["severity"] == "error");
        assert_eq!(
            errors.inspect(|error| assert_mentions(&error["message"], &["is empty"])).count(),
            entry["n_recordings"]
        );
    }
}

#[test]
#[ignore = "needs the real data in COGLOAD_SHARED"]
fn the_competition_files_have_61_placed_channels_and_30_epochs() {
    let files = folder(&shared("data/hackathon-rest"));
    let source = files.source();
    let summary = &inspect_dataset(&source).unwrap()["summary"];
    assert_eq!((&summary["layout"], &summary["sessions"]), (&json!("passive_bci"), &json!(["1", "2"])));
    assert_eq!(items(&summary["channels"]).len(), 61);
    for file in cogload_study::Source::files(&source).iter().filter(|file| file.path.ends_with(".set")) {
        let seen = inspect(&source, file).unwrap();
        assert_eq!(items(&seen["segments"]).len(), 30);
        assert_eq!(
            items(&seen["channels"]).iter().filter(|channel| channel["position"].is_array()).count(),
            61,
            "{}",
            seen["warnings"]
        );
        let axis = |axis: usize| seen["channels"][0]["position"][axis].as_f64().unwrap();
        assert!(axis(0) < 0.0 && axis(1) > 80.0, "Fp1 is not at the left of the forehead");
    }
    let run = Bench::default().run(JobKind::Features, &files, json!("bandpower-ot")).unwrap();
    assert_eq!(run.files.rows("features.csv").len(), 60);
}

#[test]
#[ignore = "needs the real data in COGLOAD_SHARED"]
fn original_files_are_understood_without_a_manifest() {
    let mut arithmetic = folder(&shared("data/eegmat"));
    let listed = inspect_dataset(&arithmetic.source()).unwrap();
    arithmetic.0.remove("recordings.csv").unwrap();
    let recognised = inspect_dataset(&arithmetic.source()).unwrap();
    assert_eq!(recognised["parts"], listed["parts"]);
    assert_mentions(
        &recognised["quality"]["findings"],
        &["rest before arithmetic in 18 of 18", "birth date"],
    );
    assert!(!recognised["quality"].to_string().contains("duplicate_signal"));

    let layouts = folder(&shared("data/layouts"));
    let summary = &inspect_dataset(&layouts.source()).unwrap()["summary"];
    assert_eq!(
        (&summary["recordings"][0]["duration_s"], &summary["channels"][31]),
        (&json!(25.0), &json!("Fp2"))
    );
    let stew = Files::default().with("ratings.txt", layouts.0["stew-ratings.txt"].clone());
    let stew = ["sub04_hi.txt", "sub05_hi.txt", "sub06_lo.txt"]
        .iter()
        .fold(stew, |files, name| files.with(name, ""));
    let parts = inspect_dataset(&stew.source()).unwrap()["parts"].take();
    assert_eq!(
        Value::from_iter(items(&parts).iter().map(|part| part["rating"].clone())),
        json!([5.0, null, 4.0])
    );
}

#[test]
#[ignore = "needs the format test files in COGLOAD_SHARED"]
fn a_study_refuses_mind_monitor_snapshots() {
    let files = folder(&shared("formats/csv/musemon"))
        .with("recordings.csv", "file,subject,label\ntestmusemonitor.csv,1,a");
    let summary = cogload_study::validate(&files.source()).unwrap();
    assert!(!summary.is_usable());
    assert_mentions(
        summary.problems.last().unwrap(),
        &["0.983 samples a second", "set the recording interval"],
    );
}
