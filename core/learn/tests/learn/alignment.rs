use cogload_learn::coral::Coral;
use cogload_learn::som::Som;
use cogload_learn::spd::{Rotation, squared_distances, weighted_means};
use ndarray::{Axis, Ix2, concatenate};

use crate::support::{array, assert_close, cases, random};

#[test]
fn coral_agrees_with_scipy_for_tall_and_wide_tables() {
    for case in cases("coral") {
        let (mut source, target) = (array::<Ix2>(&case["source"]), array::<Ix2>(&case["target"]));
        Coral::fit(source.view(), target.view(), 0.5).unwrap().apply(&mut source);
        assert_close(&source, &array(&case["moved"]), 1e-10);
    }
}

#[test]
fn distances_and_weighted_means_agree_with_pyriemann() {
    for case in cases("logarithms") {
        let [source, target, weights] = ["source", "target", "weights"].map(|name| array::<Ix2>(&case[name]));
        assert_close(
            &squared_distances(source.view(), target.view(), &|| true).unwrap(),
            &array(&case["distances"]),
            1e-9,
        );
        assert_close(
            &weighted_means(weights.view(), target.view(), &|| true).unwrap(),
            &array(&case["means"]),
            1e-5,
        );
    }
}

#[test]
fn a_known_rotation_is_undone_for_matrices_that_it_was_not_fitted_on() {
    for case in cases("logarithms") {
        let (target, mut turned) = (array::<Ix2>(&case["target"]), array::<Ix2>(&case["turned"]));
        let first = ndarray::s![..3, ..];
        Rotation::fit(turned.slice(first), target.slice(first)).unwrap().apply(turned.view_mut());
        assert_close(&turned, &target, 1e-3);
    }
}

#[test]
fn a_map_keeps_two_clusters_apart_with_a_ridge_between_them() {
    let x = concatenate![Axis(0), random(40, 5, 0), random(40, 5, 1) + 10.0];
    let som = Som::fit(x.view(), 6).unwrap();
    let (units, distances) = (som.best_units(x.view()), som.unit_distances());
    let steps = |a: usize, b: usize| (a % 6).abs_diff(b % 6) + (a / 6).abs_diff(b / 6);
    assert!(units[..40].iter().all(|&a| units[40..].iter().all(|&b| steps(a, b) > 1)));
    let ridge = distances.iter().copied().fold(0.0, f64::max);
    assert!(units.iter().all(|&unit| distances[unit] < ridge));
}
