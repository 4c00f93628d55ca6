//! A network as a classifier: its validation windows, its layout, and the search for its settings.

mod history;
mod journal;
mod layout;
mod validation;

use std::borrow::Cow;

use cogload_learn::scale::Scaler;
use cogload_nets::{Ending, Examples, Network, Search, Settings, Task};
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

pub use self::history::{History, TrialRecord};
use self::journal::Journal;
pub use self::layout::Layout;
use super::{Context, Training};
use crate::Result;
use crate::text::count;

/// Scaled values are held within this, so that a wild window cannot overflow single precision.
const LARGEST_INPUT: f64 = 1e6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Trained {
    network: Network,
    /// The vector's columns, in the network's order.
    columns: Vec<usize>,
    pub settings: Settings,
    /// For the result; a stored model does without.
    #[serde(skip)]
    pub history: Option<History>,
}

/// What a network needs besides the windows that it learns from.
pub struct Prepared {
    validation: Training,
    layout: Layout,
}

/// The windows of a training part that the model learns from: for a network, not all of them.
pub fn learnt_from<'a>(context: &Context, training: &'a Training) -> Result<Cow<'a, Training>> {
    if !context.recipe.model.classifier.is_network() {
        return Ok(Cow::Borrowed(training));
    }
    Ok(Cow::Owned(training.select(&validation::split(context, training)?.train)))
}

impl Prepared {
    /// If the model is a network, takes its validation windows out of the unscaled training part.
    pub fn take_from(context: &Context, training: &mut Training) -> Result<Option<Self>> {
        if !context.recipe.model.classifier.is_network() {
            return Ok(None);
        }
        let rows = validation::split(context, training)?;
        let mut validation = training.select(&rows.test);
        *training = training.select(&rows.train);
        validation::adapt(context, training, &mut validation)?;
        Ok(Some(Self { validation, layout: Layout::fit(context, training)? }))
    }

    /// `scaler` has been applied to `training`.
    pub fn fit(self, context: &Context, training: &Training, scaler: Option<&Scaler>) -> Result<Trained> {
        let (Self { mut validation, layout }, recipe) = (self, context.recipe);
        scaler.iter().for_each(|scaler| scaler.apply(&mut validation.x));
        let settings = layout.settings(recipe);
        let examples =
            |part: &Training| Examples { x: arranged(part.x.view(), &layout.columns), y: part.y.clone() };
        let task = Task {
            problem: layout.problem,
            training: examples(training),
            validation: examples(&validation),
            balanced: recipe.balance.weights_classes(),
        };
        let crate::recipe::Search { trials, round, prune, ref space, .. } = recipe.search;
        let journal = Journal::new(context, &task, &settings);
        let found =
            Search { trials, round, prune, space, seed: recipe.seed }.run(&task, &settings, &journal)?;
        let history = History::new(&task, layout.channels, &found);
        if let Some(job) = context.job {
            job.host.monitor.log(&format!(
                "network: {} on {} ({} pruned, {} failed, {} from the cache)",
                count(history.trials.len(), "trial"),
                count(history.learnt_windows, "window"),
                history.ended(Ending::Pruned),
                history.ended(Ending::Failed),
                journal.recalled()
            ));
        }
        let settings = history.chosen().settings.clone();
        Ok(Trained { network: found.network, columns: layout.columns, settings, history: Some(history) })
    }
}

impl Trained {
    pub fn logits(&self, x: ArrayView2<f64>) -> Array2<f64> {
        self.network.logits(arranged(x, &self.columns).view())
    }

    pub fn probabilities(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let mut values = self.logits(x);
        for mut row in values.rows_mut() {
            let top = row.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            row.mapv_inplace(|logit| (logit - top).exp());
            row /= row.iter().sum::<f64>();
        }
        values
    }
}

fn arranged(x: ArrayView2<f64>, columns: &[usize]) -> Array2<f32> {
    Array2::from_shape_fn((x.nrows(), columns.len()), |(row, at)| {
        x[(row, columns[at])].clamp(-LARGEST_INPUT, LARGEST_INPUT) as f32
    })
}
