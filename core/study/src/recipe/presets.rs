//! Presets are recipe files; no code asks which one it is running.

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::Recipe;
use super::explain::unknown;
use crate::Result;
use crate::error::invalid;

pub const DEFAULT: &str = "riemann";

macro_rules! preset {
    ($name:literal, $description:literal) => {
        ($name, $description, include_str!(concat!("../../presets/", $name, ".json")))
    };
}

const PRESETS: &[(&str, &str, &str)] = &[
    preset!(
        "riemann",
        "Filter-bank covariances, re-centred on each session's unlabelled windows. The default."
    ),
    preset!(
        "riemann-baseline",
        "As riemann, but re-centred on 40 s of rest, with calibrated probabilities. For apps."
    ),
    preset!(
        "bandpower-ot",
        "Welch band powers, with new sessions moved onto the training data by optimal transport."
    ),
    preset!(
        "gnn-ot",
        "A graph network on band powers, with a search of 150 trials and optimal transport (Demirezen)."
    ),
    preset!("lstm", "Stacked LSTMs over the channels' band powers and approximate entropy (Vishnu et al.)."),
    preset!("band-ratios", "The course of the alpha-to-theta ratio over 30 s, after Raufi and Longo."),
    preset!("connectivity", "Directed connectivity (dDTF) and a support vector machine, after Safari et al."),
    preset!(
        "frontal",
        "Temporal, complexity, spectral and coherence features of frontal channels, after Palushi."
    ),
    preset!(
        "auto",
        "Blends feature families, pooled and personal models, and refinements, all chosen on inner folds."
    ),
];

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Preset {
    #[schema(example = "riemann")]
    pub name: String,
    pub description: String,
    /// With every default written out.
    #[schema(value_type = Object)]
    pub recipe: Value,
}

pub fn presets() -> Vec<Preset> {
    PRESETS
        .iter()
        .map(|&(name, description, _)| {
            let recipe = Recipe::resolve(&json!(name)).expect("presets are valid");
            Preset { name: name.into(), description: description.into(), recipe: json!(recipe) }
        })
        .collect()
}

/// The preset as its file has it.
pub fn written(name: &str) -> Result<Value> {
    let names: Vec<&str> = PRESETS.iter().map(|preset| preset.0).collect();
    let preset = PRESETS.iter().find(|preset| preset.0 == name);
    let (.., text) = preset.ok_or_else(|| invalid!("{}", unknown("preset", name, &names)))?;
    Ok(serde_json::from_str(text).expect("presets are JSON"))
}
