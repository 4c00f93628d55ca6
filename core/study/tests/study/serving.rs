use cogload_eeg::{Recording, formats};
use cogload_study::{Calibration, Model, Prediction};
use serde_json::json;

use crate::support::{Files, assert_mentions, train};

const SUBJECT: Option<&str> = Some("sim01");

fn probabilities(prediction: &Prediction, class: &str) -> Vec<f64> {
    prediction.windows.iter().map(|window| window.answer.probabilities.as_ref().unwrap()[class]).collect()
}

fn edited(files: &Files, change: impl FnOnce(&mut Recording)) -> Files {
    let mut recording =
        formats::read(&files.recordings("ses-2_task-high").0.into_values().next().unwrap()).unwrap();
    change(&mut recording);
    Files::default().with("posted.edf", formats::write_edf(&recording).unwrap())
}

#[test]
fn a_stored_model_serves_the_probabilities_that_were_evaluated() {
    let files = Files::simulated(1, 3);
    let mut earlier = files.clone();
    earlier.0.retain(|path, _| !path.contains("ses-3"));
    for (recipe, calibrated_on) in [
        (json!("riemann"), "ses-3"),
        (json!("bandpower-ot"), "ses-3"),
        (json!({"extends": "riemann-baseline", "adapt": {"baseline": {"seconds": 10}}}), "ses-3_task-low"),
    ] {
        let rows = train(&files, recipe.clone()).predictions();
        let evaluated: Vec<f64> = rows
            .iter()
            .filter(|row| row["label"] == "high")
            .map(|row| row["p_high"].parse().unwrap())
            .collect();

        let fitted = train(&earlier, recipe.clone()).model.unwrap();
        let model = Model::from_bytes(&fitted.to_bytes()).unwrap();
        assert!(model == fitted);
        let calibration = model.calibrate(SUBJECT, &files.recordings(calibrated_on).source()).unwrap();
        let calibration = Calibration::from_bytes(&calibration.to_bytes()).unwrap();
        let served =
            model.predict(None, Some(&calibration), &files.recordings("ses-3_task-high").source()).unwrap();
        assert_eq!(probabilities(&served, "high"), evaluated, "{recipe}");
    }
}

#[test]
fn the_score_rises_with_workload_and_is_null_without_an_order() {
    let files = Files::simulated(1, 2);
    let score = |model: &Model, level: &str| {
        let calibration = model.calibrate(SUBJECT, &files.recordings("ses-2").source()).unwrap();
        let posted = files.recordings(&format!("ses-2_task-{level}"));
        model.predict(None, Some(&calibration), &posted.source()).unwrap().summary.answer.score
    };
    let run = train(&files, json!("riemann"));
    let [low, medium, high] = ["low", "medium", "high"].map(|level| score(run.model(), level).unwrap());
    assert!(low < 25.0 && low < medium && medium < high && high > 75.0);
    let unordered = files.clone().relabelled(|[.., label]| *label = format!("task{}", label.len()));
    assert_eq!(score(train(&unordered, json!("riemann")).model(), "low"), None);
}

#[test]
fn channels_are_found_in_any_order_and_spelling_and_missing_ones_are_named() {
    let files = Files::simulated(1, 2);
    let run = train(&files, json!({"adapt": "none"}));
    let predict = |posted: Files| run.model().predict(SUBJECT, None, &posted.source());
    let respelled = edited(&files, |recording| {
        recording.channels.reverse();
        recording.channels.iter_mut().for_each(|channel| {
            channel.name = format!("EEG {}", channel.name.replace("P7", "T5").to_uppercase())
        });
    });
    assert_eq!(predict(respelled).unwrap(), predict(edited(&files, |_| {})).unwrap());
    let without = |names: &[&str]| {
        edited(&files, |recording| recording.channels.retain(|channel| !names.contains(&&*channel.name)))
    };
    let filled = predict(without(&["Fz", "C3"])).unwrap();
    assert_mentions(filled.warnings.join(" "), &["Fz, C3, interpolated"]);
    assert_eq!((filled.summary.scored, filled.windows[0].quality), (11, 12.0 / 14.0));
    assert_mentions(
        predict(without(&["Fz", "C3", "Pz"])).unwrap_err(),
        &["posted.edf", "lacks", "Fz, C3, Pz", "most 2"],
    );
}

#[test]
fn a_flat_window_gets_no_answer() {
    let files = Files::simulated(1, 2);
    let posted = edited(&files, |recording| {
        recording.channels.iter_mut().for_each(|channel| channel.samples[8 * 128..14 * 128].fill(0.0))
    });
    let prediction =
        train(&files, json!({"adapt": "none"})).model().predict(SUBJECT, None, &posted.source()).unwrap();
    let unanswered = prediction.windows.iter().filter(|window| window.answer.label.is_none());
    assert_eq!(unanswered.map(|window| window.onset).collect::<Vec<_>>(), [8.0, 10.0]);
    assert_eq!((prediction.summary.windows, prediction.summary.scored), (11, 9));
}

