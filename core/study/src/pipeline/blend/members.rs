//! The linear models that a blend sums.

use std::collections::BTreeMap;
use std::ops::Range;

use cogload_learn::logistic::{self, Logistic};
use cogload_learn::ordinal;
use cogload_learn::scale::Scaler;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::distinct;
use crate::Result;
use crate::pipeline::{Context, Training};

/// `c` times the number of columns, so that a family's size does not change how hard it is penalised. A pooled
/// member must hold for other people, and is penalised more.
const POOLED_C: f64 = 1.0;
const PERSONAL_C: f64 = 10.0;

/// A feature family, and the kind of model that is fitted on it.
#[derive(Clone)]
struct Design {
    name: String,
    columns: Range<usize>,
    is_ordinal: bool,
}

pub struct Members {
    designs: Vec<Design>,
    /// One for each design, as is each subject's list.
    pooled: Vec<Logistic>,
    personal: Option<BTreeMap<usize, Vec<Logistic>>>,
}

impl Members {
    pub fn fit(context: &Context, training: &Training, rows: &[usize], is_personal: bool) -> Result<Self> {
        let (designs, classes) = (designs(context, training.x.ncols()), context.classes.len());
        let fit = |rows: &[usize], c: f64| -> Result<Vec<Logistic>> {
            let y: Vec<usize> = rows.iter().map(|&row| training.y[row]).collect();
            let member = |design: &Design| {
                context.checkpoint()?;
                let x = training.x.slice(s![.., design.columns.clone()]).select(Axis(0), rows);
                let c = c / x.ncols() as f64;
                standardised(x, |x| match design.is_ordinal {
                    true => ordinal::fit(x, &y, classes, c),
                    false => logistic::Params { c, balanced: true }.fit(x, &y, classes),
                })
            };
            designs.iter().map(member).collect()
        };
        let mut personal = BTreeMap::new();
        for own in rows.chunk_by(|&a, &b| training.origins[a].subject == training.origins[b].subject) {
            if is_personal && distinct(own.iter().map(|&row| training.y[row])).len() == classes {
                personal.insert(training.origins[own[0]].subject, fit(own, PERSONAL_C)?);
            }
        }
        Ok(Self { pooled: fit(rows, POOLED_C)?, personal: is_personal.then_some(personal), designs })
    }

    /// The pooled members, then the personal ones.
    pub fn names(&self) -> Vec<String> {
        let scopes = ["pooled"].into_iter().chain(self.personal.as_ref().map(|_| "personal"));
        scopes
            .flat_map(|scope| self.designs.iter().map(move |Design { name, .. }| format!("{name}, {scope}")))
            .collect()
    }

    pub fn subjects(&self) -> impl Iterator<Item = usize> {
        self.personal.iter().flat_map(BTreeMap::keys).copied()
    }

    pub fn decisions(&self, subject: usize, x: ArrayView2<f64>) -> Vec<Option<Array2<f64>>> {
        let decide = |(columns, model): (Range<usize>, Option<&Logistic>)| {
            Some(model?.decision(x.slice(s![.., columns])))
        };
        self.each(Some(subject)).map(decide).collect()
    }

    /// The members that this subject has share out the weight of those that it lacks.
    pub fn sum(&self, weights: &[f64], subject: Option<usize>) -> Logistic {
        let classes = self.pooled[0].intercepts.len();
        let columns = self.designs.last().map_or(0, |design| design.columns.end);
        let mut sum =
            Logistic { weights: Array2::zeros((classes, columns)), intercepts: Array1::zeros(classes) };
        let lacking = self.each(subject).zip(weights).filter(|((_, model), _)| model.is_none());
        let extra = lacking.map(|(_, weight)| weight).sum::<f64>() / self.designs.len() as f64;
        for ((columns, model), weight) in self.each(subject).zip(weights) {
            if let Some(model) = model {
                sum.weights.slice_mut(s![.., columns]).scaled_add(weight + extra, &model.weights);
                sum.intercepts.scaled_add(weight + extra, &model.intercepts);
            }
        }
        sum
    }

    /// In the order of [`names`](Self::names).
    fn each(&self, subject: Option<usize>) -> impl Iterator<Item = (Range<usize>, Option<&Logistic>)> {
        let scopes =
            [Some(&self.pooled)].into_iter().chain(self.personal.as_ref().map(|all| all.get(&subject?)));
        scopes.flat_map(|models| {
            self.designs
                .iter()
                .enumerate()
                .map(move |(index, design)| (design.columns.clone(), models.map(|models| &models[index])))
        })
    }
}

/// Two classes are in order either way, so only more of them get ordinal members too.
fn designs(context: &Context, columns: usize) -> Vec<Design> {
    let design = |(name, columns)| Design { name, columns, is_ordinal: false };
    let mut designs = Vec::from_iter(families(context, columns).into_iter().map(design));
    if context.ordered && context.classes.len() > 2 {
        let ordinal =
            |own: Design| Design { name: format!("{}, ordinal", own.name), is_ordinal: true, ..own };
        designs.extend(designs.clone().into_iter().map(ordinal));
    }
    designs
}

/// A feature table, or what a selector has left, is one family.
fn families(context: &Context, columns: usize) -> Vec<(String, Range<usize>)> {
    let runs: Vec<_> = context.columns.chunk_by(|a, b| a.family == b.family).collect();
    if runs.len() < 2 || context.columns.len() != columns {
        return vec![("all features".to_owned(), 0..columns)];
    }
    let mut start = 0;
    let family = |run: &&[crate::stages::Column]| {
        start += run.len();
        let name = serde_json::json!(context.recipe.features[run[0].family])["family"]
            .as_str()
            .unwrap_or_default()
            .replace('_', " ");
        (name, start - run.len()..start)
    };
    runs.iter().map(family).collect()
}

/// The scaling goes into the weights, so the model takes the columns as they are.
fn standardised(
    mut x: Array2<f64>,
    fit: impl Fn(ArrayView2<f64>) -> cogload_learn::Result<Logistic>,
) -> Result<Logistic> {
    let scaler = Scaler::standard(x.view())?;
    scaler.apply(&mut x);
    let model = fit(x.view())?;
    let weights = model.weights / &scaler.scale;
    Ok(Logistic { intercepts: model.intercepts - weights.dot(&scaler.offset), weights })
}
