//! What is fitted inside a fold: from feature vectors to probabilities.

mod adapt;
pub mod balance;
mod blend;
mod classifier;
mod grid;
mod inner_folds;
mod network;
mod selection;
mod training;

use cogload_learn::platt::Platt;
use cogload_learn::scale::Scaler;
use cogload_learn::synthesise::Quality;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use self::adapt::Reference;
pub use self::adapt::{Adaptation, Comparison, NewSession, check_columns};
pub use self::blend::{Choice, Choices};
use self::classifier::Fitted;
pub use self::grid::inner_accuracy;
pub use self::network::{History, Layout, TrialRecord};
use self::selection::Selection;
pub use self::training::{Context, Job, Origin, Training};
use crate::Result;
use crate::error::require;
use crate::recipe::{Changes, Probabilities, Scale};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pipeline {
    scaler: Option<Scaler>,
    selection: Selection,
    classifier: Fitted,
    /// The training part's class shares, if probabilities are divided by them.
    priors: Option<Array1<f64>>,
    /// The grid's best candidate.
    tuned: Option<Changes>,
    synthetic_quality: Option<Quality>,
    platt: Option<Platt>,
    reference: Option<Reference>,
}

/// What fitting settled on.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settled {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selected_features: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grid: Option<Changes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub synthetic_quality: Option<Quality>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<History>,
}

impl Pipeline {
    pub fn fit(context: &Context, training: Training) -> Result<Self> {
        let missing = training.missing_class(context.classes.len());
        require!(
            missing.is_none(),
            "the training part has no window of class {}",
            context.classes[missing.unwrap_or(0)]
        );
        if let Some(best) = grid::tune(context, &training)? {
            let fitted = Self::fit(&Context { recipe: &best.recipe, ..*context }, training)?;
            return Ok(Self { tuned: Some(best.changes), ..fitted });
        }
        let platt = match context.recipe.model.probabilities {
            Probabilities::Raw => None,
            Probabilities::Platt => Some(fit_platt(context, &training)?),
        };
        let reference = Reference::keep(context, &*network::learnt_from(context, &training)?)?;
        Ok(Self { platt, reference, ..Self::fit_unscaled_probabilities(context, training)? })
    }

    fn fit_unscaled_probabilities(context: &Context, mut training: Training) -> Result<Self> {
        context.checkpoint()?;
        let prepared = network::Prepared::take_from(context, &mut training)?;
        let scaler = match context.recipe.model.scale {
            Scale::Standard => Some(Scaler::standard(training.x.view())?),
            Scale::MinMax => Some(Scaler::min_max(training.x.view())?),
            Scale::None => None,
        };
        scaler.iter().for_each(|scaler| scaler.apply(&mut training.x));
        let selection = Selection::fit(context, &mut training)?;
        let synthetic_quality = balance::enlarge(context, &mut training)?;
        let classifier = match prepared {
            Some(prepared) => Fitted::Network(Box::new(prepared.fit(context, &training, scaler.as_ref())?)),
            None => Fitted::fit(context, &training)?,
        };
        let priors = balance::priors(context, &training);
        Ok(Self {
            scaler,
            selection,
            classifier,
            priors,
            tuned: None,
            synthetic_quality,
            platt: None,
            reference: None,
        })
    }

    /// The study's columns that were selected, the best first.
    pub fn selected(&self) -> Option<Vec<usize>> {
        self.selection.columns()
    }

    pub fn settled(&self) -> Settled {
        Settled {
            selected_features: self.selected().map(|columns| columns.len()),
            grid: self.tuned.clone(),
            synthetic_quality: self.synthetic_quality,
            network: self.classifier.network().and_then(|own| own.history.clone()),
        }
    }

    /// Rows x classes. No row's answer depends on the rows that come with it.
    pub fn probabilities(&self, x: Array2<f64>, adaptation: &Adaptation) -> Array2<f64> {
        let (pipeline, x) = self.follow(adaptation, x);
        pipeline.probabilities_of_moved(x, adaptation)
    }

    fn probabilities_of_moved(&self, x: Array2<f64>, adaptation: &Adaptation) -> Array2<f64> {
        match &adaptation.refined {
            Some(refined) => refined.probabilities(self.scaled(x).view()),
            None => self.predict(x),
        }
    }

    fn predict(&self, x: Array2<f64>) -> Array2<f64> {
        let x = self.scaled(x);
        match &self.platt {
            Some(platt) => platt.probabilities(self.classifier.decisions(x.view()).view()),
            None => balance::adjust(self.classifier.probabilities(x.view()), self.priors.as_ref()),
        }
    }

    /// Whether a bundle of it keeps vectors of training windows.
    pub fn keeps_training_rows(&self) -> bool {
        self.reference.is_some() || self.classifier.keeps_training_rows()
    }

    fn scaled(&self, mut x: Array2<f64>) -> Array2<f64> {
        self.scaler.iter().for_each(|scaler| scaler.apply(&mut x));
        self.selection.apply(x)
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
