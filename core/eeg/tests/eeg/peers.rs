//! Agreement with SciPy, MNE and pyRiemann, from the fixtures of tests/reference/eeg_signals.py.
//! `--nocapture` prints the measured errors.

use cogload_eeg::{Signal, clean, features, windows::Grid};
use serde_json::Value;

use crate::simulated::{noise, worst};

/// Runs each case on its input. `error` gives the largest difference from the peer.
fn check(name: &str, tolerance: f64, error: impl Fn(&Value, Signal) -> f64) {
    let path =
        format!("{}/tests/fixtures/{}.json", env!("CARGO_MANIFEST_DIR"), name.trim_end_matches(" taps"));
    let fixture: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let run = |case: &Value| {
        error(
            case,
            noise(number(case, "rate"), number(case, "samples") as usize, number(case, "offset") as f32),
        )
    };
    let errors: Vec<f64> = fixture["cases"].as_array().unwrap().iter().map(run).collect();
    println!("{name}: {:.1e}", worst(errors.clone()));
    assert!(worst(errors.clone()) < tolerance, "{name}, by case: {errors:?}");
}

fn number(case: &Value, key: &str) -> f64 {
    case[key].as_f64().unwrap()
}

fn list<T: serde::de::DeserializeOwned>(case: &Value, key: &str) -> Vec<T> {
    serde_json::from_value(case[key].clone()).unwrap()
}

/// As a fraction of the expected output's standard deviation.
fn signal_error(case: &Value, signal: &Signal) -> f64 {
    let (at, values) = (list::<usize>(&case["output"], "at"), list::<f64>(&case["output"], "values"));
    assert_eq!(signal.samples() as f64, number(&case["output"], "length"));
    let errors = at
        .iter()
        .zip(&values)
        .enumerate()
        .map(|(i, (&at, value))| f64::from(signal.data[[i % 5, at]]) - value);
    worst(errors) / ndarray::aview1(&values).std(0.0)
}

#[test]
fn fir_taps_are_mnes() {
    check("fir taps", 1e-14, |case, signal| {
        let taps = clean::fir_taps(signal.rate_hz, case["low"].as_f64(), case["high"].as_f64()).unwrap();
        assert_eq!(taps.len() as f64, number(&case["taps"], "length"));
        let (at, values) = (list::<usize>(&case["taps"], "at"), list::<f64>(&case["taps"], "values"));
        worst(at.iter().zip(values).map(|(&at, value)| taps[at] - value))
    });
}

#[test]
fn fir_filters_as_mne_does() {
    check("fir", 1e-5, |case, mut signal| {
        clean::fir(&mut signal, case["low"].as_f64(), case["high"].as_f64()).unwrap();
        signal_error(case, &signal)
    });
}

#[test]
fn butterworth_filters_as_scipy_does() {
    check("butterworth", 1e-5, |case, mut signal| {
        let order = number(case, "order") as usize;
        clean::butterworth(&mut signal, order, case["low"].as_f64(), case["high"].as_f64()).unwrap();
        signal_error(case, &signal)
    });
}

#[test]
fn resampling_is_mnes() {
    check("resample", 1e-5, |case, mut signal| {
        clean::resample(&mut signal, number(case, "to")).unwrap();
        assert_eq!(signal.rate_hz, number(case, "to"));
        signal_error(case, &signal)
    });
}

fn grid(case: &Value) -> Grid {
    Grid::new(number(case, "rate"), number(case, "length"), number(case, "step")).unwrap()
}

/// Relative to each power.
#[test]
fn band_powers_are_scipys() {
    check("band_powers", 1e-5, |case, signal| {
        let powers =
            features::band_powers(&signal, &grid(case), &list(case, "bands"), number(case, "segment"))
                .unwrap();
        assert_eq!(powers.shape(), list::<usize>(case, "shape"));
        worst(powers.iter().zip(list::<f64>(case, "values")).map(|(power, expected)| power / expected - 1.0))
    });
}

/// Relative to each matrix's mean variance.
#[test]
fn band_covariances_are_pyriemanns() {
    check("band_covariances", 1e-5, |case, signal| {
        let covariances = features::band_covariances(&signal, &grid(case), &list(case, "bands"), 4).unwrap();
        assert_eq!(covariances.shape(), list::<usize>(case, "shape"));
        let expected = list::<f64>(case, "values");
        worst(covariances.as_slice().unwrap().chunks(25).zip(expected.chunks(25)).map(|(ours, theirs)| {
            worst(ours.iter().zip(theirs).map(|(a, b)| a - b)) * 5.0 / theirs.iter().step_by(6).sum::<f64>()
        }))
    });
}
