//! Agreement with MNE, SciPy, python-picard, asrpy and mne-icalabel, from tests/reference/cleaning.py.

use cogload_eeg::clean::ica::{Ica, Settings, Variant, iclabel};
use cogload_eeg::clean::{self, asr::Asr, mains};
use cogload_eeg::{Result, Signal};
use ndarray::{Array1, ArrayView1, aview1, s};

use crate::simulated::{mixture, worst};

fn peer<T: serde::de::DeserializeOwned>(name: &str) -> Vec<T> {
    let fixture: serde_json::Value = serde_json::from_str(include_str!("../fixtures/cleaning.json")).unwrap();
    serde_json::from_value(fixture[name].clone()).unwrap()
}

/// Every `step`th value against the peer's, as a fraction of their standard deviation.
#[track_caller]
fn assert_close<'a>(name: &str, ours: impl IntoIterator<Item = &'a f32>, step: usize, tolerance: f64) {
    let (ours, theirs): (Vec<&f32>, Vec<f64>) = (ours.into_iter().step_by(step).collect(), peer(name));
    assert_eq!(ours.len(), theirs.len());
    let error = worst(ours.iter().zip(&theirs).map(|(&&a, b)| f64::from(a) - b)) / aview1(&theirs).std(0.0);
    assert!(error < tolerance, "{name}: {error:e}");
}

fn correlation(ours: ArrayView1<f32>, theirs: &[f64]) -> f64 {
    let standard = |values: Array1<f64>| (&values - values.mean().unwrap()) / values.std(0.0);
    (standard(ours.mapv(f64::from)) * standard(aview1(theirs).to_owned())).mean().unwrap()
}

pub fn fit(signal: &Signal, variant: Variant) -> Result<Ica> {
    Ica::fit(
        &[signal],
        &Settings { variant, components: None, max_iterations: 200, tolerance: 1e-6 },
        &|| true,
    )
}

#[test]
fn filters_give_their_peers_values() {
    let check = |name, filter: fn(&mut Signal) -> Result<()>| {
        let mut signal = mixture(0.0);
        filter(&mut signal).unwrap();
        assert_close(name, &signal.data, 1001, 1e-5);
    };
    check("fir_eeglab", |signal| clean::fir_eeglab(signal, Some(1.0), Some(40.0)));
    check("fir_notch", |signal| clean::fir_notch(signal, &[50.0, 100.0]));
    check("notch", |signal| mains::notch(signal, 50.0, 30.0));
}

#[test]
fn eeglabs_filters_have_its_lengths() {
    let length = |rate_hz, low_hz, high_hz| clean::fir_eeglab_taps(rate_hz, low_hz, high_hz).unwrap().len();
    assert_eq!(length(250.0, Some(1.0), Some(40.0)), 827);
    assert_eq!(length(500.0, Some(1.0), None), 1651);
    assert_eq!(length(500.0, None, Some(40.0)), 167);
}

#[test]
fn interpolation_is_mnes() {
    let positions: Vec<[f64; 3]> = peer("positions");
    let from: Vec<_> =
        positions.iter().enumerate().map(|(channel, &at)| (channel >= 2).then_some(at)).collect();
    assert_close("interpolate", &clean::interpolate(&mixture(0.0), &from, &positions[..2]), 401, 1e-5);
}

#[test]
fn each_variant_finds_the_sources_of_python_picard() {
    let signal = mixture(0.0);
    for name in ["extended_infomax", "infomax", "orthogonal"] {
        let ica = fit(&signal, serde_json::from_value(name.into()).unwrap()).unwrap();
        assert!(ica.gradient < 1e-6, "{name}: {}", ica.gradient);
        let sources = ica.sources(&signal);
        for theirs in peer::<f64>(name).chunks(20) {
            let best = worst(sources.outer_iter().map(|ours| correlation(ours.slice(s![..20]), theirs)));
            assert!(best > 0.9999, "{name}: {best}");
        }
    }
}

#[test]
fn iclabel_is_shown_what_mne_icalabel_shows_it() {
    let mut signal = mixture(400.0);
    clean::reference_average(&mut signal);
    let ica = fit(&signal, Variant::ExtendedInfomax).unwrap();
    let inputs = iclabel::inputs(&ica, &[&signal], &peer("positions")).unwrap();
    assert_close("map", inputs.maps.slice(s![0, .., ..]), 13, 2e-3);
    assert_close("spectrum", inputs.spectra.row(0), 1, 2e-3);
    assert_close("autocorrelation", inputs.autocorrelations.row(0), 1, 2e-3);
}

#[test]
fn asr_rebuilds_blinks_as_asrpy_does() {
    let mut signal = mixture(400.0);
    let likeness = |signal: &Signal| correlation(signal.data.slice(s![0, ..;23]), &peer("asr"));
    assert!(likeness(&signal) < 0.5);
    Asr::fit(&[&signal], 20.0).unwrap().apply(&mut signal).unwrap();
    assert!(likeness(&signal) > 0.95, "{}", likeness(&signal));
}
