use cogload_study::{JobKind, Recipe, presets};
use serde_json::json;

use crate::support::{Bench, Files, assert_mentions, refusal};

#[test]
fn a_resolved_recipe_resolves_to_itself() {
    for preset in presets() {
        assert_eq!(json!(Recipe::resolve(&preset.recipe).unwrap()), preset.recipe, "{}", preset.name);
    }
}

#[test]
fn a_slip_is_named_with_the_nearest_word() {
    for (recipe, parts) in [
        (json!("rieman"), &["unknown preset", "`riemann`"][..]),
        (json!({"window": {}}), &["unknown key `window`", "`windows`"]),
        (json!({"windows": {"lenght_s": 2}}), &["windows", "`length_s`"]),
        (json!({"clean": [{"step": "fir", "lo_hz": 1}]}), &["clean[0]", "`low_hz`"]),
        (json!({"clean": [{"step": "fri"}]}), &["clean[0]", "`fri`", "fir"]),
        (json!({"clean": [{"step": "fir", "low_hz": "one"}]}), &["clean[0].low_hz", "expected a number"]),
        (json!({"adapt": {"method": "sinkorn"}}), &["adapt", "`sinkhorn`"]),
        (json!({"model": {"scael": "none"}}), &["model", "`scale`"]),
        (json!({"windows": {"length_s": -1}}), &["windows", "`length_s` is -1"]),
    ] {
        assert_mentions(Recipe::resolve(&recipe).unwrap_err(), parts);
    }
}

#[test]
fn one_value_of_a_preset_can_be_set() {
    let written = Recipe::set(&json!("bandpower-ot"), "clean.1.low_hz", json!(2)).unwrap();
    let recipe = json!(Recipe::resolve(&written).unwrap());
    assert_eq!([&recipe["clean"][1]["low_hz"], &recipe["clean"][1]["high_hz"]], [2.0, 40.0]);
    assert_eq!(recipe["adapt"]["method"], "sinkhorn");
}

#[test]
fn a_recipe_that_does_not_fit_the_data_is_refused_before_it_runs() {
    let files = Files::simulated(2, 1);
    for (recipe, parts) in [
        (json!({"clean": [{"step": "fir", "high_hz": 70}]}), &["clean[0]", "64 Hz"][..]),
        (json!({"clean": [{"step": "reference", "to": "TP10"}]}), &["clean[0]", "no channel TP10"]),
        (json!({"clean": [{"step": "resample", "rate_hz": 50}]}), &["features[0]", "25 Hz"]),
        (json!({"features": {"family": "band_power", "bands_hz": [[4.2, 4.4]]}}), &["features[0]", "4.2"]),
        (json!({"protocol": "cross-session"}), &["two sessions"]),
        (json!({"labels": {"order": ["low", "high"]}}), &["labels.order", "omits medium"]),
        (json!({"adapt": {"baseline": {"label": "rest"}}}), &["baseline.label", "`rest`"]),
    ] {
        assert_mentions(refusal(JobKind::Train, &files, recipe), parts);
    }
}

#[test]
fn a_job_checks_only_the_stages_that_it_runs() {
    let recipe = json!({"clean": [{"step": "resample", "rate_hz": 50}], "protocol": "cross-subject"});
    assert_eq!(
        Bench::default().run(JobKind::Clean, &Files::simulated(1, 1), recipe).unwrap().result["recordings"],
        3
    );
}
