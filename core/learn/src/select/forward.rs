//! Forward selection around a linear discriminant with equal priors.
//!
//! Once the chosen features are regressed out of the others, within classes, a new feature adds one term to
//! each class's distance. So trying it costs one pass over the test rows, and no refit.

use crate::Result;
use crate::classify::{Examples, largest};
use crate::linalg::{add_scaled, columns, dot, mean_of};
use crate::metrics::Confusion;

/// A feature with less than this share of its variance left says nothing new.
const LEAST_NEWS: f64 = 1e-10;

/// Adds the feature that gives the highest mean balanced accuracy over the folds, until there are `count`.
/// A fold is its training and its test rows, and every class must have a training row.
pub fn forward(examples: &Examples, folds: &[(&[usize], &[usize])], count: usize) -> Result<Vec<usize>> {
    let columns = columns(examples.x);
    let mut folds: Vec<Fold> =
        folds.iter().map(|(train, test)| Fold::new(examples, &columns, train, test)).collect();
    let (mut left, mut chosen): (Vec<usize>, _) = ((0..columns.len()).collect(), Vec::new());
    while chosen.len() < count && !left.is_empty() {
        examples.checkpoint()?;
        let merit = |&feature: &usize| folds.iter().map(|fold| fold.accuracy_with(feature)).sum();
        let best = left.remove(largest(&left.iter().map(merit).collect::<Vec<f64>>()));
        folds.iter_mut().for_each(|fold| fold.add(best, &left));
        chosen.push(best);
    }
    Ok(chosen)
}

/// What is left of a feature after those that were chosen.
#[derive(Clone)]
struct Residual {
    /// The training rows, less their class's mean.
    within: Vec<f64>,
    means: Vec<f64>,
    test: Vec<f64>,
    spread: f64,
    first_spread: f64,
}

struct Fold {
    residuals: Vec<Residual>,
    truth: Vec<usize>,
    classes: usize,
    /// Test rows x classes: minus the squared Mahalanobis distance in the chosen features.
    closeness: Vec<f64>,
}

impl Fold {
    fn new(examples: &Examples, columns: &[Vec<f64>], train: &[usize], test: &[usize]) -> Self {
        let (y, classes) = (examples.y, examples.classes());
        let residual = |column: &Vec<f64>| {
            let of_class =
                |class| train.iter().filter(|&&row| y[row] == class).map(|&row| column[row]).collect();
            let means: Vec<f64> =
                (0..classes).map(of_class).map(|values: Vec<f64>| mean_of(&values)).collect();
            let within: Vec<f64> = train.iter().map(|&row| column[row] - means[y[row]]).collect();
            let spread = dot(&within, &within);
            Residual {
                within,
                means,
                test: test.iter().map(|&row| column[row]).collect(),
                spread,
                first_spread: spread,
            }
        };
        let (residuals, truth) =
            (columns.iter().map(residual).collect(), test.iter().map(|&row| y[row]).collect());
        Self { residuals, truth, classes, closeness: vec![0.0; test.len() * classes] }
    }

    fn closeness_with(&self, feature: usize) -> Vec<f64> {
        let (own, mut closeness) = (&self.residuals[feature], self.closeness.clone());
        if own.is_new() {
            for (row, value) in closeness.chunks_exact_mut(self.classes).zip(&own.test) {
                row.iter_mut()
                    .zip(&own.means)
                    .for_each(|(sum, mean)| *sum -= (value - mean).powi(2) / own.spread);
            }
        }
        closeness
    }

    fn accuracy_with(&self, feature: usize) -> f64 {
        let predicted: Vec<usize> =
            self.closeness_with(feature).chunks_exact(self.classes).map(largest).collect();
        Confusion::new(&self.truth, &predicted, self.classes).balanced_accuracy()
    }

    fn add(&mut self, feature: usize, left: &[usize]) {
        self.closeness = self.closeness_with(feature);
        let added = self.residuals[feature].clone();
        for &other in left.iter().filter(|_| added.is_new()) {
            let own = &mut self.residuals[other];
            let slope = dot(&own.within, &added.within) / added.spread;
            add_scaled(&mut own.within, -slope, &added.within);
            add_scaled(&mut own.means, -slope, &added.means);
            add_scaled(&mut own.test, -slope, &added.test);
            own.spread = dot(&own.within, &own.within);
        }
    }
}

impl Residual {
    fn is_new(&self) -> bool {
        self.spread > LEAST_NEWS * self.first_spread
    }
}
