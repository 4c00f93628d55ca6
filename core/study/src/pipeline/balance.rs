//! Evens out the classes of a training part. Class weights are left to the classifier.

use std::collections::BTreeSet;

use cogload_learn::synthesise::{self, Quality, Synthetic};
use ndarray::{Array1, Array2, Axis};

use super::{Context, Training};
use crate::Result;
use crate::error::require;
use crate::recipe::Balance;

/// 256 MiB of them.
const MAX_SYNTHETIC_VALUES: usize = 1 << 25;

/// Adds the rows that the recipe makes up. Gives their quality, if they are synthetic subjects.
pub fn enlarge(context: &Context, training: &mut Training) -> Result<Option<Quality>> {
    let (made, quality) = match context.recipe.balance {
        Balance::Smote { neighbours } => (synthesise::smote(&context.examples(training)?, neighbours)?, None),
        Balance::Synthetic { subjects } => {
            let made = synthetic_subjects(context, training, subjects)?;
            let quality = synthesise::quality(training.x.view(), made.x.view())?;
            (made, Some(quality))
        }
        Balance::None {} | Balance::ClassWeights {} | Balance::Prior {} => return Ok(None),
    };
    append(training, &made);
    Ok(quality)
}

/// Each has as many windows of a class as a real subject has on average.
pub fn synthetic_subjects(context: &Context, training: &Training, subjects: usize) -> Result<Synthetic> {
    let real = BTreeSet::from_iter(training.origins.iter().map(|origin| origin.subject)).len();
    let counts: Vec<usize> = sizes(context, training).map(|size| (size * subjects).div_ceil(real)).collect();
    require!(
        counts.iter().sum::<usize>() * training.x.ncols() <= MAX_SYNTHETIC_VALUES,
        "{subjects} synthetic subjects of {} features are too large; make fewer, or select features",
        training.x.ncols()
    );
    Ok(synthesise::copula(&context.examples(training)?, &counts)?)
}

/// A made-up row takes its label and origin from a real one.
pub fn append(training: &mut Training, made: &Synthetic) {
    training.x.append(Axis(0), made.x.view()).expect("made-up rows have the same features");
    for &parent in &made.parents {
        training.y.push(training.y[parent]);
        training.origins.push(training.origins[parent]);
    }
}

/// What probabilities are divided by, if the recipe adjusts for the priors.
pub fn priors(context: &Context, training: &Training) -> Option<Array1<f64>> {
    let shares = sizes(context, training).map(|size| size as f64 / training.y.len() as f64);
    (context.recipe.balance == Balance::Prior {}).then(|| shares.collect())
}

/// As if every class had been equally common in training.
pub fn adjust(mut probabilities: Array2<f64>, priors: Option<&Array1<f64>>) -> Array2<f64> {
    let Some(priors) = priors else { return probabilities };
    for mut row in probabilities.rows_mut() {
        row /= priors;
        row /= row.iter().sum::<f64>();
    }
    probabilities
}

fn sizes(context: &Context, training: &Training) -> impl Iterator<Item = usize> {
    (0..context.classes.len()).map(|class| training.y.iter().filter(|&&label| label == class).count())
}
