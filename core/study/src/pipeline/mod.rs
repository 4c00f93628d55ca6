//! What is fitted inside a fold: from feature vectors to probabilities.

mod adapt;
mod classifier;
mod inner_folds;
mod training;

use cogload_learn::platt::Platt;
use cogload_learn::scale::Scaler;
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use self::adapt::Reference;
pub use self::adapt::{Adaptation, Comparison, NewSession, check_columns};
use self::classifier::Fitted;
pub use self::training::{Context, Origin, Training};
use crate::Result;
use crate::error::require;
use crate::recipe::{Probabilities, Scale};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pipeline {
    scaler: Option<Scaler>,
    classifier: Fitted,
    platt: Option<Platt>,
    reference: Option<Reference>,
}

impl Pipeline {
    pub fn fit(context: &Context, training: Training) -> Result<Self> {
        let missing = training.missing_class(context.classes.len());
        require!(
            missing.is_none(),
            "the training part has no window of class {}",
            context.classes[missing.unwrap_or(0)]
        );
        let platt = match context.recipe.model.probabilities {
            Probabilities::Raw => None,
            Probabilities::Platt => Some(fit_platt(context, &training)?),
        };
        let reference = Reference::keep(context, &training)?;
        Ok(Self { platt, reference, ..Self::fit_unscaled_probabilities(context, training)? })
    }

    fn fit_unscaled_probabilities(context: &Context, mut training: Training) -> Result<Self> {
        context.checkpoint()?;
        let scaler = match context.recipe.model.scale {
            Scale::Standard => Some(Scaler::standard(training.x.view())?),
            Scale::MinMax => Some(Scaler::min_max(training.x.view())?),
            Scale::None => None,
        };
        scaler.iter().for_each(|scaler| scaler.apply(&mut training.x));
        Ok(Self { scaler, classifier: Fitted::fit(context, &training)?, platt: None, reference: None })
    }

    /// Rows x classes. No row's answer depends on the rows that come with it.
    pub fn probabilities(&self, x: Array2<f64>, adaptation: &Adaptation) -> Array2<f64> {
        let (pipeline, x) = self.follow(adaptation, x);
        pipeline.predict(x)
    }

    fn predict(&self, x: Array2<f64>) -> Array2<f64> {
        let x = self.scaled(x);
        match &self.platt {
            Some(platt) => platt.probabilities(self.classifier.decisions(x.view()).view()),
            None => self.classifier.probabilities(x.view()),
        }
    }

    /// Whether a bundle of it keeps vectors of training windows.
    pub fn keeps_training_rows(&self) -> bool {
        self.reference.is_some()
    }

    fn scaled(&self, mut x: Array2<f64>) -> Array2<f64> {
        self.scaler.iter().for_each(|scaler| scaler.apply(&mut x));
        x
    }
}

/// The first of the most probable classes.
pub fn most_probable(probabilities: impl IntoIterator<Item = f64>) -> usize {
    let best = probabilities.into_iter().enumerate().min_by(|a, b| b.1.total_cmp(&a.1));
    best.map_or(0, |(class, _)| class)
}

fn fit_platt(context: &Context, training: &Training) -> Result<Platt> {
    let mut decisions = Array2::zeros((training.y.len(), context.classes.len()));
    for fold in inner_folds::split(training, context.classes.len())? {
        let inner = Pipeline::fit_unscaled_probabilities(context, training.select(&fold.train))?;
        let held_out =
            inner.classifier.decisions(inner.scaled(training.x.select(Axis(0), &fold.test)).view());
        fold.test
            .iter()
            .zip(held_out.rows())
            .for_each(|(&row, values)| decisions.row_mut(row).assign(&values));
    }
    Ok(Platt::fit(decisions.view(), &training.y)?)
}
