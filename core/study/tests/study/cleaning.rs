//! Cleaning steps in a study: their order, their failures, and what serving does with those that learn.

use cogload_eeg::{Recording, formats};
use cogload_study::{Calibration, CalibrationKind, JobKind, Model};
use serde_json::{Value, json};

use crate::support::{Bench, Files, Finished, assert_mentions, refusal, train};

/// Changes each recording whose path holds `text`.
pub fn edited(mut files: Files, text: &str, change: impl Fn(&mut Recording)) -> Files {
    for (path, content) in files.recordings(text).0 {
        let mut recording = formats::read(&content).unwrap();
        change(&mut recording);
        files = files.with(&path, formats::write_edf(&recording).unwrap());
    }
    files
}

fn clean(files: &Files, steps: Value) -> Finished {
    Bench::default().run(JobKind::Clean, files, json!({ "clean": steps })).unwrap()
}

fn failure(files: &Files, steps: Value) -> String {
    let run = Bench::default().run(JobKind::Clean, files, json!({ "clean": steps, "unusable": "fail" }));
    run.err().expect("the job should fail").to_string()
}

fn actions<'a>(run: &'a Finished, kind: &str) -> Vec<&'a Value> {
    run.result["cleaning"].as_array().unwrap().iter().filter(|action| action["action"] == kind).collect()
}

fn first_output(run: &Finished) -> Recording {
    formats::read(run.files.recordings("").0.values().next().unwrap()).unwrap()
}

fn with_dead_f3(files: Files) -> Files {
    edited(files, "", |recording| recording.channels[3].samples.fill(0.0))
}

#[test]
fn a_calibration_carries_what_cleaning_learnt_so_serving_equals_evaluation() {
    let files = with_dead_f3(Files::simulated(1, 3));
    let recipe = json!({"adapt": "none", "clean": [
        {"step": "fir", "low_hz": 1, "design": "eeglab"}, "line_noise", {"step": "bad_channels", "min_correlation": 0},
        {"step": "asr", "cutoff": 3}, {"step": "ica", "max_z": 2, "max_iterations": 20}, "interpolate",
        "subtract_envelope", "reject", "winsorise",
    ]});
    let run = train(&files, recipe.clone());
    assert_eq!(run.result["adaptation"]["saw"], "session");
    assert_mentions(
        run.files.text("report.html"),
        &["ica judged by FASTER", "was fitted on the test session"],
    );
    assert!(!run.files.text("report.html").contains("saw nothing"));
    let rows = run.predictions().into_iter().filter(|row| row["label"] == "high");
    let evaluated: Vec<[f64; 2]> =
        rows.map(|row| ["onset", "p_high"].map(|key| row[key].parse().unwrap())).collect();
    assert!(evaluated[1][0] > 2.0, "rejected samples push a window's onset later");

    let mut earlier = files.clone();
    earlier.0.retain(|path, _| !path.contains("ses-3"));
    let model = Model::from_bytes(&train(&earlier, recipe).model().to_bytes()).unwrap();
    assert_eq!(model.card().calibration, CalibrationKind::Session);
    let posted = files.recordings("ses-3_task-high").source();
    assert_mentions(model.predict(Some("sim01"), None, &posted).unwrap_err(), &["needs a calibration"]);
    let calibration = model.calibrate(Some("sim01"), &files.recordings("ses-3").source()).unwrap();
    let calibration = Calibration::from_bytes(&calibration.to_bytes()).unwrap();
    let windows = model.predict(None, Some(&calibration), &posted).unwrap().windows;
    let served = windows.iter().map(|own| [own.onset, own.answer.probabilities.as_ref().unwrap()["high"]]);
    assert_eq!(Vec::from_iter(served), evaluated);
}

