//! Networks in whole studies. They are kept small, so that these stay quick.

use std::sync::atomic::Ordering;

use cogload_study::{Error, JobKind, Model, Recipe};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::support::{Bench, Files, Finished, assert_mentions, refusal, train};

const CHANNELS: [&str; 6] = ["Fz", "F3", "F4", "Cz", "Pz", "Oz"];

/// One simulated subject whose theta rises with workload while alpha falls. Each later session adds `shift` to
/// theta and takes it from alpha, and stretches both.
fn shifted_sessions(shift: f64) -> Files {
    let names = CHANNELS.map(|name| format!("power_{name}_4-8Hz,power_{name}_8-13Hz"));
    let (mut text, mut rng) =
        (format!("subject,session,label,{}\n", names.join(",")), ChaCha8Rng::seed_from_u64(0));
    for session in 0..3 {
        let (offset, gain) = (shift * f64::from(session), 1.0 + 0.05 * shift * f64::from(session));
        for row in 0..150 {
            text += &format!("a,{},{}", session + 1, ["low", "medium", "high"][row / 50]);
            for sign in [1.0, -1.0].repeat(CHANNELS.len()) {
                let noise: f64 = rng.sample(StandardNormal);
                text += &format!(",{:.3}", sign * (gain * (1.5 * (row / 50) as f64 + noise) + offset));
            }
            text += "\n";
        }
    }
    Files::default().with("features.csv", text)
}

/// `gnn-ot` with riemann's quick cleaning, and one short training.
fn gnn(changes: Value) -> Value {
    let mut recipe =
        json!({"extends": "gnn-ot", "clean": [], "search": {"trials": 0}, "model": {"epochs": 40}});
    for (path, value) in changes.as_object().unwrap() {
        recipe = Recipe::set(&recipe, path, value.clone()).unwrap();
    }
    recipe
}

fn history(finished: &Finished) -> &Value {
    &finished.result["folds"][0]["network"]
}

#[test]
fn transport_restores_what_a_shift_between_sessions_takes_from_a_network() {
    let steady = train(&shifted_sessions(0.0), gnn(json!({"adapt": "none"}))).balanced_accuracy();
    let shifted = train(&shifted_sessions(4.0), gnn(json!({})));
    let unadapted = shifted.figure("/baselines/unadapted/balanced_accuracy");
    println!("without a shift {steady}, unadapted {unadapted}, transported {}", shifted.balanced_accuracy());
    assert!(steady > 0.9 && unadapted < 0.4);
    assert!(shifted.balanced_accuracy() > 0.9 * steady);
}

#[test]
fn every_network_learns_and_its_stored_model_gives_the_evaluated_probabilities() {
    let files = Files::simulated(1, 3);
    // Its served model is fitted on just what the evaluated one was.
    let mut earlier = files.clone();
    earlier.0.retain(|path, _| !path.contains("ses-3"));
    let raw = |model: Value| {
        let clean = json!([{"step": "resample", "rate_hz": 32}]);
        json!({"extends": "lstm", "clean": clean, "windows": {"step_s": 1}, "features": "samples", "model": model})
    };
    for recipe in [
        gnn(json!({"adapt": "none", "model.convolution": "graph_conv", "model.batch_norm": true})),
        json!({"extends": "lstm", "clean": [], "model": {"units": [12, 8], "learning_rate": 0.01}}),
        raw(json!({"units": [8], "epochs": 12, "learning_rate": 0.01})),
        raw(json!({"kind": "eegnet", "temporal_filters": 2, "epochs": 6, "learning_rate": 0.02})),
    ] {
        let evaluated = train(&files, recipe.clone());
        let losses = history(&evaluated)["losses"].as_array().unwrap();
        let training_loss = |epoch: usize| losses[epoch][0].as_f64().unwrap();
        assert!(training_loss(losses.len() - 1) < 0.9 * training_loss(0), "{recipe}: {losses:?}");

        let bytes = train(&earlier, recipe.clone()).model().to_bytes();
        let tensors = safetensors::SafeTensors::deserialize(&bytes).unwrap();
        let weights = tensors.iter().filter(|(_, own)| own.dtype() == safetensors::Dtype::F32);
        let stored: usize = weights.map(|(_, own)| own.data().len() / 4).sum();
        assert!(stored >= history(&evaluated)["parameters"].as_u64().unwrap() as usize);

        let posted = files.recordings("ses-3_task-high").source();
        let served = Model::from_bytes(&bytes).unwrap().predict(Some("sim01"), None, &posted).unwrap();
        let served =
            served.windows.iter().map(|window| window.answer.probabilities.as_ref().unwrap()["high"]);
        let rows = evaluated.predictions().into_iter().filter(|row| row["label"] == "high");
        assert_eq!(
            Vec::from_iter(served),
            Vec::from_iter(rows.map(|row| row["p_high"].parse::<f64>().unwrap()))
        );
    }
}

