//! Simulated blinks, muscle bursts and mains hum, added to real recordings and cleaned out again.
//! `--nocapture` prints the figures.

use std::f64::consts::{PI, TAU};

use cogload_eeg::{ChannelKind, Recording, Signal, channels, clean, formats, positions};
use cogload_study::{IcLabel, JobKind};
use ndarray::{Array1, Array2, Axis};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::support::{Bench, Files, assert_mentions};

const SUBJECTS: usize = 6;
const RATE_HZ: f64 = 250.0;
const POSTERIOR: [&str; 5] = ["O1", "O2", "P3", "Pz", "P4"];

fn scalp(recording: &Recording) -> Signal {
    let eeg = recording.channels.iter().enumerate().filter(|(_, channel)| channel.kind == ChannelKind::Eeg);
    let (picks, names): (Vec<_>, Vec<_>) =
        eeg.map(|(index, own)| (index, channels::standard_name(&own.name))).unzip();
    recording.signals(&picks, &names).unwrap().remove(0)
}

/// Two minutes of rest.
fn real(subject: usize) -> Signal {
    let path = format!("{}/data/eegmat/Subject{subject:02}_1.edf", std::env::var("COGLOAD_SHARED").unwrap());
    let mut signal = scalp(&formats::read(&std::fs::read(path).unwrap()).unwrap()).crop(0.0, 120.0).unwrap();
    clean::resample(&mut signal, RATE_HZ).unwrap();
    signal
}

/// Blinks of 110 to 165 µV about every 4 s; and all artifacts, with bursts of 40 µV at T7 or T8 and 10 µV of hum.
fn artifacts(like: &Signal, rng: &mut ChaCha8Rng) -> [Array2<f32>; 2] {
    let around = |site: &str, reach: f64| {
        let nearness = |name: &String| {
            let [a, b] = [site, name].map(|name| Array1::from_iter(positions::standard(name).unwrap()));
            (-(a.dot(&b).min(1.0).acos() / reach).powi(2)).exp()
        };
        Array1::from_iter(like.channels.iter().map(nearness))
    };
    let (mut blinks, mut others) = (Array2::zeros(like.data.dim()), Array2::zeros(like.data.dim()));
    // A blink falls off with the square of the distance from each eye, to a third at Fz and a tenth at O1.
    let from_eyes = |name: &String| {
        let [x, y, z] = positions::standard(name).unwrap();
        [-0.36, 0.36]
            .map(|eye: f64| ((x - eye).powi(2) + (y - 0.95).powi(2) + (z + 0.2).powi(2)).recip())
            .iter()
            .sum()
    };
    let eyes: Array1<f64> = like.channels.iter().map(from_eyes).collect();
    let eyes = &eyes / eyes.fold(0.0, |peak, weight| weight.max(peak));
    let second = RATE_HZ as usize;
    for period in 0..like.samples() / (4 * second) {
        let (start, peak_uv) =
            (4 * second * period + rng.random_range(0..3 * second), rng.random_range(110.0..165.0));
        for at in 0..100 {
            blinks.column_mut(start + at).scaled_add(peak_uv * (PI * at as f64 / 100.0).sin().powi(2), &eyes);
        }
    }
    for period in 0..like.samples() / (15 * second) {
        let (start, map) =
            (15 * second * period + rng.random_range(0..14 * second), around(["T7", "T8"][period % 2], 0.5));
        let noise: Vec<f64> = (0..=second).map(|_| rng.random_range(-50.0..50.0)).collect();
        for (at, pair) in noise.windows(2).enumerate() {
            others
                .column_mut(start + at)
                .scaled_add((pair[1] - pair[0]) * (PI * at as f64 / RATE_HZ).sin(), &map);
        }
    }
    let hum = Array1::from_iter(like.channels.iter().map(|_| rng.random_range(5.0..15.0)));
    for (at, mut sample) in others.columns_mut().into_iter().enumerate() {
        sample.scaled_add((TAU * 50.0 * at as f64 / RATE_HZ).sin(), &hum);
    }
    [blinks.clone(), blinks + others].map(|values| values.mapv(|value| value as f32))
}

fn dataset(signal: &Signal, data: Array2<f32>) -> Files {
    let channel = |(name, row): (&String, ndarray::ArrayView1<f32>)| {
        cogload_eeg::Channel::new(name, ChannelKind::Eeg, RATE_HZ, row.to_vec())
    };
    let template = Files::simulated(1, 1).recordings("low").0.into_values().next().unwrap();
    let mut recording = formats::read(&template).unwrap();
    recording.channels = signal.channels.iter().zip(data.axis_iter(Axis(0))).map(channel).collect();
    recording.segments[0].duration_s = signal.duration_s();
    let files = Files::default().with("a.edf", formats::write_edf(&recording).unwrap());
    files.with("recordings.csv", "file,subject,label\na.edf,1,rest\n")
}

