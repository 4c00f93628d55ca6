//! Brings a new session and the training windows together. It works on the vectors before any scaler or
//! selector, so every method goes with every model.

mod covariances;
mod transport;

use cogload_learn::coral::Coral;
use cogload_learn::scale::Scaler;
use cogload_learn::spd::Rotation;
use cogload_learn::transport::Map;
use ndarray::{Array2, Axis, s};
use serde::{Deserialize, Serialize};

pub use self::covariances::check_columns;
use super::blend::Refined;
use super::{Context, Pipeline, Training};
use crate::Result;
use crate::recipe::{Adapt, Direction, Scale};

/// For the methods without a `max_windows` of their own.
const MAX_KEPT_ROWS: usize = 4000;

/// The training windows that a new session is compared with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    training: Training,
    /// Distances are measured after it, so that no column's unit decides them.
    scaler: Option<Scaler>,
}

/// What a pipeline learns from a new session.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Adaptation {
    change: Option<Change>,
    pub(super) refined: Option<Refined>,
    /// At which the transport solver converged.
    pub regularisation: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Change {
    Map(Map),
    Coral(Box<Coral>),
    /// Each with the first and the end column of its covariance.
    Rotations(Vec<([usize; 2], Rotation)>),
    /// Fitted on training windows that were moved onto the new session.
    Refitted(Box<Pipeline>),
}

/// The windows that a new session offers for adaptation.
pub struct NewSession {
    /// Its place among the study's subjects, if it has one.
    pub subject: Option<usize>,
    pub x: Array2<f64>,
    /// Only of a labelled calibration, whose windows are never scored.
    pub labels: Option<Vec<usize>>,
}

pub struct Answered {
    pub probabilities: Array2<f64>,
    pub regularisation: Option<f64>,
    /// If the method compares the two sides at all.
    pub comparison: Option<Comparison>,
}

/// Scaled windows of both sides, for figures.
pub struct Comparison {
    pub training: Training,
    pub new: Array2<f64>,
    /// The training side and the new one after adaptation; one of them has moved.
    pub after: [Array2<f64>; 2],
}

impl Adaptation {
    pub(super) fn of_blend(refined: Option<Refined>) -> Self {
        Self { refined, ..Self::default() }
    }
}

impl Reference {
    pub fn keep(context: &Context, training: &Training) -> Result<Option<Self>> {
        let adapt = &context.recipe.adapt;
        if !adapt.keeps_training_rows() {
            return Ok(None);
        }
        let scaler = match context.recipe.model.scale {
            Scale::None => None,
            Scale::MinMax => Some(Scaler::min_max(training.x.view())?),
            _ => Some(Scaler::standard(training.x.view())?),
        };
        Ok(Some(Self { training: training.select(&thinned(&training.y, max_rows(adapt))), scaler }))
    }

    fn scaled(&self, mut x: Array2<f64>) -> Array2<f64> {
        self.scaler.iter().for_each(|scaler| scaler.apply(&mut x));
        x
    }

    fn unscaled(&self, x: Array2<f64>) -> Array2<f64> {
        match &self.scaler {
            Some(scaler) => x * &scaler.scale + &scaler.offset,
            None => x,
        }
    }

    fn rotations(&self, context: &Context, new: &NewSession) -> Result<Change> {
        let class_means = |x: &Array2<f64>, y: &[usize]| {
            let mut means = Array2::zeros((context.classes.len(), x.ncols()));
            for (row, &class) in x.rows().into_iter().zip(y) {
                means
                    .row_mut(class)
                    .scaled_add(1.0 / y.iter().filter(|&&other| other == class).count() as f64, &row);
            }
            means
        };
        let source = class_means(&new.x, new.labels.as_deref().unwrap_or_default());
        let target = class_means(&self.training.x, &self.training.y);
        let rotation = |[start, end]: [usize; 2]| {
            context.checkpoint()?;
            Ok((
                [start, end],
                Rotation::fit(source.slice(s![.., start..end]), target.slice(s![.., start..end]))?,
            ))
        };
        covariances::spans(context.recipe, context.columns)
            .into_iter()
            .map(rotation)
            .collect::<Result<_>>()
            .map(Change::Rotations)
    }

    fn moved(&self, change: &Change, mut x: Array2<f64>) -> Array2<f64> {
        let mut when_scaled = |apply: &dyn Fn(&mut Array2<f64>)| {
            let mut scaled = self.scaled(std::mem::take(&mut x));
            apply(&mut scaled);
            self.unscaled(scaled)
        };
        match change {
            Change::Map(map) => when_scaled(&|x| map.apply(x)),
            Change::Coral(coral) => when_scaled(&|x| coral.apply(x)),
            Change::Rotations(rotations) => {
                rotations
                    .iter()
                    .for_each(|([start, end], rotation)| rotation.apply(x.slice_mut(s![.., *start..*end])));
                x
            }
            Change::Refitted(_) => x,
        }
    }
}

impl Pipeline {
    pub fn adapt(&self, context: &Context, new: NewSession) -> Result<Adaptation> {
        self.adapt_with_moved_training(context, &new).map(|(adaptation, _)| adaptation)
    }

