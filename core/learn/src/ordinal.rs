//! A linear classifier for classes that are levels of one quantity. They share a single direction, so it has
//! fewer weights to learn than a multinomial one.

use ndarray::{Array1, Array2, ArrayView2};

use crate::error::{Result, check_count, check_positive, check_values};
use crate::linalg::{add_scaled, conjugate_gradients, dot, row_major};
use crate::logistic::{Logistic, balancing_weights};
use crate::refine::to_class_mix;

const REDUCTION: f64 = 1e-8;
const MAX_STEPS: usize = 1000;

/// Regresses the level on the rows, minimising `|w|^2 + c sum_i s_i error_i^2` with weights `s` that balance the
/// classes. A class's logit is its level times the predicted one, over the variance of the levels: what linear
/// discriminant analysis gives if the prediction explains little, and so never surer than that.
pub fn fit(x: ArrayView2<f64>, y: &[usize], classes: usize, c: f64) -> Result<Logistic> {
    check_positive("c", c)?;
    check_values("features", x)?;
    check_count("labels", x.nrows(), y.len())?;
    let balancing = balancing_weights(y, classes)?;
    let levels = Array1::from_shape_fn(classes, |class| class as f64 - 0.5 * (classes - 1) as f64);
    let values = row_major(x);
    let rows = || values.chunks_exact(x.ncols()).zip(y);
    let weighted_sum = |factor: &dyn Fn(&[f64], usize) -> f64| {
        let mut sum = vec![0.0; x.ncols()];
        rows().for_each(|(row, &label)| add_scaled(&mut sum, balancing[label] * factor(row, label), row));
        sum
    };
    let centre = weighted_sum(&|_, _| (y.len() as f64).recip());
    let normal_matrix_times = |direction: &[f64]| {
        let at_centre = dot(&centre, direction);
        let mut image = weighted_sum(&|row, _| c * (dot(row, direction) - at_centre));
        add_scaled(&mut image, 1.0, direction);
        image
    };
    let target = weighted_sum(&|_, label| c * levels[label]);
    let (slopes, _) =
        conjugate_gradients(normal_matrix_times, <[f64]>::to_vec, &target, REDUCTION, MAX_STEPS);

    let factors = &levels / (levels.dot(&levels) / classes as f64);
    let model = Logistic {
        weights: Array2::from_shape_fn((classes, x.ncols()), |(class, column)| {
            factors[class] * slopes[column]
        }),
        intercepts: &factors * -dot(&centre, &slopes),
    };
    // Without intercepts of their own, the inner classes would never be the likeliest.
    let shares = Array1::from_shape_fn(classes, |class| (balancing[class] * classes as f64).recip());
    Ok(to_class_mix(&model, x, shares.view()))
}