#[test]
fn a_longer_search_carries_on_from_the_cache_and_ends_as_a_fresh_one_does() {
    let (files, bench) = (shifted_sessions(1.0), Bench::default());
    let search =
        |trials: usize| gnn(json!({"search": {"trials": trials, "space": "small"}, "model.epochs": 5}));
    let first = bench.run(JobKind::Train, &files, search(7)).unwrap();
    // For the evaluated model and the served one.
    assert_eq!(bench.cached("trial"), 2 * 7);
    let keys = |bench: &Bench| {
        bench
            .cache
            .lock()
            .unwrap()
            .iter()
            .map(|(key, entry)| (key.clone(), entry.as_ptr()))
            .collect::<Vec<_>>()
    };
    let before = keys(&bench);
    let resumed = bench.run(JobKind::Train, &files, search(12)).unwrap();
    assert!(before.iter().all(|entry| keys(&bench).contains(entry)), "a finished trial was trained again");
    let fresh = train(&files, search(12));
    assert_eq!(resumed.model().to_bytes(), fresh.model().to_bytes());
    assert_eq!(
        history(&first)["trials"].as_array().unwrap()[..],
        history(&fresh)["trials"].as_array().unwrap()[..7]
    );
    assert_mentions(
        fresh.files.text("report.html"),
        &["Learning curves of", "Of 12 trials", "12 TPE trials", "graph_units [1, 5]", "Random seed", "Open"],
    );
}

#[test]
fn cancelling_stops_a_training_that_would_take_hours() {
    let (files, bench) = (shifted_sessions(0.0), Bench::default());
    let endless = gnn(json!({"search": {"trials": 1000, "prune": false}, "model.epochs": 5000}));
    let ended = std::thread::scope(|scope| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let (files, bench) = (&files, &bench);
        let job = scope.spawn(move || pool.install(|| bench.run(JobKind::Train, files, endless).err()));
        std::thread::sleep(std::time::Duration::from_millis(300));
        bench.cancelled.store(true, Ordering::Relaxed);
        job.join().unwrap()
    });
    assert_eq!(ended, Some(Error::Cancelled));
}

#[test]
fn the_test_sessions_labels_change_nothing_that_is_fitted() {
    let files = shifted_sessions(1.0);
    let swapped = files.text("features.csv").replace("a,3,low", "a,3,x").replace("a,3,high", "a,3,low");
    let swapped = Files::default().with("features.csv", swapped.replace("a,3,x", "a,3,high"));
    let recipe = gnn(
        json!({"graph": {"informative_share": 0.5, "nearest": 1}, "search.trials": 3, "model.epochs": 5}),
    );
    let [honest, swapped] = [&files, &swapped].map(|files| train(files, recipe.clone()));
    assert_eq!(history(&honest)["nodes"].as_array().unwrap().len(), 3);
    let outline = |finished: &Finished| {
        let trials = history(finished)["trials"].clone();
        (history(finished)["nodes"].clone(), trials)
    };
    assert_eq!(outline(&honest), outline(&swapped));
}

