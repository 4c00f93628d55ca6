//! Properties and refusals of cleaning steps and features.

use std::f64::consts::TAU;

use cogload_eeg::{Signal, clean, features, windows::Grid};
use ndarray::{Array2, array, s};

use crate::simulated::{assert_refused, noise, signal, worst};

fn sine(rate_hz: f64, samples: usize, offset_uv: f64) -> Signal {
    let value = |(_, sample)| (offset_uv + 20.0 * (TAU * 10.0 * sample as f64 / rate_hz).sin()) as f32;
    signal(rate_hz, Array2::from_shape_fn((1, samples), value))
}

#[test]
fn resampling_keeps_time_and_offset_at_any_length() {
    let cases = [
        (500.0, 5001, 2500),
        (500.0, 5003, 2502),
        (512.0, 5001, 2442),
        (128.0, 999, 1951),
        (600.61499, 6000, 2497),
    ];
    for (rate_hz, samples, expected) in cases {
        let mut signal = sine(rate_hz, samples, 30_000.0);
        clean::resample(&mut signal, 250.0).unwrap();
        assert_eq!(signal.samples(), expected);
        let errors = &signal.data - &sine(250.0, expected, 30_000.0).data;
        let error = worst(errors.slice(s![0, 30..signal.samples() - 30]).iter().map(|&error| error.into()));
        assert!(error < 0.05, "{error} µV from {rate_hz} Hz");
    }
}

#[test]
fn a_high_pass_removes_millivolts_of_drift_without_loss() {
    let mut plain = noise(250.0, 60_000, 0.0);
    let mut drifting = plain.clone();
    drifting
        .data
        .indexed_iter_mut()
        .for_each(|((_, sample), value)| *value += 20_000.0 + sample as f32 / 8.0);
    clean::fir(&mut plain, Some(1.0), Some(40.0)).unwrap();
    clean::fir(&mut drifting, Some(1.0), Some(40.0)).unwrap();
    let error = worst((&plain.data - &drifting.data).iter().map(|&error| error.into()));
    assert!(error < 1e-4 * f64::from(plain.data.std(0.0)), "{error} µV");
}

#[test]
fn an_offset_costs_a_high_pass_nothing_however_the_blocks_fall() {
    for samples in (420..9000).step_by(143) {
        let (mut plain, mut offset) = (noise(250.0, samples, 0.0), noise(250.0, samples, 100_000.0));
        clean::fir(&mut plain, Some(1.0), Some(40.0)).unwrap();
        clean::fir(&mut offset, Some(1.0), Some(40.0)).unwrap();
        let error = worst((&plain.data - &offset.data).iter().map(|&error| error.into()));
        assert!(error < 1e-6, "{error} µV in {samples} samples");
    }
}

#[test]
fn fir_is_a_plain_convolution_of_the_padded_signal_at_any_length() {
    let taps = clean::fir_taps(100.0, Some(8.0), Some(30.0)).unwrap();
    for samples in (1..200).chain(850..870).chain(1710..1730) {
        let mut signal = noise(100.0, samples, 0.0);
        let row: Vec<f64> = signal.data.row(4).iter().map(|&sample| sample.into()).collect();
        let padded = |index: isize| {
            let end = index.clamp(0, samples as isize - 1);
            row.get((2 * end - index) as usize).map_or(0.0, |inner| 2.0 * row[end as usize] - inner)
        };
        let direct = |at: usize| -> f64 {
            taps.iter()
                .zip(at as isize - taps.len() as isize / 2..)
                .map(|(tap, index)| tap * padded(index))
                .sum()
        };
        clean::fir(&mut signal, Some(8.0), Some(30.0)).unwrap();
        let error = worst((0..samples).map(|at| f64::from(signal.data[[4, at]]) - direct(at)));
        assert!(error < 1e-4, "{error} µV in {samples} samples");
    }
}

