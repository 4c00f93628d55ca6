//! The model of `auto`: a weighted sum of linear models, which is then refined on each new session.
//!
//! There is one member for each feature family, pooled over subjects, and one more for each family and subject
//! where the protocol tests known subjects. Ordered classes add an ordinal twin of each. Inner folds of the training
//! part set the weights and choose the refinement.

mod members;
mod refinement;
mod serving;

use cogload_learn::logistic::Logistic;
use cogload_learn::metrics::Confusion;
use cogload_learn::stack;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use self::members::Members;
pub use self::refinement::Refined;
use self::refinement::Refinement;
use super::inner_folds::{self, InnerFold};
use super::{Context, Training, most_probable};
use crate::recipe::Protocol;
use crate::{CalibrationKind, Result};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Blend {
    /// For a subject without a model of its own.
    pub pooled: Logistic,
    personal: Vec<(usize, Logistic)>,
    refinement: Refinement,
    /// Each class's share of the training windows.
    mix: Array1<f64>,
    pub choices: Choices,
}

/// What the inner folds showed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Choices {
    pub members: Vec<Choice>,
    pub refinements: Vec<Choice>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub name: String,
    /// Of a refinement: 1 for the chosen one, else 0.
    pub weight: f64,
    /// Null for a personal member, if no subject has two training sessions to try it on.
    pub inner_balanced_accuracy: Option<f64>,
}

/// One session of the training part, with the members that were fitted without it.
struct HeldOut<'a> {
    members: &'a Members,
    subject: usize,
    x: Array2<f64>,
    y: Vec<usize>,
}

impl Blend {
    pub fn fit(context: &Context, training: &Training, clusters: bool) -> Result<Self> {
        let classes = context.classes.len();
        let subjects = distinct(training.origins.iter().map(|origin| origin.subject));
        let is_personal =
            matches!(context.recipe.protocol, Protocol::CrossSession { .. }) && subjects.len() > 1;
        let folds = match by_later_sessions(training, classes).filter(|_| is_personal) {
            Some(folds) => folds,
            None => inner_folds::split(training, classes)?,
        };
        let fit = |fold: &InnerFold| Members::fit(context, training, &fold.train, is_personal);
        let fitted: Vec<Members> = folds.iter().map(fit).collect::<Result<_>>()?;
        let mut held_out = Vec::new();
        for (fold, members) in folds.iter().zip(&fitted) {
            for rows in
                fold.test.chunk_by(|&a, &b| training.origins[a].session == training.origins[b].session)
            {
                let own = training.select(rows);
                held_out.push(HeldOut { members, subject: own.origins[0].subject, x: own.x, y: own.y });
            }
        }
        let all = Members::fit(context, training, &Vec::from_iter(0..training.y.len()), is_personal)?;
        let recordings = distinct(training.origins.iter().map(|origin| origin.recording)).len();
        let members = weigh(all.names(), &held_out, recordings)?;
        let weights: Vec<f64> = members.iter().map(|member| member.weight).collect();

        let share = |class| {
            training.y.iter().filter(|&&label| label == class).count() as f64 / training.y.len() as f64
        };
        let mix: Array1<f64> = (0..classes).map(share).collect();
        let allowed = Refinement::allowed(context.recipe.adapt.needs() == CalibrationKind::Session, clusters);
        let mut scores = Vec::new();
        for &refinement in &allowed {
            context.checkpoint()?;
            let answer = |session: &HeldOut| {
                let model = session.members.sum(&weights, Some(session.subject));
                Ok(refinement.apply(&model, session.x.view(), mix.view())?.probabilities(session.x.view()))
            };
            scores.push(mean_score(&held_out, &held_out.iter().map(answer).collect::<Result<Vec<_>>>()?));
        }
        let best = most_probable(scores.iter().copied());
        let describe = |(index, (refinement, &score)): (usize, (&Refinement, &f64))| Choice {
            name: refinement.name().to_owned(),
            weight: f64::from(index == best),
            inner_balanced_accuracy: Some(score),
        };
        Ok(Self {
            pooled: all.sum(&weights, None),
            personal: all.subjects().map(|subject| (subject, all.sum(&weights, Some(subject)))).collect(),
            refinement: allowed[best],
            mix,
            choices: Choices {
                members,
                refinements: allowed.iter().zip(&scores).enumerate().map(describe).collect(),
            },
        })
    }

