//! Takes in a bundle that anybody may have written.
//!
//! Three things could harm the server. Sizes that no data backs would exhaust memory, so they are bounded before
//! anything is built. Parts that disagree are compared. What remains, such as a matrix of the wrong shape deep in a
//! classifier, is a panic that is caught: in a trial run, or failing that in the request that reaches it.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::Array2;
use serde_json::Value;

use super::{FORMAT, Model, Pipelines};
use crate::error::{At, invalid, require};
use crate::pipeline::{Context, NewSession, Pipeline};
use crate::plan::Input;
use crate::stages::Column;
use crate::{Result, pack};

const MISFIT: &str = "the imported model's parts do not fit together";
const MAX_CHANNELS: usize = 512;
const MAX_CLASSES: usize = 1000;
const RATES_HZ: std::ops::RangeInclusive<f64> = 1.0..=50_000.0;
/// Of a fitted part's counts and indexes. Larger ones could only serve to size an allocation.
const MAX_COUNT: u64 = 1 << 20;
const TRIAL_ROWS: usize = 8;
/// How often a trial adaptation may ask whether to go on. One that refits the model is cut short.
const TRIAL_STEPS: usize = 100;

impl Model {
    pub fn import(bytes: &[u8]) -> Result<Self> {
        check_sizes(&pack::read::<Value>(FORMAT, bytes)?.0["pipelines"])?;
        let mut model = Self { imported: true, ..Self::from_bytes(bytes)? };
        model.guarded(|| model.check().at(MISFIT))?;
        // A file's own word on this would let training rows outlive an erasure.
        model.card.holds_training_rows = model.pipelines.hold_training_rows();
        Ok(model)
    }

    /// A panic is our own fault if we fitted the model, and is left to show as one.
    pub(super) fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if !self.imported {
            return work();
        }
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(invalid!("{MISFIT}; export it again")))
    }

    fn check(&self) -> Result<()> {
        let card = &self.card;
        self.recipe.check_ranges().at("recipe")?;
        require!(
            (2..=MAX_CLASSES).contains(&card.classes.len()) && are_distinct(&card.classes),
            "it needs 2 to {MAX_CLASSES} different classes"
        );
        require!(
            card.calibration == self.input.calibration(&self.recipe),
            "its card and recipe name different calibrations"
        );
        require!(card.subjects == self.pipelines.subjects(), "its card lists other subjects than it has");
        match &self.input {
            Input::Table { columns } => {
                require!(
                    card.features == *columns && card.rate_hz.is_none(),
                    "its card lists other features"
                );
            }
            Input::Signals(montage) => {
                require!(
                    (1..=MAX_CHANNELS).contains(&montage.channels.len()) && are_distinct(&montage.channels),
                    "it needs 1 to {MAX_CHANNELS} different channels"
                );
                require!(
                    RATES_HZ.contains(&montage.rate_hz),
                    "its rate of {} Hz is no EEG rate",
                    montage.rate_hz
                );
                require!(
                    card.channels == montage.channels && card.rate_hz == Some(montage.rate_hz),
                    "its card gives other channels or another rate"
                );
            }
        }
        let columns = self.input.columns(&self.recipe)?;
        require!(
            !columns.is_empty() && self.spread.fits(columns.len()),
            "it was not fitted on the features that its recipe makes"
        );
        require!(self.pipelines.all().next().is_some(), "it has no pipeline");
        self.pipelines.all().try_for_each(|pipeline| self.try_out(pipeline, &columns))
    }

    fn try_out(&self, pipeline: &Pipeline, columns: &[Column]) -> Result<()> {
        let value = |(row, column)| ((row * columns.len() + column) as f64).sin();
        let trial = Array2::from_shape_fn((TRIAL_ROWS, columns.len()), value);
        let (classes, steps) = (&self.card.classes, AtomicUsize::new(0));
        let keep_going = || steps.fetch_add(1, Ordering::Relaxed) < TRIAL_STEPS;
        let context = Context {
            recipe: &self.recipe,
            classes,
            ordered: self.card.ordered,
            columns,
            keep_going: &keep_going,
            job: None,
        };
        let labels = self
            .recipe
            .adapt
            .labelled_windows()
            .map(|_| (0..TRIAL_ROWS).map(|row| row % classes.len()).collect());
        // Made-up rows may well be too few to adapt on; only a panic counts against the model.
        let adaptation = pipeline
            .adapt(&context, NewSession { subject: None, x: trial.clone(), labels })
            .unwrap_or_default();
        let answers = pipeline.probabilities(trial, &adaptation);
        require!(
            answers.dim() == (TRIAL_ROWS, self.card.classes.len())
                && answers.outer_iter().all(|row| (row.sum() - 1.0).abs() < 1e-3),
            "it does not give one probability for each class"
        );
        Ok(())
    }
}

fn are_distinct(names: &[String]) -> bool {
    BTreeSet::from_iter(names).len() == names.len()
}

fn check_sizes(value: &Value) -> Result<()> {
    match value {
        Value::Array(items) => items.iter().try_for_each(check_sizes),
        Value::Object(fields) => {
            fields.iter().filter(|(key, _)| *key != "seed").try_for_each(|(_, field)| check_sizes(field))
        }
        _ => {
            require!(
                value.as_u64().is_none_or(|count| count <= MAX_COUNT),
                "the model has a count of {value}"
            );
            Ok(())
        }
    }
}

impl Pipelines {
    fn all(&self) -> Box<dyn Iterator<Item = &Pipeline> + '_> {
        match self {
            Self::Pooled(pipeline) => Box::new(std::iter::once(&**pipeline)),
            Self::PerSubject(own) => Box::new(own.iter().map(|(_, pipeline)| pipeline)),
        }
    }

    pub(super) fn subjects(&self) -> Vec<String> {
        match self {
            Self::Pooled(_) => Vec::new(),
            Self::PerSubject(own) => own.iter().map(|(name, _)| name.clone()).collect(),
        }
    }

    pub(super) fn hold_training_rows(&self) -> bool {
        self.all().any(Pipeline::keeps_training_rows)
    }
}
