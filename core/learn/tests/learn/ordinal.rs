use cogload_learn::ordinal;
use ndarray::{Ix1, Ix2, array};

use crate::support::{array, assert_close, cases, parse, random};

#[test]
fn each_step_up_a_level_adds_the_slopes_of_scikit_learns_ridge() {
    for case in cases("ordinal") {
        let (x, y) = (array::<Ix2>(&case["x"]), parse::<Vec<usize>>(&case["y"]));
        let classes: usize = parse(&case["classes"]);
        let weights = ordinal::fit(x.view(), &y, classes, parse(&case["c"])).unwrap().weights;
        let variance = (classes * classes - 1) as f64 / 12.0;
        for class in 1..classes {
            let step = (&weights.row(class) - &weights.row(class - 1)) * variance;
            assert_close(&step, &array::<Ix1>(&case["slopes"]), 1e-7);
        }
    }
}

#[test]
fn every_level_is_the_likeliest_at_its_own_mean_whatever_its_share() {
    for pattern in [&[0, 1, 2][..], &[0, 0, 0, 1, 2, 2], &[0, 1, 1, 1, 2]] {
        let y: Vec<usize> = pattern.iter().copied().cycle().take(300).collect();
        let mut x = random(300, 2, 0);
        y.iter().enumerate().for_each(|(row, &level)| x[(row, 0)] += 100.0 + level as f64);
        let model = ordinal::fit(x.view(), &y, 3, 1.0).unwrap();
        let answers = model.probabilities(array![[100.0, 0.0], [101.0, 0.0], [102.0, 0.0]].view());
        for (level, answer) in answers.outer_iter().enumerate() {
            assert!(answer.iter().all(|&other| other <= answer[level]), "{pattern:?}: {answers}");
        }
    }
}
