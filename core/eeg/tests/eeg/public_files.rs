//! Other tools' test files, against the values that edfio and MNE read from them.

use std::path::PathBuf;

use cogload_eeg::{Recording, formats};
use serde_json::{Value, json};

#[test]
#[ignore = "needs the format test files in COGLOAD_SHARED"]
fn every_edf_and_bdf_file_is_read_as_expected() {
    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared");
    let folder = PathBuf::from(std::env::var_os("COGLOAD_SHARED").unwrap_or(default.into())).join("formats");
    let expected: Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    let mut checked = 0;
    for entry in items(&expected["files"]) {
        let format = entry["format"].as_str().unwrap().replace("_plus_", "+");
        if format.starts_with("edf") || format.starts_with("bdf") {
            let path = entry["path"].as_str().unwrap();
            let recording = formats::read(&std::fs::read(folder.join(path)).unwrap()).unwrap();
            println!("{path}: {:?}", recording.warnings);
            assert!(recording.format.starts_with(&format));
            check_channels(entry, &recording);
            check_times(entry, &recording);
            checked += 1;
        }
    }
    assert!(checked >= 16, "only {checked} files");
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

#[track_caller]
fn assert_close(value: f64, expected: &Value, margin: f64) {
    let expected = expected.as_f64().unwrap();
    assert!((value - expected).abs() <= 1e-6 * expected.abs() + margin, "{value} is not {expected}");
}

fn check_channels(entry: &Value, recording: &Recording) {
    let names: Vec<Value> = recording.channels.iter().map(|channel| json!(channel.name)).collect();
    assert_eq!(names, items(&entry["channel_names"]));
    for (index, channel) in recording.channels.iter().enumerate() {
        assert_close(channel.rate_hz, &entry["sampling_rates_hz"][index], 0.0);
        assert_eq!(channel.samples.len(), entry["n_samples_per_channel"][index]);
    }
    for expected in items(&entry["channels"]) {
        let samples = &recording.channels[expected["index"].as_u64().unwrap() as usize].samples;
        let samples = ndarray::aview1(samples).mapv(f64::from);
        samples
            .iter()
            .zip(items(&expected["first5_uv"]))
            .for_each(|(&ours, theirs)| assert_close(ours, theirs, 1e-4));
        // A sine of 5 V in single precision has a mean that is only good to 0.01 µV.
        assert_close(samples.mean().unwrap(), &expected["mean_uv"], 1e-4 + 1e-8 * samples.std(0.0));
        assert_close(samples.std(0.0), &expected["std_uv"], 1e-4);
    }
}

fn check_times(entry: &Value, recording: &Recording) {
    let events = entry.get("intended_events").or(entry.get("status_events")).unwrap_or(entry);
    assert_eq!(recording.events.len(), events["n_events"]);
    for (event, expected) in recording.events.iter().zip(items(&events["first_events"])) {
        assert_close(event.onset_s, &expected["onset_s"], 1e-9);
        assert_close(event.duration_s, &expected["duration_s"], 1e-9);
        assert_eq!(event.text, expected["text"]);
    }
    if let Some(onsets) = entry["record_onsets_s"].as_array() {
        let record_s =
            recording.segments.iter().map(|segment| segment.duration_s).sum::<f64>() / onsets.len() as f64;
        let ours = recording.segments.iter().flat_map(|segment| {
            (0..(segment.duration_s / record_s).round() as u32)
                .map(|i| segment.onset_s + f64::from(i) * record_s)
        });
        assert_eq!(ours.map(Value::from).collect::<Vec<_>>(), *onsets);
    }
}