#[test]
fn the_sessions_protocol_gives_each_session_its_role() {
    // Sessions of 150, 120 and 90 windows, which tell the roles apart.
    let text = shifted_sessions(0.0).text("features.csv").to_owned();
    let lines = text.lines().enumerate().filter(|&(line, _)| line == 0 || (line - 1) % 5 >= (line - 1) / 150);
    let files = Files::default().with("features.csv", Vec::from_iter(lines.map(|line| line.1)).join("\n"));
    let sizes = |protocol: Value, keep: Value| {
        let finished =
            train(&files, gnn(json!({"protocol": protocol, "labels.keep": keep, "model.epochs": 1})));
        ["network/learnt_windows", "network/validation_windows", "test_windows"]
            .map(|key| finished.figure(&format!("/folds/0/{key}")) as usize)
    };
    for (variant, expected) in
        [("g1", [150, 120, 90]), ("g2", [135, 135, 90]), ("g3", [150, 90, 120]), ("g4", [120, 120, 120])]
    {
        assert_eq!(
            sizes(json!({"name": "sessions", "variant": variant}), Value::Null),
            expected,
            "{variant}"
        );
    }
    assert_eq!(sizes(json!("sessions"), json!(["low", "high"])), [100, 80, 60]);
    let named = json!({"name": "sessions", "train": ["3"], "validation": ["ses-1"], "test": ["2"]});
    assert_eq!(sizes(named.clone(), Value::Null), [90, 150, 120]);
    assert_eq!(train(&files, json!({"protocol": named})).figure("/folds/0/train_windows"), 90.0);
}

#[test]
fn forward_transport_refits_a_network_without_searching_again() {
    let bench = Bench::default();
    let recipe = gnn(json!({"adapt.direction": "forward", "search.trials": 3}));
    let finished = bench.run(JobKind::Train, &shifted_sessions(4.0), recipe).unwrap();
    assert_eq!(bench.cached("trial"), 2 * 3 + 1);
    assert!(finished.figure("/baselines/adaptation_gain/mean") > 0.0);
}

