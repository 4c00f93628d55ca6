use std::sync::atomic::Ordering;

use cogload_study::{Error, JobKind};
use serde_json::json;

use crate::support::{Bench, Files};

#[test]
fn a_recipe_computes_only_the_stages_that_it_changes() {
    let (bench, files) = (Bench::default(), Files::simulated(1, 2));
    // One fold, and one model to serve.
    for (recipe, cleaned, measured, fitted) in [
        (json!("riemann"), 2, 2, 2),
        (json!("riemann"), 0, 0, 0),
        (json!({"model": {"c": 5}}), 0, 0, 2),
        (json!({"seed": 5}), 0, 0, 2),
        (json!("riemann-baseline"), 0, 0, 2),
        (json!("bandpower-ot"), 0, 2, 2),
        (json!("bandpower-ot"), 0, 0, 0),
        (json!({"windows": {"length_s": 2}}), 0, 2, 2),
        (json!({"clean": [{"step": "fir", "low_hz": 2}]}), 2, 2, 2),
    ] {
        let run = bench.run(JobKind::Train, &files, recipe.clone()).unwrap();
        assert_eq!(run.result["cache"]["clean"]["computed"], cleaned, "{recipe}");
        assert_eq!(run.result["cache"]["features"]["computed"], measured, "{recipe}");
        assert_eq!(run.result["cache"]["fit"]["computed"], fitted, "{recipe}");
        assert_eq!(run.predictions(), crate::support::train(&files, recipe).predictions());
    }
}

#[test]
fn other_labels_on_the_same_signals_are_fitted_anew() {
    let (bench, files) = (Bench::default(), Files::simulated(1, 2));
    bench.run(JobKind::Train, &files.clone().relabelled(|_| ()), json!("riemann")).unwrap();
    let swapped = files.relabelled(|[.., label]| match &label[..] {
        "low" => *label = "high".into(),
        "high" => *label = "low".into(),
        _ => {}
    });
    let run = bench.run(JobKind::Train, &swapped, json!("riemann")).unwrap();
    assert_eq!(run.result["cache"]["fit"]["reused"], 0);
    assert_eq!(run.predictions(), crate::support::train(&swapped, json!("riemann")).predictions());
}

#[test]
fn a_damaged_entry_is_computed_again() {
    let (bench, files) = (Bench::default(), Files::simulated(1, 2));
    let first = bench.run(JobKind::Train, &files, json!("riemann")).unwrap();
    for entry in bench.cache.lock().unwrap().values_mut() {
        let middle = entry.len() / 2;
        entry[middle] ^= 1;
    }
    assert_eq!(bench.run(JobKind::Train, &files, json!("riemann")).unwrap().result, first.result);
}

#[test]
fn a_cancelled_job_stops() {
    let bench = Bench::default();
    bench.cancelled.store(true, Ordering::Relaxed);
    for kind in [JobKind::Clean, JobKind::Features, JobKind::Train] {
        assert_eq!(bench.run(kind, &Files::simulated(1, 2), json!("riemann")).err(), Some(Error::Cancelled));
    }
}