#[test]
fn a_constant_passes_a_low_pass_at_any_length() {
    for samples in (0..70).chain([511, 512, 513, 1024, 1965, 2048]) {
        let mut signal = signal(250.0, Array2::from_elem((3, samples), 7.0));
        clean::butterworth(&mut signal, 4, None, Some(30.0)).unwrap();
        clean::resample(&mut signal, 100.0).unwrap();
        clean::resample(&mut signal, 512.0).unwrap();
        let mut filtered = signal.clone();
        clean::fir(&mut filtered, None, Some(200.0)).unwrap();
        assert_eq!(filtered.samples() == 0, samples == 0);
        // As in MNE, zeros reach a signal that is shorter than half the filter.
        let checked = if signal.samples() > 17 { filtered } else { signal };
        assert!(checked.data.iter().all(|value| (value - 7.0).abs() < 1e-4), "{samples} samples");
    }
}

#[test]
fn a_filter_without_edges_changes_nothing() {
    let mut signal = noise(250.0, 100, 0.0);
    clean::fir(&mut signal, None, None).unwrap();
    clean::fir(&mut signal, Some(0.0), None).unwrap();
    clean::butterworth(&mut signal, 4, None, None).unwrap();
    clean::resample(&mut signal, 250.0).unwrap();
    assert_eq!(signal, noise(250.0, 100, 0.0));
}

#[test]
fn referencing_subtracts_the_mean_of_the_reference() {
    let mut signal = signal(1.0, array![[1.0, 2.0], [3.0, 6.0], [8.0, 1.0]]);
    clean::reference_average(&mut signal);
    assert_eq!(signal.data, array![[-3.0, -1.0], [-1.0, 3.0], [4.0, -2.0]]);
    clean::reference_to(&mut signal, &[0, 1]);
    assert_eq!(signal.data, array![[-1.0, -2.0], [1.0, 2.0], [6.0, -3.0]]);
}

#[test]
fn impossible_settings_are_refused() {
    let signal = &mut noise(128.0, 1000, 0.0);
    let edges = [
        (None, Some(64.0), "Nyquist"),
        (Some(70.0), None, "Nyquist"),
        (Some(30.0), Some(8.0), "not a band"),
        (Some(-1.0), None, "above 0"),
        (None, Some(f64::NAN), "above 0"),
    ];
    for (low_hz, high_hz, cause) in edges {
        assert_refused(clean::fir(signal, low_hz, high_hz), cause);
        assert_refused(clean::butterworth(signal, 4, low_hz, high_hz), cause);
    }
    assert_refused(clean::fir(signal, Some(1e-300), None), "taps");
    assert_refused(clean::butterworth(signal, 0, Some(1.0), None), "order");
    assert_refused(clean::resample(signal, 0.0), "above 0");
    assert_refused(clean::resample(signal, 1e12), "too far apart");

    let grid = Grid::new(128.0, 2.0, 1.0).unwrap();
    assert_refused(features::band_powers(signal, &grid, &[[4.2, 4.8]], 1.0), "no frequency bin");
    assert_refused(features::band_powers(signal, &grid, &[[30.0, 80.0]], 1.0), "Nyquist");
    assert_refused(features::band_powers(signal, &grid, &[[8.0, 4.0]], 1.0), "not a band");
    assert_refused(features::band_powers(signal, &grid, &[[4.0, 8.0]], 0.001), "Welch segment");
    assert_refused(features::band_covariances(signal, &grid, &[[30.0, 64.0]], 4), "Nyquist");
    assert_eq!(*signal, noise(128.0, 1000, 0.0));
}

#[test]
fn a_signal_shorter_than_a_window_has_no_features() {
    let (signal, grid) = (noise(128.0, 255, 0.0), Grid::new(128.0, 2.0, 1.0).unwrap());
    assert_eq!(features::band_powers(&signal, &grid, &[[4.0, 8.0]], 1.0).unwrap().dim(), (0, 5, 1));
    assert_eq!(features::band_covariances(&signal, &grid, &[[4.0, 8.0]], 4).unwrap().dim(), (1, 0, 5, 5));
}

#[test]
fn a_flat_signal_has_zero_features() {
    let (signal, grid) =
        (signal(128.0, Array2::from_elem((2, 300), 5.0)), Grid::new(128.0, 2.0, 1.0).unwrap());
    assert_eq!(worst(features::band_powers(&signal, &grid, &[[4.0, 8.0]], 1.0).unwrap()), 0.0);
    assert_eq!(worst(features::band_covariances(&signal, &grid, &[[4.0, 8.0]], 4).unwrap()), 0.0);
}
