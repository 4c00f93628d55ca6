//! L2-regularised logistic regression.

mod design;
mod newton;
mod objective;
mod rough;

use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_count, check_positive, check_values};
use crate::linalg::{dot, row_major};
use design::Design;
use objective::Objective;

/// The objective of scikit-learn's `LogisticRegression`: `|W|^2 / 2 + c sum_i s_i (-log p(y_i | x_i))`, with
/// free intercepts. It is binomial (one weight vector) for two classes and multinomial for more.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Params {
    /// The inverse of the regularisation strength.
    pub c: f64,
    /// Whether `s_i` is `rows / (classes * rows of y_i's class)` rather than 1.
    pub balanced: bool,
}

/// `p = softmax(weights x + intercepts)`. The classes' rows sum to zero, so a binomial model with weight
/// vector `w` is held as `-w / 2` and `w / 2`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Logistic {
    /// Classes x features.
    pub weights: Array2<f64>,
    /// One for each class.
    pub intercepts: Array1<f64>,
}

impl Params {
    /// `x` is rows x features, and `y` gives each row's class, below `classes`.
    pub fn fit(&self, x: ArrayView2<f64>, y: &[usize], classes: usize) -> Result<Logistic> {
        check_positive("c", self.c)?;
        check_values("features", x)?;
        check_count("labels", x.nrows(), y.len())?;
        let balancing = balancing_weights(y, classes)?;
        let costs: Vec<f64> =
            y.iter().map(|&label| if self.balanced { self.c * balancing[label] } else { self.c }).collect();
        fit_with_costs(x, y, classes, &costs)
    }
}

/// Minimises `|W|^2 / 2 + sum_i costs_i (-log p(y_i | x_i))`, for input that has been checked.
pub(crate) fn fit_with_costs(
    x: ArrayView2<f64>,
    y: &[usize],
    classes: usize,
    costs: &[f64],
) -> Result<Logistic> {
    let design = Design::new(x, costs.iter().copied().fold(0.0, f64::max));
    let objective = Objective::new(&design, y, classes, costs);
    let solution = newton::minimise(&objective)?;
    let mut model =
        Logistic { weights: Array2::zeros((classes, x.ncols())), intercepts: Array1::zeros(classes) };
    for (class, coefficients) in objective.class_coefficients(&solution).enumerate() {
        let (weights, intercept) = design.in_feature_space(&coefficients);
        model.weights.row_mut(class).assign(&Array1::from(weights));
        model.intercepts[class] = intercept;
    }
    Ok(model)
}

/// For each class, the row weight that gives every class the same total.
pub(crate) fn balancing_weights(y: &[usize], classes: usize) -> Result<Vec<f64>> {
    if classes < 2 {
        return Err(Error::TooFewClasses { classes });
    }
    if let Some(&label) = y.iter().find(|&&label| label >= classes) {
        return Err(Error::UnknownLabel { label, classes });
    }
    let weight = |class| match y.iter().filter(|&&label| label == class).count() {
        0 => Err(Error::EmptyClass { class }),
        count => Ok(y.len() as f64 / (classes * count) as f64),
    };
    (0..classes).map(weight).collect()
}

impl Logistic {
    /// `weights x + intercepts`: rows x classes, also for two classes.
    ///
    /// # Panics
    /// If `x` does not have the fitted number of columns.
    pub fn decision(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let (classes, features) = self.weights.dim();
        assert_eq!(x.ncols(), features, "the model was fitted on another number of features");
        let (values, weights) = (row_major(x), row_major(self.weights.view()));
        Array2::from_shape_fn((x.nrows(), classes), |(row, class)| {
            dot(&values[row * features..][..features], &weights[class * features..][..features])
                + self.intercepts[class]
        })
    }

    /// The softmax of [`Logistic::decision`]: rows x classes.
    pub fn probabilities(&self, x: ArrayView2<f64>) -> Array2<f64> {
        softmax(self.decision(x))
    }
}

pub(crate) fn softmax(mut logits: Array2<f64>) -> Array2<f64> {
    for mut row in logits.rows_mut() {
        let largest = row.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        row.mapv_inplace(|logit| (logit - largest).exp());
        row /= row.iter().sum::<f64>();
    }
    logits
}
