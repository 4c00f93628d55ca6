//! The classical feature families, against the fixtures of tests/reference/eeg_features.py.

use cogload_eeg::features::{Catalogue, Index, Measures, connectivity, workload_indexes};
use cogload_eeg::windows::Grid;
use cogload_eeg::{Signal, clean};
use ndarray::{Array2, Axis};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::simulated::{assert_refused, noise, signal, worst};

const FAMILIES: [(&str, Measures); 4] = [
    ("temporal", Measures::Temporal),
    ("complexity", Measures::Complexity),
    ("spectral", Measures::Spectral),
    ("coherence", Measures::Coherence),
];
const FLOW_BANDS: [[f64; 2]; 5] = [[2.0, 4.0], [4.0, 8.0], [8.0, 13.0], [13.0, 32.0], [32.0, 50.0]];

fn cases(name: &str) -> Vec<Value> {
    let path = format!("{}/tests/fixtures/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

fn whole(signal: &Signal) -> Grid {
    Grid::new(signal.rate_hz, signal.duration_s(), signal.duration_s()).unwrap()
}

/// Relative, but for values near zero.
fn error(found: f64, expected: f64) -> f64 {
    (found - expected).abs() / expected.abs().max(1e-3)
}

#[track_caller]
fn assert_agree<'a>(found: impl ExactSizeIterator<Item = &'a f64>, case: &Value, tolerance: f64) {
    let expected = numbers(&case["values"]);
    assert_eq!(found.len(), expected.len());
    let worst = worst(found.zip(expected).map(|(&found, expected)| error(found, expected)));
    assert!(worst < tolerance, "{} is off by {worst:e}", case["family"]);
}

#[test]
fn the_catalogue_is_tsfels() {
    for case in cases("catalogue") {
        let series = numbers(&case["series"]);
        let mut catalogue = Catalogue::new(series.len(), case["rate"].as_f64().unwrap()).unwrap();
        let (names, values) = (catalogue.names(), catalogue.describe(&series));
        let differs = |(name, value): &(&String, f64)| {
            // TSFEL keeps the correlations for linear prediction in single precision.
            let tolerance = if name.starts_with("lpcc") { 1e-4 } else { 1e-6 };
            !case["features"][name].as_f64().is_some_and(|expected| error(*value, expected) < tolerance)
        };
        let describe = |(name, value)| format!("{name}: {value} against {}", case["features"][name]);
        let wrong: Vec<String> = names.iter().zip(values).filter(differs).map(describe).collect();
        assert!(wrong.is_empty(), "{} values: {wrong:#?}", series.len());
        assert_eq!(names.len(), case["features"].as_object().unwrap().len());
    }
}

#[test]
fn measures_are_antropys_and_scipys() {
    for case in cases("measures") {
        let signal = noise(case["rate"].as_f64().unwrap(), case["samples"].as_u64().unwrap() as usize, 0.0);
        let (_, family) = FAMILIES.iter().find(|(name, _)| case["family"] == *name).unwrap();
        assert_agree(
            family.measure(&signal, &whole(&signal), case["frame"].as_f64()).unwrap().iter(),
            &case,
            1e-6,
        );
    }
}

#[test]
fn eight_channels_give_palushis_numbers_of_features_and_flat_ones_give_no_nan() {
    let flat = signal(256.0, Array2::from_elem((8, 30 * 256), 3.3));
    for ((_, family), expected) in FAMILIES.into_iter().zip([128, 224, 480, 336]) {
        let values = family.measure(&flat, &whole(&flat), Some(4.0)).unwrap();
        assert_eq!((family.names(&flat.channels, true).len(), values.len()), (expected, expected));
        assert!(values.iter().all(|value| value.is_finite()));
    }
    assert!(
        connectivity(&flat, &whole(&flat), &FLOW_BANDS, 15).unwrap().flows.iter().all(|&flow| flow == 0.0)
    );
}

#[test]
fn indexes_use_the_channels_of_their_clusters_that_are_there() {
    let channels = ["F3", "F4", "Cz", "P7", "P8"].map(String::from).to_vec();
    let signal = Signal { channels, ..noise(128.0, 1280, 0.0) };
    let seconds = Grid::new(128.0, 1.0, 1.0).unwrap();
    let values = workload_indexes(&signal, &seconds, &[Index::At1, Index::Ta2]).unwrap();
    assert_agree(values.column(0).iter(), &cases("index")[0], 1e-4);
    assert!(worst(values.rows().into_iter().map(|pair| pair[0] * pair[1] - 1.0)) < 1e-12);
    assert_eq!(Index::At3.missing(&signal.channels).unwrap(), ["F7", "F8"]);
    assert_refused(workload_indexes(&signal, &seconds, &[Index::FzThetaPzAlpha]), "channels Fz");
    assert_refused(Catalogue::for_window(4.0), "12 s or more");
}

#[test]
fn engagement_is_beta_over_alpha_and_theta() {
    let tone = |hz: f32, at: usize| (std::f32::consts::TAU * hz * at as f32 / 128.0).sin();
    let data = Array2::from_shape_fn((1, 256), |(_, at)| {
        tone(6.0, at) + 2.0 * tone(10.0, at) + 3.0 * tone(20.0, at)
    });
    let signal = signal(128.0, data);
    let value = workload_indexes(&signal, &whole(&signal), &[Index::Engagement]).unwrap()[(0, 0)];
    assert!(error(value, 9.0 / 5.0) < 1e-4);
}

#[test]
fn ddtf_is_that_of_the_formulas_in_numpy() {
    for case in cases("ddtf") {
        let mut signal = noise(128.0, 768, 0.0);
        if case["average"] == true {
            // Five times the referenced signal, which single precision holds exactly.
            signal.data = &signal.data * 5.0 - &signal.data.sum_axis(Axis(0));
        }
        let found = connectivity(&signal, &whole(&signal), &FLOW_BANDS, 15).unwrap();
        assert_eq!(found.fits[0].order, case["order"].as_u64().unwrap() as usize);
        assert_agree(found.flows.iter(), &case, 1e-4);
    }
}

#[test]
fn ddtf_finds_the_direct_links_of_a_simulated_chain() {
    let (mut rng, mut x) = (ChaCha8Rng::seed_from_u64(0), Array2::<f32>::zeros((4, 4000)));
    for at in 2..x.ncols() {
        x.column_mut(at).mapv_inplace(|_| rng.random_range(-1.0..1.0));
        x[(0, at)] += 0.9 * x[(0, at - 1)] - 0.5 * x[(0, at - 2)];
        x[(1, at)] += 0.8 * x[(0, at - 1)];
        x[(2, at)] += 0.8 * x[(1, at - 2)];
    }
    let chain = signal(128.0, x);
    let found = connectivity(&chain, &whole(&chain), &[[2.0, 50.0]], 15).unwrap();
    let links = [(1, 0), (2, 1)];
    let weakest = links.iter().map(|&(to, from)| found.flows[(0, 0, to, from)]).fold(1.0, f64::min);
    for ((.., to, from), &flow) in found.flows.indexed_iter() {
        assert!(to == from || links.contains(&(to, from)) || flow < weakest / 8.0, "{from} to {to}: {flow}");
    }
    let (fit, checks) = (found.fits[0], found.fits[0].checks.unwrap());
    assert!(fit.order == 2 && !fit.stabilised);
    assert!(checks.whiteness > 0.9 && checks.consistency > 0.8 && checks.variance_ratio < 0.6, "{checks:?}");
}

#[test]
fn an_unstable_model_is_regularised_and_says_so() {
    let mut growing = noise(128.0, 768, 0.0);
    clean::fir(&mut growing, Some(1.0), None).unwrap();
    growing
        .data
        .indexed_iter_mut()
        .for_each(|((_, at), value)| *value += 1.02_f32.powi(at as i32) * (at as f32).sin());
    let found = connectivity(&growing, &whole(&growing), &FLOW_BANDS, 15).unwrap();
    assert!(found.fits[0].stabilised && found.flows.iter().all(|flow| flow.is_finite()));
    assert_refused(
        connectivity(&growing, &Grid::new(128.0, 0.1, 1.0).unwrap(), &FLOW_BANDS, 15),
        "at least 16 samples",
    );
}
