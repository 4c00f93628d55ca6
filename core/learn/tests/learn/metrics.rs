use cogload_learn::metrics::{Confusion, auc};
use ndarray::{Array1, array};

use crate::support::{array, assert_close, cases, parse};

#[test]
fn scores_agree_with_scikit_learn_with_ties_and_absent_classes() {
    for case in cases("scores") {
        let (truth, predicted): (Vec<usize>, Vec<usize>) = (parse(&case["truth"]), parse(&case["predicted"]));
        let probabilities = array(&case["probabilities"]);
        let confusion = Confusion::new(&truth, &predicted, probabilities.shape()[1]);
        assert_eq!(confusion, parse(&case));
        for (name, found) in
            [("precision", confusion.precision()), ("recall", confusion.recall()), ("f1", confusion.f1())]
        {
            assert_close(&Array1::from(found), &array(&case[name]), 1e-14);
        }
        for (name, found) in [
            ("accuracy", confusion.accuracy()),
            ("balanced_accuracy", confusion.balanced_accuracy()),
            ("macro_f1", confusion.macro_f1()),
            ("kappa", confusion.kappa().unwrap()),
            ("auc", auc(&truth, probabilities.view()).unwrap()),
        ] {
            assert_close(&ndarray::arr0(found), &array(&case[name]), 1e-14);
        }
    }
}

#[test]
fn undefined_scores_are_none_or_zero_but_never_nan() {
    assert_eq!(Confusion::new(&[1, 1], &[1, 1], 2).kappa(), None);
    let empty = Confusion::new(&[], &[], 2);
    assert_eq!(
        (empty.accuracy(), empty.balanced_accuracy(), empty.macro_f1(), empty.kappa()),
        (0.0, 0.0, 0.0, None)
    );
    let probabilities = array![[0.2, 0.8], [0.6, 0.4]];
    assert_eq!(auc(&[1, 0], probabilities.view()), Some(1.0));
    for truth in [&[1, 1][..], &[0, 2], &[0, 1, 1]] {
        assert_eq!(auc(truth, probabilities.view()), None);
    }
    assert_eq!(auc(&[1, 0], (probabilities * f64::NAN).view()), None);
}