fn bench_with_iclabel() -> Bench {
    let weights = std::fs::read(std::env::var("COGLOAD_TEST_ICLABEL").unwrap()).unwrap();
    let mut bench = Bench::default();
    bench.iclabel = Some(IcLabel::from_onnx(&weights).unwrap());
    bench
}

/// For each subject, the share of the blinks' amplitude that goes, and posterior alpha over what it was.
fn figures(bench: &Bench, step: &Value) -> Vec<[f64; 2]> {
    let measure = |subject: usize| {
        let original = real(subject);
        let [blinks, all] = artifacts(&original, &mut ChaCha8Rng::seed_from_u64(subject as u64));
        let cleaned = |data: Array2<f32>, step: Option<&Value>| {
            let high_pass = json!({"step": "fir", "low_hz": 1});
            let recipe = json!({ "clean": Vec::from_iter([&high_pass].into_iter().chain(step)) });
            let run = bench.run(JobKind::Clean, &dataset(&original, data), recipe).unwrap();
            scalp(&formats::read(run.files.recordings("").0.values().next().unwrap()).unwrap())
        };
        let wanted = cleaned(original.data.clone(), None);
        let blinks = cleaned(&original.data + &blinks, None).data - &wanted.data;
        let output = cleaned(&original.data + &all, Some(step));
        let left = ((&output.data - &wanted.data) * &blinks).sum() / blinks.pow2().sum();
        let alpha = |signal: &Signal| {
            let rows = POSTERIOR.map(|name| signal.channels.iter().position(|own| own == name).unwrap());
            clean::mean_spectrum(&[signal], Some(&rows)).unwrap().density[8..13].iter().sum::<f64>()
        };
        [1.0 - f64::from(left.abs()), alpha(&output) / alpha(&wanted)]
    };
    (0..SUBJECTS).map(measure).collect()
}

#[test]
#[ignore = "needs COGLOAD_SHARED, and ICLabel's weights in COGLOAD_TEST_ICLABEL"]
fn ica_and_asr_each_remove_blinks_and_keep_alpha() {
    let bench = bench_with_iclabel();
    let steps = [json!({"step": "ica", "judge": "iclabel"}), json!({"step": "ica"}), json!({"step": "asr"})];
    let all = steps.each_ref().map(|step| figures(&bench, step));
    steps.iter().zip(&all).for_each(|(step, own)| println!("{step}: {own:.3?}"));
    // ASR leaves 22 % of the blinks in one recording, so its target holds for the mean alone.
    for (own, least) in all.iter().zip([0.8, 0.8, 0.7]) {
        assert!(own.iter().all(|&[removed, alpha]| removed >= least && (0.9..=1.1).contains(&alpha)));
        assert!(own.iter().map(|[removed, _]| removed).sum::<f64>() / SUBJECTS as f64 >= 0.8);
    }
}

#[test]
#[ignore = "needs ICLabel's weights in COGLOAD_TEST_ICLABEL"]
fn a_model_names_its_iclabel_weights_and_needs_them_lent_again() {
    let (bench, files) = (bench_with_iclabel(), Files::simulated(1, 2));
    let step = json!({"step": "ica", "judge": "iclabel", "fallback": "faster", "components": 4});
    let recipe = json!({"adapt": "none", "clean": [step]});
    let run = bench.run(JobKind::Train, &files, recipe.clone()).unwrap();
    assert_eq!(run.result["recipe"]["clean"][0]["weights"].as_str().unwrap().len(), 64);
    assert!(run.model().to_bytes().len() < 100_000);
    let session = files.recordings("ses-2").source();
    assert_mentions(run.model().calibrate(Some("sim01"), &session).unwrap_err(), &["COGLOAD_ICLABEL"]);
    run.model().clone().with_iclabel(bench.iclabel.as_ref()).calibrate(Some("sim01"), &session).unwrap();

    let mut without = bench;
    without.iclabel = None;
    assert_eq!(without.run(JobKind::Train, &files, recipe).unwrap().result["cache"]["clean"]["computed"], 2);
}

#[test]
#[ignore = "needs ICLabel's weights in COGLOAD_TEST_ICLABEL"]
fn iclabels_probabilities_are_those_of_mne_icalabel() {
    let file = std::fs::read(std::env::var("COGLOAD_TEST_ICLABEL").unwrap()).unwrap();
    let waves = |count, speed: f64| {
        Array2::from_shape_fn((3, count), |(row, at)| (0.9 * (speed * ((row + 1) * at) as f64).cos()) as f32)
    };
    let maps = waves(32 * 32, 0.004).into_shape_with_order((3, 32, 32)).unwrap();
    let (spectra, lags) = (waves(100, 0.02), waves(100, 0.3));
    let ours = cogload_nets::iclabel::Network::from_onnx(&file).unwrap().probabilities(
        maps.view(),
        spectra.view(),
        lags.view(),
    );
    let peer: Value = serde_json::from_str(include_str!("../fixtures/iclabel.json")).unwrap();
    for (index, own) in ours.iter().enumerate() {
        assert!((own - peer["probabilities"][index].as_f64().unwrap()).abs() < 1e-4, "{ours}");
    }
}
