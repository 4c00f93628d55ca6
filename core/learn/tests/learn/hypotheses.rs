use cogload_learn::hypothesis::*;
use ndarray::arr1;

use crate::support::{array, assert_close, cases, parse};

fn flat(test: Test) -> Vec<f64> {
    vec![test.statistic, test.p_value]
}

fn with_interval(estimate: Estimate) -> Vec<f64> {
    [flat(estimate.test), estimate.interval.unwrap().to_vec()].concat()
}

#[test]
fn tests_agree_with_scipy_with_and_without_ties() {
    for case in cases("hypotheses") {
        let [a, b, c, d]: [Vec<f64>; 4] = parse(&case["samples"]);
        let differences: Vec<f64> = a.iter().zip(&b).map(|(a, b)| a - b).collect();
        let sums: Vec<f64> = a.iter().zip(&b).map(|(a, b)| a + b).collect();
        let ranked = friedman(&(0..a.len()).map(|i| vec![a[i], b[i], c[i]]).collect::<Vec<_>>()).unwrap();
        // Beyond these sizes both sides draw their arrangements at random.
        let noise = |most_exact: usize| if a.len() <= most_exact { 1e-9 } else { 0.015 };
        for (name, found, tolerance) in [
            ("paired_t", with_interval(paired_t(&differences).unwrap()), 1e-9),
            ("corrected_t", flat(corrected_resampled_t(&differences, 0.25).unwrap().test), 1e-9),
            ("welch_t", with_interval(welch_t(&a, &d).unwrap()), 1e-9),
            ("wilcoxon", flat(wilcoxon(&differences).unwrap().test), 1e-9),
            ("mann_whitney", flat(mann_whitney(&a, &d).unwrap().test), 1e-9),
            ("kruskal_wallis", flat(kruskal_wallis(&[a.clone(), b.clone(), d.clone()]).unwrap()), 1e-9),
            ("friedman", flat(ranked.test), 1e-9),
            ("nemenyi", vec![ranked.nemenyi(0, 1).p_value], 1e-7),
            ("critical_difference", vec![ranked.critical_difference()], 1e-7),
            ("pearson", with_interval(pearson(&a, &sums).unwrap()), 1e-9),
            ("spearman", flat(spearman(&a, &sums).unwrap().test), 1e-9),
            ("paired_permutation", flat(paired_permutation(&differences, 50_000, 0).unwrap()), noise(14)),
            ("unpaired_permutation", flat(unpaired_permutation(&a, &d, 50_000, 0).unwrap()), noise(8)),
        ] {
            println!("{name} of {}", a.len());
            assert_close(&arr1(&found), &array(&case[name]), tolerance);
        }
    }
}

#[test]
fn corrections_agree_with_statsmodels() {
    for case in cases("corrections") {
        let adjusted = parse::<Correction>(&case["method"]).adjust(&parse::<Vec<f64>>(&case["p"]));
        assert_close(&arr1(&adjusted), &array(&case["adjusted"]), 1e-12);
    }
}

#[test]
fn sixteen_subjects_who_rank_three_levels_alike_give_palushis_figures() {
    let found = friedman(&vec![vec![2.0, 5.0, 8.0]; 16]).unwrap();
    assert_eq!(
        format!("{:.2} {:.3e} {}", found.test.statistic, found.test.p_value, found.concordance),
        "32.00 1.125e-7 1"
    );
}

#[test]
fn effect_sizes_follow_their_definitions() {
    assert_eq!(paired_effect(&[1.0, 3.0, 5.0]), Some(1.5));
    assert_eq!(hedges_g(&[1.0, 3.0, 5.0], &[0.0, 2.0, 4.0]), Some(0.5 * 0.8));
    assert_eq!(wilcoxon(&[1.0, 2.0, -3.0, 4.0]).map(|found| (found.value * 10.0).round()), Some(4.0));
    assert_eq!(mann_whitney(&[3.0, 4.0], &[1.0, 2.0]).map(|found| found.value), Some(1.0));
}

#[test]
fn what_is_undefined_is_none_and_no_difference_is_no_evidence() {
    assert_eq!(
        (paired_t(&[1.0]), paired_t(&[0.3 - 0.2, 0.1, 0.1]), pearson(&[1.0; 4], &[1.0, 2.0, 3.0, 4.0])),
        (None, None, None)
    );
    let same = [vec![2.0; 3], vec![2.0; 3]];
    let tests = [
        paired_t(&[0.0; 3]).unwrap().test,
        welch_t(&same[0], &same[1]).unwrap().test,
        wilcoxon(&[0.0; 3]).unwrap().test,
        mann_whitney(&same[0], &same[1]).unwrap().test,
        kruskal_wallis(&same).unwrap(),
        friedman(&same).unwrap().test,
        paired_permutation(&[0.0; 3], 100, 0).unwrap(),
    ];
    assert!(tests.iter().all(|test| test.p_value == 1.0 && test.statistic.is_finite()), "{tests:?}");
    let perfect = spearman(&[1.0, 2.0, 3.0, 4.0], &[1.0, 4.0, 9.0, 16.0]).unwrap();
    assert!(perfect.test.p_value < 1e-12 && perfect.interval.unwrap()[0] > 0.99);
}
