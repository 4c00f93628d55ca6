//! A model version: the whole fitted pipeline, from channel names to probabilities.

mod batch;
mod blend;
mod calibration;
mod card;
mod drift;
mod import;
mod labelled;
mod overview;
mod posted;
mod prediction;

use serde::{Deserialize, Serialize};

pub use self::calibration::Calibration;
pub use self::card::{CalibrationKind, Card};
use self::drift::Spread;
pub use self::prediction::Prediction;
use crate::error::invalid;
use crate::evaluate::{Table, View};
use crate::job::TrainResult;
use crate::pack::{self, Format};
use crate::pipeline::Pipeline;
use crate::plan::{Input, Plan};
use crate::text::{list, same_name};
use crate::{IcLabel, Recipe, Result};

const FORMAT: Format = Format { name: "model", version: 1 };

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Model {
    card: Card,
    recipe: Recipe,
    input: Input,
    pipelines: Pipelines,
    spread: Spread,
    imported: bool,
    /// Lent by the host, and no part of the bundle.
    #[serde(skip)]
    iclabel: Option<IcLabel>,
    /// The study's, in its order, if a blend must tell them apart.
    blended_subjects: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pipelines {
    Pooled(Box<Pipeline>),
    PerSubject(Vec<(String, Pipeline)>),
}

impl Model {
    pub(crate) fn new(plan: &Plan, table: &Table, pipelines: Pipelines, result: &TrainResult) -> Self {
        Self {
            card: Card::new(plan, &pipelines, result),
            recipe: plan.recipe.clone(),
            input: plan.input.clone(),
            blended_subjects: pipelines.blended_subjects(plan),
            pipelines,
            imported: false,
            spread: Spread::fit(&table.rows_where(|_| true), |rows| table.vectors(rows, View::Adapted)),
            iclabel: None,
        }
    }

    /// A model whose cleaning names ICLabel needs the weights again whenever it fits ICA to a new session.
    pub fn with_iclabel(self, iclabel: Option<&IcLabel>) -> Self {
        Self { iclabel: iclabel.cloned(), ..self }
    }

    /// One safetensors file. Nothing in it is executable.
    pub fn to_bytes(&self) -> Vec<u8> {
        pack::to_bytes(FORMAT, self)
    }

    /// Of a file that cogload wrote itself. Any other goes through [`Model::import`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        pack::from_bytes(FORMAT, bytes)
    }

    pub fn card(&self) -> &Card {
        &self.card
    }

    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// Also gives the subject as the model spells it.
    fn pipeline<'a>(&'a self, subject: Option<&'a str>) -> Result<(Option<&'a str>, &'a Pipeline)> {
        let own = match &self.pipelines {
            Pipelines::Pooled(pipeline) => return Ok((subject, pipeline)),
            Pipelines::PerSubject(own) => own,
        };
        let known = list(&self.card.subjects);
        let subject =
            subject.ok_or_else(|| invalid!("this model is per subject: give `subject`, one of {known}"))?;
        let found = find_subject(own.iter().map(|(name, _)| name), subject);
        let (name, pipeline) =
            &own[found.ok_or_else(|| invalid!("this model has no subject {subject}; it has {known}"))?];
        Ok((Some(name), pipeline))
    }
}

/// Its position among the names. It may be given with the `sub-` of BIDS.
fn find_subject<'a>(names: impl Iterator<Item = &'a String> + Clone, subject: &str) -> Option<usize> {
    let find = |wanted: &str| names.clone().position(|name| same_name(name, wanted));
    find(subject).or_else(|| find(subject.strip_prefix("sub-")?))
}