#[test]
fn a_graph_job_writes_the_features_jobs_values_node_by_node() {
    let (files, bench) = (Files::simulated(1, 1), Bench::default());
    let recipe = gnn(json!({"graph": {"nodes": "frontal", "bands_hz": [[4, 8], [8, 13]], "nearest": 2}}));
    let graph = bench.run(JobKind::Graph, &files, recipe.clone()).unwrap().files;
    let described: Value = serde_json::from_str(graph.text("graph.json")).unwrap();
    let nodes = Vec::from_iter(
        described["nodes"].as_array().unwrap().iter().map(|node| node["id"].as_str().unwrap()),
    );
    assert_eq!(nodes, ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"]);
    assert_eq!(described["graph"]["features"], json!(["power_4-8Hz", "power_8-13Hz"]));

    let tensors = safetensors::SafeTensors::deserialize(&graph.0["graph.safetensors"]).unwrap();
    assert_eq!(tensors.tensor("x").unwrap().shape(), [33, 7, 2]);
    let x: Vec<f32> = bytemuck::pod_collect_to_vec(tensors.tensor("x").unwrap().data());
    let table = bench.run(JobKind::Features, &files, recipe).unwrap().files.rows("features.csv");
    assert_eq!(x[(20 * 7 + 4) * 2 + 1], table[20]["power_Fz_8-13Hz"].parse::<f32>().unwrap());

    let ends: Vec<i64> = bytemuck::pod_collect_to_vec(tensors.tensor("edge_index").unwrap().data());
    let (sources, targets) = ends.split_at(ends.len() / 2);
    let directed =
        Vec::from_iter(sources.iter().zip(targets).map(|(&a, &b)| [nodes[a as usize], nodes[b as usize]]));
    let edges = graph.rows("edges.csv");
    assert_eq!(directed.len(), 2 * edges.len());
    for edge in &edges {
        let [a, b] = [&edge["source"], &edge["target"]].map(String::as_str);
        assert!(directed.contains(&[a, b]) && directed.contains(&[b, a]));
    }
}

#[test]
fn connectivity_weights_the_edges_whatever_its_direction() {
    let table = "subject,session,label,p_Fz,p_Cz,p_Pz,f_Fz_Pz,f_Pz_Fz,f_Fz_Cz,f_Cz_Pz\n\
                 a,1,low,1,2,3,0.8,0.2,0.1,0.25\n\
                 a,1,high,2,3,4,0.6,0.4,0.1,0.25\n";
    let recipe = json!({"graph": {"weights": "connectivity"}});
    let finished =
        Bench::default().run(JobKind::Graph, &Files::default().with("features.csv", table), recipe).unwrap();
    let edges = finished.files.rows("edges.csv");
    let rounded = |edge: &crate::support::Row| {
        format!("{} {} {:.3}", edge["source"], edge["target"], edge["weight"].parse::<f64>().unwrap())
    };
    assert_eq!(Vec::from_iter(edges.iter().map(rounded)), ["Fz Pz 1.000", "Cz Pz 0.500"]);
}

#[test]
fn what_does_not_fit_or_costs_too_much_is_refused_at_submission() {
    let files = Files::simulated(1, 2);
    let raw_lstm = json!({"extends": "lstm", "features": "samples", "model": {"units": [1024, 1024]}});
    let huge = json!({"trials": 1000, "space": {"graph_units": [900, 1000]}});
    for (recipe, parts) in [
        (gnn(json!({"search.trials": 5000})), &["search", "`trials` is 5000", "1000"][..]),
        (gnn(json!({"search": huge, "model.epochs": 5000})), &["CPU hours", "limit is 48"]),
        (raw_lstm, &["training step", "smaller batch"]),
        (gnn(json!({"search.space": "smal"})), &["Did you mean `small`"]),
        (gnn(json!({"search.space.batch": [64, 16]})), &["space", "`batch`", "least value first"]),
        (gnn(json!({"search.space.bach": [16, 64]})), &["Did you mean `batch`"]),
        (gnn(json!({"model.epoch": 5})), &["Did you mean `epochs`"]),
        (gnn(json!({"model.graph_units": []})), &["`graph_units` must list 1"]),
        (gnn(json!({"graph.nodes": ["Fz", "Cz"]})), &["`nodes` names Cz"]),
        (gnn(json!({"graph.bands_hz": [[1, 4]]})), &["[1, 4]", "not a band"]),
        (gnn(json!({"graph.weights": "connectivity"})), &["add coherence"]),
        (gnn(json!({"features": "covariance"})), &["add band_power"]),
        (gnn(json!({"select": "anova"})), &["select", "`graph`"]),
        (gnn(json!({"model": "eegnet"})), &["raw windows", "samples"]),
        (gnn(json!({"protocol": "sessions"})), &["no subject has three sessions", "1, 2"]),
        (gnn(json!({"protocol": {"name": "sessions", "train": ["1"], "test": ["ses-1"]}})), &["named twice"]),
    ] {
        assert_mentions(refusal(JobKind::Train, &files, recipe), parts);
    }
}

#[test]
fn the_estimate_counts_the_windows_and_fits_that_the_job_then_has() {
    let files = Files::simulated(2, 3);
    let (source, recipe) = (files.source(), gnn(json!({"search.trials": 3, "model.epochs": 1})));
    let summary = cogload_study::validate(&source).unwrap();
    let estimate =
        cogload_study::check(JobKind::Train, &Recipe::resolve(&recipe).unwrap(), &source, &summary, None)
            .unwrap();
    let finished = train(&files, recipe);
    assert_eq!(estimate.windows, 3 * finished.predictions().len());
    assert_eq!(estimate.fits, 3 * (2 + 2));
}