#[test]
fn a_fit_on_each_recording_sees_the_test_session_but_needs_no_calibration() {
    let files = Files::simulated(1, 2);
    let run = train(&files, json!({"adapt": "none", "clean": [{"step": "winsorise", "fit": "recording"}]}));
    assert_eq!(run.result["adaptation"]["saw"], "session");
    assert_mentions(&run.result["warnings"], &["tell the classes apart"]);
    let posted = files.recordings("ses-2_task-low").source();
    assert_eq!(run.model().predict(Some("sim01"), None, &posted).unwrap().summary.scored, 11);
}

#[test]
fn the_resting_mean_is_subtracted_and_its_windows_are_not_scored() {
    let offset =
        |recording: &mut Recording| recording.channels[0].samples.iter_mut().for_each(|uv| *uv += 500.0);
    let files = edited(Files::simulated(1, 2), "", offset);
    let samples = &first_output(&clean(&files, json!(["subtract_rest"]))).channels[0].samples;
    assert!((samples.iter().sum::<f32>() / samples.len() as f32).abs() < 5.0);
    let run = train(&files, json!({"adapt": "none", "clean": ["subtract_rest"]}));
    let first_low = run.predictions().into_iter().find(|row| row["label"] == "low").unwrap();
    assert_eq!((&*first_low["onset"], run.model().card().calibration), ("12", CalibrationKind::Baseline));
}

#[test]
fn a_dead_channel_is_found_behind_a_reference_and_rebuilt_without_being_asked() {
    let steps = json!([
        {"step": "reference", "to": "TP10", "fallback": "C3"}, {"step": "bad_channels", "min_correlation": 0},
        {"step": "pick", "rows": ["fp", "F"], "except": ["F8"]},
    ]);
    let run = clean(&with_dead_f3(Files::simulated(1, 1)), steps);
    assert_eq!(actions(&run, "bad_channels")[0]["channels"], json!([{"name": "F3", "cause": "flat"}]));
    let names: Vec<String> = first_output(&run).channels.into_iter().map(|channel| channel.name).collect();
    assert_eq!(names, ["Fp1", "Fp2", "F7", "F3", "Fz", "F4"]);
    let stem = "sub-sim01/ses-1/eeg/sub-sim01_ses-1_task-low_desc-clean";
    assert_mentions(run.files.text(&format!("{stem}_channels.tsv")), &["F3\tEEG\tuV\tgood\tinterpolated"]);
    assert_mentions(run.files.text(&format!("{stem}_eeg.json")), &["\"EEGReference\": \"C3\""]);
    assert_mentions(run.files.text("report.html"), &["rejected F3 (flat)", "Traces of", "Spectrum of"]);
}

