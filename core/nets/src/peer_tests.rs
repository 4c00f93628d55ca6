//! Every architecture against PyTorch (Geometric) with the same weights; see `tests/reference/nets.py`.

use ndarray::Array2;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::Deserialize;

use crate::adam::Adam;
use crate::train::Trainer;
use crate::{Architecture, Examples, Network, Problem, Task};

#[derive(Deserialize)]
struct Case {
    name: String,
    architecture: Architecture,
    problem: Problem,
    x: Vec<f32>,
    y: Vec<usize>,
    class_weights: Vec<f32>,
    parameters: Vec<Vec<f32>>,
    logits: Vec<f32>,
    loss: f32,
    gradients: Vec<Vec<f32>>,
    /// After three steps of Adam.
    later_logits: Vec<f32>,
}

#[track_caller]
fn assert_close(what: &str, ours: &[f32], theirs: &[f32]) {
    assert_eq!(ours.len(), theirs.len(), "{what}");
    // Relative to the largest value, so that small gradients are checked too.
    let scale = theirs.iter().fold(0.02_f32, |most, value| most.max(value.abs())).min(1.0);
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert!((ours - theirs).abs() <= 1e-4 * scale, "{what}: {ours} against {theirs}");
    }
}

#[test]
fn outputs_gradients_and_optimiser_steps_match_pytorch() {
    let cases: Vec<Case> = serde_json::from_str(include_str!("../tests/fixtures/networks.json")).unwrap();
    assert_eq!(cases.len(), 7);
    for case in cases {
        let x = Array2::from_shape_vec((case.y.len(), case.x.len() / case.y.len()), case.x).unwrap();
        let logits =
            |network: &Network| Vec::from_iter(network.logits(x.view()).iter().map(|&own| own as f32));
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut network = Network::new(&case.architecture, &case.problem, &mut rng);
        assert_eq!(network.weights.parameters.len(), case.parameters.len(), "{}", case.name);
        network
            .weights
            .parameters
            .iter_mut()
            .zip(case.parameters)
            .for_each(|(own, given)| own.values = given);
        assert_close(&format!("{}: logits", case.name), &logits(&network), &case.logits);

        let examples = || Examples { x: x.clone(), y: case.y.clone() };
        let task =
            Task { problem: case.problem, training: examples(), validation: examples(), balanced: false };
        let mut trainer = Trainer {
            task: &task,
            forward: case.architecture.forward(&task.problem, 0.0),
            adam: Adam::new(&network.weights.parameters, 0.01, 0.1),
            weights: network.weights.clone(),
            rng,
            keep_going: &|| true,
        };
        let rows = Vec::from_iter(0..case.y.len());
        let (loss, _, gradients) = trainer.step(&rows, &case.class_weights);
        assert_close(&format!("{}: loss", case.name), &[loss], &[case.loss]);
        for (index, (ours, theirs)) in gradients.iter().zip(&case.gradients).enumerate() {
            assert_close(&format!("{}: gradient {index}", case.name), ours, theirs);
        }
        trainer.step(&rows, &case.class_weights);
        trainer.step(&rows, &case.class_weights);
        network.weights = trainer.weights;
        assert_close(&format!("{}: later logits", case.name), &logits(&network), &case.later_logits);

        let together = network.logits(x.view());
        for row in 0..x.nrows() {
            let alone = network.logits(x.slice(ndarray::s![row..=row, ..]));
            assert_eq!(
                alone.row(0),
                together.row(row),
                "{}: a window's answer depends on its batch",
                case.name
            );
        }
    }
}
