use cogload_learn::Error;
use cogload_learn::logistic::{Logistic, Params};
use ndarray::{Array2, Axis, Ix2, s};

use crate::support::{array, assert_close, bits, cases, parse, random};

const PLAIN: Params = Params { c: 1.0, balanced: false };

/// Uniform noise, plus `margin` in the column of each row's class.
fn labelled(
    rows: usize,
    features: usize,
    classes: usize,
    margin: f64,
    seed: u64,
) -> (Array2<f64>, Vec<usize>) {
    let y: Vec<usize> = (0..rows).map(|row| row % (classes + 1) % classes).collect();
    let mut x = random(rows, features, seed);
    y.iter().enumerate().for_each(|(row, &label)| x[(row, label % features)] += margin);
    (x, y)
}

/// The largest entry of the objective's gradient, as a share of the terms that cancel in it.
fn imbalance(model: &Logistic, x: &Array2<f64>, y: &[usize], c: f64) -> f64 {
    let mut errors = model.probabilities(x.view());
    for (mut row, &label) in errors.rows_mut().into_iter().zip(y) {
        row[label] = 0.0;
        row[label] = -row.sum();
    }
    let penalty = if errors.ncols() == 2 { 2.0 } else { 1.0 } / c * &model.weights;
    let slopes = (errors.t().dot(x) + &penalty).abs().sum_axis(Axis(0));
    let slope_terms = (errors.t().abs().dot(&x.abs()) + penalty.abs()).sum_axis(Axis(0));
    let intercepts = errors.sum_axis(Axis(0)).abs().sum() / errors.abs().sum();
    (slopes / slope_terms).into_iter().chain([intercepts]).max_by(f64::total_cmp).unwrap()
}

#[test]
fn probabilities_agree_with_scikit_learn() {
    for case in cases("logistic") {
        let (x, y) = (array::<Ix2>(&case["x"]), parse::<Vec<usize>>(&case["y"]));
        for fit in case["fits"].as_array().unwrap() {
            let model = parse::<Params>(fit).fit(x.view(), &y, parse(&case["classes"])).unwrap();
            assert_close(
                &model.probabilities(array(&case["new"]).view()),
                &array(&fit["probabilities"]),
                1e-5,
            );
        }
    }
}

#[test]
fn the_optimum_is_reached_on_separable_collinear_and_unscaled_data() {
    let mut seed = 0;
    // The last is large enough for the 16-bit design, and gets only the first and the last pair.
    for (rows, features, stride) in [(60, 1, 1), (80, 6, 1), (120, 50, 1), (20, 70, 1), (2100, 63, 3)] {
        for (classes, margin) in [(2, 0.5), (2, 5.0), (4, 0.5), (4, 5.0)].into_iter().step_by(stride) {
            seed += 1;
            let (x, y) = labelled(rows, features, classes, margin, seed);
            let variants = [
                ("unscaled", &x * random(1, features, seed).mapv(|x| 1e5f64.powf(x))),
                ("far from zero", &x * 100.0 + 1e6),
                ("tiny", &x * 1e-9),
                ("collinear", 1e3 * &x.slice(s![.., ..1]) + 1e-2 * &x),
                ("duplicated", 1e4 * x.select(Axis(1), &Vec::from_iter((0..features).map(|j| j / 2)))),
                ("outlying", &x * random(rows, 1, seed).mapv(|x| if x > 0.9 { 1e4 } else { 1.0 })),
                ("plain", x),
            ];
            for ((name, x), c) in variants.iter().flat_map(|v| [1e-6, 1e-2, 1.0, 1e4].map(|c| (v, c))) {
                let what = format!("{name}, {rows} x {features}, {classes} classes, margin {margin}, c {c}");
                let model = Params { c, ..PLAIN }.fit(x.view(), &y, classes).expect(&what);
                let imbalance = imbalance(&model, x, &y, c);
                assert!(imbalance < 1e-4, "{what}: {imbalance:e}");
            }
        }
    }
}

#[test]
fn constant_features_give_the_class_shares() {
    let (x, y) = (Array2::from_elem((4, 6), 3.0), [0, 0, 0, 1]);
    for (balanced, share) in [(false, 0.25), (true, 0.5)] {
        let model = Params { balanced, ..PLAIN }.fit(x.view(), &y, 2).unwrap();
        assert_close(&model.probabilities(x.view()).row(0), &ndarray::array![1.0 - share, share], 1e-6);
    }
}

#[test]
fn no_bit_depends_on_other_rows_or_on_memory_layout() {
    let (x, y) = labelled(30, 37, 3, 1.0, 0);
    let by_columns = x.t().as_standard_layout().into_owned().reversed_axes();
    let model = PLAIN.fit(x.view(), &y, 3).unwrap();
    assert_eq!(model, PLAIN.fit(by_columns.view(), &y, 3).unwrap());
    for (i, row) in model.probabilities(by_columns.view()).rows().into_iter().enumerate() {
        assert_eq!(bits(&row), bits(&model.probabilities(x.slice(s![i..=i, ..]))));
    }
}

#[test]
fn malformed_input_is_refused() {
    let x = random(3, 2, 0);
    assert_eq!(PLAIN.fit(x.view(), &[0, 2, 2], 3), Err(Error::EmptyClass { class: 1 }));
    assert_eq!(PLAIN.fit(x.view(), &[0, 1, 2], 2), Err(Error::UnknownLabel { label: 2, classes: 2 }));
    assert_eq!(PLAIN.fit(x.view(), &[0, 0, 0], 1), Err(Error::TooFewClasses { classes: 1 }));
    assert!(matches!(PLAIN.fit(x.view(), &[0, 1], 2), Err(Error::Shape { .. })));
    assert!(matches!(PLAIN.fit((&x / 0.0).view(), &[0, 1, 1], 2), Err(Error::NotFinite { .. })));
    for c in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Params { c, ..PLAIN }.fit(x.view(), &[0, 1, 1], 2), Err(Error::Parameter { .. })));
    }
    let overflowing = Params { c: f64::MAX, ..PLAIN }.fit(x.view(), &[0, 1, 1], 2);
    assert!(matches!(overflowing, Err(Error::NotConverged { .. })));
}