#[test]
fn a_request_that_lacks_something_is_told_what() {
    let files = Files::simulated(2, 2);
    let (run, posted) = (train(&files, json!("riemann")), files.recordings("sim01_ses-2_task-low").source());
    let model = run.model();
    assert_mentions(model.predict(SUBJECT, None, &posted).unwrap_err(), &["needs a calibration"]);
    assert_mentions(model.calibrate(None, &posted).unwrap_err(), &["subject", "sim01, sim02"]);
    assert_mentions(model.calibrate(Some("nobody"), &posted).unwrap_err(), &["no subject nobody"]);
    let calibration = model.calibrate(Some("sub-SIM1"), &posted).unwrap();
    assert_mentions(
        model.predict(Some("sim02"), Some(&calibration), &posted).unwrap_err(),
        &["of subject sim01"],
    );
    assert_mentions(
        model.predict(None, Some(&calibration), &posted).unwrap().warnings.join(" "),
        &["erases its level"],
    );
}

#[test]
fn a_recording_in_other_units_gets_a_drift_warning() {
    let files = Files::simulated(1, 2);
    let run = train(&files, json!({"adapt": "none"}));
    let warns = |gain: f32| {
        let posted = edited(&files, |recording| {
            recording
                .channels
                .iter_mut()
                .flat_map(|channel| &mut channel.samples)
                .for_each(|value| *value *= gain)
        });
        let prediction = run.model().predict(SUBJECT, None, &posted.source()).unwrap();
        prediction.warnings.iter().any(|warning| warning.starts_with("drift"))
    };
    assert_eq!([1.0, 1e-3, 10.0].map(warns), [false, true, true]);
}

#[test]
fn a_smoothed_score_is_a_fading_mean_of_the_past() {
    let files = Files::simulated(1, 2);
    let run = train(&files, json!({"adapt": "none"}));
    let mut prediction =
        run.model().predict(SUBJECT, None, &files.recordings("ses-2_task-high").source()).unwrap();
    prediction.windows.truncate(4);
    for (window, score) in prediction.windows.iter_mut().zip([Some(0.0), Some(90.0), None, Some(20.0)]) {
        window.answer.score = score;
    }
    // Windows are 2 s apart, so each step halves the weights.
    prediction.smooth(2.0 / 2_f64.ln());
    let smoothed: Vec<_> =
        prediction.windows.iter().map(|own| own.smoothed_score.map(|s| (s * 1e6).round())).collect();
    assert_eq!(smoothed, [Some(0.0), Some(60e6), None, Some((42.5e6_f64 / 1.375).round())]);
}

#[test]
fn a_saturated_or_disconnected_window_gets_no_answer() {
    let files = Files::simulated(1, 2);
    let run = train(&files, json!({"adapt": "none"}));
    let unanswered = |spoil: fn(f32) -> f32| {
        let posted = edited(&files, |recording| {
            let spoilt =
                recording.channels.iter_mut().flat_map(|channel| &mut channel.samples[8 * 128..14 * 128]);
            spoilt.for_each(|value| *value = spoil(*value))
        });
        let prediction = run.model().predict(SUBJECT, None, &posted.source()).unwrap();
        let windows = prediction.windows.iter().filter(|window| window.answer.score.is_none());
        assert!(windows.clone().all(|window| window.quality < 0.5));
        assert_eq!(prediction.summary.scored + windows.clone().count(), 11);
        windows.map(|window| window.onset).collect::<Vec<_>>()
    };
    assert_eq!(unanswered(|value| (value * 100.0).clamp(-150.0, 150.0)), [8.0, 10.0]);
    assert_eq!(unanswered(|value| value * 300.0), [6.0, 8.0, 10.0, 12.0]);
}

#[test]
fn the_indexes_are_ratios_of_band_power() {
    let files = Files::simulated(1, 2);
    let posted = edited(&files, |recording| {
        for (index, value) in
            recording.channels.iter_mut().flat_map(|channel| channel.samples.iter_mut().enumerate())
        {
            let wave = |hertz: f32| (index as f32 / 128.0 * hertz * std::f32::consts::TAU).sin();
            *value = 20.0 * wave(6.0) + 10.0 * wave(10.0) + 10.0 * wave(21.0);
        }
    });
    let run = train(&files, json!({"adapt": "none"}));
    let indexes = run.model().predict(SUBJECT, None, &posted.source()).unwrap().summary.indexes;
    for (found, expected) in
        [(indexes.fz_theta_pz_alpha, 4.0), (indexes.theta_alpha, 4.0), (indexes.engagement, 0.2)]
    {
        assert!((found.unwrap() / expected - 1.0).abs() < 0.02, "{found:?} and {expected}");
    }
}
