//! Fits ICA, and chooses the components to remove.

use cogload_eeg::Signal;
use cogload_eeg::clean::ica::{Ica, faster, iclabel};
use ndarray::Array2;
use serde::Serialize;

use super::learn::{Learnt, Lesson};
use super::log::{Component, Decomposition, Done};
use super::montage::row_of;
use super::{Checkpoint, IcLabel};
use crate::Result;
use crate::error::require;
use crate::recipe::{IcaStep, Judge, Origin};
use crate::stages::load::Positions;
use crate::text::list;

/// The rows next to the eyes, the nearest first.
const EYE_ROWS: [&str; 3] = ["Fp", "AFp", "AF"];

pub fn is_near_eyes(channel: &str) -> bool {
    EYE_ROWS.contains(&row_of(channel))
}

/// Components x measures, and for each component the measures that condemn it.
struct Verdicts {
    measures: Vec<String>,
    scores: Array2<f64>,
    reasons: Vec<Vec<usize>>,
}

pub fn learn(
    step: &IcaStep,
    signals: &[&Signal],
    positions: &Positions,
    weights: Option<&IcLabel>,
    checkpoint: Checkpoint,
) -> Result<Learnt> {
    let channels = &signals[0].channels;
    let unplaced: Vec<&String> = channels.iter().filter(|name| !positions.contains_key(*name)).collect();
    require!(
        step.judge != Judge::Iclabel || unplaced.is_empty(),
        "ICLabel needs every channel's position, and neither the files nor the 10-05 system give that of {}",
        list(unplaced)
    );
    let ica = Ica::fit(signals, &step.settings(), &|| checkpoint().is_ok())?;
    checkpoint()?;
    let (components, converged) = (ica.unmixing.nrows(), ica.gradient < step.tolerance);
    let mut warnings = Vec::new();
    if !converged {
        warnings.push(format!(
            "it did not converge in {} iterations (gradient {:.1e}, tolerance {:.0e}), so its last estimate was \
             used; raise `max_iterations` or lower `components`",
            ica.iterations, ica.gradient, step.tolerance
        ));
    }
    let verdicts = match step.judge {
        Judge::Faster => {
            let largest_z = (components - 1) as f64 / (components as f64).sqrt();
            if largest_z <= step.max_z {
                warnings.push(format!(
                    "among {components} components no z-score can pass {}, so FASTER removes nothing",
                    step.max_z
                ));
            }
            by_faster(step, &ica, signals)
        }
        Judge::Iclabel => {
            let placed: Vec<[f64; 3]> = channels.iter().map(|name| positions[name]).collect();
            by_iclabel(step, IcLabel::fitting(weights, step)?, &iclabel::inputs(&ica, signals, &placed)?)
        }
    };
    let removed: Vec<usize> = (0..components).filter(|&index| !verdicts.reasons[index].is_empty()).collect();
    require!(removed.len() < components, "{} takes every component for an artifact", step.judge.title());
    let describe = |&index: &usize| Component {
        index,
        variance_share: ica.variance_shares[index],
        reasons: verdicts.reasons[index].iter().map(|&measure| verdicts.measures[measure].clone()).collect(),
        scores: verdicts.measures.iter().cloned().zip(verdicts.scores.row(index).iter().copied()).collect(),
        map: ica.mixing.column(index).iter().map(|&weight| weight as f32).collect(),
    };
    let done = Done::Ica(Decomposition {
        judge: step.judge,
        components,
        iterations: ica.iterations,
        converged,
        channels: channels.clone(),
        removed: removed.iter().map(describe).collect(),
    });
    Ok(Learnt { lesson: Some(Lesson::Components(ica.removal(&removed))), done: Some(done), warnings })
}

fn by_faster(step: &IcaStep, ica: &Ica, signals: &[&Signal]) -> Verdicts {
    let channels = &signals[0].channels;
    let in_row =
        |row: &str| Vec::from_iter((0..channels.len()).filter(|&index| row_of(&channels[index]) == row));
    let near_eyes = EYE_ROWS.into_iter().map(in_row).find(|found| !found.is_empty()).unwrap_or_default();
    let scores = faster::scores(ica, signals, &step.criteria, &near_eyes);
    Verdicts::new(&step.criteria, scores, |_, z| z.abs() > step.max_z)
}

fn by_iclabel(step: &IcaStep, iclabel: &IcLabel, inputs: &iclabel::Inputs) -> Verdicts {
    let scores = iclabel.network.probabilities(
        inputs.maps.view(),
        inputs.spectra.view(),
        inputs.autocorrelations.view(),
    );
    Verdicts::new(&Origin::ALL, scores, |origin, probability| {
        step.classes.contains(origin) && probability > step.min_probability
    })
}

impl Verdicts {
    fn new<T: Serialize>(measures: &[T], scores: Array2<f64>, condemns: impl Fn(&T, f64) -> bool) -> Self {
        let name = |measure| serde_json::json!(measure).as_str().unwrap_or_default().to_owned();
        let reasons = scores
            .outer_iter()
            .map(|own| (0..measures.len()).filter(|&index| condemns(&measures[index], own[index])).collect());
        Self { measures: measures.iter().map(name).collect(), reasons: reasons.collect(), scores }
    }
}
