use cogload_learn::classify::{Examples, Forest};
use cogload_learn::hypothesis::Test;
use cogload_learn::reduce::Projection;
use cogload_learn::select;
use ndarray::{Array2, Ix2, arr1, array, s};

use crate::classifiers::{TRAIN, blobs};
use crate::support::{array, assert_close, cases, parse};

#[test]
fn selectors_agree_with_their_peers() {
    for case in cases("selectors") {
        let (x, y) = blobs(TRAIN, parse(&case["classes"]));
        let examples = Examples::new(x.view(), &y, parse(&case["classes"])).unwrap();
        for (name, tests) in [
            ("anova", select::anova(&examples)),
            ("chi_squared", select::chi_squared(&examples)),
            ("kruskal_wallis", select::kruskal_wallis(&examples)),
        ] {
            let found =
                Array2::from_shape_fn((2, 8), |(part, at)| [tests[at].statistic, tests[at].p_value][part]);
            assert_close(&(found / array::<Ix2>(&case[name])), &Array2::ones((2, 8)), 1e-7);
        }
        for (name, scores, tolerance) in [
            ("mutual_information", select::mutual_information(&examples), 1e-9),
            ("auc", select::auc(&examples), 1e-12),
            ("coefficients", select::logistic_coefficients(&examples).unwrap(), 1e-4),
            ("relief_f", select::relief_f(&examples).unwrap(), 1e-12),
            ("importances", Forest { trees: 500, ..Forest::default() }.importances(&examples).unwrap(), 0.02),
        ] {
            println!("{name}");
            assert_close(&arr1(&scores), &array(&case[name]), tolerance);
        }
        assert_eq!(select::mrmr(&examples, 5).unwrap(), parse::<Vec<usize>>(&case["mrmr"]));
        let rows: Vec<usize> = (0..TRAIN).collect();
        let folds = [(&rows[100..], &rows[..100]), (&rows[..200], &rows[200..])];
        let mut forward = select::forward(&examples, &folds, 4).unwrap();
        forward.sort_unstable();
        assert_eq!(forward, parse::<Vec<usize>>(&case["forward"]));

        let (first, few) = (x.slice(s![..5, ..]), x.slice(s![..6, ..]));
        assert_close(&Projection::pca(x.view(), 8, 0.8).unwrap().apply(first), &array(&case["pca"]), 1e-9);
        assert_close(&Projection::pca(few, 3, 1.0).unwrap().apply(few), &array(&case["wide_pca"]), 1e-9);
        let discriminants = Projection::lda(&examples).unwrap().apply(first);
        assert_close(&discriminants.abs(), &array::<Ix2>(&case["lda"]).abs(), 1e-7);
    }
}

#[test]
fn a_constant_feature_ranks_last_and_a_perfect_one_first() {
    let x = Array2::from_shape_fn((12, 3), |(row, feature)| {
        [0.1, (row * 7 % 5) as f64, (row % 2) as f64][feature]
    });
    let y: Vec<usize> = (0..12).map(|row| row % 2).collect();
    let examples = Examples::new(x.view(), &y, 2).unwrap();
    let statistics = |tests: Vec<Test>| {
        assert_eq!(tests[0], Test { statistic: 0.0, p_value: 1.0 });
        tests.iter().map(|test| test.statistic).collect()
    };
    for scores in [
        statistics(select::anova(&examples)),
        statistics(select::chi_squared(&examples)),
        statistics(select::kruskal_wallis(&examples)),
        select::mutual_information(&examples),
        select::auc(&examples),
        select::relief_f(&examples).unwrap(),
        Forest::default().importances(&examples).unwrap(),
    ] {
        assert!(scores.iter().all(|score| score.is_finite()) && scores[0] == 0.0, "{scores:?}");
        assert_eq!(select::ranking(&scores)[0], 2);
    }
    assert_eq!(select::mrmr(&examples, 3).unwrap(), [2, 1]);
}

#[test]
fn pruning_keeps_the_earlier_of_two_correlated_features() {
    let x =
        array![[1.0, 5.0, -2.0, 1.0], [2.0, 5.0, -4.1, -1.0], [3.0, 5.0, -6.0, -1.0], [4.0, 5.0, -8.0, 1.0]];
    assert_eq!(
        select::uncorrelated(&Examples::new(x.view(), &[0, 0, 1, 1], 2).unwrap(), 0.5).unwrap(),
        [0, 3]
    );
}