    /// Whether there are personal members, but none of this subject's.
    pub fn lacks(&self, subject: Option<usize>) -> bool {
        !self.personal.is_empty() && self.personal.iter().all(|(known, _)| Some(*known) != subject)
    }

    fn model_of(&self, subject: Option<usize>) -> &Logistic {
        self.personal
            .iter()
            .find(|(known, _)| Some(*known) == subject)
            .map_or(&self.pooled, |(_, model)| model)
    }
}

/// Members that the inner folds could not try get the mean weight of the others.
fn weigh(names: Vec<String>, held_out: &[HeldOut], recordings: usize) -> Result<Vec<Choice>> {
    let own: Vec<Vec<Option<Array2<f64>>>> =
        held_out.iter().map(|session| session.members.decisions(session.subject, session.x.view())).collect();
    let mut tried: Vec<(usize, Vec<Array2<f64>>)> = Vec::new();
    for member in (0..names.len()).filter(|&member| own.iter().any(|session| session[member].is_some())) {
        // The first member is a pooled one, which answers for everybody.
        let or_silent = |session: &Vec<Option<Array2<f64>>>| {
            session[member].clone().or_else(|| session[0].as_ref().map(|first| Array2::zeros(first.dim())))
        };
        tried.push((member, own.iter().filter_map(or_silent).collect()));
    }
    let join = |(_, parts): &(usize, Vec<Array2<f64>>)| {
        ndarray::concatenate(Axis(0), &parts.iter().map(|part| part.view()).collect::<Vec<_>>())
            .expect("classes agree")
    };
    let y: Vec<usize> = held_out.iter().flat_map(|session| session.y.clone()).collect();
    let weights = stack::weights(&tried.iter().map(join).collect::<Vec<_>>(), &y, recordings as f64)?;
    let mean_weight = weights.iter().sum::<f64>() / weights.len() as f64;
    let choice = |(member, name)| {
        let position = tried.iter().position(|(known, _)| *known == member);
        let inner_balanced_accuracy = position.map(|position| mean_score(held_out, &tried[position].1));
        Choice {
            name,
            weight: position.map_or(mean_weight, |position| weights[position]),
            inner_balanced_accuracy,
        }
    };
    Ok(names.into_iter().enumerate().map(choice).collect())
}

/// Balanced accuracy, averaged over sessions.
fn mean_score(held_out: &[HeldOut], answers: &[Array2<f64>]) -> f64 {
    let score = |(session, answer): (&HeldOut, &Array2<f64>)| {
        let predicted: Vec<usize> =
            answer.outer_iter().map(|row| most_probable(row.iter().copied())).collect();
        Confusion::new(&session.y, &predicted, answer.ncols()).balanced_accuracy()
    };
    held_out.iter().zip(answers).map(score).sum::<f64>() / held_out.len() as f64
}

/// Fold `k` holds out every subject's `k`th session from the end, as the outer protocol does with the last.
fn by_later_sessions(training: &Training, classes: usize) -> Option<Vec<InnerFold>> {
    const MOST_FOLDS: usize = 3;
    let sessions = distinct(training.origins.iter().map(|origin| (origin.subject, origin.session)));
    let several: Vec<_> = sessions.chunk_by(|a, b| a.0 == b.0).filter(|own| own.len() > 1).collect();
    let fold = |back: usize| {
        let held: Vec<usize> = several.iter().filter_map(|own| Some(own.iter().rev().nth(back)?.1)).collect();
        let (test, train) =
            (0..training.y.len()).partition(|&row| held.contains(&training.origins[row].session));
        InnerFold { train, test }
    };
    let has_every_class = |rows: &[usize]| distinct(rows.iter().map(|&row| training.y[row])).len() == classes;
    let folds: Vec<InnerFold> = (0..MOST_FOLDS)
        .map(fold)
        .filter(|fold| has_every_class(&fold.train) && has_every_class(&fold.test))
        .collect();
    (!folds.is_empty()).then_some(folds)
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    std::collections::BTreeSet::from_iter(items).into_iter().collect()
}
