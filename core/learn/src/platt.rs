//! Probabilities from decision values.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate};
use serde::{Deserialize, Serialize};

use crate::error::{Result, check_count, check_values};
use crate::logistic::{balancing_weights, fit_with_costs, softmax};
use crate::scale::Scaler;

/// Platt scaling has no penalty. This leaves just enough of one to settle the slope of a constant score.
const INVERSE_PENALTY: f64 = 1e9;

/// Platt scaling (Platt 1999): `p = 1 / (1 + exp(-(slope * score + intercept)))`.
///
/// Two classes have one sigmoid, for class 1, whose score is its decision minus class 0's. More classes have
/// one each, against the rest, and their outputs are divided by their sum.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Platt {
    pub slopes: Array1<f64>,
    pub intercepts: Array1<f64>,
}

impl Platt {
    /// `decisions` is rows x classes, from a model that was not fitted on those rows. Every class gets the
    /// same total weight: this is scikit-learn's sigmoid calibration with balanced sample weights.
    pub fn fit(decisions: ArrayView2<f64>, y: &[usize]) -> Result<Platt> {
        check_values("decision values", decisions)?;
        check_count("labels", decisions.nrows(), y.len())?;
        let classes = decisions.ncols();
        let weights = balancing_weights(y, classes)?;
        let mut scores = scores(decisions);
        let scaler = Scaler::standard(scores.view())?;
        scaler.apply(&mut scores);

        // Smoothed targets keep the slope finite on separable scores. A row with target t counts as one
        // positive row of weight t and one negative row of weight 1 - t.
        let positives = y.len() as f64 / classes as f64;
        let (high, low) = ((positives + 1.0) / (positives + 2.0), 1.0 / (y.len() as f64 - positives + 2.0));
        let sides: Vec<usize> = [1, 0].into_iter().flat_map(|side| y.iter().map(move |_| side)).collect();
        let (mut slopes, mut intercepts) = (Vec::new(), Vec::new());
        for (column, class) in (classes - scores.ncols()..classes).enumerate() {
            let cost = |(&label, &side): (&usize, &usize)| {
                let target = if label == class { high } else { low };
                INVERSE_PENALTY * weights[label] * if side == 1 { target } else { 1.0 - target }
            };
            let costs: Vec<f64> = y.iter().cycle().zip(&sides).map(cost).collect();
            let score = scores.column(column).insert_axis(Axis(1));
            let model = fit_with_costs(concatenate![Axis(0), score, score].view(), &sides, 2, &costs)?;
            let slope = 2.0 * model.weights[(1, 0)] / scaler.scale[column];
            slopes.push(slope);
            intercepts.push(2.0 * model.intercepts[1] - slope * scaler.offset[column]);
        }
        Ok(Platt { slopes: slopes.into(), intercepts: intercepts.into() })
    }

    /// Rows x classes.
    ///
    /// # Panics
    /// If `decisions` does not have the fitted number of classes.
    pub fn probabilities(&self, decisions: ArrayView2<f64>) -> Array2<f64> {
        let scores = scores(decisions);
        assert_eq!(scores.ncols(), self.slopes.len(), "the scaling was fitted on another number of classes");
        let logit = |row, column| self.slopes[column] * scores[(row, column)] + self.intercepts[column];
        // Normalising logarithms still works where every sigmoid underflows.
        let log_sigmoid = |logit: f64| logit.min(0.0) - (-logit.abs()).exp().ln_1p();
        softmax(Array2::from_shape_fn(decisions.dim(), |(row, class)| match (decisions.ncols(), class) {
            (2, 0) => 0.0,
            (2, _) => logit(row, 0),
            _ => log_sigmoid(logit(row, class)),
        }))
    }
}

/// One column for each sigmoid.
fn scores(decisions: ArrayView2<f64>) -> Array2<f64> {
    match decisions.ncols() {
        2 => (&decisions.column(1) - &decisions.column(0)).insert_axis(Axis(1)),
        _ => decisions.to_owned(),
    }
}
