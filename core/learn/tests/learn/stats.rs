use cogload_learn::stats::{Block, Chance, block_permutation, bootstrap_mean_interval};
use ndarray::arr1;

use crate::support::{array, assert_close, cases, parse};

fn block(label: usize, predicted: &[u64]) -> Block {
    Block { label, predicted: predicted.to_vec() }
}

#[test]
fn intervals_agree_with_scipy_within_resampling_noise() {
    for case in cases("bootstrap") {
        let values: Vec<f64> = parse(&case["values"]);
        let interval = |seed| bootstrap_mean_interval(&values, parse(&case["level"]), seed).unwrap();
        assert_close(&arr1(&interval(0)), &array(&case["interval"]), 3e-3);
        assert_eq!(interval(0), interval(0));
        assert_ne!(interval(0), interval(1));
    }
}

#[test]
fn an_interval_needs_two_finite_values_and_a_level() {
    assert_eq!(bootstrap_mean_interval(&[0.5], 0.95, 0), None);
    assert_eq!(bootstrap_mean_interval(&[0.5, f64::NAN], 0.95, 0), None);
    assert_eq!(bootstrap_mean_interval(&[0.5, 0.6], 95.0, 0), None);
}

#[test]
fn perfect_predictions_of_two_blocks_follow_the_binomial_distribution() {
    // Each subject scores 1 or 0 by a coin toss. Of six tosses, all win in 1 of 64 and five or more in 7 of 64.
    let subjects = vec![vec![block(1, &[0, 30]), block(0, &[90, 0])]; 6];
    let chance = block_permutation(&subjects, 20_000, 0);
    assert_close(&arr1(&[chance.p_value, chance.limit]), &arr1(&[1.0 / 64.0, 5.0 / 6.0]), 3e-3);
    assert_eq!(chance, block_permutation(&subjects, 20_000, 0));
}

#[test]
fn blocks_of_one_class_are_pooled_by_their_windows() {
    // As the only block of class 1, each in turn gives (5/12 + 1/10)/2, (13/20 + 1/2)/2 and (10/12 + 6/10)/2.
    let subject = vec![block(0, &[9, 1]), block(1, &[1, 1]), block(0, &[4, 6]), block(1, &[0, 0])];
    let chance = block_permutation(&[subject, vec![]], 20_000, 0);
    assert_close(&arr1(&[chance.limit]), &arr1(&[43.0 / 60.0]), 1e-12);
    assert_close(&arr1(&[chance.p_value]), &arr1(&[2.0 / 3.0]), 1e-2);
}

#[test]
fn nothing_is_significant_without_evidence() {
    let constant = [vec![block(0, &[7, 0]), block(1, &[3, 0])]];
    assert_eq!(block_permutation(&constant, 100, 0), Chance { limit: 0.5, p_value: 1.0 });
    assert_eq!(block_permutation(&constant, 0, 0), Chance { limit: 1.0, p_value: 1.0 });
}
