//! The main stages of `riemann`, each on one thread.

use std::path::Path;

use anyhow::Result;
use cogload_eeg::windows::Grid;
use cogload_eeg::{Signal, clean, features};
use cogload_learn::{logistic, spd};
use ndarray::{Array1, Array2, Axis};
use serde_json::{Value, json};

use crate::{arrays, fastest};

const BANDS_HZ: [[f64; 2]; 4] = [[4.0, 8.0], [8.0, 13.0], [13.0, 20.0], [20.0, 30.0]];
const REPEATS: usize = 9;

pub fn run(folder: &Path) -> Result<Value> {
    let data: Array2<f64> = arrays::load(folder, "signal")?;
    let channels = (0..data.nrows()).map(|index| index.to_string()).collect();
    let raw = Signal { channels, rate_hz: 500.0, onset_s: 0.0, data: data.mapv(|value| value as f32) };
    let on_copy = |signal: &Signal, step: fn(&mut Signal) -> cogload_eeg::Result<()>| {
        let mut copies = vec![signal.clone(); REPEATS];
        fastest(REPEATS, || {
            let mut copy = copies.pop().expect("there is a copy for each repeat");
            step(&mut copy).map(|()| copy)
        })
    };
    let (filtered, fir_s) = on_copy(&raw, |signal| clean::fir(signal, Some(1.0), Some(40.0)));
    let (signal, resample_s) = on_copy(&filtered?, |signal| clean::resample(signal, 250.0));
    let (signal, grid) = (signal?, Grid::new(250.0, 4.0, 2.0)?);
    let (covariances, covariances_s) =
        fastest(REPEATS, || features::band_covariances(&signal, &grid, &BANDS_HZ, 4));
    let covariances = covariances?;
    let (tangent, tangent_s) =
        fastest(REPEATS, || spd::mean_and_tangent_vectors(covariances.index_axis(Axis(0), 0)));
    arrays::save(folder, "tangent", &tangent?.1)?;

    let (x, y): (Array2<f64>, Array1<f64>) = (arrays::load(folder, "x")?, arrays::load(folder, "y")?);
    let y: Vec<usize> = y.iter().map(|&label| label as usize).collect();
    let (model, logistic_s) =
        fastest(REPEATS, || logistic::Params { c: 0.001, balanced: true }.fit(x.view(), &y, 2));
    arrays::save(folder, "probabilities", &model?.probabilities(x.view()))?;
    Ok(json!({
        "fir": fir_s,
        "resample": resample_s,
        "covariances": covariances_s,
        "tangent": tangent_s,
        "logistic": logistic_s,
    }))
}
