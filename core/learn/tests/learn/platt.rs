use cogload_learn::Error;
use cogload_learn::platt::Platt;
use ndarray::{Array2, Ix2, array};

use crate::support::{array, assert_close, cases, parse};

#[test]
fn probabilities_agree_with_scikit_learn_whatever_the_scale_of_the_decisions() {
    for case in cases("platt") {
        for scale in [1.0, 1e-8, 1e8] {
            let decisions = array::<Ix2>(&case["decisions"]) * scale;
            let platt = Platt::fit(decisions.view(), &parse::<Vec<usize>>(&case["y"])).unwrap();
            assert_close(&platt.probabilities(decisions.view()), &array(&case["probabilities"]), 1e-5);
        }
    }
}

#[test]
fn constant_decisions_give_equal_probabilities_to_unequal_classes() {
    for (classes, y) in [(2, [0, 0, 0, 0, 1]), (3, [0, 0, 0, 1, 2])] {
        let decisions = Array2::from_elem((5, classes), 0.3);
        let found = Platt::fit(decisions.view(), &y).unwrap().probabilities(decisions.view());
        assert_close(&found, &Array2::from_elem((5, classes), 1.0 / classes as f64), 1e-6);
    }
}

#[test]
fn a_row_that_every_sigmoid_rejects_still_gets_probabilities() {
    let platt = Platt::fit(Array2::eye(3).view(), &[0, 1, 2]).unwrap();
    assert_close(&platt.probabilities(array![[-2e4, -1e4, -2e4]].view()), &array![[0.0, 1.0, 0.0]], 1e-12);
}

#[test]
fn malformed_input_is_refused() {
    let decisions = Array2::eye(2);
    assert_eq!(Platt::fit(decisions.view(), &[0, 0]), Err(Error::EmptyClass { class: 1 }));
    assert!(matches!(Platt::fit(decisions.view(), &[0]), Err(Error::Shape { .. })));
    assert!(matches!(Platt::fit((decisions * f64::NAN).view(), &[0, 1]), Err(Error::NotFinite { .. })));
}