    /// Adapts to `new`, and answers for the windows `x`.
    pub fn adapt_and_answer(&self, context: &Context, new: &NewSession, x: &Array2<f64>) -> Result<Answered> {
        let (adaptation, moved_training) = self.adapt_with_moved_training(context, new)?;
        let (pipeline, moved) = self.follow(&adaptation, x.clone());
        let comparison = self.reference.as_ref().map(|reference| {
            let training =
                Training { x: reference.scaled(reference.training.x.clone()), ..reference.training.clone() };
            let after =
                [moved_training.unwrap_or_else(|| training.x.clone()), reference.scaled(moved.clone())];
            Comparison { training, new: reference.scaled(x.clone()), after }
        });
        let probabilities = pipeline.probabilities_of_moved(moved, &adaptation);
        Ok(Answered { probabilities, regularisation: adaptation.regularisation, comparison })
    }

    /// The pipeline that answers under an adaptation, and the windows as it is to see them.
    pub(super) fn follow<'a>(
        &'a self,
        adaptation: &'a Adaptation,
        x: Array2<f64>,
    ) -> (&'a Self, Array2<f64>) {
        match (&adaptation.change, &self.reference) {
            (Some(Change::Refitted(pipeline)), _) => (pipeline, x),
            (Some(change), Some(reference)) => (self, reference.moved(change, x)),
            _ => (self, x),
        }
    }

    fn adapt_with_moved_training(
        &self,
        context: &Context,
        new: &NewSession,
    ) -> Result<(Adaptation, Option<Array2<f64>>)> {
        let (mut adaptation, moved_training) = self.meet_reference(context, new)?;
        if self.blend().is_some() {
            let (pipeline, x) = self.follow(&adaptation, new.x.clone());
            adaptation.refined = pipeline.refine(new.subject, x)?;
        }
        Ok((adaptation, moved_training))
    }

    fn meet_reference(
        &self,
        context: &Context,
        new: &NewSession,
    ) -> Result<(Adaptation, Option<Array2<f64>>)> {
        let Some(reference) = &self.reference else { return Ok((Adaptation::default(), None)) };
        // A network is refitted with the settings that its search has found.
        let settled = self.classifier.network().map(|own| context.recipe.settled_on(&own.settings));
        reference.adapt(&Context { recipe: settled.as_ref().unwrap_or(context.recipe), ..*context }, new)
    }
}

impl Reference {
    /// A session's windows as a model of the training windows is to see them. Forward transport leaves them be.
    pub fn bring_back(&self, context: &Context, new: NewSession) -> Result<Array2<f64>> {
        if context.recipe.adapt.transport().is_some_and(|options| options.direction == Direction::Forward) {
            return Ok(new.x);
        }
        Ok(self.adapt(context, &new)?.0.change.iter().fold(new.x, |x, change| self.moved(change, x)))
    }

    /// Also gives the training windows, if it is they that moved.
    fn adapt(&self, context: &Context, new: &NewSession) -> Result<(Adaptation, Option<Array2<f64>>)> {
        let adapt = &context.recipe.adapt;
        let rows = thinned(new.labels.as_deref().unwrap_or(&vec![0; new.x.nrows()]), max_rows(adapt));
        let labels = new.labels.as_ref().map(|labels| rows.iter().map(|&row| labels[row]).collect());
        let new = NewSession { x: new.x.select(Axis(0), &rows), labels, ..*new };
        let only = |change| Ok((Adaptation { change: Some(change), ..Adaptation::default() }, None));
        let Some(options) = adapt.transport() else {
            let Adapt::Coral { ridge } = *adapt else { return only(self.rotations(context, &new)?) };
            let (source, target) = (self.scaled(new.x), self.scaled(self.training.x.clone()));
            return only(Change::Coral(Box::new(Coral::fit(source.view(), target.view(), ridge)?)));
        };
        let moved = transport::solve(context, options, self, &new)?;
        let (change, moved_training) = match options.direction {
            Direction::Backward => (Change::Map(moved.map), None),
            Direction::Forward => {
                let training = Training { x: self.unscaled(moved.points.clone()), ..self.training.clone() };
                let refitted = Pipeline { reference: None, ..Pipeline::fit(context, training)? };
                (Change::Refitted(Box::new(refitted)), Some(moved.points))
            }
        };
        Ok((
            Adaptation { change: Some(change), regularisation: moved.regularisation, refined: None },
            moved_training,
        ))
    }
}

fn max_rows(adapt: &Adapt) -> usize {
    adapt.transport().and_then(|transport| transport.max_windows).unwrap_or(MAX_KEPT_ROWS)
}

/// About `most` rows, evenly spaced within each class and with at least one of each.
fn thinned(labels: &[usize], most: usize) -> Vec<usize> {
    let mut seen = std::collections::BTreeMap::new();
    let is_kept = |row: &usize| {
        let position: &mut usize = seen.entry(labels[*row]).or_default();
        *position += 1;
        (*position - 1) * most % labels.len() < most
    };
    (0..labels.len()).filter(is_kept).collect()
}
