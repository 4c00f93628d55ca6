//! Chooses among variants of a recipe on inner folds of the training part.

use cogload_learn::metrics::Confusion;
use ndarray::Axis;

use super::{Adaptation, Context, Pipeline, Training, inner_folds, most_probable};
use crate::Result;
use crate::error::At;
use crate::recipe::{Variant, describe};

/// The first of the best candidates, or `None` if the recipe has no grid.
pub fn tune(context: &Context, training: &Training) -> Result<Option<Variant>> {
    let mut best: Option<(f64, Variant)> = None;
    for mut variant in context.recipe.grid()? {
        variant.recipe.model.fill_defaults(context.recipe.protocol.is_per_subject());
        let own = Context { recipe: &variant.recipe, ..*context };
        let accuracy = inner_accuracy(&own, training).at(describe(&variant.changes))?;
        if best.as_ref().is_none_or(|(highest, _)| accuracy > *highest) {
            best = Some((accuracy, variant));
        }
    }
    Ok(best.map(|(_, variant)| variant))
}

/// The balanced accuracy of the training rows, each predicted by a whole pipeline that has not seen it.
pub fn inner_accuracy(context: &Context, training: &Training) -> Result<f64> {
    let (mut truth, mut predicted) = (Vec::new(), Vec::new());
    for fold in inner_folds::split(training, context.classes.len())? {
        let pipeline = Pipeline::fit(context, training.select(&fold.train))?;
        let answers = pipeline.probabilities(training.x.select(Axis(0), &fold.test), &Adaptation::default());
        predicted.extend(answers.rows().into_iter().map(|row| most_probable(row.iter().copied())));
        truth.extend(fold.test.iter().map(|&row| training.y[row]));
    }
    Ok(Confusion::new(&truth, &predicted, context.classes.len()).balanced_accuracy())
}
