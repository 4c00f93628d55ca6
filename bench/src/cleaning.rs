//! One cleaning step on the array `signal`: `STEP RATE_HZ [ARGUMENT]...`. It saves `output`.

use std::path::Path;

use anyhow::{Result, bail};
use cogload_eeg::Signal;
use cogload_eeg::clean::ica::{Ica, Settings, iclabel};
use cogload_eeg::clean::{self, asr::Asr, mains};
use cogload_nets::iclabel::Network;
use ndarray::{Array2, s};
use serde_json::{Value, json};

use crate::{arrays, fastest};

pub fn run(folder: &Path, arguments: &[String]) -> Result<Value> {
    let [step, rate_hz, rest @ ..] = arguments else { bail!("give a step and a rate") };
    let data: Array2<f64> = arrays::load(folder, "signal")?;
    let channels = (0..data.nrows()).map(|index| index.to_string()).collect();
    let mut signal =
        Signal { channels, rate_hz: rate_hz.parse()?, onset_s: 0.0, data: data.mapv(|value| value as f32) };
    let positions = || {
        let rows: Array2<f64> = arrays::load(folder, "positions")?;
        anyhow::Ok(Vec::from_iter(rows.outer_iter().map(|row| [row[0], row[1], row[2]])))
    };
    let mut reply = json!({});
    match (step.as_str(), rest) {
        ("fir", []) => clean::fir(&mut signal, Some(1.0), Some(40.0))?,
        ("butterworth", []) => clean::butterworth(&mut signal, 4, Some(0.5), None)?,
        ("fir_notch", []) => clean::fir_notch(&mut signal, &[50.0])?,
        ("notch", []) => mains::notch(&mut signal, 50.0, 30.0)?,
        // The first two channels, from the others.
        ("interpolate", []) => {
            let positions = positions()?;
            signal.data = signal.data.slice(s![2.., ..]).to_owned();
            let from: Vec<_> = positions[2..].iter().copied().map(Some).collect();
            signal.data = clean::interpolate(&signal, &from, &positions[..2]);
        }
        ("asr", []) => {
            let (changed, seconds) = fastest(1, || Asr::fit(&[&signal], 20.0)?.apply(&mut signal));
            reply = json!({ "seconds": seconds, "changed": changed? as f64 / signal.samples() as f64 });
        }
        ("ica", [variant, tolerance, weights @ ..]) => {
            let variant = serde_json::from_value(variant.as_str().into())?;
            let settings =
                Settings { variant, components: None, max_iterations: 500, tolerance: tolerance.parse()? };
            let (ica, seconds) = fastest(1, || Ica::fit(&[&signal], &settings, &|| true));
            let ica = ica?;
            if let [weights] = weights {
                let inputs = iclabel::inputs(&ica, &[&signal], &positions()?)?;
                let network = Network::from_onnx(&std::fs::read(weights)?)?;
                let answers = network.probabilities(
                    inputs.maps.view(),
                    inputs.spectra.view(),
                    inputs.autocorrelations.view(),
                );
                arrays::save(folder, "probabilities", &answers)?;
            }
            signal.data = ica.sources(&signal);
            reply = json!({ "seconds": seconds, "iterations": ica.iterations, "gradient": ica.gradient });
        }
        _ => bail!("there is no step {step} with these arguments"),
    }
    arrays::save(folder, "output", &signal.data.mapv(f64::from))?;
    Ok(reply)
}
