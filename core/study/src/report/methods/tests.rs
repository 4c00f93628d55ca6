use std::collections::BTreeSet;

use serde_json::json;

use super::phrases::PHRASES;
use super::sources::SOURCES;
use super::*;
use crate::{Recipe, presets};

fn paragraph(recipe: &Value, input: Value) -> (String, BTreeSet<&'static str>) {
    let result = json!({
        "recipe": recipe,
        "classes": ["rest", "task"],
        "dataset": {"subjects": 2, "sessions": 4, "recordings": 8, "input": input},
        "adaptation": {"description": "It was adapted. It saw nothing."},
    });
    let mut writer = Writer::default();
    (sentences(&mut writer, &result).join(" "), writer.references)
}

fn signals() -> Value {
    json!({"kind": "signals", "channels": ["Fz", "Pz"], "rate_hz": 128.0})
}

#[test]
fn the_paragraph_follows_the_recipe_and_lists_only_what_it_cites() {
    let written = json!({"clean": [{"step": "butterworth", "low_hz": 0.5}], "windows": {"length_s": 3}, "model": {"c": 2}});
    let recipe = json!(Recipe::resolve(&written).unwrap());
    let (text, references) = paragraph(&recipe, signals());
    for part in [
        "8 recordings of EEG (2 channels, 128 Hz) from 2 subjects",
        "were high-pass filtered at 0.5 Hz with a zero-phase Butterworth filter of order 4.",
        "windows of 3 s every 2 s.",
        "4–8, 8–13, 13–20 and 20–30 Hz",
        "It was adapted (Zanini et al., 2018). The adaptation saw nothing.",
        "an L2 penalty and C = 2.",
    ] {
        assert!(text.contains(part), "{part} is not in: {text}");
    }
    let authors: Vec<_> = references.iter().filter_map(|entry| entry.split(' ').next()).collect();
    assert_eq!(authors, ["Barachant", "Chen", "Zanini"]);

    let (text, references) = paragraph(&recipe, json!({"kind": "table", "columns": ["theta"]}));
    assert!(text.contains("a table of 1 precomputed feature") && !text.contains("filter"), "{text}");
    assert_eq!(references.len(), 1);
}

#[test]
fn what_has_no_phrase_is_still_named_with_its_options() {
    let mut recipe = presets().swap_remove(0).recipe;
    recipe["clean"] = json!([{"step": "new_step", "depth": 3}, {"step": "trim_padding", "new_option": "on"}]);
    recipe["features"] = json!([{"family": "new_family"}]);
    recipe["select"] = json!([{"method": "new_selector"}]);
    recipe["adapt"] = json!({"method": "new_adaptation"});
    recipe["balance"] = json!({"method": "new_balance"});
    recipe["model"] = json!({"kind": "new_model", "scale": "new_scale", "probabilities": "new_calibration"});
    recipe["new_section"] = json!({"width": 0.25});
    let (text, _) = paragraph(&recipe, signals());
    for name in ["family", "selector", "adaptation", "balance", "model", "scale", "calibration"] {
        assert!(text.contains(&format!("“new_{name}”")), "{name} is not in: {text}");
    }
    for part in ["“new_step” (depth = 3)", "padding (new option = on)", "“new_section” were: width = 0.25"]
    {
        assert!(text.contains(part), "{part} is not in: {text}");
    }
}

#[test]
fn phrases_cite_only_known_sources_and_every_source_is_cited() {
    let cited = PHRASES.iter().flat_map(|(.., phrase)| phrase.split('@').skip(1).map(str::trim));
    let cited: BTreeSet<&str> = cited.chain(["platt"]).collect();
    assert_eq!(cited, SOURCES.iter().map(|source| source.0).collect());
}

#[test]
fn a_setting_that_was_searched_is_given_as_its_range() {
    let mut recipe = presets().swap_remove(0).recipe;
    recipe["model"] =
        json!({"kind": "lstm", "scale": "none", "epochs": 30, "dropout": 0.2, "dense_units": [16]});
    for (trials, dropout) in [(0, "dropout = 0.2"), (9, "dropout = [0.1, 0.5]")] {
        recipe["search"] =
            json!({"trials": trials, "space": {"dropout": [0.1, 0.5], "dense_units": [8, 64]}});
        let (text, _) = paragraph(&recipe, signals());
        assert!(text.contains(dropout) && text.matches("dropout").count() == 1, "{text}");
        assert!(text.contains("dense units = [16]") && !text.contains("64"), "{text}");
    }
}

#[test]
fn no_preset_leaves_a_gap_in_a_phrase() {
    for preset in presets() {
        let (text, _) = paragraph(&preset.recipe, signals());
        assert!(!text.contains(['{', '@']) && !text.contains("null Hz"), "{}: {text}", preset.name);
    }
}
