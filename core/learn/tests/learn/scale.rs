use cogload_learn::Error;
use cogload_learn::scale::Scaler;
use ndarray::{Array2, Ix2, array};

use crate::support::{array, assert_close, cases};

#[test]
fn scalers_agree_with_scikit_learn_also_on_constant_columns() {
    for case in cases("scale") {
        let x = array::<Ix2>(&case["x"]);
        for (name, scaler) in
            [("standard", Scaler::standard(x.view())), ("min_max", Scaler::min_max(x.view()))]
        {
            let mut new = array(&case["new"]);
            scaler.unwrap().apply(&mut new);
            assert_close(&new, &array(&case[name]), 1e-12);
        }
    }
}

#[test]
fn malformed_input_is_refused() {
    for fit in [Scaler::standard, Scaler::min_max] {
        assert!(matches!(fit(Array2::zeros((0, 2)).view()), Err(Error::Empty { .. })));
        for bad in [f64::NAN, f64::NEG_INFINITY, f64::MAX] {
            assert!(matches!(fit(array![[0.0], [bad]].view()), Err(Error::NotFinite { .. })));
        }
    }
}