#[test]
fn the_mains_frequency_comes_from_the_sidecar_before_the_spectrum_and_enters_the_cache_key() {
    let files = edited(Files::simulated(1, 1), "", |recording| {
        let samples =
            recording.channels.iter_mut().flat_map(|channel| channel.samples.iter_mut().enumerate());
        samples.for_each(|(at, uv)| {
            *uv += 9.0 * (std::f64::consts::TAU * 60.0 * at as f64 / 128.0).sin() as f32
        });
    });
    let bench = Bench::default();
    let found_hz = |files: &Files| {
        let run = bench.run(JobKind::Clean, files, json!({"clean": ["notch"]})).unwrap();
        actions(&run, "mains")[0]["hz"].clone()
    };
    assert_eq!(found_hz(&files), 60.0);
    let mut stated = files.clone();
    stated.0.retain(|path, _| !path.ends_with("_eeg.json"));
    assert_eq!(found_hz(&stated.with("task-low_eeg.json", r#"{"PowerLineFrequency": 50}"#)), 50.0);
}

#[test]
fn each_failure_names_the_recording_and_the_cause() {
    let files = Files::simulated(1, 1);
    let changed = |change: fn(&mut Recording)| edited(files.clone(), "", change);
    let unplaced = changed(|recording| recording.channels[3].name = "EEG Spare".into());
    let flat =
        changed(|recording| recording.channels.iter_mut().for_each(|channel| channel.samples.fill(0.0)));
    let short = changed(|recording| {
        recording.channels.iter_mut().for_each(|channel| channel.samples.truncate(128));
        recording.segments[0].duration_s = 1.0;
    });
    for (files, steps, cause) in [
        (
            &with_dead_f3(unplaced),
            json!([{"step": "bad_channels", "min_correlation": 0}]),
            "give that of EEG Spare",
        ),
        (&flat, json!(["bad_channels"]), "all of the 14 channels are bad"),
        (&flat, json!(["trim_padding"]), "every channel is flat"),
        (&short, json!(["ica"]), "3.0 s is too short to fit 14 components"),
        (&short, json!(["asr"]), "too short to calibrate ASR"),
    ] {
        assert_mentions(failure(files, steps), &["sub-sim01_ses-1_task-", cause]);
    }
    let run = clean(&files, json!([{"step": "ica", "max_iterations": 2, "components": 10}]));
    assert_mentions(
        &run.result["warnings"],
        &["subject sim01 session 1: ica: it did not converge in 2 iterations", "FASTER removes nothing"],
    );
}

#[test]
fn an_unusable_recording_or_session_is_left_out_and_the_study_goes_on() {
    let silence =
        |recording: &mut Recording| recording.channels.iter_mut().for_each(|own| own.samples.fill(0.0));
    let files =
        edited(edited(Files::simulated(3, 2), "sim02_ses-2", silence), "sim03_ses-2_task-high", silence);
    for preset in ["riemann", "riemann-baseline", "bandpower-ot"] {
        let run = train(&files, json!(preset));
        assert_mentions(
            &run.result["warnings"],
            &["sim03_ses-2_task-high_eeg.edf: left out: every channel is flat"],
        );
        assert!(run.predictions().iter().all(|row| row["subject"] != "sim02" || row["session"] != "2"));
        assert!(run.predictions().iter().any(|row| row["subject"] == "sim03"));
    }
}

#[test]
fn iclabel_without_weights_is_refused_with_both_remedies_or_falls_back() {
    let files = Files::simulated(1, 1);
    let refused = refusal(JobKind::Clean, &files, json!({"clean": [{"step": "ica", "judge": "iclabel"}]}));
    assert_mentions(refused, &["clean[0]", "COGLOAD_ICLABEL", "\"fallback\": \"faster\""]);
    assert_mentions(
        cogload_study::IcLabel::from_onnx(b"PK a zip").unwrap_err(),
        &["not ICLabel's ONNX file"],
    );
    let step =
        json!({"step": "ica", "judge": "iclabel", "fallback": "faster", "max_z": 2, "max_iterations": 20});
    let run = clean(&files, json!([step]));
    assert_eq!(run.result["recipe"]["clean"][0]["judge"], "faster");
    assert_mentions(
        run.files.text("report.html"),
        &["FASTER judged the components in place of ICLabel", "z-scores"],
    );
}

#[test]
fn steps_that_cannot_follow_each_other_are_refused_at_submission() {
    let files = Files::simulated(1, 1);
    for (steps, cause) in [
        (json!([{"step": "bad_channels", "fit": "recording"}, "ica"]), "Put `interpolate` before it"),
        (json!([{"step": "pick", "rows": ["T"]}]), "picks none"),
        (json!([{"step": "pick", "channels": ["Fz"]}, "asr"]), "at least 2 channels"),
        (json!([{"step": "resample", "rate_hz": 90}, {"step": "notch", "hz": 50}]), "below 45 Hz"),
        (json!([{"step": "asr", "cutof": 5}]), "Did you mean `cutoff`"),
        (json!([{"step": "subtract_rest", "label": "sleep"}]), "clean[0].label"),
    ] {
        assert_mentions(refusal(JobKind::Clean, &files, json!({ "clean": steps })), &[cause]);
    }
}
