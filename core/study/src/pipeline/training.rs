//! All that fitting is given. Nothing here leads to a test label.

use cogload_learn::classify::Examples;
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use crate::stages::Column;
use crate::{Error, Host, Recipe, Result};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub recipe: &'a Recipe,
    pub classes: &'a [String],
    /// Whether the classes run from least to most workload.
    pub ordered: bool,
    pub columns: &'a [Column],
    pub keep_going: &'a (dyn Fn() -> bool + Sync),
    /// A served model has none.
    pub job: Option<&'a Job<'a>>,
}

/// What a network borrows from the job that trains it.
pub struct Job<'a> {
    pub host: &'a Host<'a>,
    /// Those that the protocol names, numbered as in [`Origin`].
    pub validation_sessions: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Training {
    /// Windows x columns, in time order within each recording.
    #[serde(with = "crate::pack::singles")]
    pub x: Array2<f64>,
    pub y: Vec<usize>,
    pub origins: Vec<Origin>,
}

/// Where a window comes from. Each number is unique across the study.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub subject: usize,
    pub session: usize,
    /// A file, a listed part of one, or a run of a table's rows.
    pub recording: usize,
}

impl Context<'_> {
    /// With the recipe's class weights and seed.
    pub fn examples<'a>(&'a self, training: &'a Training) -> Result<Examples<'a>> {
        let examples = Examples::new(training.x.view(), &training.y, self.classes.len())?;
        let examples = examples.seeded(self.recipe.seed).interruptible(self.keep_going);
        Ok(if self.recipe.balance.weights_classes() { examples.balanced() } else { examples })
    }

    pub fn checkpoint(&self) -> Result<()> {
        if (self.keep_going)() { Ok(()) } else { Err(Error::Cancelled) }
    }
}

impl Training {
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            x: self.x.select(Axis(0), rows),
            y: rows.iter().map(|&row| self.y[row]).collect(),
            origins: rows.iter().map(|&row| self.origins[row]).collect(),
        }
    }

    pub fn missing_class(&self, classes: usize) -> Option<usize> {
        (0..classes).find(|class| !self.y.contains(class))
    }
}
