//! Against `tests/reference/graphs.py`.

use cogload_eeg::features::approximate_entropy;
use cogload_eeg::windows::Grid;
use cogload_eeg::{Signal, graph, positions};
use ndarray::Array2;

fn expected<T: serde::de::DeserializeOwned>(pointer: &str) -> T {
    let fixture: serde_json::Value = serde_json::from_str(include_str!("../fixtures/graphs.json")).unwrap();
    T::deserialize(fixture.pointer(pointer).unwrap()).unwrap()
}

#[test]
fn approximate_entropy_matches_antropy_and_is_zero_for_a_flat_channel() {
    let mut samples = expected::<Vec<Vec<f32>>>("/signals").concat();
    samples.extend([3.0; 200]);
    let data = Array2::from_shape_vec((4, 200), samples).unwrap();
    let signal = Signal { channels: vec![String::new(); 4], rate_hz: 100.0, onset_s: 0.0, data };
    for order in [2, 3] {
        let ours = approximate_entropy(&signal, &Grid::new(100.0, 2.0, 2.0).unwrap(), order, 0.2);
        let theirs: [f64; 3] = expected(&format!("/entropy/{order}"));
        for (ours, theirs) in ours.iter().zip(theirs.into_iter().chain([0.0])) {
            assert!((ours - theirs).abs() < 1e-12, "{ours} against {theirs}");
        }
    }
}

#[test]
fn edges_match_scikit_learn_and_networkx() {
    let weights = graph::nearness(&expected::<Vec<[f64; 3]>>("/positions"));
    let all = graph::strongest(weights.view(), 1.0);
    assert_eq!(all.len(), 91);
    assert!(
        all.iter()
            .zip(expected::<Vec<f64>>("/nearness"))
            .all(|(&pair, own)| (weights[pair] - own).abs() < 1e-9)
    );
    let pairs = expected::<Vec<graph::Pair>>;
    assert_eq!(graph::strongest(weights.view(), 0.2), pairs("/strongest_fifth"));
    assert_eq!(graph::strongest_connected(weights.view()), pairs("/connected"));
    assert_eq!(graph::nearest(weights.view(), 3), pairs("/nearest_3"));
    assert_eq!(graph::component_count(14, pairs("/connected")), 1);
    assert_eq!(graph::component_count(14, [[0, 1], [1, 2], [0, 2]]), 12);
}

#[test]
fn a_symmetric_cap_gives_a_symmetric_graph_at_any_share() {
    // Each beside its mirror image.
    let cap = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "T7", "T8", "P3", "P4", "O1", "O2"];
    let weights = graph::nearness(&cap.map(|name| positions::standard(name).unwrap()));
    for percent in 1..=100 {
        let pairs = graph::strongest(weights.view(), f64::from(percent) / 100.0);
        assert!(
            pairs.iter().all(|&[a, b]| pairs.contains(&[a ^ 1, b ^ 1]) || pairs.contains(&[b ^ 1, a ^ 1]))
        );
    }
}
