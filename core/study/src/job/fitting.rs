//! Fits pipelines on a study's table, unless the cache holds what they gave.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::At;
use crate::evaluate::{self, Fold, LeakyScore, Table, Tested, View};
use crate::pipeline::{Context, Job, Pipeline, inner_accuracy};
use crate::plan::Plan;
use crate::stages::Stages;
use crate::{Host, Result};

pub struct Fitting<'a> {
    plan: &'a Plan,
    stages: &'a Stages<'a>,
    table: &'a Table,
    job: Job<'a>,
    /// Of all that decides a fit, but for its rows.
    study_hash: String,
}

impl<'a> Fitting<'a> {
    pub fn new(plan: &'a Plan, stages: &'a Stages<'a>, table: &'a Table, host: &'a Host<'a>) -> Self {
        let job = Job { host, validation_sessions: plan.validation_sessions() };
        let mut hasher = blake3::Hasher::new();
        let study = (&plan.recipe, &plan.classes, &plan.columns, &job.validation_sessions);
        hasher.update(&serde_json::to_vec(&study).expect("a plan has string keys"));
        table.hash_into(&mut hasher);
        Self { plan, stages, table, job, study_hash: hasher.finalize().to_string() }
    }

    /// `illustrate` asks for a picture of the first test session.
    pub fn test(&self, fold: &Fold, illustrate: bool) -> Result<Tested> {
        self.cached(("test", fold, illustrate), |context| {
            evaluate::test_fold(context, self.table, fold, illustrate)
        })
    }

    /// Within the fold's training part.
    pub fn inner_accuracy(&self, fold: &Fold) -> Result<f64> {
        self.cached(("inner accuracy", &fold.train), |context| {
            inner_accuracy(context, &self.table.training(&fold.train, View::Adapted)).at(&fold.name)
        })
    }

    pub fn pipeline(&self, rows: &[usize]) -> Result<Pipeline> {
        self.cached(("pipeline", rows), |context| {
            Pipeline::fit(context, self.table.training(rows, View::Adapted))
        })
    }

    pub fn leaky_score(&self) -> Result<Option<LeakyScore>> {
        let Some(leaky) = self.plan.recipe.leaky else { return Ok(None) };
        self.cached("leaky", |context| {
            evaluate::leaky_score(self.plan, context, self.table, leaky).at("leaky")
        })
        .map(Some)
    }

    fn cached<T: Serialize + DeserializeOwned>(
        &self,
        what: impl Serialize,
        fit: impl FnOnce(&Context) -> Result<T>,
    ) -> Result<T> {
        let keep_going = || !self.job.host.monitor.is_cancelled();
        let context = Context {
            recipe: &self.plan.recipe,
            classes: &self.plan.classes.names,
            ordered: self.plan.classes.ordered,
            columns: &self.plan.columns,
            keep_going: &keep_going,
            job: Some(&self.job),
        };
        self.stages.fitted(&(&self.study_hash, what), || fit(&context))
    }
}
