//! A search over graph networks, and an LSTM's training step.

use std::path::Path;

use anyhow::Result;
use cogload_nets::{
    Activation, Architecture, Convolution, Criterion, Edge, Examples, GraphNetwork, Host, Lstm, Problem,
    Search, Settings, Space, Task,
};
use ndarray::{Array1, Array2, Array3};
use serde_json::{Value, json};

use crate::arrays::load;
use crate::fastest;

struct Undisturbed;

impl Host for Undisturbed {
    fn keep_going(&self) -> bool {
        true
    }
}

/// Nothing is pruned, so that the peer can repeat the very same trials.
pub fn graph_search(folder: &Path) -> Result<Value> {
    let network = GraphNetwork {
        convolution: Convolution::GcnConv,
        graph_units: Vec::new(),
        dense_units: Vec::new(),
        activation: Activation::Relu,
        batch_norm: false,
    };
    let edges: Array2<f64> = load(folder, "edges")?;
    let edges =
        edges.outer_iter().map(|own| Edge { nodes: [own[0] as usize, own[1] as usize], weight: own[2] });
    run(folder, Architecture::Graph(network), edges.collect(), 20)
}

pub fn lstm(folder: &Path) -> Result<Value> {
    run(folder, Architecture::Lstm(Lstm { units: vec![256, 128, 64], dense_units: vec![16] }), Vec::new(), 0)
}

fn run(folder: &Path, architecture: Architecture, edges: Vec<Edge>, trials: usize) -> Result<Value> {
    let examples = |part: &str| -> Result<_> {
        let (x, y): (Array3<f64>, Array1<f64>) =
            (load(folder, &format!("{part}_x"))?, load(folder, &format!("{part}_y"))?);
        let (windows, rows, columns) = x.dim();
        let x = x.mapv(|value| value as f32).into_shape_with_order((windows, rows * columns))?;
        Ok((Examples { x, y: y.iter().map(|&label| label as usize).collect() }, rows, columns))
    };
    let ((training, rows, columns), (validation, ..)) = (examples("training")?, examples("validation")?);
    let task =
        Task { problem: Problem { rows, columns, edges, classes: 3 }, training, validation, balanced: false };
    let epochs: Array1<f64> = load(folder, "epochs")?;
    let settings = Settings {
        architecture,
        dropout: 0.2,
        epochs: epochs[0] as usize,
        batch: 32,
        learning_rate: 0.001,
        weight_decay: 0.0,
        plateau: None,
        patience: None,
        choose_by: Criterion::Loss,
    };
    let search = Search { trials, round: 5, prune: false, space: &Space::default(), seed: 0 };
    let (found, seconds) = fastest(1, || search.run(&task, &settings, &Undisturbed));
    Ok(json!({ "seconds": seconds, "trials": found?.trials }))
}
